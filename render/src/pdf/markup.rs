//! Appearances for the lines, shapes and highlights that were saved without one.

use hayro::hayro_syntax::object::{Array, Dict};
use hayro::kurbo::{Affine, Ellipse, PathEl, Rect, Shape};
use lopdf::{Stream, dictionary};

use super::annotations::Mark;
use super::write::numbers;

/// `None` for a kind of annotation that cannot be drawn from its description.
pub(super) fn draw(kind: &str, annotation: &Dict<'_>, place: Rect) -> Option<Mark> {
    let width = border_width(annotation);
    let inside = colour(annotation, "IC");
    let close = if inside.is_some() { "b" } else { "s" };
    let inner = place.inset(-width / 2.0);
    let quads = list(annotation, "QuadPoints");
    let spans = quads.as_chunks::<8>().0.iter().map(|quad| {
        let corners = quad.as_chunks::<2>().0.iter();
        corners.fold(Rect::new(quad[0], quad[1], quad[0], quad[1]), |span, [x, y]| span.union_pt((*x, *y)))
    });
    let rule = |span: Rect, at: f64, share: f64| {
        numbers(&[span.x0, span.y0 + span.height() * at, span.width(), span.height() * share]) + " re f\n"
    };
    let shape: String = match kind {
        "Highlight" => spans.map(|span| rule(span, 0.0, 1.0)).collect(),
        "Underline" | "Squiggly" => spans.map(|span| rule(span, 0.1, 0.06)).collect(),
        "StrikeOut" => spans.map(|span| rule(span, 0.42, 0.06)).collect(),
        "Square" => outline(&inner) + close,
        "Circle" => outline(&Ellipse::from_rect(inner)) + close,
        "Line" => polyline(&list(annotation, "L")) + "S",
        "PolyLine" => polyline(&list(annotation, "Vertices")) + "S",
        "Polygon" => polyline(&list(annotation, "Vertices")) + close,
        "Ink" => {
            let strokes = annotation.get::<Array<'_>>("InkList")?;
            strokes.iter::<Vec<f64>>().map(|stroke| polyline(&stroke) + "S\n").collect()
        }
        _ => return None,
    };
    let pen = colour(annotation, "C").unwrap_or_else(|| if kind == "Highlight" { "1 1 0 rg" } else { "0 g" }.into());
    let content = format!("/State gs {} {} {width} w\n{shape}", pen.to_uppercase(), inside.as_ref().unwrap_or(&pen));
    let opacity = annotation.get::<f32>("CA").unwrap_or(1.0);
    let blend = if kind == "Highlight" { "Multiply" } else { "Normal" };
    let state = dictionary! { "State" => dictionary! { "CA" => opacity, "ca" => opacity, "BM" => blend } };
    let form = Stream::new(dictionary! { "Resources" => dictionary! { "ExtGState" => state } }, content.into_bytes());
    (!shape.is_empty()).then(|| Mark::made(form, place.inflate(width, width), Affine::IDENTITY))
}

/// The operator that fills with a colour. In capitals it strokes.
pub(super) fn colour(dict: &Dict<'_>, key: &str) -> Option<String> {
    let components = list(dict, key);
    let operator = match components.len() {
        1 => "g",
        3 => "rg",
        4 => "k",
        _ => return None,
    };
    Some(format!("{} {operator}", numbers(&components)))
}

pub(super) fn border_width(annotation: &Dict<'_>) -> f64 {
    let styled = annotation.get::<Dict<'_>>("BS").and_then(|style| style.get("W"));
    styled.or_else(|| list(annotation, "Border").get(2).copied()).unwrap_or(1.0)
}

pub(super) fn outline(shape: &impl Shape) -> String {
    let operator = |element| match element {
        PathEl::MoveTo(to) => numbers(&[to.x, to.y]) + " m ",
        PathEl::LineTo(to) => numbers(&[to.x, to.y]) + " l ",
        PathEl::CurveTo(a, b, to) => numbers(&[a.x, a.y, b.x, b.y, to.x, to.y]) + " c ",
        PathEl::QuadTo(..) | PathEl::ClosePath => String::new(),
    };
    shape.path_elements(0.05).map(operator).collect()
}

pub(super) fn polyline(coordinates: &[f64]) -> String {
    let points = coordinates.as_chunks::<2>().0.iter().enumerate();
    points.map(|(index, point)| numbers(point) + if index == 0 { " m " } else { " l " }).collect()
}

fn list(dict: &Dict<'_>, key: &str) -> Vec<f64> {
    dict.get::<Array<'_>>(key).iter().flat_map(Array::iter::<f64>).collect()
}
