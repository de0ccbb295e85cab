//! Follows the exports of one source, and keeps a copy of the last good one for the next start.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use sitepass_resolver::format::{self, Manifest};
use sitepass_resolver::{PublicKey, Snapshot};

use crate::kept::{Kept, Layout};
use crate::{Error, Source};

/// The exports of one source.
#[derive(Debug)]
pub struct Exports {
    source: Source,
    pinned: Option<PublicKey>,
    kept: Kept,
    in_use: Option<Manifest>,
    /// What was last logged as wrong, while it still is.
    failure: Option<String>,
}

impl Exports {
    /// The folder, below a data folder, for the copy from `source`.
    pub fn folder_for(source: &Source) -> String {
        format!("last-good/{}", hex::encode(&Sha256::digest(source.to_string())[..8]))
    }

    /// Gives the source's export or, if that cannot be used, the last good one in `folder`.
    pub fn start(
        source: Source,
        pinned: Option<PublicKey>,
        folder: PathBuf,
    ) -> Result<(Self, Snapshot), Error> {
        if source.is_url() && pinned.is_none() {
            let why = "a snapshot from a URL needs --public-key, which `sitepass-admin gateway-settings` prints";
            return Err(Error::Source(why.into()));
        }
        let kept = Kept::new(folder);
        let in_use = Manifest::read(kept.folder(), pinned.as_ref()).ok();
        let mut follower = Self { source, pinned, kept, in_use, failure: None };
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
        let failure = Some(error.with_cause());
        if let Some(new) = failure.as_ref().filter(|_| failure != self.failure) {
            let revision = self.in_use.as_ref().map(|manifest| manifest.revision);
            tracing::warn!(revision, "keeping the last good export: {new}");
        }
        self.failure = failure;
    }

    /// The source's export, if it is new and good. It logs a failure only when that begins.
    pub fn poll(&mut self) -> Result<Option<Snapshot>, Error> {
        self.kept.retry();
        let snapshot = self.fetch().inspect_err(|why| self.note(why))?;
        self.failure = None;
        if let Some(snapshot) = &snapshot {
            tracing::info!(revision = snapshot.revision(), "using a new export");
        }
        Ok(snapshot)
    }

    /// Where they come from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The manifest of the last one that was given.
    pub fn in_use(&self) -> Option<&Manifest> {
        self.in_use.as_ref()
    }

    /// Whether the last try failed.
    pub fn is_stale(&self) -> bool {
        self.failure.is_some()
    }

    /// Why, if it did.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// When the copy was made.
    pub fn accepted_at(&self) -> Option<SystemTime> {
        self.kept.since()
    }

    /// Whether the export in use has yet to be copied.
    pub fn is_copy_behind(&self) -> bool {
        self.kept.is_behind()
    }
}
