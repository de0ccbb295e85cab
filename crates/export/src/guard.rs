//! Stops an export that looks like a mistake, until a person says that it is meant.

pub(crate) mod ledger;
pub(crate) mod losses;
pub(crate) mod obstacle;

use serde::Serialize;
use sitepass_installation::ExportSettings;

use crate::Change;

/// How many sites a hold names in each of its lists.
pub(crate) const NAMED: usize = 200;

/// An export is held if, with those of the last `hours`, it takes access from more than both limits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Guard {
    /// A share of the sites that have access, from 0 to 100.
    pub percent: f64,
    /// A number of sites.
    pub sites: usize,
    /// How long losses add up for. With 0, each export is weighed alone.
    pub hours: u32,
}

/// Why an export was not published.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Hold {
    /// The cause, as a sentence.
    pub cause: String,
    /// How many sites would lose access, or have lately, with nobody's confirmation.
    pub losing: usize,
    /// The first 200 of them.
    pub losers: Vec<Change>,
    /// After a restore or a rollback, how many sites would get access that they do not have.
    pub reopening: usize,
    /// The first 200 of them.
    pub reopened: Vec<Change>,
}

impl Guard {
    /// The most of this many `sites` that can lose access without a hold.
    pub(crate) fn tolerates(&self, sites: usize) -> usize {
        self.sites.max((self.percent * sites as f64 / 100.0) as usize)
    }

    /// Whether it has the limits of a data folder that sets none.
    pub(crate) fn is_default(&self) -> bool {
        *self == ExportSettings::default().into()
    }

    /// Its limits, after "more than".
    pub(crate) fn limits(&self) -> String {
        format!("{}% and more than {} sites", self.percent, self.sites)
    }
}

impl From<ExportSettings> for Guard {
    fn from(settings: ExportSettings) -> Self {
        Self {
            percent: settings.guard_percent,
            sites: settings.guard_sites,
            hours: settings.guard_hours,
        }
    }
}
