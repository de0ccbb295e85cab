//! What needs attention today.

use chrono::{DateTime, SecondsFormat, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Agreement, ChangeRequest, Kind, RequestState};
use sitepass_persistence::{AuditFilter, Reading};
use sitepass_stats::{RobotsProblem, robots_problem};

use super::ending::{Search, ending_terms};
use crate::history::{self, AuditEntry};
use crate::operation::view::names_of;
use crate::publishing::{Delivery, delivery};
use crate::{Page, Paging, Result, View};

const SHOWN: u32 = 15;
/// One more term than is shown tells whether there are more.
const ENDING: Search = Search { days_behind: 14, lines: 5_000, terms: SHOWN as usize + 1 };

/// What needs attention today.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Overview {
    /// Terms that end within 60 days, or ended in the last 14, and are not renewed. The soonest first.
    pub ending: Page<Ending>,
    /// Librarians' requests that wait for an answer.
    pub requests: Page<View<ChangeRequest>>,
    /// The registry's revision.
    pub revision: i64,
    /// The last export to each folder, newest first.
    pub exports: Vec<LastExport>,
    /// How far changes have got.
    #[serde(flatten)]
    pub delivery: Delivery,
    /// What is wrong with COUNTER's list of robots, if anything.
    pub robots: Option<RobotsWarning>,
    /// The latest changes.
    pub history: Page<AuditEntry>,
}

/// A term that is about to end.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Ending {
    /// Its agreement.
    pub agreement: View<Agreement>,
    /// Its name.
    pub term: String,
    /// Its last day, before any grace.
    pub end: String,
    /// The days from today until then.
    pub days_left: i64,
    /// The names of the products that no later term has.
    pub products: Vec<String>,
}

/// One export.
#[derive(Debug, Serialize, JsonSchema)]
pub struct LastExport {
    /// Where it was published.
    pub folder: String,
    /// When, in RFC 3339.
    pub at: String,
    /// The revision that it holds.
    pub revision: i64,
    /// How many revisions have been made since.
    pub behind: i64,
}

/// Why robots may be counted as readers.
#[derive(Debug, Serialize, JsonSchema)]
pub struct RobotsWarning {
    /// That the list is missing, stale or cannot be refreshed.
    pub state: String,
    /// Why the last fetch failed, if it did.
    pub cause: Option<String>,
    /// The way out.
    pub remedy: String,
}

/// The overview at the time `now`.
pub fn overview(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Overview> {
    let revision = reading.revision()?;
    let exports = reading.exports()?.into_iter().map(|export| LastExport {
        folder: export.folder,
        at: export.made_at.and_utc().to_rfc3339_opts(SecondsFormat::Secs, true),
        revision: export.revision,
        behind: revision - export.revision,
    });
    let robots = robots_problem(reading, now)?.map(|RobotsProblem { state, cause, remedy }| {
        RobotsWarning { state, cause, remedy: remedy.into() }
    });
    Ok(Overview {
        ending: Paging::first(SHOWN).page(ending(reading, now)?),
        requests: Paging::first(SHOWN).with(
            reading,
            ChangeRequest::FIELD.state,
            &RequestState::Open,
        )?,
        revision,
        exports: exports.collect(),
        delivery: delivery(reading, now)?,
        robots,
        history: history::entries(reading, AuditFilter::default(), Paging::first(6))?,
    })
}

fn ending(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Vec<Ending>> {
    let mut found = Vec::new();
    for it in ending_terms(reading, now, ENDING)? {
        let names = names_of(reading, Kind::Product, it.products.iter().map(|code| code.as_str()))?;
        let mut products = Vec::from_iter(names.into_values());
        products.sort();
        found.push(Ending {
            agreement: View::of(reading, it.agreement)?,
            term: it.term.to_string(),
            end: it.end.to_string(),
            days_left: it.days_left,
            products,
        });
    }
    Ok(found)
}
