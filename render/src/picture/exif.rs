//! The two things in an EXIF block that matter on paper: which way is up, and the resolution.

const ORIENTATION: u32 = 0x112;
const X_RESOLUTION: u32 = 0x11a;
const Y_RESOLUTION: u32 = 0x11b;
const RESOLUTION_UNIT: u32 = 0x128;

/// A TIFF structure. An empty or damaged one says nothing.
pub(super) struct Exif<'a>(pub &'a [u8]);

impl Exif<'_> {
    pub(super) fn orientation(&self) -> u16 {
        self.short(ORIENTATION).unwrap_or(1) as u16
    }

    pub(super) fn dpi(&self) -> Option<(f64, f64)> {
        let per_inch = match self.short(RESOLUTION_UNIT) {
            Some(2) | None => 1.0,
            Some(3) => 2.54,
            Some(_) => return None,
        };
        Some((self.fraction(X_RESOLUTION)? * per_inch, self.fraction(Y_RESOLUTION)? * per_inch))
    }

    fn short(&self, tag: u32) -> Option<u32> {
        self.number(self.value_offset(tag)?, 2)
    }

    fn fraction(&self, tag: u32) -> Option<f64> {
        let at = self.number(self.value_offset(tag)?, 4)? as usize;
        Some(f64::from(self.number(at, 4)?) / f64::from(self.number(at + 4, 4)?))
    }

    fn value_offset(&self, tag: u32) -> Option<usize> {
        let directory = self.number(4, 4)? as usize;
        let mut entries = (0..self.number(directory, 2)? as usize).map(|index| directory + 2 + 12 * index);
        entries.find(|entry| self.number(*entry, 2) == Some(tag)).map(|entry| entry + 8)
    }

    fn number(&self, at: usize, length: usize) -> Option<u32> {
        let bytes = self.0.get(at..)?.get(..length)?.iter();
        let shift_in = |number: u32, byte: &u8| number << 8 | u32::from(*byte);
        Some(if self.0.starts_with(b"II") { bytes.rev().fold(0, shift_in) } else { bytes.fold(0, shift_in) })
    }
}

/// What brings an image upright: whether to mirror it left to right, and then how many quarter turns clockwise.
pub(super) fn correction(orientation: u16) -> (bool, u8) {
    match orientation {
        2 => (true, 0),
        3 => (false, 2),
        4 => (true, 2),
        5 => (true, 3),
        6 => (false, 1),
        7 => (true, 1),
        8 => (false, 3),
        _ => (false, 0),
    }
}
