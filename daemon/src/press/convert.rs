//! Turning a job's PDF into what one printer takes.

use std::io::{self, Write};

use drivers::PwgWriter;
use job::raster::{Page, Setup, Sink};
use job::{Media, Ticket};
use render::Pdf;
use serde::{Deserialize, Serialize};

use super::{Failure, check_strict};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conversion {
    pub(crate) output: Output,
    /// The copies to make by repeating pages.
    pub(crate) copies: u32,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) enum Output {
    Pdf {
        fit: Option<Media>,
    },
    /// With `pad`, the pages fill whole sheets, so that the stream can be repeated for two-sided copies.
    Pwg {
        setup: Setup,
        pad: bool,
    },
}

impl Conversion {
    pub(crate) fn changes_nothing(&self) -> bool {
        self.copies == 1 && self.output == Output::Pdf { fit: None }
    }

    /// Writes the result and gives the warnings. `beat` is called after each page that is drawn.
    pub(crate) fn run(
        &self,
        mut pdf: Pdf,
        ticket: &Ticket,
        out: &mut dyn Write,
        beat: &mut dyn FnMut(),
    ) -> Result<Vec<String>, Failure> {
        let unwritable = |cause: io::Error| Failure::Machine(format!("cannot write the rendered document: {cause}"));
        if let Output::Pdf { fit: Some(media) } = &self.output {
            pdf.fit(media).map_err(Failure::job)?;
        }
        pdf.repeat(self.copies, ticket.collate, ticket.is_two_sided()).map_err(Failure::job)?;
        let mut warnings = pdf.warnings().to_vec();
        match &self.output {
            Output::Pdf { .. } => out.write_all(&pdf.into_bytes().map_err(Failure::job)?).map_err(unwritable)?,
            Output::Pwg { setup, pad } => {
                let mut sink = Watched { sink: PwgWriter::new(out), beat, fault: None };
                let drawn = pdf.rasterise(setup, *pad, &mut sink);
                sink.fault.map_or(Ok(()), Err).map_err(unwritable)?;
                warnings.extend(drawn.map_err(Failure::job)?);
                sink.sink.finish().and_then(|out| out.flush()).map_err(unwritable)?;
            }
        }
        check_strict(ticket, &warnings)?;
        Ok(warnings)
    }
}

/// A sink that reports each page, and keeps a write error apart from the faults of the document.
struct Watched<'a, S> {
    sink: S,
    beat: &'a mut dyn FnMut(),
    fault: Option<io::Error>,
}

impl<S: Sink> Watched<'_, S> {
    fn pass(&mut self, call: impl FnOnce(&mut S) -> io::Result<()>) -> io::Result<()> {
        call(&mut self.sink).map_err(|fault| self.fault.insert(fault).kind().into())
    }
}

impl<S: Sink> Sink for Watched<'_, S> {
    fn begin_page(&mut self, page: &Page) -> io::Result<()> {
        self.pass(|sink| sink.begin_page(page))
    }

    fn rows(&mut self, band: &[u8]) -> io::Result<()> {
        self.pass(|sink| sink.rows(band))
    }

    fn blank_rows(&mut self, count: u32) -> io::Result<()> {
        self.pass(|sink| sink.blank_rows(count))
    }

    fn end_page(&mut self) -> io::Result<()> {
        (self.beat)();
        self.pass(Sink::end_page)
    }
}
