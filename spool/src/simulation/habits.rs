//! How printers behave, as the drivers report it to the lifecycle.

use fastrand::Rng;

use crate::lifecycle::Transport;

/// What a printer always does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Quirk {
    NoCreateJob,
    /// It lists Create-Job, and answers Send-Document with not-found.
    CreateJobNotHonoured,
    /// It prints as it reads.
    Streams,
    HidesNames,
    /// Every job is called "Untitled".
    MasksNames,
    ShortensNames,
    CountsNothing,
    NoHistory,
    NoUpTime,
    /// Its answer to Print-Job has no job id.
    GivesNoId,
    /// It answers not-possible to every question about a job.
    DeniesItsJobs,
    /// It has no Get-Jobs and no Get-Job-Attributes.
    CannotBeAsked,
    CannotCancel,
    /// It accepts a PDF, and then reports a format error.
    CannotReadPdf,
    /// A job whose document never comes ends as completed.
    CompletesEmptyJobs,
    /// It is a print server, and reports `queued-in-device`.
    Gateway,
    /// On port 9100, it says when it has printed.
    Confirms,
}

/// What happens to one request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mishap {
    Nothing,
    LostRequest,
    /// The request is carried out, and the reply is missing or garbled.
    LostReply,
    Busy,
    InternalError,
    /// For ten minutes.
    Offline,
    /// For four hours, after the request is carried out.
    CoverOpen,
    /// After the request is carried out. It forgets its jobs, and other people's take their ids.
    Reboot,
    RebootWithoutReply,
    /// The rest happen only to a document.
    LateBusy,
    LateBusyAndPrints,
    Reset,
    Jam,
    Stall,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Request {
    Probe,
    Create,
    Document,
    /// Get-Jobs or Get-Job-Attributes.
    Question,
    Cancel,
}

#[derive(Debug, Clone)]
pub(super) struct Habit {
    pub(super) transport: Transport,
    pub(super) quirks: Vec<Quirk>,
    /// Each request meets the first that is left for its kind.
    pub(super) mishaps: Vec<(Request, Mishap)>,
}

use Mishap::*;
use Quirk::*;
use Request::*;

pub(super) const QUIRKS: [Quirk; 16] = [
    NoCreateJob,
    CreateJobNotHonoured,
    Streams,
    HidesNames,
    MasksNames,
    ShortensNames,
    CountsNothing,
    NoHistory,
    NoUpTime,
    GivesNoId,
    DeniesItsJobs,
    CannotBeAsked,
    CannotCancel,
    CannotReadPdf,
    CompletesEmptyJobs,
    Gateway,
];
/// The first nine can happen to any request.
pub(super) const MISHAPS: [Mishap; 14] = [
    Nothing,
    LostRequest,
    LostReply,
    Busy,
    InternalError,
    Offline,
    CoverOpen,
    Reboot,
    RebootWithoutReply,
    LateBusy,
    LateBusyAndPrints,
    Reset,
    Jam,
    Stall,
];

impl Habit {
    pub(super) fn new(transport: Transport, quirks: &[Quirk], mishaps: &[(Request, Mishap)]) -> Self {
        Self { transport, quirks: quirks.to_vec(), mishaps: mishaps.to_vec() }
    }

    pub(super) fn ipp(quirks: &[Quirk], mishaps: &[(Request, Mishap)]) -> Self {
        Self::new(Transport::Ipp, quirks, mishaps)
    }

    pub(super) fn random(rng: &mut Rng) -> Self {
        let mishaps = (0..rng.usize(..7)).map(|_| {
            let request = [Probe, Create, Document, Document, Question, Question, Cancel][rng.usize(..7)];
            (request, MISHAPS[rng.usize(..if request == Document { MISHAPS.len() } else { 9 })])
        });
        let mishaps = mishaps.collect();
        let (transport, quirks) = match rng.u8(..10) {
            0 => (Transport::Folder, Vec::new()),
            1 => (Transport::Raw, Vec::new()),
            2 => (Transport::Raw, vec![Confirms]),
            _ => (Transport::Ipp, QUIRKS.into_iter().filter(|_| rng.u8(..8) == 0).collect()),
        };
        Self { transport, quirks, mishaps }
    }

    pub(super) fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// It tells the truth about every job, and at worst is away or busy for a while.
    pub(super) fn is_well_behaved(&self) -> bool {
        let is_harmless = |(request, mishap): &(Request, Mishap)| {
            matches!(mishap, Nothing | Busy | LostReply | CoverOpen | Stall | Reset)
                || matches!((request, mishap), (Probe, Offline))
        };
        let lost_replies = self.mishaps.iter().filter(|(_, mishap)| matches!(mishap, LostReply | Reset)).count();
        self.transport != Transport::Raw
            && self.quirks.is_empty()
            && self.mishaps.iter().all(is_harmless)
            && lost_replies < 5
    }

    /// It says that it is busy, prints all the same, and may leave no trace of the job. No protocol can tell that from
    /// an honest refusal.
    pub(super) fn can_print_unseen(&self) -> bool {
        let hides = [HidesNames, MasksNames, ShortensNames, NoHistory, DeniesItsJobs, CannotBeAsked];
        self.mishaps.contains(&(Document, LateBusyAndPrints)) && hides.into_iter().any(|quirk| self.has(quirk))
    }
}
