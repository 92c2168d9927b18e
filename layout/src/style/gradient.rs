//! CSS gradients, drawn as SVG pictures.

use std::fmt::Write;

use super::values::Longhands;
use crate::css;
use crate::loader::data_url;

/// Names the colour that stands in for the gradient where a picture cannot be used.
pub(super) const FALLBACK: &str = "gradient-color";

pub(super) fn longhands(gradient: &str) -> Longhands {
    let Some(function) = css::parts(gradient).next() else { return Vec::new() };
    let name = function.function().unwrap_or_default();
    let mut arguments = css::list(function.inner());
    let direction = arguments.first().copied().filter(|first| !is_stop(first));
    arguments.retain(|argument| is_stop(argument));
    let stops: Vec<Vec<&str>> = arguments.into_iter().map(css::words).collect();
    let Some(first) = stops.first() else { return Vec::new() };
    let pair = |name: &str, value: &str| (name.to_owned(), value.to_owned());
    let (element, geometry) = match name.as_str() {
        "linear-gradient" => ("linearGradient", line(angle(direction.unwrap_or("to bottom")))),
        "radial-gradient" => ("radialGradient", "r='0.707'".to_owned()),
        _ => return vec![pair("background-color", first[0])],
    };
    let mut svg =
        format!("<svg xmlns='http://www.w3.org/2000/svg' width='100' height='100'><{element} id='g' {geometry}>");
    for (index, stop) in stops.iter().enumerate() {
        let even = format!("{}%", index * 100 / (stops.len() - 1).max(1));
        let offsets: Vec<&str> = stop[1..].iter().copied().filter(|offset| offset.ends_with('%')).collect();
        for offset in if offsets.is_empty() { vec![even.as_str()] } else { offsets } {
            let color = stop[0].replace("transparent", "rgba(255,255,255,0)");
            let _ = write!(svg, "<stop offset='{offset}' stop-color='{color}'/>");
        }
    }
    let _ = write!(svg, "</{element}><rect width='100' height='100' fill='url(#g)'/></svg>");
    vec![
        pair("background-image", &format!("url({})", data_url(svg.as_bytes()))),
        pair("background-size", "100% 100%"),
        pair(FALLBACK, stops[(stops.len() - 1) / 2][0]),
    ]
}

fn is_stop(argument: &str) -> bool {
    const GEOMETRY: [&str; 12] =
        ["to ", "at ", "in ", "from", "top", "left", "right", "bottom", "circle", "ellipse", "closest", "farthest"];
    argument.starts_with(|c: char| c == '#' || c.is_ascii_alphabetic())
        && !GEOMETRY.iter().any(|word| argument.starts_with(word))
}

/// In degrees, clockwise from upwards.
fn angle(direction: &str) -> f32 {
    let number = |unit| direction.strip_suffix(unit).and_then(|number: &str| number.parse::<f32>().ok());
    number("deg").or(number("turn").map(|turns| turns * 360.0)).unwrap_or_else(|| {
        let toward = |side| f32::from(direction.contains(side));
        let angle = (toward("right") - toward("left")).atan2(toward("top") - toward("bottom")).to_degrees();
        if direction.starts_with("to ") { angle } else { angle + 180.0 }
    })
}

fn line(angle: f32) -> String {
    let (sin, cos) = angle.to_radians().sin_cos();
    let half = (sin.abs() + cos.abs()) / 2.0;
    let (x, y) = (sin * half, -cos * half);
    format!("x1='{}' y1='{}' x2='{}' y2='{}'", 0.5 - x, 0.5 - y, 0.5 + x, 0.5 + y)
}
