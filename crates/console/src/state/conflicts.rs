//! Keeps the conflicts of the latest revision, as finding them reads the whole estate.

use std::sync::{Arc, Mutex, PoisonError};

use chrono::{DateTime, Utc};
use sitepass_domain::{Day, TimeZone};
use sitepass_operations::Result;
use sitepass_operations::conflict::{self, Conflict};
use sitepass_persistence::Reading;

/// An estate with more records than this is too slow to search again for the home page.
const SMALL_ESTATE: usize = 20_000;

#[derive(Default)]
pub(crate) struct ConflictCache {
    last: Mutex<Option<Arc<Found>>>,
    finding: Mutex<()>,
}

pub(crate) struct Found {
    revision: i64,
    day: Day,
    is_small: bool,
    pub(crate) conflicts: Vec<Conflict>,
}

impl ConflictCache {
    /// The conflicts as they are, or in a large estate as they were when last found.
    pub(crate) fn recent(
        &self,
        reading: &mut Reading<'_>,
        now: DateTime<Utc>,
    ) -> Result<Arc<Found>> {
        self.last().filter(|found| !found.is_small).map_or_else(|| self.current(reading, now), Ok)
    }

    /// The conflicts of the revision that is being read.
    pub(crate) fn current(
        &self,
        reading: &mut Reading<'_>,
        now: DateTime<Utc>,
    ) -> Result<Arc<Found>> {
        let (revision, day) = (reading.revision()?, TimeZone::default().day_at(now));
        let _turn = self.finding.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) =
            self.last().filter(|found| found.revision >= revision && found.day == day)
        {
            return Ok(found);
        }
        let estate = reading.estate()?;
        let is_small =
            estate.customers.len() + estate.methods.len() + estate.lines.len() <= SMALL_ESTATE;
        let found =
            Arc::new(Found { revision, day, is_small, conflicts: conflict::find(estate, day) });
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = Some(found.clone());
        Ok(found)
    }

    fn last(&self) -> Option<Arc<Found>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
