//! Elements whose content is not their children: pictures, form fields and frames.

use std::rc::Rc;

use sghtmltopdf::html::NodeId;
use sghtmltopdf::img::serialize_inline_svg;
use sghtmltopdf::style::{
    Display, LengthPercentage, LengthPercentageOrAuto, ObjectFit, Overflow, OverflowWrap, RgbaColor,
};

use super::builder::Builder;
use super::{Block, Content};
use crate::geometry::{AUTO, Measure};
use crate::images::Picture;
use crate::style::{Role, Style, edit};

impl Builder<'_> {
    pub(super) fn replaced(&mut self, node: NodeId, style: &Rc<Style>) -> Option<Block> {
        let document = self.document;
        let attribute = |name| document.attribute(node, name).filter(|value| !value.trim().is_empty());
        let kind = || attribute("type").unwrap_or("text").to_ascii_lowercase();
        Some(match document.tag(node)? {
            "img" => self.image(node, style),
            "input" if kind() == "image" => self.image(node, style),
            "svg" => self.svg(node, style),
            "input" => self.input(node, &kind(), style),
            "textarea" => {
                let (columns, rows) =
                    (document.number(node, "cols").unwrap_or(20), document.number(node, "rows").unwrap_or(2));
                self.field(&document.all_text(node), style, columns, rows)
            }
            "select" => self.field(&self.chosen_options(node), style, 0, 0),
            tag @ ("iframe" | "frame" | "object" | "embed" | "video" | "math") => {
                let source = attribute("src").or(attribute("data")).filter(|url| !url.starts_with("about:"));
                if tag == "object" && source.is_none() {
                    return None;
                }
                let loads = !style.is_hidden() && source.is_some_and(|url| self.loader.load("frame", url).is_some());
                if tag == "math" {
                    self.note_undrawn("MathML");
                } else if loads || attribute("srcdoc").is_some() {
                    self.note_undrawn("frames and embedded objects");
                }
                picture(style, None)
            }
            _ => return None,
        })
    }

    fn image(&mut self, node: NodeId, style: &Rc<Style>) -> Block {
        let attribute = |name| self.document.attribute(node, name).map(str::trim).filter(|value| !value.is_empty());
        let first_of_set = || attribute("srcset")?.split_whitespace().next().map(|url| url.trim_end_matches(','));
        let url = attribute("src").or_else(first_of_set).filter(|_| !style.is_hidden());
        match (url.and_then(|url| self.images.load(url, self.fonts)), attribute("alt")) {
            (None, Some(alt)) => {
                let style = growing(style);
                self.block(&style, |builder, flow| builder.add_unchecked_text(alt, &style, flow))
            }
            (loaded, _) => picture(style, loaded),
        }
    }

    fn svg(&mut self, node: NodeId, style: &Rc<Style>) -> Block {
        let (document, mut style) = (self.document, Rc::clone(style));
        let css = edit(&mut style);
        css.object_fit = ObjectFit::Contain;
        if (css.width, css.height) == (AUTO, AUTO) && document.attribute(node, "viewBox").is_some() {
            css.width = LengthPercentageOrAuto::LengthPercentage(LengthPercentage::Percentage(1.0));
        }
        if style.is_hidden() || [style.width.fixed(), style.height.fixed()].contains(&Some(0.0)) {
            return picture(&style, None);
        }
        let mut markup = serialize_inline_svg(&document.dom, node, style.color);
        if document.attribute(node, "font-family").is_none() && markup.contains("<text") {
            let names =
                style.font_family.iter().map(|name| name.replace(|c: char| !c.is_ascii_alphabetic() && c != '-', " "));
            let names: Vec<String> =
                names.filter(|name| name.starts_with(char::is_alphabetic)).chain(["serif".to_owned()]).collect();
            markup.insert_str("<svg".len(), &format!(" font-family='{}'", names.join(",")));
        }
        if sghtmltopdf::img::has_unresolved_use(&document.dom, node) {
            markup.insert_str(markup.rfind("</").unwrap_or(markup.len()), &self.svg_definitions());
        }
        picture(&style, self.images.inline_svg(&markup, self.fonts))
    }

    /// The symbols that the page defines once, for its other pictures to use.
    fn svg_definitions(&self) -> String {
        let document = self.document;
        let defines = |&node: &NodeId| matches!(document.tag(node), Some("symbol" | "defs"));
        let definitions = document.descendants(document.dom.document()).filter(defines);
        definitions.map(|node| serialize_inline_svg(&document.dom, node, RgbaColor::BLACK)).collect()
    }

    fn input(&mut self, node: NodeId, kind: &str, style: &Rc<Style>) -> Block {
        let attribute = |name| self.document.attribute(node, name);
        let (value, size) = (attribute("value").unwrap_or_default(), self.document.number(node, "size").unwrap_or(20));
        match kind {
            "checkbox" | "radio" => {
                let tick = attribute("checked").map_or("\u{a0}", |_| if kind == "radio" { "●" } else { "✔" });
                self.block(style, |builder, flow| builder.add_unchecked_text(tick, style, flow))
            }
            "submit" => self.field(attribute("value").unwrap_or("Submit"), style, 0, 0),
            "reset" => self.field(attribute("value").unwrap_or("Reset"), style, 0, 0),
            "button" => self.field(value, style, 0, 0),
            "password" => self.field(&"•".repeat(value.chars().count()), style, size, 0),
            "file" | "color" | "range" => self.field("", style, size, 0),
            _ if value.is_empty() => self.field(attribute("placeholder").unwrap_or_default(), style, size, 0),
            _ => self.field(value, style, size, 0),
        }
    }

    fn chosen_options(&self, select: NodeId) -> String {
        let document = self.document;
        let options = || document.descendants(select).filter(|&node| document.tag(node) == Some("option"));
        let mut chosen: Vec<NodeId> =
            options().filter(|&node| document.attribute(node, "selected").is_some()).collect();
        if chosen.is_empty() && document.attribute(select, "multiple").is_none() {
            chosen.extend(options().next());
        }
        chosen.into_iter().map(|option| document.all_text(option).trim().to_owned()).collect::<Vec<_>>().join(", ")
    }

    /// A field of so many characters and lines. It grows to show all of its value, as paper cannot be scrolled.
    fn field(&mut self, value: &str, style: &Rc<Style>, columns: i32, rows: i32) -> Block {
        let lines = if style.height == AUTO { rows.min(200) } else { 0 };
        let mut style = growing(style);
        let (em, frame) = (style.font_size.0, style.inset(style.frame_height(0.0)));
        let css = edit(&mut style);
        if css.width == AUTO && columns > 0 {
            let columns = columns.min(200) as f32;
            css.min_width =
                LengthPercentage::Length(em * if rows > 0 { 0.6 * columns + 1.0 } else { 0.525 * columns + 2.1 });
        }
        let least = css.min_height.or_zero(0.0).max(lines as f32 * em * 1.125 + frame);
        (css.min_height, css.overflow_wrap) = (LengthPercentage::Length(least), OverflowWrap::BreakWord);
        let value = if value.trim().is_empty() { "\u{a0}" } else { value };
        self.block(&style, |builder, flow| builder.add_text(value, &style, flow))
    }
}

/// The style of a box whose height gives way to its text.
fn growing(style: &Rc<Style>) -> Rc<Style> {
    let mut style = Rc::clone(style);
    let traits = &mut Rc::make_mut(&mut style).traits;
    traits.in_line |= traits.role == Role::Inline;
    traits.role = Role::Block;
    let css = edit(&mut style);
    css.min_height = LengthPercentage::Length(css.height.or_zero(0.0).max(css.min_height.or_zero(0.0)));
    (css.height, css.overflow, css.display) = (AUTO, Overflow::Visible, Display::InlineFlex);
    style
}

fn picture(style: &Rc<Style>, picture: Option<Picture>) -> Block {
    Block::new(Rc::clone(style), Content::Picture(picture))
}
