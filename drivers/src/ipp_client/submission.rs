//! A job's settings, in the attributes that this printer has listed.

use std::sync::Arc;

use ipp::model::DelimiterTag;
use ipp::value::IppValue;
use job::{Format, Media, Ticket, text};

use super::Capabilities;
use crate::message::{Group, OCTET_STREAM, value};

/// What a printer is told about a job. Page ranges and orientation are already in the document and are never sent.
#[derive(Debug, Clone)]
pub struct Submission {
    /// Goes at the front of `job-name`, where a printer that shortens names spares it.
    pub token: String,
    pub title: String,
    pub user: String,
    pub ticket: Ticket,
    /// What the printer must multiply by: 1 if the document already holds every copy.
    pub copies: u32,
    pub media: Option<Media>,
    pub capabilities: Arc<Capabilities>,
}

impl Submission {
    pub(super) fn job_name(&self) -> String {
        text::one_line(&format!("{} {}", self.token, self.title)).trim_end().to_owned()
    }

    /// An unlisted format is named all the same unless the printer offers to guess, so that it can refuse cleanly.
    pub(super) fn document_format(&self, format: Format) -> IppValue {
        let guesses = self.capabilities.attributes.lists("document-format-supported", OCTET_STREAM);
        let unlisted = if guesses { OCTET_STREAM } else { format.mime_type() };
        value::mime_type(self.capabilities.mime_type(format).unwrap_or(unlisted))
    }

    pub(super) fn job_attributes(&self) -> Group {
        let (printer, ticket) = (&self.capabilities, &self.ticket);
        // One copy needs saying only to a printer that would otherwise make more.
        let names_copies = self.copies > 1 || printer.attributes.count("copies-default").is_some_and(|count| count > 1);
        let group = Group::new(DelimiterTag::JobAttributes)
            .with("copies", names_copies.then(|| value::integer(self.copies.max(1))))
            .with(
                "multiple-document-handling",
                printer.collation(ticket).filter(|_| self.copies > 1).map(value::keyword),
            )
            .with("sides", printer.offered_sides(ticket).map(|sides| value::keyword(sides.keyword())))
            .with("print-color-mode", printer.offered_color_mode(ticket).map(value::keyword));
        self.with_media(group)
    }

    /// `media` where a name says it all, since every printer knows that attribute; else `media-col`; never both.
    fn with_media(&self, group: Group) -> Group {
        let printer = &self.capabilities;
        let tray = printer.offered_tray(&self.ticket);
        let name = self.media.as_ref().and_then(|media| printer.stock.name_of(media));
        let size = self.media.as_ref().filter(|_| printer.attributes.lists("media-col-supported", "media-size"));
        if tray.is_none() && (name.is_some() || size.is_none()) {
            return group.with("media", name.map(value::keyword));
        }
        let size = size.map(|media| ("media-size", value::media_size(media)));
        let tray = tray.map(|tray| ("media-source", value::keyword(tray)));
        group.with("media-col", value::collection(size.into_iter().chain(tray)))
    }
}

/// Whether a job's name starts with this token and not with a longer one, as `17-12` does with `17-1`.
pub(super) fn has_token(name: &str, token: &str) -> bool {
    let runs_on = |rest: &str| rest.starts_with(char::is_alphanumeric) && token.ends_with(char::is_alphanumeric);
    !token.is_empty() && name.strip_prefix(token).is_some_and(|rest| !runs_on(rest))
}
