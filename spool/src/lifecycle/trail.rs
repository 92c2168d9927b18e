//! What is written ahead of a delivery's steps: all that a restarted daemon knows.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trail {
    /// The try that has begun and not ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attempt: Option<Attempt>,
    /// Tries that the printer failed, though it was reachable and not busy.
    #[serde(skip_serializing_if = "is_default")]
    pub failures: u8,
    /// Times that the job was sent again after an uncertain delivery.
    #[serde(skip_serializing_if = "is_default")]
    pub resends: u8,
    /// The printer could not read the PDF, so it gets raster.
    #[serde(skip_serializing_if = "is_default")]
    pub as_raster: bool,
    /// The printer lists Create-Job and does not honour it.
    #[serde(skip_serializing_if = "is_default")]
    pub by_print_job: bool,
    /// The printer read the whole document, said that it was busy, and showed no job for it. That is believed, but a
    /// printer that hides or forgets its jobs could have printed it all the same.
    #[serde(skip_serializing_if = "is_default")]
    pub refused_unseen: bool,
    /// It would not even list its jobs then, so nothing that it shows later can settle the question.
    #[serde(skip_serializing_if = "is_default")]
    pub would_not_list: bool,
    /// A folder may have its files. To write them there again does no harm, but another printer would make a second copy.
    #[serde(skip_serializing_if = "is_default")]
    pub in_folder: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Trail {
    pub fn stage(&self) -> Option<Stage> {
        self.attempt.as_ref().map(|attempt| attempt.stage)
    }

    pub fn paper_may_have_moved(&self) -> bool {
        self.resends > 0 || self.in_folder || matches!(self.stage(), Some(Stage::Sending | Stage::Accepted))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub stage: Stage,
    pub transport: Transport,
    /// The printer's URI, without a password. The config may name another by the time of a restart.
    pub address: String,
    /// Unique to this try, and at the front of the job's name at the printer.
    pub token: String,
    pub remote_id: Option<i32>,
    /// Seconds since 1970.
    pub began_at: i64,
    /// The printer's `printer-up-time` then, to tell whether it has restarted since.
    pub up_time: Option<u32>,
    /// Cancel-Job may have been sent, so a canceled job is our doing and not a person's wish.
    #[serde(default, skip_serializing_if = "is_default")]
    pub withdrawn: bool,
}

impl Attempt {
    /// Whether a job's name at the printer shows it to be this try.
    pub fn owns(&self, name: &str) -> bool {
        name.starts_with(&self.token)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// The printer may have an empty job. No byte of the document has left, or it could read none.
    Creating,
    /// Any part of the document may have left.
    Sending,
    /// The printer said that it has the whole document.
    Accepted,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    /// Can be asked about a job afterwards.
    Ipp,
    /// Cannot.
    Raw,
    /// Writing the same file again replaces it.
    Folder,
}
