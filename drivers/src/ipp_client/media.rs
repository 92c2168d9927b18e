//! The media that a printer has, and the choice among them.

use std::ops::RangeInclusive;

use ipp::value::IppValue;
use job::Media;

use crate::message::{Group, value};

type Sizes = (RangeInclusive<u32>, RangeInclusive<u32>);

#[derive(Debug, Clone)]
pub(super) struct Stock {
    /// `media-supported`, with each name as the printer spells it.
    named: Vec<(String, Media)>,
    /// Sizes that can be asked for only by their measurements.
    measured: Vec<Media>,
    /// The widths and lengths of custom sizes and rolls.
    ranges: Vec<Sizes>,
    loaded: Vec<Media>,
    pub(super) default: Option<Media>,
}

impl Stock {
    pub(super) fn new(attributes: &Group) -> Self {
        let listed = |names: &str, collections: &str| -> Vec<Media> {
            let sizes = attributes.values(collections).iter().filter_map(|media| value::member(media, "media-size"));
            attributes.texts(names).filter_map(by_name).chain(sizes.filter_map(sizes_of).filter_map(exact)).collect()
        };
        let sizes = || attributes.values("media-size-supported").iter().filter_map(sizes_of);
        let names = attributes.texts("media-supported").filter(|name| !is_limit(name));
        let named_ranges = ["custom", "roll"].into_iter().filter_map(|class| named_range(attributes, class));
        Self {
            named: names.filter_map(|name| Some((name.to_owned(), by_name(name)?))).collect(),
            measured: sizes().filter_map(exact).collect(),
            ranges: sizes().filter(|sizes| exact(sizes.clone()).is_none()).chain(named_ranges).collect(),
            loaded: listed("media-ready", "media-col-ready"),
            default: listed("media-default", "media-col-default").into_iter().next(),
        }
    }

    /// The printer's name for this medium, or for one of its size.
    pub(super) fn name_of(&self, media: &Media) -> Option<&str> {
        let same_size = self.named.iter().filter(|(_, listed)| listed.same_size(media));
        same_size.min_by_key(|(_, listed)| listed != media).map(|(name, _)| name.as_str())
    }

    fn supported(&self) -> impl Iterator<Item = &Media> {
        self.named.iter().map(|(_, media)| media).chain(&self.measured).chain(&self.loaded).chain(&self.default)
    }

    pub(super) fn choose(&self, asked: Option<&Media>, page: Option<Media>) -> (Option<Media>, Vec<String>) {
        if let Some(found) = asked.and_then(|asked| self.find(asked)) {
            return (Some(found), Vec::new());
        }
        let chosen = page.and_then(|page| self.for_page(&page)).or_else(|| self.default.clone());
        let warning = asked.map(|asked| {
            let instead = chosen.as_ref().map_or("whatever it has loaded", Media::keyword);
            format!("the printer does not offer the medium {asked}, so the job is on {instead}")
        });
        (chosen, Vec::from_iter(warning))
    }

    fn find(&self, asked: &Media) -> Option<Media> {
        let fits = |media: &Media| {
            let (width, height) = media.size();
            self.ranges.iter().any(|(widths, heights)| widths.contains(&width) && heights.contains(&height))
        };
        // A printer that lists no media cannot be said to lack one.
        let is_unknown = self.supported().next().is_none() && self.ranges.is_empty();
        if is_unknown || self.supported().any(|listed| listed == asked) {
            return Some(asked.clone());
        }
        matching(self.supported(), asked).or_else(|| [asked.clone(), asked.turned()].into_iter().find(fits))
    }

    /// Custom sizes are not tried: a page of an odd size would make an office printer stop and ask for odd paper.
    fn for_page(&self, page: &Media) -> Option<Media> {
        let twins = [(Media::a4(), Media::letter()), (Media::letter(), Media::a4())];
        let twin = twins.into_iter().find(|(one, _)| matching([one], page).is_some()).map(|(_, other)| other);
        matching(&self.loaded, page)
            .or_else(|| matching(&self.loaded, &twin?))
            .or_else(|| matching(self.supported(), page))
    }
}

/// A medium of this size, held the same way if there is one.
fn matching<'a>(among: impl IntoIterator<Item = &'a Media>, wanted: &Media) -> Option<Media> {
    let turned = wanted.turned();
    let either_way = among.into_iter().filter(|media| media.same_size(wanted) || media.same_size(&turned));
    either_way.min_by_key(|media| !media.same_size(wanted)).cloned()
}

/// Also reads the names that IPP 1.1 had, such as `iso-a4-white` and `na-letter`.
fn by_name(name: &str) -> Option<Media> {
    let old = || name.strip_prefix("iso-").or(name.strip_prefix("na-"))?.trim_end_matches("-white").parse().ok();
    name.parse().ok().or_else(old)
}

fn is_limit(name: &str) -> bool {
    matches!(name.split('_').nth(1), Some("min" | "max"))
}

/// The range between, say, `custom_min_3x5in` and `custom_max_8.5x14in`.
fn named_range(attributes: &Group, class: &str) -> Option<Sizes> {
    let limit = |end: &str| {
        let prefix = format!("{class}_{end}_");
        attributes.texts("media-supported").filter(|name| name.starts_with(&prefix)).find_map(by_name)
    };
    let (least, most) = (limit("min")?.size(), limit("max")?.size());
    Some((least.0..=most.0, least.1..=most.1))
}

fn sizes_of(media_size: &IppValue) -> Option<Sizes> {
    let side = |name| value::as_range(value::member(media_size, name)?);
    Some((side("x-dimension")?, side("y-dimension")?))
}

/// The one size in the ranges, if it is a size that a page can have. A roll's length is given as 0.
fn exact((widths, heights): Sizes) -> Option<Media> {
    let is_one = |side: &RangeInclusive<u32>| side.start() == side.end() && (500..=508_000).contains(side.start());
    (is_one(&widths) && is_one(&heights)).then(|| Media::from_size(*widths.start(), *heights.start()))
}
