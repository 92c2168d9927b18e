//! What a job prints, as its file's manifest describes it. These shapes are stored, so they may only grow.

use job::{Format, JobId};
use merge::{Markup, Syntax};
use serde::{Deserialize, Serialize};
use spool::{Files, Span};

use crate::config::Conventions;
use crate::templates::Template;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    /// One document in a printer's language, or any number that can be rendered and joined.
    Documents(Vec<Document>),
    Template(Box<Merging>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Document {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) span: Span,
    /// Known for a PDF that can be sent as it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) outline: Option<Outline>,
}

/// What must be known of a PDF to choose how it is printed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub(crate) pages: u32,
    /// The different page sizes in points, the first page's first.
    pub(crate) sizes: Vec<(f32, f32)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Merging {
    pub(crate) form: Form,
    /// The template's text, as it was when the job was accepted.
    pub(crate) source: Span,
    pub(crate) input: Input,
}

/// How a template's text is to be merged and laid out.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Form {
    /// The template's path inside its folder.
    pub(crate) file: String,
    pub(crate) markup: Markup,
    pub(crate) syntax: Option<Syntax>,
    pub(crate) engine: layout::Engine,
    pub(crate) conventions: Conventions,
}

impl Form {
    pub(crate) fn new(template: &Template, conventions: Conventions) -> Self {
        let Template { file, markup, syntax, engine, .. } = template;
        Self { file: file.clone(), markup: *markup, syntax: *syntax, engine: *engine, conventions }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Input {
    /// A `merge::Data`, and a `merge::Selection` for each document.
    Records { data: Span, selections: Span },
    /// The stack that the spool froze for the job.
    Stack { each: Option<String> },
}

impl Work {
    pub(crate) fn of(files: &Files, id: JobId) -> Result<Self, String> {
        let manifest = files.manifest(id).map_err(|fault| fault.to_string())?;
        serde_json::from_str(manifest.work.get())
            .map_err(|cause| format!("the job's file is damaged ({cause}); submit the job again"))
    }

    /// The document, if it is in a printer's language and so can only pass through.
    pub(crate) fn untouchable(&self) -> Option<&Document> {
        match self {
            Self::Documents(documents) => documents.first().filter(|document| !document.format.is_renderable()),
            Self::Template(_) => None,
        }
    }
}
