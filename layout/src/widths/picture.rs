//! The size of a picture.

use sghtmltopdf::pdf::PreparedImage;

use crate::geometry::{Measure, Size};
use crate::style::Style;

/// Percentages are ignored while the width of the `container` is unknown. A picture is never taller than the page.
pub(super) fn size(style: &Style, picture: Option<&PreparedImage>, container: Option<f32>, page_height: f32) -> Size {
    let basis = container.unwrap_or(0.0);
    let across = |length: Option<(f32, f32)>| {
        let (px, fraction) = length.filter(|parts| container.is_some() || parts.1 == 0.0)?;
        Some((px + fraction * basis - style.inset(style.frame_width(basis))).max(0.0))
    };
    let down = |length: Option<f32>| length.map(|px| (px - style.inset(style.frame_height(basis))).max(0.0));
    let natural = picture.map_or(Size { width: 0.0, height: 0.0 }, |p| Size { width: p.width, height: p.height });
    let own_ratio = Some(natural.width / natural.height).filter(|ratio| ratio.is_normal());
    let ratio = style.aspect_ratio.ratio.filter(|ratio| ratio.is_normal()).or(own_ratio);

    let limit =
        |size: f32, most: Option<f32>, least: Option<f32>| size.min(most.unwrap_or(f32::MAX)).max(least.unwrap_or(0.0));
    let limit_width = |width| limit(width, across(style.max_width.parts()), across(style.min_width.parts()));
    let limit_height = |height| limit(height, down(style.max_height.fixed()), down(style.min_height.fixed()));
    let (width, height) = (across(style.width.parts()).map(limit_width), down(style.height.fixed()).map(limit_height));
    let (width, height) = match (width, height, ratio) {
        (Some(width), None, Some(ratio)) => (width, limit_height(width / ratio)),
        (None, Some(height), Some(ratio)) => (limit_width(height * ratio), height),
        (None, None, Some(ratio)) => {
            let height = limit_height(limit_width(natural.width) / ratio);
            (limit_width(height * ratio), height)
        }
        _ => (width.unwrap_or(0.0), height.unwrap_or(0.0)),
    };
    let scale = if height > page_height + 1.0 { page_height / height } else { 1.0 };
    Size { width: width * scale, height: height * scale }
}
