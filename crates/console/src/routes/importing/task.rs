//! Previewing or saving an upload, on a thread that may outlast its request.

use std::error::Error;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use rand::CryptoRng;
use sitepass_import::{Import, Mapping, Report, Step};
use sitepass_installation::with_causes;
use sitepass_operations::{Consent, Failure, Input, commit, importing};
use sitepass_persistence::{Author, Registry};

use super::sharing::SharedUpload;
use crate::call::Call;
use crate::problem::SERVER_FAULT;
use crate::state::uploads::{LARGE, Outcome, Stage, Upload, UploadState};

/// Work that is done within this time needs no page of progress.
const PROGRESS_DELAY: Duration = Duration::from_secs(2);

/// How often other servers are told how far it is.
const TELL_EVERY: Duration = Duration::from_secs(2);

/// The most bad rows that are listed above the form.
const LISTED: usize = 10;

/// What the work on an upload needs, once its request has been answered.
struct Task {
    upload: Arc<Upload>,
    mapping: Mapping,
    /// The preview to save. Without one, the file is read and previewed.
    confirmed: Option<Confirmed>,
    /// Every upload that the server holds.
    all_uploads: Vec<Arc<Upload>>,
    registry: Registry,
    change_lock: Arc<Mutex<()>>,
    author: Author,
    rng: fn() -> Box<dyn CryptoRng>,
}

/// What was read for a preview, and its receipt's `confirm`.
struct Confirmed {
    /// `None` if another server read it, so it must be read again.
    import: Option<Arc<Import>>,
    confirm: String,
}

/// Previews `upload` with a new `mapping`, unless it is being worked on.
pub(super) fn preview(call: &Call<'_>, upload: &Arc<Upload>, mapping: Mapping) {
    let mut state = upload.lock();
    if !matches!(state.stage, Stage::Working { .. }) {
        state.mapping = mapping;
        start(call, upload, state, None);
    }
}

/// Saves what was previewed, if `confirm` is its receipt's.
pub(super) fn save(call: &Call<'_>, upload: &Arc<Upload>, confirm: &str) {
    let state = upload.lock();
    let import = match &state.stage {
        Stage::Finished(it) if !it.receipt.saved && it.receipt.confirm == confirm => {
            Some(it.import.clone())
        }
        Stage::FinishedElsewhere(it) if !it.is_saved && it.confirm == confirm => None,
        Stage::Mapping { .. }
        | Stage::Working { .. }
        | Stage::Finished(_)
        | Stage::FinishedElsewhere(_) => return,
    };
    start(call, upload, state, Some(Confirmed { import, confirm: confirm.into() }));
}

fn start(
    call: &Call<'_>,
    upload: &Arc<Upload>,
    mut state: MutexGuard<'_, UploadState>,
    confirmed: Option<Confirmed>,
) {
    state.stage = Stage::Working { doing: "Waiting for other changes".into(), done: 0, total: 1 };
    let shared = SharedUpload::of(call, &upload.id);
    // The first click of a double one may have gone to another server.
    if !shared.tell(upload, &mut state, call.now) {
        return;
    }
    state.is_running_here = true;
    let (console, mapping) = (call.console, state.mapping.clone());
    drop(state);
    let task = Task {
        upload: upload.clone(),
        mapping,
        confirmed,
        all_uploads: console.uploads.current(call.now).clone(),
        registry: console.setup.registry.clone(),
        change_lock: console.change_lock.clone(),
        author: Author {
            name: upload.owner.clone(),
            action: format!("import {}", upload.name),
            at: call.now,
        },
        rng: console.setup.rng,
    };
    let (finished, waiting) = mpsc::channel();
    let began = Instant::now();
    thread::spawn(move || {
        let (upload, now) = (&task.upload, || task.author.at + began.elapsed());
        let stage = thread::scope(|scope| {
            let (_working, ended) = mpsc::channel::<()>();
            let (shared, now) = (&shared, &now);
            scope.spawn(move || {
                while ended.recv_timeout(TELL_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                    shared.tell(upload, &mut upload.lock(), now());
                }
            });
            task.run().map_or_else(
                |errors| Stage::Mapping { errors },
                |outcome| Stage::Finished(outcome.into()),
            )
        });
        let mut state = upload.lock();
        (state.stage, state.is_running_here) = (stage, false);
        shared.tell(upload, &mut state, now());
        drop(state);
        let _ = finished.send(());
    });
    let _ = waiting.recv_timeout(PROGRESS_DELAY);
}

impl Task {
    fn run(&self) -> Result<Outcome, Vec<String>> {
        let (upload, mut rng) = (&self.upload, (self.rng)());
        let progress = |Step { doing, file, done, total }: Step<'_>| {
            upload.lock().stage = Stage::Working { doing: format!("{doing} {file}"), done, total };
        };
        // Reading takes much memory, so that too is done one at a time.
        let _turn = self.change_lock.lock().unwrap_or_else(PoisonError::into_inner);
        let confirm = self.confirmed.as_ref().map_or("", |it| it.confirm.as_str());
        let import: Arc<Import> = match self.confirmed.as_ref().and_then(|it| it.import.clone()) {
            Some(import) => import,
            None => {
                if upload.bytes.len() > LARGE {
                    self.all_uploads.iter().for_each(|other| other.drop_large_preview());
                }
                let source = upload.source(&self.mapping).map_err(|why| vec![why])?;
                let import = Import::read(vec![source], &self.registry, &mut *rng, &progress);
                import.map_err(|why| server_fault(&why))?.into()
            }
        };
        let mut report = Report::default();
        let input = Input([("mapping".into(), self.mapping.to_toml())].into());
        let consent = Consent { confirm, always_ask: true, ..Consent::default() };
        let outcome = commit(&self.registry, &self.author, &input, consent, |writing| {
            report = import.store(writing, true, &mut *rng, &progress)?;
            importing::done(&report)
        });
        match outcome {
            Ok(receipt) => Ok(Outcome { import, report, receipt }),
            Err(Failure::Unconfirmed(receipt)) => Ok(Outcome { import, report, receipt: *receipt }),
            Err(Failure::Refused(_)) => {
                let (of_the_file, of_rows): (Vec<_>, Vec<_>) =
                    report.errors.into_iter().partition(|it| it.row.is_none());
                // A whole list is refused for its bad rows, so they have no preview to be listed in.
                let of_rows = of_rows.iter().filter(|_| import.has_whole_list()).take(LISTED);
                let of_rows =
                    of_rows.filter_map(|it| Some(format!("row {}: {}", it.row?, it.cause)));
                Err(of_the_file.into_iter().map(|it| it.cause).chain(of_rows).collect())
            }
            Err(other) => Err(server_fault(&other)),
        }
    }
}

fn server_fault(error: &(dyn Error + 'static)) -> Vec<String> {
    tracing::error!("cannot import: {}", with_causes(error));
    vec![SERVER_FAULT.to_owned()]
}
