//! Printer languages, a file each. Every one is a [`job::raster::Sink`] that writes to a plain `Write`.

mod pwg;

pub use pwg::PwgWriter;
