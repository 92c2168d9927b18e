//! Sizes, rectangles and matrices. Lengths are CSS pixels, 96 to the inch.

use sghtmltopdf::layout::Rect;
use sghtmltopdf::style::{LengthPercentage, LengthPercentageOrAuto, MaxSize};

pub(crate) const PX_PER_POINT: f32 = 96.0 / 72.0;
pub(crate) const PX_PER_MM: f32 = 96.0 / 25.4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Size {
    pub width: f32,
    pub height: f32,
}

/// A rectangle by its edges.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Bounds {
    pub(crate) const NOTHING: Self = Self { left: f32::MAX, top: f32::MAX, right: f32::MIN, bottom: f32::MIN };

    pub(crate) fn including(self, (x, y): (f32, f32)) -> Self {
        Self { left: self.left.min(x), top: self.top.min(y), right: self.right.max(x), bottom: self.bottom.max(y) }
    }

    pub(crate) fn within(self, other: Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub(crate) fn holds(self, other: Self) -> bool {
        self.left <= other.left && self.top <= other.top && other.right <= self.right && other.bottom <= self.bottom
    }

    pub(crate) fn through(self, matrix: Matrix) -> Self {
        [(self.left, self.top), (self.right, self.top), (self.left, self.bottom), (self.right, self.bottom)]
            .into_iter()
            .fold(Self::NOTHING, |bounds, corner| bounds.including(matrix.apply(corner)))
    }
}

impl From<Rect> for Bounds {
    fn from(rect: Rect) -> Self {
        Self { left: rect.x, top: rect.y, right: rect.x + rect.width, bottom: rect.y + rect.height }
    }
}

/// An affine map, in the order of CSS and PDF.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Matrix(pub [f32; 6]);

impl Matrix {
    pub(crate) const IDENTITY: Self = Self::translation(0.0, 0.0);

    pub(crate) const fn translation(x: f32, y: f32) -> Self {
        Self([1.0, 0.0, 0.0, 1.0, x, y])
    }

    pub(crate) fn apply(self, (x, y): (f32, f32)) -> (f32, f32) {
        let [a, b, c, d, e, f] = self.0;
        (a * x + c * y + e, b * x + d * y + f)
    }

    /// This map followed by the other.
    pub(crate) fn then(self, other: Self) -> Self {
        let ([a, b, c, d, e, f], [p, q, r, s, ..]) = (self.0, other.0);
        let (x, y) = other.apply((e, f));
        Self([a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s, x, y])
    }
}

/// A computed length, which may be a percentage or absent.
pub(crate) trait Measure: Copy {
    /// Its pixels and its fraction of the basis.
    fn parts(self) -> Option<(f32, f32)>;

    fn of(self, basis: f32) -> Option<f32> {
        self.parts().map(|(px, fraction)| px + fraction * basis)
    }

    fn or_zero(self, basis: f32) -> f32 {
        self.of(basis).unwrap_or(0.0)
    }

    /// The length, if it needs no basis.
    fn fixed(self) -> Option<f32> {
        self.parts().filter(|parts| parts.1 == 0.0).map(|parts| parts.0)
    }

    fn fraction(self) -> Option<f32> {
        self.parts().map(|parts| parts.1).filter(|&fraction| fraction != 0.0)
    }
}

impl Measure for LengthPercentage {
    fn parts(self) -> Option<(f32, f32)> {
        Some(match self {
            Self::Length(px) => (px, 0.0),
            Self::Percentage(fraction) => (0.0, fraction),
            Self::Calc { px, percent } => (px, percent),
        })
    }
}

impl Measure for LengthPercentageOrAuto {
    fn parts(self) -> Option<(f32, f32)> {
        if let Self::LengthPercentage(length) = self { length.parts() } else { None }
    }
}

impl Measure for MaxSize {
    fn parts(self) -> Option<(f32, f32)> {
        if let Self::LengthPercentage(length) = self { length.parts() } else { None }
    }
}

pub(crate) const AUTO: LengthPercentageOrAuto = LengthPercentageOrAuto::Auto;

pub(crate) const fn px(length: f32) -> LengthPercentageOrAuto {
    LengthPercentageOrAuto::LengthPercentage(LengthPercentage::Length(length))
}
