//! Optional content: which layers print.

use std::collections::HashSet;

use hayro::hayro_syntax::object::{Array, Dict, Name, ObjectIdentifier};

#[derive(Default)]
pub(super) struct Layers {
    /// Every layer, and whether it prints.
    pub all: Vec<(ObjectIdentifier, bool)>,
    /// Whether some layer is for the screen only, or for paper only.
    pub differ_on_paper: bool,
}

impl Layers {
    pub(super) fn read(catalog: &Dict<'_>) -> Self {
        let mut layers = Self::default();
        let Some(properties) = catalog.get::<Dict<'_>>("OCProperties") else { return layers };
        let defaults = properties.get::<Dict<'_>>("D").unwrap_or_default();
        let listed = |key: &str| -> HashSet<ObjectIdentifier> {
            let list = defaults.get::<Array<'_>>(key);
            list.iter().flat_map(Array::raw_iter).filter_map(|item| item.as_obj_ref()).map(Into::into).collect()
        };
        let (on, off) = (listed("ON"), listed("OFF"));
        let base = is_on(&defaults, "BaseState").unwrap_or(true);
        for layer in properties.get::<Array<'_>>("OCGs").iter().flat_map(Array::iter::<Dict<'_>>) {
            let Some(id) = layer.obj_id() else { continue };
            let shows = !off.contains(&id) && (base || on.contains(&id));
            let usage = layer.get::<Dict<'_>>("Usage").and_then(|usage| usage.get::<Dict<'_>>("Print"));
            let prints = usage.and_then(|print| is_on(&print, "PrintState")).unwrap_or(shows);
            layers.differ_on_paper |= prints != shows;
            layers.all.push((id, prints));
        }
        layers
    }
}

fn is_on(dict: &Dict<'_>, key: &str) -> Option<bool> {
    dict.get::<Name<'_>>(key).map(|state| state.as_str() != "OFF")
}
