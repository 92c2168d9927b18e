//! Copying objects from a file that hayro reads into one that lopdf writes. They arrive decrypted and renumbered, and
//! only what the chosen pages use comes along.

use std::collections::HashMap;

use hayro::hayro_syntax::Pdf as File;
use hayro::hayro_syntax::object::{Dict, MaybeRef, Name, Object as Read, ObjectIdentifier, Stream as ReadStream};
use hayro::hayro_syntax::page::Resources;
use lopdf::{Dictionary, Document, Object, ObjectId, Stream, StringFormat};

const DEEPEST: usize = 100;

pub(super) struct Copier<'a> {
    file: &'a File,
    ids: HashMap<ObjectIdentifier, ObjectId>,
    /// Tables of resources, by address: thousands of pages may inherit one.
    tables: HashMap<*const u8, ObjectId>,
    waiting: Vec<(ObjectIdentifier, ObjectId)>,
}

impl<'a> Copier<'a> {
    pub(super) fn new(file: &'a File) -> Self {
        Self { file, ids: HashMap::new(), tables: HashMap::new(), waiting: Vec::new() }
    }

    /// The object's number in the new file. The object itself follows in [`Copier::finish`], so that a long chain of
    /// references needs no deep recursion.
    pub(super) fn reference(&mut self, out: &mut Document, id: ObjectIdentifier) -> ObjectId {
        *self.ids.entry(id).or_insert_with(|| {
            let new = out.new_object_id();
            self.waiting.push((id, new));
            new
        })
    }

    pub(super) fn entry(&mut self, out: &mut Document, dict: &Dict<'_>, key: &str) -> Option<Object> {
        dict.get_raw::<Read<'_>>(key).map(|item| self.item(out, item, 0))
    }

    pub(super) fn resources(&mut self, out: &mut Document, resources: &Resources<'_>) -> Dictionary {
        let mut copy = Dictionary::new();
        for (kind, table) in resource_kinds(resources).into_iter().filter(|(_, table)| !table.is_empty()) {
            let address = table.data().as_ptr();
            if !self.tables.contains_key(&address) {
                let table = self.dict(out, table, 0);
                self.tables.insert(address, out.add_object(table));
            }
            copy.set(kind, self.tables[&address]);
        }
        copy
    }

    pub(super) fn stream(&mut self, out: &mut Document, stream: &ReadStream<'_>) -> Stream {
        Stream::new(self.dict(out, stream.dict(), 0), stream.raw_data().into_owned())
    }

    pub(super) fn finish(&mut self, out: &mut Document) {
        while let Some((id, new)) = self.waiting.pop() {
            let object = self.file.xref().get::<Read<'_>>(id).filter(|object| !is_page_tree(object));
            let copy = object.map_or(Object::Null, |object| self.item(out, MaybeRef::NotRef(object), 0));
            out.objects.insert(new, copy);
        }
    }

    fn dict(&mut self, out: &mut Document, dict: &Dict<'_>, depth: usize) -> Dictionary {
        let entries = dict.entries().filter(|(key, _)| is_printed_key(key));
        entries.map(|(key, value)| (key.to_vec(), self.item(out, value, depth + 1))).collect()
    }

    fn item(&mut self, out: &mut Document, item: MaybeRef<Read<'_>>, depth: usize) -> Object {
        let object = match item {
            MaybeRef::Ref(id) => return self.reference(out, id.into()).into(),
            MaybeRef::NotRef(_) if depth > DEEPEST => return Object::Null,
            MaybeRef::NotRef(object) => object,
        };
        match object {
            Read::Null(_) => Object::Null,
            Read::Boolean(value) => value.into(),
            Read::Number(number) if number.as_f64().fract() == 0.0 => number.as_i64().into(),
            Read::Number(number) => number.as_f64().into(),
            Read::String(text) => Object::String(text.as_bytes().to_vec(), StringFormat::Hexadecimal),
            Read::Name(name) => Object::Name(name.to_vec()),
            Read::Dict(dict) => self.dict(out, &dict, depth).into(),
            Read::Array(array) => Object::Array(array.raw_iter().map(|item| self.item(out, item, depth + 1)).collect()),
            Read::Stream(stream) => self.stream(out, &stream).into(),
        }
    }
}

pub(super) fn follow<'a>(file: &'a File, item: MaybeRef<Read<'a>>) -> Option<Read<'a>> {
    match item {
        MaybeRef::Ref(id) => file.xref().get(id.into()),
        MaybeRef::NotRef(object) => Some(object),
    }
}

/// Editors keep their own data under these keys, often larger than the page.
pub(super) fn is_printed_key(key: &Name<'_>) -> bool {
    !matches!(key.as_str(), "PieceInfo" | "Metadata" | "Parent")
}

pub(super) fn resource_kinds<'r, 'a>(resources: &'r Resources<'a>) -> [(&'static str, &'r Dict<'a>); 7] {
    [
        ("ExtGState", &resources.ext_g_states),
        ("Font", &resources.fonts),
        ("Properties", &resources.properties),
        ("ColorSpace", &resources.color_spaces),
        ("XObject", &resources.x_objects),
        ("Pattern", &resources.patterns),
        ("Shading", &resources.shadings),
    ]
}

/// A stray reference to a page would bring along the pages that were left out.
fn is_page_tree(object: &Read<'_>) -> bool {
    let Read::Dict(dict) = object else { return false };
    dict.get::<Name<'_>>("Type").is_some_and(|kind| matches!(kind.as_str(), "Page" | "Pages" | "Catalog"))
}
