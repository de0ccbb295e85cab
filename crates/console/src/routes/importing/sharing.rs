//! Keeps each upload in the registry too, so that its next page can be asked of any server.
//!
//! Its keys come from its id and its owner's name, and the registry has only a hash of those. A server that cannot
//! reach the registry goes on with what it has in memory.

use std::error::Error;
use std::sync::{Arc, Mutex};

use chrono::{DateTime, TimeDelta, Utc};
use rand::CryptoRng;
use serde::{Deserialize, Serialize};
use sitepass_import::Mapping;
use sitepass_installation::with_causes;
use sitepass_persistence::Registry;
use sitepass_persistence::peers::UploadPart;
use sitepass_web::{decrypt, derive, encrypt, hash_of};

use super::preview::{ImportedFile, PreviewPage};
use super::tables::{self, Download};
use crate::call::Call;
use crate::state::uploads::{LIFETIME, Stage, Summary, Upload, UploadState};

const ABOUT: &str = "about";
const FILE: &str = "file";
const STATE: &str = "state";
/// Work that has not been heard of for so long has ended with its server.
const SILENCE_LIMIT: TimeDelta = TimeDelta::seconds(30);
const STOPPED: &str = "the server that was working on this has stopped; preview it again to see what is left to import";

type Fallible<T> = Result<T, Box<dyn Error>>;

/// One upload's place in the registry.
pub(super) struct SharedUpload {
    registry: Registry,
    hashed_id: String,
    secret: [u8; 32],
    rng: fn() -> Box<dyn CryptoRng>,
}

/// What never changes, but for the file.
#[derive(Serialize, Deserialize)]
struct About {
    at: i64,
    kind: String,
    name: String,
}

#[derive(Serialize, Deserialize)]
struct StoredState {
    mapping: String,
    stage: StoredStage,
}

#[derive(Serialize, Deserialize)]
enum StoredStage {
    Mapping { errors: Vec<String> },
    Working { doing: String, done: usize, total: usize, heard_at: i64 },
    Finished(Summary),
}

/// What `outcome` gave, or `None` once its failure is logged.
fn logged<T>(outcome: Fallible<T>) -> Option<T> {
    outcome
        .map_err(|why| {
            tracing::warn!("cannot share an upload with other servers: {}", with_causes(&*why))
        })
        .ok()
}

impl SharedUpload {
    /// That of the caller's upload `id`.
    pub(super) fn of(call: &Call<'_>, id: &str) -> Self {
        let (setup, name) = (&call.console.setup, format!("{id}\0{}", call.author_name()));
        Self {
            registry: setup.registry.clone(),
            hashed_id: hash_of(&name),
            secret: derive(&setup.key, "upload", &name),
            rng: setup.rng,
        }
    }

    /// A part's version and contents.
    fn get(&self, part: &str, now: DateTime<Utc>) -> Fallible<Option<(i64, Vec<u8>)>> {
        let found = self.registry.peers()?.upload_part(&self.hashed_id, part, now.timestamp())?;
        let Some(found) = found else { return Ok(None) };
        Ok(Some((found.version, decrypt(&derive(&self.secret, "part", part), found.contents)?)))
    }

    /// Gives the part's new version, or `None` if it was not at the `expected` one.
    fn put(
        &self,
        upload: &Upload,
        part: &str,
        contents: &[u8],
        expected: Option<i64>,
    ) -> Fallible<Option<i64>> {
        let mut rng = (self.rng)();
        let new = UploadPart {
            id: self.hashed_id.clone(),
            part: part.into(),
            version: rng.next_u64().cast_signed(),
            contents: encrypt(&derive(&self.secret, "part", part), contents, &mut *rng)?,
            expires_at: (upload.at + LIFETIME).timestamp(),
        };
        Ok(self.registry.peers()?.put_upload_part(&new, expected)?.then_some(new.version))
    }

    /// Stores a new upload.
    pub(super) fn add(&self, upload: &Upload) {
        let store = || -> Fallible<()> {
            if self.registry.peers()?.shares_uploads() {
                let about = About {
                    at: upload.at.timestamp(),
                    kind: upload.kind.to_string(),
                    name: upload.name.clone(),
                };
                self.put(upload, FILE, &upload.bytes, None)?;
                self.put(upload, ABOUT, &serde_json::to_vec(&about)?, None)?;
            }
            Ok(())
        };
        logged(store());
        self.tell(upload, &mut upload.lock(), upload.at);
    }

    /// The upload that `call` asks for, which this server does not hold. It has yet to [catch up](Self::catch_up).
    pub(super) fn fetch(&self, call: &Call<'_>) -> Option<Upload> {
        let about: About = serde_json::from_slice(&logged(self.get(ABOUT, call.now))??.1).ok()?;
        Some(Upload {
            id: call.key.into(),
            owner: call.author_name(),
            at: DateTime::from_timestamp(about.at, 0)?,
            kind: about.kind.parse().ok()?,
            name: about.name,
            bytes: logged(self.get(FILE, call.now))??.1.into(),
            state: Mutex::new(UploadState::new(Mapping::default())),
        })
    }

    /// Takes over what other servers have done with `upload`.
    pub(super) fn catch_up(&self, upload: &Upload, now: DateTime<Utc>) {
        let mut state = upload.lock();
        if !state.is_running_here {
            logged(self.try_catch_up(&mut state, now));
        }
    }

    fn try_catch_up(&self, state: &mut UploadState, now: DateTime<Utc>) -> Fallible<()> {
        let Some((version, bytes)) = self.get(STATE, now)? else { return Ok(()) };
        // Work elsewhere is looked at again, as it may have gone silent.
        if version == state.version && !matches!(state.stage, Stage::Working { .. }) {
            return Ok(());
        }
        let stored: StoredState = serde_json::from_slice(&bytes)?;
        state.mapping = Mapping::parse(stored.mapping.as_bytes()).map_err(|why| why.to_string())?;
        state.version = version;
        state.stage = match stored.stage {
            StoredStage::Mapping { errors } => Stage::Mapping { errors },
            StoredStage::Working { heard_at, .. }
                if heard_at < (now - SILENCE_LIMIT).timestamp() =>
            {
                Stage::Mapping { errors: vec![STOPPED.into()] }
            }
            StoredStage::Working { doing, done, total, .. } => {
                Stage::Working { doing, done, total }
            }
            StoredStage::Finished(summary) => Stage::FinishedElsewhere(Arc::new(summary)),
        };
        Ok(())
    }

    /// Tells other servers of a new `state`. It is false only if one of them has changed that meanwhile.
    pub(super) fn tell(
        &self,
        upload: &Upload,
        state: &mut UploadState,
        now: DateTime<Utc>,
    ) -> bool {
        logged(self.try_tell(upload, state, now)).unwrap_or(true)
    }

    fn try_tell(
        &self,
        upload: &Upload,
        state: &mut UploadState,
        now: DateTime<Utc>,
    ) -> Fallible<bool> {
        if !self.registry.peers()?.shares_uploads() {
            return Ok(true);
        }
        let stage = match state.stage.clone() {
            Stage::Mapping { errors } => StoredStage::Mapping { errors },
            Stage::Working { doing, done, total } => {
                StoredStage::Working { doing, done, total, heard_at: now.timestamp() }
            }
            Stage::FinishedElsewhere(summary) => StoredStage::Finished(Summary::clone(&summary)),
            Stage::Finished(outcome) => {
                for table in [Download::Rejects, Download::Report] {
                    self.put(upload, table.name(), &table.write(&outcome)?, None)?;
                }
                StoredStage::Finished(Summary {
                    page: serde_json::to_value(PreviewPage::new(
                        ImportedFile::of(upload),
                        &outcome,
                    ))?,
                    is_saved: outcome.receipt.saved,
                    confirm: outcome.receipt.confirm.clone(),
                    is_long: tables::is_long(&outcome),
                })
            }
        };
        let stored = serde_json::to_vec(&StoredState { mapping: state.mapping.to_toml(), stage })?;
        let version = self.put(upload, STATE, &stored, Some(state.version))?;
        state.version = version.unwrap_or(0);
        Ok(version.is_some())
    }

    /// A table that another server has written.
    pub(super) fn table(&self, which: Download, now: DateTime<Utc>) -> Fallible<Vec<u8>> {
        Ok(self.get(which.name(), now)?.ok_or("the registry lacks a table of an upload")?.1)
    }
}
