//! Keeps a gateway on the latest good export in its folder.

use std::error::Error;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use actix_web::web::Data;

use crate::Gateway;

const PAUSE: Duration = Duration::from_millis(250);
/// Longer, as each try may read a large, damaged file.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(1);

impl Gateway {
    /// Watches the snapshot's folder on a thread of its own, for as long as the gateway exists.
    pub fn follow(gateway: &Data<Self>) {
        let gateway = Arc::downgrade(&gateway.clone().into_inner());
        thread::spawn(move || {
            let mut failure = None;
            while let Some(gateway) = gateway.upgrade() {
                failure = gateway.refresh(failure);
                drop(gateway);
                thread::sleep(if failure.is_some() { PAUSE_AFTER_FAILURE } else { PAUSE });
            }
        });
    }

    /// Gives the failure, if there is one. It is logged unless it is the same as the `last`.
    fn refresh(&self, last: Option<String>) -> Option<String> {
        let outcome = self.resolver.refresh();
        self.metrics.is_stale.set(outcome.is_err().into());
        let revision = self.snapshot().revision();
        if matches!(outcome, Ok(true)) {
            tracing::info!(revision, "using a new export");
        }
        let error = outcome.err()?;
        let failure = error.source().map_or(error.to_string(), |cause| format!("{error}: {cause}"));
        if last.as_ref() != Some(&failure) {
            tracing::warn!(revision, "keeping the last good export: {failure}");
        }
        Some(failure)
    }
}
