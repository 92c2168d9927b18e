//! Attributes such as `bgcolor`, `align` and `cellpadding`, as the CSS that they stand for.

use std::fmt::Write;

use sghtmltopdf::html::NodeId;

use crate::css::quoted;
use crate::document::Document;

const FONT_SIZES: [&str; 7] = ["x-small", "small", "medium", "large", "x-large", "xx-large", "xxx-large"];

pub(super) fn hints(document: &Document, node: NodeId) -> String {
    let tag = document.tag(node).unwrap_or_default();
    let mut css = String::new();

    if matches!(tag, "td" | "th") {
        let mut ancestors = std::iter::successors(Some(node), |&node| document.dom.parent(node));
        if let Some(table) = ancestors.find(|&ancestor| document.tag(ancestor) == Some("table")) {
            css = cell_hints(document, table);
        }
    }
    for (name, value) in document.attributes(node) {
        let hint = match (name, value.trim()) {
            ("dir", "auto") => Some(direction_of(&document.all_text(node))),
            (name, value) => hint(tag, name, value),
        };
        if let Some(hint) = hint {
            let _ = write!(css, "{hint};");
        }
    }
    css
}

fn direction_of(text: &str) -> String {
    let is_rtl = unicode_bidi::get_base_direction(text) == unicode_bidi::Direction::Rtl;
    format!("direction:{}", if is_rtl { "rtl" } else { "ltr" })
}

fn cell_hints(document: &Document, table: NodeId) -> String {
    let attribute = |name| document.attribute(table, name);
    let border = match attribute("rules").map(str::to_ascii_lowercase).as_deref() {
        Some("all") => "border:1px solid;border-color:inherit;",
        Some("rows") => "border-width:1px;border-style:solid none;border-color:inherit;",
        Some("cols") => "border-width:1px;border-style:none solid;border-color:inherit;",
        None if attribute("border").is_some_and(|width| number(width) != Some(0.0)) => {
            "border:1px inset;border-color:inherit;"
        }
        _ => "",
    };
    let padding = attribute("cellpadding").and_then(length).map(|padding| format!("padding:{padding};"));
    format!("{border}{}", padding.unwrap_or_default())
}

fn hint(tag: &str, name: &str, value: &str) -> Option<String> {
    let is_replaced = matches!(tag, "img" | "svg" | "iframe" | "object" | "embed" | "canvas" | "video");
    let is_table = matches!(tag, "table" | "thead" | "tbody" | "tfoot" | "tr" | "td" | "th" | "col" | "colgroup");
    Some(match (name, tag) {
        ("width" | "height", "svg") if value.ends_with(char::is_alphabetic) => format!("{name}:{}", plain(value)),
        ("width" | "height", _) if is_replaced => format!("{name}:{}", length(value)?),
        ("width" | "height", _) if (is_table || tag == "hr") && number(value)? > 0.0 => {
            format!("{name}:{}", length(value)?)
        }
        ("align", _) => alignment(tag, &value.to_ascii_lowercase(), is_replaced)?,
        ("valign", _) if is_table => {
            format!("vertical-align:{}", plain(value).to_lowercase().replace("center", "middle"))
        }
        ("bgcolor", _) if is_table || tag == "body" => format!("background-color:{}", color(value)),
        ("background", _) if (is_table || tag == "body") && !value.is_empty() => {
            format!("background-image:url({})", quoted(value))
        }
        ("bordercolor", _) if is_table => format!("border-color:{}", color(value)),
        ("border", "table") => format!("border-width:{}px;border-style:outset", number(value).unwrap_or(1.0)),
        ("border", "img") => format!("border:{}px solid", number(value)?),
        ("rules", "table") => "border-collapse:collapse".to_owned(),
        ("cellspacing", "table") => format!("border-spacing:{}px", number(value)?),
        ("nowrap", "td" | "th") => "white-space:nowrap".to_owned(),
        ("hspace", "img") | ("leftmargin" | "marginwidth", "body") => format!("margin-inline:{}px", number(value)?),
        ("vspace", "img") | ("topmargin" | "marginheight", "body") => format!("margin-block:{}px", number(value)?),
        ("text", "body") | ("color", "font") => format!("color:{}", color(value)),
        ("face", "font") => {
            let families: Vec<String> =
                value.split(',').map(|name| quoted(name.trim_matches([' ', '\'', '"']))).collect();
            format!("font-family:{}", families.join(","))
        }
        ("size", "font") => {
            let size = value.parse::<i8>().ok()?.clamp(-7, 7) + if value.starts_with(['+', '-']) { 3 } else { 0 };
            format!("font-size:{}", FONT_SIZES[size.clamp(1, 7) as usize - 1])
        }
        ("color", "hr") => format!("border-style:solid;color:{0};background-color:{0}", color(value)),
        ("noshade", "hr") => "border-style:solid;background-color:currentcolor".to_owned(),
        ("size", "hr") if number(value)? <= 1.0 => "border-bottom-width:0".to_owned(),
        ("size", "hr") => format!("height:{}px", number(value)? - 2.0),
        ("clear", "br") => format!("clear:{}", plain(value).to_lowercase().replace("all", "both")),
        ("type", "ol" | "ul" | "li") => format!("list-style-type:{}", list_type(value)),
        ("dir", _) => format!("direction:{}", plain(value)),
        _ => return None,
    })
}

fn alignment(tag: &str, value: &str, is_replaced: bool) -> Option<String> {
    Some(match (tag, value) {
        (_, "left" | "right") if is_replaced || tag == "table" => format!("float:{value}"),
        (_, "middle" | "absmiddle" | "center") if is_replaced => "vertical-align:middle".to_owned(),
        (_, "top" | "texttop") if is_replaced => "vertical-align:top".to_owned(),
        ("table", "center" | "middle") => "margin-inline:auto".to_owned(),
        ("hr", "left" | "right") => format!("margin-{value}:0"),
        ("caption", "bottom") => "caption-side:bottom".to_owned(),
        ("table" | "span" | "font" | "a" | "input", _) => return None,
        (_, "left" | "justify") => format!("text-align:{value}"),
        (_, "right") => "text-align:-webkit-right".to_owned(),
        (_, "center" | "middle") => "text-align:-webkit-center".to_owned(),
        _ => return None,
    })
}

fn list_type(value: &str) -> String {
    match value {
        "1" => "decimal".to_owned(),
        "a" => "lower-alpha".to_owned(),
        "A" => "upper-alpha".to_owned(),
        "i" => "lower-roman".to_owned(),
        "I" => "upper-roman".to_owned(),
        other => plain(other),
    }
}

/// The value without anything that could end its declaration.
fn plain(value: &str) -> String {
    value.chars().filter(|&c| c.is_ascii_alphanumeric() || matches!(c, '#' | '.' | '-')).collect()
}

fn number(value: &str) -> Option<f32> {
    value.trim().split(|c: char| !c.is_ascii_digit() && c != '.').next()?.parse().ok()
}

fn length(value: &str) -> Option<String> {
    Some(format!("{}{}", number(value)?, if value.contains('%') { "%" } else { "px" }))
}

fn color(value: &str) -> String {
    let is_bare = matches!(value.len(), 3 | 6) && value.chars().all(|c| c.is_ascii_hexdigit());
    format!("{}{}", if is_bare { "#" } else { "" }, plain(value))
}
