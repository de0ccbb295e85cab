//! Gateways' events that the registry refused, kept for staff to mend.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use chrono::{DateTime, NaiveDate, Utc};

/// The most bytes in a day's file.
const LIMIT: u64 = 256 << 20;

/// A folder with a file for each day on which some came.
#[derive(Debug, Clone)]
pub(super) struct RefusedEvents(pub(super) PathBuf);

impl RefusedEvents {
    pub(super) fn keep(&self, lines: &[u8], now: DateTime<Utc>) -> io::Result<PathBuf> {
        let path = self.0.join(format!("{}.jsonl", now.date_naive()));
        let mut file = File::options().create(true).append(true).open(&path)?;
        if file.metadata()?.len() < LIMIT {
            file.write_all(lines)?;
            file.sync_data()?;
        }
        Ok(path)
    }

    /// They hold addresses, so they last no longer than other events.
    pub(super) fn erase(&self, raw_days: u16, now: DateTime<Utc>) -> io::Result<()> {
        for entry in fs::read_dir(&self.0)? {
            let path = entry?.path();
            let day = path.file_stem().and_then(|it| it.to_str()?.parse::<NaiveDate>().ok());
            if day.is_some_and(|day| (now.date_naive() - day).num_days() > raw_days.into()) {
                sitepass_stats::spool::remove(&path)?;
            }
        }
        Ok(())
    }
}
