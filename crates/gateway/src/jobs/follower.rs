//! Keeps a gateway on the latest good export, and keeps a copy of that for its next start.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use actix_web::web::Data;
use sitepass_feed::{Exports, Source};
use sitepass_installation::Installation;
use sitepass_jobs::Job;
use sitepass_resolver::format::Manifest;
use sitepass_resolver::{PublicKey, Snapshot};

use super::reporting::Reporter;
use crate::error::Error;
use crate::gateway::{Gateway, repeating};
use crate::time::seconds;

const PAUSE: Duration = Duration::from_millis(200);
/// Longer, as each try may read a large, damaged file, or write one to a full disk.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

/// Follows the exports of one source.
#[derive(Debug)]
pub struct Follower {
    exports: Exports,
    /// The manifest in use, for its reporter, once the gateway decides by it.
    reported: Arc<Mutex<Option<Manifest>>>,
}

impl Follower {
    /// Gives the source's export or, if that cannot be used, the last good one from it.
    pub fn start(
        source: Source,
        pinned: Option<PublicKey>,
        installation: &Installation,
    ) -> Result<(Self, Snapshot), Error> {
        let folder = installation.state_folder(&Exports::folder_for(&source))?;
        let (exports, snapshot) = Exports::start(source, pinned, folder)?;
        Ok((Self { exports, reported: Arc::default() }, snapshot))
    }

    /// Swaps in the source's export if it is new and good.
    pub fn catch_up(&mut self, gateway: &Gateway) {
        // It has logged any failure.
        let _ = self.try_catch_up(gateway);
    }

    fn try_catch_up(&mut self, gateway: &Gateway) -> Result<(), Error> {
        let (outcome, metrics) = (self.exports.poll(), &gateway.metrics);
        metrics.is_stale.set(outcome.is_err().into());
        if let Some(snapshot) = outcome? {
            gateway.replace(snapshot);
            self.tell_reporter();
            metrics.accepted_at.set(gateway.now());
        }
        metrics.confirmed_at.set(gateway.now());
        Ok(())
    }

    fn tell_reporter(&self) {
        *self.reported.lock().unwrap_or_else(PoisonError::into_inner) =
            self.exports.in_use().cloned();
    }

    /// What tells an admin server of the export in use: its source if that is a URL, or else `admin` if that is.
    pub fn reporter(&self, admin: &Source) -> Option<Reporter> {
        self.tell_reporter();
        let admin = [self.exports.source(), admin].into_iter().find(|it| it.is_url())?.clone();
        Some(Reporter {
            admin,
            is_source: self.exports.source().is_url(),
            in_use: self.reported.clone(),
        })
    }

    /// The job that keeps `gateway` on the source's latest good export.
    pub fn into_job(mut self, gateway: &Data<Gateway>) -> Job {
        let accepted = self.exports.accepted_at().map_or(gateway.now(), seconds);
        gateway.metrics.accepted_at.set(accepted);
        gateway.metrics.confirmed_at.set(if self.exports.is_stale() {
            accepted
        } else {
            gateway.now()
        });
        gateway.metrics.is_stale.set(self.exports.is_stale().into());
        let gateway = gateway.clone();
        repeating("follow_exports", PAUSE_AFTER_FAILURE, move || {
            self.try_catch_up(&gateway)?;
            Ok(if self.exports.is_copy_behind() { PAUSE_AFTER_FAILURE } else { PAUSE })
        })
    }
}
