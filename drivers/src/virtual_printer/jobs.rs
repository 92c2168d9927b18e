//! The jobs that the virtual printer remembers.

use std::collections::VecDeque;
use std::time::Instant;

use ipp::model::{DelimiterTag, JobState};
use ipp::value::IppValue;
use serde_json::{Map, Value};

use super::description::printer_uri;
use super::tray::Label;
use crate::message::{Group, Message, value};

/// The oldest job is forgotten to make room.
const MOST_JOBS: usize = 1000;

pub(super) struct Jobs {
    started: Instant,
    last_id: i32,
    /// Oldest first.
    pub(super) list: VecDeque<Job>,
}

pub(super) struct Job {
    pub(super) id: i32,
    name: String,
    pub(super) user: String,
    /// The job attributes that it was made with.
    template: Group,
    pub(super) state: JobState,
    pub(super) has_document: bool,
    /// Why a whole document has not printed.
    pub(super) hitch: Option<&'static str>,
    pub(super) sheets: Option<u64>,
    /// In seconds of the printer's up-time.
    created: u64,
    ended: Option<u64>,
}

impl Jobs {
    pub(super) fn new(last_id: u64) -> Self {
        Self { started: Instant::now(), last_id: last_id.try_into().unwrap_or(0), list: VecDeque::new() }
    }

    pub(super) fn up_time(&self) -> u64 {
        self.started.elapsed().as_secs() + 1
    }

    pub(super) fn create(&mut self, request: &Message) -> i32 {
        let (attributes, template) = (request.merged(), request.groups(DelimiterTag::JobAttributes).next());
        self.last_id = self.last_id % i32::MAX + 1;
        if self.list.len() == MOST_JOBS {
            self.list.pop_front();
        }
        self.list.push_back(Job {
            id: self.last_id,
            name: attributes.text("job-name").unwrap_or("Untitled").to_owned(),
            user: user_of(&attributes).to_owned(),
            template: template.cloned().unwrap_or_else(|| Group::new(DelimiterTag::JobAttributes)),
            state: JobState::Pending,
            has_document: false,
            hitch: None,
            sheets: None,
            created: self.up_time(),
            ended: None,
        });
        self.last_id
    }

    pub(super) fn get(&mut self, id: i32) -> Option<&mut Job> {
        self.list.iter_mut().rev().find(|job| job.id == id)
    }

    /// Puts a job that has not ended in this state, for this reason.
    pub(super) fn set(&mut self, id: i32, state: JobState, hitch: Option<&'static str>) {
        if let Some(job) = self.get(id).filter(|job| !job.has_ended()) {
            (job.state, job.hitch) = (state, hitch);
        }
    }

    /// Ends the job in this state. False if it had already ended.
    pub(super) fn end(&mut self, id: i32, state: JobState) -> bool {
        let now = self.up_time();
        let job = self.get(id).filter(|job| !job.has_ended());
        job.map(|job| (job.state, job.ended) = (state, Some(now))).is_some()
    }
}

pub(super) fn user_of(request: &Group) -> &str {
    request.text("requesting-user-name").unwrap_or("anonymous")
}

impl Job {
    pub(super) fn has_ended(&self) -> bool {
        self.ended.is_some()
    }

    pub(super) fn describe(&self, address: &str, up_time: u64) -> Group {
        let reason = match self.state {
            JobState::Completed => "job-completed-successfully",
            JobState::Canceled => {
                self.hitch.filter(|hitch| hitch.starts_with("job-canceled")).unwrap_or("job-canceled-by-user")
            }
            JobState::Aborted => self.hitch.unwrap_or("submission-interrupted"),
            _ => self.hitch.unwrap_or("job-incoming"),
        };
        let is_blank = !self.has_document || self.hitch.is_some();
        let time = |time: Option<u64>| time.map_or(IppValue::NoValue, value::integer);
        let mut group = Group::new(DelimiterTag::JobAttributes)
            .with("job-id", IppValue::Integer(self.id))
            .with("job-uri", value::uri(&format!("{}/{}", printer_uri(address), self.id)))
            .with("job-printer-uri", value::uri(&printer_uri(address)))
            .with("job-name", value::name(&self.name))
            .with("job-originating-user-name", value::name(&self.user))
            .with("job-state", IppValue::Enum(self.state as i32))
            .with("job-state-reasons", value::keyword(reason))
            .with("job-impressions-completed", is_blank.then_some(IppValue::Integer(0)))
            .with("job-media-sheets-completed", self.sheets.map(value::integer))
            .with("job-printer-up-time", value::integer(up_time))
            .with("time-at-creation", value::integer(self.created))
            .with("time-at-processing", time(self.ended.filter(|_| self.has_document)))
            .with("time-at-completed", time(self.ended));
        let is_new = |name: &str| group.values(name).is_empty();
        let asked: Vec<_> = self.template.attributes.iter().filter(|asked| is_new(asked.name())).cloned().collect();
        group.attributes.extend(asked);
        group
    }

    pub(super) fn label(&self, format: Option<job::Format>) -> Label {
        let asked = self.template.attributes.iter().map(|asked| (asked.name().to_string(), to_json(asked.value())));
        let attributes = [("job-id".to_owned(), self.id.into())].into_iter().chain(asked).collect();
        let (job_name, user) = (Some(self.name.clone()), Some(self.user.clone()));
        let copies = self.template.count("copies").unwrap_or(1).into();
        Label { via: "ipp", job_name, user, format, attributes, copies, is_printed: true }
    }
}

fn to_json(value: &IppValue) -> Value {
    match value {
        IppValue::Integer(number) | IppValue::Enum(number) => (*number).into(),
        IppValue::Boolean(truth) => (*truth).into(),
        IppValue::RangeOfInteger { min, max } => format!("{min}-{max}").into(),
        IppValue::Resolution { cross_feed, feed, units: 3 } => format!("{cross_feed}x{feed}dpi").into(),
        IppValue::Array(values) => values.iter().map(to_json).collect(),
        IppValue::Collection(members) => {
            members.iter().map(|(name, value)| (name.to_string(), to_json(value))).collect::<Map<_, _>>().into()
        }
        IppValue::NoValue => Value::Null,
        other => other.to_string().into(),
    }
}
