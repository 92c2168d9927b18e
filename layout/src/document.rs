//! The parsed page, within limits.

use sghtmltopdf::html::{self, Dom, NodeData, NodeId, StreamingParser};

use crate::Error;

pub(crate) const MOST_BYTES: usize = 128 << 20;
const MOST_NODES: usize = 2_000_000;
/// Browsers stop nesting here too.
const MOST_DEPTH: u32 = 512;

pub(crate) struct Document {
    pub dom: Dom,
    /// Whether browsers lay it out by the rules of the 1990s, as they do a page with no doctype.
    pub quirks: bool,
    /// Whether a line is only as tall as what is in it, as with those and with transitional doctypes.
    pub has_tight_lines: bool,
}

impl Document {
    pub(crate) fn parse(html: &str) -> Result<Self, Error> {
        if html.len() > MOST_BYTES {
            return Err(Error(format!("the page is over {} MB; split it into several jobs", MOST_BYTES >> 20)));
        }
        let mut parser = StreamingParser::new();
        // The parser's time grows with the square of the depth, so it is stopped early.
        for chunk in html.as_bytes().chunks(16 << 10) {
            parser.feed(chunk);
            if parser.dom().max_depth() > MOST_DEPTH {
                return Err(Error(format!("the page nests over {MOST_DEPTH} elements deep; look for an unclosed tag")));
            }
            if parser.dom().node_count() > MOST_NODES {
                return Err(Error(format!(
                    "the page has over {MOST_NODES} elements and texts; split it into several jobs"
                )));
            }
        }
        let dom = parser.finish();
        let is_doctype = |node| matches!(dom.node(node).data, NodeData::Doctype { .. });
        let head = html[..html.floor_char_boundary(4096)].to_ascii_lowercase();
        let doctype = head.split_once("<!doctype").and_then(|(_, rest)| rest.split('>').next()).unwrap_or_default();
        let quirks = !dom.children(dom.document()).any(is_doctype) || is_old(doctype);
        Ok(Self { dom, quirks, has_tight_lines: quirks || doctype.contains("transitional") })
    }

    pub(crate) fn tag(&self, node: NodeId) -> Option<&str> {
        if let NodeData::Element { name, .. } = &self.dom.node(node).data { Some(&name.local) } else { None }
    }

    pub(crate) fn attribute(&self, node: NodeId, name: &str) -> Option<&str> {
        self.attributes(node).find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
    }

    pub(crate) fn attributes(&self, node: NodeId) -> impl Iterator<Item = (&str, &str)> {
        let attributes = if let NodeData::Element { attrs, .. } = &self.dom.node(node).data { &attrs[..] } else { &[] };
        attributes.iter().map(|attribute| (&*attribute.name.local, &*attribute.value))
    }

    pub(crate) fn number(&self, node: NodeId, name: &str) -> Option<i32> {
        self.attribute(node, name)?.trim().parse().ok()
    }

    pub(crate) fn text(&self, node: NodeId) -> Option<&str> {
        if let NodeData::Text { contents } = &self.dom.node(node).data { Some(contents) } else { None }
    }

    /// The node and all below it, in document order.
    pub(crate) fn descendants(&self, root: NodeId) -> impl Iterator<Item = NodeId> {
        let mut open = vec![self.dom.children(root)];
        std::iter::once(root).chain(std::iter::from_fn(move || {
            loop {
                if let Some(node) = open.last_mut()?.next() {
                    open.push(self.dom.children(node));
                    return Some(node);
                }
                open.pop();
            }
        }))
    }

    pub(crate) fn all_text(&self, root: NodeId) -> String {
        self.descendants(root).filter_map(|node| self.text(node)).collect()
    }

    pub(crate) fn base_href(&self) -> String {
        html::find_base_href(&self.dom).unwrap_or_default()
    }

    pub(crate) fn title(&self) -> Option<String> {
        html::find_document_title(&self.dom)
    }
}

fn is_old(doctype: &str) -> bool {
    let is_loose_401 = doctype.contains("html 4.01 transitional") && !doctype.contains("http");
    is_loose_401 || ["//ietf//", "html 3", "html 4.0 transitional"].iter().any(|old| doctype.contains(old))
}
