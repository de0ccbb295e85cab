//! Files that staff are importing. They may hold passwords, so they leave memory only encrypted.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use actix_web::web::Bytes;
use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use sitepass_domain::Kind;
use sitepass_import::{Counts, Import, Mapping, Report, Source};
use sitepass_operations::Receipt;

/// The most that are held. Another pushes out the oldest.
const COUNT_LIMIT: usize = 8;
/// The most rows or ranges in one. Each takes a kilobyte or two of the server's memory.
pub(crate) const ROW_LIMIT: usize = 1_000_000;
/// A preview of more records and bad rows is kept only until a file of so many bytes is read.
pub(crate) const LARGE: usize = 100_000;
pub(crate) const LIFETIME: TimeDelta = TimeDelta::hours(2);

#[derive(Default)]
pub(crate) struct Uploads(Mutex<Vec<Arc<Upload>>>);

pub(crate) struct Upload {
    pub(crate) id: String,
    pub(crate) owner: String,
    pub(crate) at: DateTime<Utc>,
    pub(crate) kind: Kind,
    pub(crate) name: String,
    pub(crate) bytes: Bytes,
    pub(crate) state: Mutex<UploadState>,
}

#[derive(Clone)]
pub(crate) struct UploadState {
    pub(crate) mapping: Mapping,
    pub(crate) stage: Stage,
    /// The version of the state in the registry that this follows from, or 0.
    pub(crate) version: i64,
    /// Whether a thread of this server is working on it.
    pub(crate) is_running_here: bool,
}

#[derive(Clone)]
pub(crate) enum Stage {
    /// Its columns are being chosen. `errors` stopped the last try.
    Mapping {
        errors: Vec<String>,
    },
    Working {
        doing: String,
        done: usize,
        total: usize,
    },
    Finished(Arc<Outcome>),
    /// Another server has the outcome.
    FinishedElsewhere(Arc<Summary>),
}

/// What other servers need of an [`Outcome`].
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// What its page shows.
    pub(crate) page: serde_json::Value,
    pub(crate) is_saved: bool,
    pub(crate) confirm: String,
    /// Whether its tables are CSV, rather than workbooks.
    pub(crate) is_long: bool,
}

/// An import that is previewed or, if the receipt says so, saved.
pub(crate) struct Outcome {
    pub(crate) import: Arc<Import>,
    pub(crate) report: Report,
    pub(crate) receipt: Receipt,
}

impl UploadState {
    pub(crate) fn new(mapping: Mapping) -> Self {
        Self {
            mapping,
            stage: Stage::Mapping { errors: Vec::new() },
            version: 0,
            is_running_here: false,
        }
    }
}

impl Uploads {
    pub(crate) fn current(&self, now: DateTime<Utc>) -> MutexGuard<'_, Vec<Arc<Upload>>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|upload| now - upload.at < LIFETIME);
        all
    }

    /// Gives the one that is now held, which another request may have added first.
    pub(crate) fn add(&self, upload: Upload) -> Arc<Upload> {
        let mut all = self.current(upload.at);
        if let Some(held) = all.iter().find(|it| it.id == upload.id) {
            return held.clone();
        }
        let upload = Arc::new(upload);
        all.insert(0, upload.clone());
        all.truncate(COUNT_LIMIT);
        upload
    }

    pub(crate) fn find(&self, id: &str, owner: &str, now: DateTime<Utc>) -> Option<Arc<Upload>> {
        self.current(now).iter().find(|upload| upload.id == id && upload.owner == owner).cloned()
    }
}

impl Upload {
    pub(crate) fn lock(&self) -> MutexGuard<'_, UploadState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn source(&self, mapping: &Mapping) -> Result<Source, String> {
        Source::new(self.kind, &self.name, self.bytes.clone(), mapping)
            .map(|source| source.limited_to(ROW_LIMIT))
            .map_err(|why| why.to_string())
    }

    /// Eight previews of a million rows each would not fit in a server's memory.
    pub(crate) fn drop_large_preview(&self) {
        let mut state = self.lock();
        let Stage::Finished(outcome) = &state.stage else { return };
        let Outcome { report, receipt, .. } = &**outcome;
        let size =
            |(_, it): &(Kind, Counts)| it.created + it.updated + it.unchanged + it.refused_rows;
        if report.counts.iter().map(size).sum::<usize>() > LARGE {
            let what =
                if receipt.saved { "this import is saved, but its report" } else { "the preview" };
            let why =
                format!("{what} was dropped to make room for another large file; preview it again");
            state.stage = Stage::Mapping { errors: vec![why] };
            // If the registry has its summary, that takes its place.
            state.version = 0;
        }
    }
}
