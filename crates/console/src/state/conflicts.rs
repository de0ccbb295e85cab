//! Keeps the conflicts of the latest revision, as finding them reads the whole estate.

use std::sync::{Arc, Mutex, PoisonError};

use chrono::{DateTime, Utc};
use sitepass_domain::{Day, TimeZone};
use sitepass_operations::Result;
use sitepass_operations::conflict::{self, Conflict};
use sitepass_persistence::Reading;

/// An estate with more records than this is too slow to search again for the home page.
const SMALL_ESTATE: usize = 20_000;
/// About this many items are counted in the time that it takes to read a record.
const ITEMS_A_RECORD: usize = 10;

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
        let estate = reading.estate_without_items()?;
        let items = reading.items_by_title()?;
        let records = estate.customers.len()
            + estate.methods.len()
            + estate.lines.len()
            + estate.titles.len();
        let item_count = items.all.iter().map(|it| it.count.unsigned_abs() as usize).sum::<usize>();
        let is_small = records + item_count / ITEMS_A_RECORD <= SMALL_ESTATE;
        let conflicts = conflict::find(estate, &items, day)?;
        let found = Arc::new(Found { revision, day, is_small, conflicts });
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = Some(found.clone());
        Ok(found)
    }

    fn last(&self) -> Option<Arc<Found>> {
        self.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
