//! Keeps a gateway on the latest good export, and keeps a copy of that for its next start.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use actix_web::web::Data;
use sitepass_installation::{Installation, with_causes};
use sitepass_jobs::Job;
use sitepass_resolver::format::{self, Manifest};
use sitepass_resolver::{PublicKey, Snapshot};

use super::kept::{Kept, Layout};
use super::reporting::Reporter;
use super::source::Source;
use crate::error::Error;
use crate::gateway::{Gateway, repeating};
use crate::time::seconds;

const PAUSE: Duration = Duration::from_millis(200);
/// Longer, as each try may read a large, damaged file, or write one to a full disk.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

/// Follows the exports of one source.
#[derive(Debug)]
pub struct Follower {
    source: Source,
    pinned: Option<PublicKey>,
    kept: Kept,
    in_use: Option<Manifest>,
    /// The same for its reporter, once the gateway decides by it.
    reported: Arc<Mutex<Option<Manifest>>>,
    /// What was last logged as wrong, while it still is.
    failure: Option<String>,
}

impl Follower {
    /// Gives the source's export or, if that cannot be used, the last good one from it.
    pub fn start(
        source: Source,
        pinned: Option<PublicKey>,
        installation: &Installation,
    ) -> Result<(Self, Snapshot), Error> {
        if source.is_url() && pinned.is_none() {
            let why = "a snapshot from a URL needs --public-key, which `sitepass-admin gateway-settings` prints";
            return Err(Error::Source(why.into()));
        }
        let kept = Kept::open(installation, &source.to_string())?;
        let in_use = Manifest::read(kept.folder(), pinned.as_ref()).ok();
        let mut follower =
            Self { source, pinned, kept, in_use, reported: Arc::default(), failure: None };
        let snapshot = match follower.fetch() {
            Ok(Some(snapshot)) => snapshot,
            Ok(None) => match follower.load_kept() {
                Some(snapshot) => snapshot,
                None => {
                    follower.in_use = None;
                    return follower
                        .fetch()?
                        .map(|snapshot| (follower, snapshot))
                        .ok_or(Error::Source("there is no export".into()));
                }
            },
            Err(why) => {
                let Some(snapshot) = follower.load_kept() else { return Err(why) };
                follower.note(&why);
                snapshot
            }
        };
        Ok((follower, snapshot))
    }

    fn load_kept(&self) -> Option<Snapshot> {
        let manifest = self.in_use.as_ref()?;
        format::snapshot_of(manifest.read_tables(self.kept.folder()).ok()?, manifest.revision).ok()
    }

    /// The source's export, unless it is the one in use.
    fn fetch(&mut self) -> Result<Option<Snapshot>, Error> {
        let place = |name: &str| format!("{}/{name}", self.source);
        let bytes = self.source.manifest()?;
        let manifest =
            Manifest::verify(&bytes, Path::new(&place(Manifest::FILE_NAME)), self.pinned.as_ref())?;
        match &self.in_use {
            Some(in_use) if *in_use == manifest => return Ok(None),
            Some(in_use) => manifest
                .may_follow(in_use)
                .map_err(|why| Error::Refused(why, self.kept.folder().into()))?,
            None => {}
        }
        let entry = manifest.snapshot()?;
        let mut file = self.kept.copying(self.source.open(&entry.name)?);
        let mut tables = entry.read_tables(&mut file, Path::new(&place(&entry.name)))?;
        let mut parts = Vec::new();
        for (part, entry) in manifest.parts() {
            let path = place(&entry.name);
            let bytes = entry.read_bytes(self.source.open(&entry.name)?, Path::new(&path))?;
            tables.add_part(part, &bytes, Path::new(&path))?;
            parts.push((entry.name.clone(), bytes));
        }
        let snapshot = format::snapshot_of(tables, manifest.revision)?;
        // A full disk must not hold back a suspension.
        self.kept.keep(file, Layout { snapshot_name: entry.name.clone(), parts, manifest: bytes });
        self.in_use = Some(manifest);
        Ok(Some(snapshot))
    }

    fn note(&mut self, error: &Error) {
        let failure = Some(with_causes(error));
        if let Some(new) = failure.as_ref().filter(|_| failure != self.failure) {
            let revision = self.in_use.as_ref().map(|manifest| manifest.revision);
            tracing::warn!(revision, "keeping the last good export: {new}");
        }
        self.failure = failure;
    }

    /// Swaps in the source's export if it is new and good.
    pub fn catch_up(&mut self, gateway: &Gateway) {
        // It has logged any failure.
        let _ = self.try_catch_up(gateway);
    }

    fn try_catch_up(&mut self, gateway: &Gateway) -> Result<(), Error> {
        self.kept.retry();
        let (outcome, metrics) = (self.fetch(), &gateway.metrics);
        metrics.is_stale.set(outcome.is_err().into());
        match outcome {
            Err(why) => {
                self.note(&why);
                return Err(why);
            }
            Ok(None) => {}
            Ok(Some(snapshot)) => {
                tracing::info!(revision = snapshot.revision(), "using a new export");
                gateway.replace(snapshot);
                self.tell_reporter();
                metrics.accepted_at.set(gateway.now());
            }
        }
        self.failure = None;
        metrics.confirmed_at.set(gateway.now());
        Ok(())
    }

    fn tell_reporter(&self) {
        self.reported.lock().unwrap_or_else(PoisonError::into_inner).clone_from(&self.in_use);
    }

    /// What tells an admin server of the export in use: its source if that is a URL, or else `admin` if that is.
    pub fn reporter(&self, admin: &Source) -> Option<Reporter> {
        self.tell_reporter();
        let admin = [&self.source, admin].into_iter().find(|it| it.is_url())?.clone();
        Some(Reporter { admin, is_source: self.source.is_url(), in_use: self.reported.clone() })
    }

    /// The job that keeps `gateway` on the source's latest good export.
    pub fn into_job(mut self, gateway: &Data<Gateway>) -> Job {
        let accepted = self.kept.since().map_or(gateway.now(), seconds);
        gateway.metrics.accepted_at.set(accepted);
        gateway.metrics.confirmed_at.set(if self.failure.is_some() {
            accepted
        } else {
            gateway.now()
        });
        gateway.metrics.is_stale.set(self.failure.is_some().into());
        let gateway = gateway.clone();
        repeating("follow_exports", PAUSE_AFTER_FAILURE, move || {
            self.try_catch_up(&gateway)?;
            Ok(if self.kept.is_behind() { PAUSE_AFTER_FAILURE } else { PAUSE })
        })
    }
}
