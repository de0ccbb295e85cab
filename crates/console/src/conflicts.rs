//! Keeps the conflicts of the latest revision, as finding them reads the whole estate.

use std::sync::{Arc, Mutex, PoisonError};

use sitepass_domain::{Day, TimeZone};
use sitepass_operations::Result;
use sitepass_operations::conflict::{self, Conflict};
use sitepass_persistence::Reading;

use crate::Console;

/// An estate with more records than this is too slow to search again for the home page.
const QUICK: usize = 20_000;

#[derive(Default)]
pub(crate) struct Cache {
    last: Mutex<Option<Arc<Found>>>,
    finding: Mutex<()>,
}

pub(crate) struct Found {
    as_of: (i64, Day),
    is_quick: bool,
    pub(crate) conflicts: Vec<Conflict>,
}

impl Console {
    /// Finds the conflicts of the latest revision now, so that no page has to wait for them.
    pub fn refresh_conflicts(&self) -> Result<()> {
        self.setup.registry.read(|reading| self.conflicts(reading)).map(drop)
    }

    /// The conflicts as they are, or in a large estate as they were when last found.
    pub(crate) fn recent_conflicts(&self, reading: &mut Reading<'_>) -> Result<Arc<Found>> {
        self.last_conflicts()
            .filter(|found| !found.is_quick)
            .map_or_else(|| self.conflicts(reading), Ok)
    }

    pub(crate) fn conflicts(&self, reading: &mut Reading<'_>) -> Result<Arc<Found>> {
        let as_of = (reading.revision()?, TimeZone::default().day_at(self.now()));
        let _turn = self.conflicts.finding.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = self
            .last_conflicts()
            .filter(|found| found.as_of.0 >= as_of.0 && found.as_of.1 == as_of.1)
        {
            return Ok(found);
        }
        let estate = reading.estate()?;
        let is_quick = estate.customers.len() + estate.methods.len() + estate.lines.len() <= QUICK;
        let found = Arc::new(Found { as_of, is_quick, conflicts: conflict::find(estate, as_of.1) });
        *self.conflicts.last.lock().unwrap_or_else(PoisonError::into_inner) = Some(found.clone());
        Ok(found)
    }

    fn last_conflicts(&self) -> Option<Arc<Found>> {
        self.conflicts.last.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
