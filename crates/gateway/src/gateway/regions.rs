//! Keeps a gateway's file of regions up to date.

use std::time::Duration;

use actix_web::web::Data;
use sitepass_jobs::Job;

use super::repeating::repeating;
use super::state::Gateway;

const LOOK_EVERY: Duration = Duration::from_secs(5);

impl Gateway {
    /// The job that reads the file again when it is replaced, if there is one.
    pub(crate) fn follow_regions(gateway: &Data<Self>) -> Option<Job> {
        let (file, gateway) = (gateway.region_file.clone()?, gateway.clone());
        let mut is_logged = false;
        Some(repeating("follow_regions", LOOK_EVERY, move || {
            let read = file.refresh();
            match &read {
                Ok(true) => {
                    tracing::info!("using a new file of regions");
                    gateway.warn_of_regions();
                }
                Err(why) if !is_logged => tracing::warn!("keeping the regions in use: {why}"),
                Ok(false) | Err(_) => {}
            }
            is_logged = read.is_err();
            read?;
            Ok(LOOK_EVERY)
        }))
    }

    /// Logs it if some of the snapshot's regions can match nobody.
    pub(crate) fn warn_of_regions(&self) {
        if let Some(fault) = self.snapshot().fault_in_regions() {
            tracing::warn!("{fault}");
        }
    }
}
