//! Writing a list of pages as a new PDF file.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use hayro::hayro_syntax::PdfVersion;
use hayro::hayro_syntax::object::{Dict, Stream as ReadStream};
use hayro::hayro_syntax::page::{Page, Resources};
use hayro::kurbo::{Affine, Rect};
use lopdf::xref::XrefType;
use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary};

use super::annotations::{Look, Mark};
use super::copy::Copier;
use super::source::{catalog, visible_box};
use super::{Leaf, Pdf, Source};
use crate::Error;

/// Printers look pages up by walking the tree, so no node has more children than this.
const FAN_OUT: usize = 500;

pub(super) fn write(pdf: &Pdf) -> Result<Vec<u8>, Error> {
    let is_old = pdf.sources.iter().all(|source| source.file.version() <= PdfVersion::Pdf14);
    let mut out = Document::with_version(if is_old { "1.4" } else { "1.7" });
    let mut writers: Vec<_> = pdf.sources.iter().map(PageWriter::new).collect();
    let mut pages = Vec::with_capacity(pdf.leaves.len());
    for leaf in &pdf.leaves {
        pages.push(match leaf.origin {
            Some((source, index)) => writers[source].page(&mut out, index, leaf)?,
            None => dictionary! { "MediaBox" => rectangle(leaf.size.to_rect()), "Resources" => dictionary! {} },
        });
    }
    let mut catalog = Dictionary::new();
    if let Some(layers) = layers(&mut out, &mut writers) {
        catalog.set("OCProperties", layers);
    }
    writers.iter_mut().for_each(|writer| writer.copier.finish(&mut out));
    if let Some(title) = pdf.sources.first().and_then(|source| source.file.metadata().title.clone()) {
        let info = out.add_object(dictionary! { "Title" => Object::string_literal(title) });
        out.trailer.set("Info", info);
    }
    save(out, catalog, pages)
}

/// Adds the page tree and the catalog, and writes the file with the classic table that every printer reads.
pub(crate) fn save(mut out: Document, mut catalog: Dictionary, pages: Vec<Dictionary>) -> Result<Vec<u8>, Error> {
    let (root, count) = (out.new_object_id(), pages.len());
    let node =
        |kids: Vec<Object>, count: usize| dictionary! { "Type" => "Pages", "Count" => count as i64, "Kids" => kids };
    let mut pages = pages.into_iter().peekable();
    let mut branches = Vec::new();
    while pages.peek().is_some() {
        let id = out.new_object_id();
        let add_page = |mut page: Dictionary| {
            page.set("Type", "Page");
            page.set("Parent", id);
            Object::from(out.add_object(page))
        };
        let kids: Vec<_> = pages.by_ref().take(FAN_OUT).map(add_page).collect();
        let length = kids.len();
        let mut branch = node(kids, length);
        branch.set("Parent", root);
        out.objects.insert(id, branch.into());
        branches.push(id.into());
    }
    out.objects.insert(root, node(branches, count).into());
    catalog.set("Type", "Catalog");
    catalog.set("Pages", root);
    let catalog = out.add_object(catalog);
    out.trailer.set("Root", catalog);
    out.reference_table.cross_reference_type = XrefType::CrossReferenceTable;
    let mut bytes = Vec::new();
    out.save_to(&mut bytes)?;
    bytes.push(b'\n');
    Ok(bytes)
}

/// The layers of all the sources, switched as they are for printing.
fn layers(out: &mut Document, writers: &mut [PageWriter<'_>]) -> Option<Dictionary> {
    let (mut all, mut off) = (Vec::new(), Vec::new());
    for writer in writers {
        for &(id, prints) in &writer.source.layers.all {
            let id = writer.copier.reference(out, id);
            all.push(Object::from(id));
            off.extend((!prints).then_some(Object::from(id)));
        }
    }
    (!all.is_empty()).then(|| dictionary! { "OCGs" => all, "D" => dictionary! { "OFF" => off } })
}

/// Writes the pages of one source, each page's content once however often it is used.
struct PageWriter<'a> {
    source: &'a Source,
    copier: Copier<'a>,
    /// By page index: the resources of a page that draws it as a form, and the operators that do so.
    forms: HashMap<usize, (ObjectId, String)>,
    contents: HashMap<String, ObjectId>,
}

impl<'a> PageWriter<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, copier: Copier::new(&source.file), forms: HashMap::new(), contents: HashMap::new() }
    }

    fn page(&mut self, out: &mut Document, index: usize, leaf: &Leaf) -> Result<Dictionary, Error> {
        let page = &self.source.file.pages()[index];
        let (media_box, turns, transform) = match leaf.plain_turns {
            Some(turns) => (visible_box(page), turns, Affine::IDENTITY),
            None => (leaf.size.to_rect(), 0, leaf.view),
        };
        let mut dict = dictionary! { "MediaBox" => rectangle(media_box), "Rotate" => i64::from(turns) * 90 };
        self.copier.entry(out, page.raw(), "Group").into_iter().for_each(|group| dict.set("Group", group));
        if leaf.plain_turns.is_some() && !self.source.marks.contains_key(&index) {
            dict.set("Resources", self.copier.resources(out, page.resources()));
            self.copier.entry(out, page.raw(), "Contents").into_iter().for_each(|all| dict.set("Contents", all));
            return Ok(dict);
        }
        if !self.forms.contains_key(&index) {
            let forms = self.forms_of(out, page, index)?;
            self.forms.insert(index, forms);
        }
        let (resources, operators) = &self.forms[&index];
        let contents = match self.contents.entry(format!("q {} {operators}Q", concat(transform))) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let id = out.add_object(Stream::new(Dictionary::new(), new.key().clone().into_bytes()));
                *new.insert(id)
            }
        };
        dict.set("Resources", *resources);
        dict.set("Contents", contents);
        Ok(dict)
    }

    /// Makes forms of a page and its annotations. A bare `cm` before the content would leave its patterns behind,
    /// and annotations that stay annotations are lost by printers and break when their form's fields are joined.
    fn forms_of(&mut self, out: &mut Document, page: &Page<'a>, index: usize) -> Result<(ObjectId, String), Error> {
        let shown = visible_box(page);
        let mut content = match page.raw().get::<ReadStream<'_>>("Contents") {
            Some(only) => self.copier.stream(out, &only),
            None => compressed(Dictionary::new(), page.page_stream().unwrap_or_default())?,
        };
        content.dict.set("Resources", self.copier.resources(out, page.resources()));
        let mut forms = dictionary! { "Page" => add_form(out, content, shown) };
        let mut operators =
            format!("{} re W n /Page Do\n", numbers(&[shown.x0, shown.y0, shown.width(), shown.height()]));
        for (number, mark) in self.source.marks.get(&index).into_iter().flatten().enumerate() {
            let name = format!("Mark{number}");
            forms.set(name.as_str(), self.mark(out, page, mark));
            operators += &format!("q {} /{name} Do Q\n", concat(mark.transform));
        }
        Ok((out.add_object(dictionary! { "XObject" => forms }), operators))
    }

    fn mark(&mut self, out: &mut Document, page: &Page<'a>, mark: &Mark) -> Object {
        let form = match &mark.look {
            Look::Made(stream) => Some((**stream).clone()),
            Look::Stored(id) => self.source.file.xref().get(*id).map(|stream| self.copier.stream(out, &stream)),
        };
        let Some(mut form) = form else { return Object::Null };
        if !form.dict.has(b"Resources") {
            let defaults = catalog(&self.source.file).get::<Dict<'_>>("AcroForm").and_then(|fields| fields.get("DR"));
            let inherited = defaults.map_or_else(|| page.resources().clone(), Resources::new);
            form.dict.set("Resources", self.copier.resources(out, &inherited));
        }
        if let Some(layer) = mark.layer {
            form.dict.set("OC", self.copier.reference(out, layer));
        }
        add_form(out, form, mark.bounds).into()
    }
}

fn add_form(out: &mut Document, mut form: Stream, bounds: Rect) -> ObjectId {
    form.dict.set("Type", "XObject");
    form.dict.set("Subtype", "Form");
    form.dict.set("BBox", rectangle(bounds));
    out.add_object(form)
}

pub(crate) fn compressed(mut dict: Dictionary, data: &[u8]) -> Result<Stream, Error> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(data)?;
    dict.set("Filter", "FlateDecode");
    Ok(Stream::new(dict, encoder.finish()?))
}

pub(crate) fn rectangle(rect: Rect) -> Object {
    Object::Array([rect.x0, rect.y0, rect.x1, rect.y1].map(|side| Object::Real((side * 1e3).round() / 1e3)).into())
}

/// The operator that applies a transform.
pub(crate) fn concat(transform: Affine) -> String {
    numbers(&transform.as_coeffs()) + " cm"
}

/// Operands for a content stream.
pub(super) fn numbers(values: &[f64]) -> String {
    values.iter().map(|value| (*value as f32).to_string()).collect::<Vec<_>>().join(" ")
}
