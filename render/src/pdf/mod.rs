//! A PDF as a list of pages, and the operations on that list.

mod annotations;
mod check;
mod copy;
mod fields;
mod frame;
mod layers;
mod markup;
mod source;
pub(crate) mod write;

use hayro::kurbo::{Affine, Size};
use job::raster::{Setup, Sink};
use job::{Media, Orientation, PageRanges};

pub use self::frame::has_pdf_trailer;
pub(crate) use self::source::Source;
use crate::error::guarded;
use crate::fit::{Fit, quarter_turns};
use crate::warnings::{self, Warnings};
use crate::{Error, raster};

const MOST_PAGES: usize = 200_000;

/// A document that is ready to print.
pub struct Pdf {
    pub(crate) sources: Vec<Source>,
    pub(crate) leaves: Vec<Leaf>,
    warnings: Vec<String>,
}

/// One page of the result.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Leaf {
    /// Which source, and which of its pages. A blank page has none.
    pub origin: Option<(usize, usize)>,
    /// In points, as displayed.
    pub size: Size,
    /// From the source page's coordinates to the displayed page's.
    pub view: Affine,
    /// Clockwise quarter turns, as long as `view` is no more than that and the page can be written as it was read.
    pub plain_turns: Option<u8>,
}

impl Leaf {
    pub(crate) fn blank(&self) -> Self {
        Self { origin: None, size: self.size, view: Affine::IDENTITY, plain_turns: None }
    }

    fn turn(&mut self, quarters: u8) {
        let (turn, size) = quarter_turns(self.size, quarters);
        (self.view, self.size) = (turn * self.view, size);
        self.plain_turns = self.plain_turns.map(|turns| (turns + quarters) % 4);
    }
}

impl Pdf {
    /// Opens a user's file. A locked one is refused, and so is one too damaged to print; lesser damage is a warning.
    pub fn open(bytes: Vec<u8>) -> Result<Self, Error> {
        guarded("PDF", || {
            let (mut source, mut warnings) = Source::open(bytes)?;
            warnings::append(&mut warnings, check::check(&mut source)?);
            Ok(Self::of(source, warnings))
        })
    }

    /// Opens a file that this crate wrote. It counts as changed, because it is not what the caller gave.
    pub(crate) fn open_unchecked(bytes: Vec<u8>) -> Result<Self, Error> {
        let (mut source, warnings) = Source::open(bytes)?;
        source.is_sound = false;
        Ok(Self::of(source, warnings))
    }

    fn of(source: Source, warnings: Vec<String>) -> Self {
        Self { leaves: source.leaves().collect(), sources: vec![source], warnings }
    }

    /// What will not print as it should, gathered by [`Pdf::open`] and by the operations since.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub fn pages(&self) -> u32 {
        self.leaves.len() as u32
    }

    /// The width and height in points, as displayed, of the page at this index from 0. Zero past the last page.
    pub fn page_size(&self, index: u32) -> (f32, f32) {
        self.leaves.get(index as usize).map_or((0.0, 0.0), |leaf| (leaf.size.width as f32, leaf.size.height as f32))
    }

    /// Keeps these pages, in the order written.
    pub fn select(&mut self, ranges: &PageRanges) -> Result<(), Error> {
        let chosen = ranges.select(self.leaves.len()).map_err(|error| Error(error.to_string()))?;
        check_page_count(chosen.len())?;
        self.leaves = chosen.into_iter().map(|index| self.leaves[index]).collect();
        Ok(())
    }

    /// Joins documents in order, each starting a new sheet. One part is returned as it is.
    pub fn join(parts: Vec<Self>, two_sided: bool) -> Result<Self, Error> {
        let mut parts = parts.into_iter();
        let mut joined = parts.next().ok_or_else(|| Error("there are no documents to print".to_owned()))?;
        for part in parts {
            if two_sided {
                complete_sheet(&mut joined.leaves);
            }
            let first = joined.sources.len();
            let renumber = |leaf: Leaf| Leaf { origin: leaf.origin.map(|(file, page)| (first + file, page)), ..leaf };
            joined.leaves.extend(part.leaves.into_iter().map(renumber));
            joined.sources.extend(part.sources);
            warnings::append(&mut joined.warnings, part.warnings);
            check_page_count(joined.leaves.len())?;
        }
        Ok(joined)
    }

    /// Gives every page the medium's size, or that size turned where the page fits it better so. A larger page is
    /// scaled down and a smaller one keeps its true size; both are centred.
    pub fn fit(&mut self, media: &Media) -> Result<(), Error> {
        let mut scaled = Warnings::default();
        for (index, leaf) in self.leaves.iter_mut().enumerate() {
            let fit = Fit::new(leaf.size, media);
            if let Some(warning) = fit.warning(media).filter(|_| leaf.origin.is_some()) {
                scaled.add(index, warning);
            }
            if !fit.exact {
                *leaf = Leaf { size: fit.sheet, view: fit.transform * leaf.view, plain_turns: None, ..*leaf };
            }
        }
        warnings::append(&mut self.warnings, scaled.into_lines());
        Ok(())
    }

    /// Rotates the pages that are not this way already. The reverse orientations add a half turn to every page.
    pub fn turn(&mut self, orientation: Orientation) -> Result<(), Error> {
        let reverse = matches!(orientation, Orientation::ReverseLandscape | Orientation::ReversePortrait);
        for leaf in &mut self.leaves {
            // Clockwise into landscape, because a landscape page goes onto the paper anticlockwise.
            let quarters = match orientation.is_landscape() {
                true if leaf.size.width < leaf.size.height => 1,
                false if leaf.size.width > leaf.size.height => 3,
                _ => 0,
            };
            leaf.turn(quarters + 2 * u8::from(reverse));
        }
        Ok(())
    }

    /// Makes copies, which share their content. Two-sided copies each start a new sheet, and uncollated ones repeat
    /// sheets, not pages.
    pub fn repeat(&mut self, copies: u32, collate: bool, two_sided: bool) -> Result<(), Error> {
        match copies {
            0 => return Err(Error("0 copies would print nothing; ask for at least 1".to_owned())),
            1 => return Ok(()),
            _ => {}
        }
        let sheet = if two_sided { 2 } else { 1 };
        let length = self.leaves.len().next_multiple_of(sheet);
        check_page_count(length.saturating_mul(copies as usize))?;
        if two_sided {
            complete_sheet(&mut self.leaves);
        }
        let unit = if collate { length } else { sheet };
        self.leaves = self.leaves.chunks(unit).flat_map(|unit| unit.repeat(copies as usize)).collect();
        Ok(())
    }

    /// Whether [`Pdf::into_bytes`] would differ from what [`Pdf::open`] got.
    pub fn is_changed(&self) -> bool {
        !matches!(&self.sources[..], [only] if only.is_sound && only.leaves().eq(self.leaves.iter().copied()))
    }

    /// The file: the original bytes if nothing changed and a printer can be trusted with them.
    pub fn into_bytes(mut self) -> Result<Vec<u8>, Error> {
        if self.is_changed() {
            return guarded("PDF", || write::write(&self));
        }
        Ok(self.sources.swap_remove(0).into_bytes())
    }

    /// Draws every page into the sink and returns the drawing's warnings. With `pad`, an odd page count gets a blank
    /// last page.
    pub fn rasterise(&self, setup: &Setup, pad: bool, sink: &mut dyn Sink) -> Result<Vec<String>, Error> {
        guarded("PDF", || {
            // hayro draws for the screen. Rewriting settles annotations and layers as they are on paper.
            if self.sources.iter().any(Source::differs_on_paper) {
                raster::draw(&Self::open_unchecked(write::write(self)?)?, setup, pad, sink)
            } else {
                raster::draw(self, setup, pad, sink)
            }
        })
    }
}

impl std::fmt::Debug for Pdf {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pdf").field("pages", &self.pages()).field("warnings", &self.warnings).finish()
    }
}

fn complete_sheet(leaves: &mut Vec<Leaf>) {
    if leaves.len() % 2 == 1 {
        leaves.extend(leaves.last().map(Leaf::blank));
    }
}

fn check_page_count(count: usize) -> Result<(), Error> {
    if count > MOST_PAGES {
        return Err(Error(format!(
            "{count} pages are more than the {MOST_PAGES} that one job may have; split the job"
        )));
    }
    Ok(())
}
