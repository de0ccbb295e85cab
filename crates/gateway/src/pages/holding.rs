//! What a reader's library does hold of a title, in the words of a denial.

use chrono::Datelike;
use sitepass_domain::{DayRange, PublicationDate};
use sitepass_resolver::{Decision, Reason};
use sitepass_wording::{Titled, Wording, key, titled};

use crate::handler::Call;

/// It is empty unless a visit was denied for its date.
#[derive(Default)]
pub(super) struct Holding {
    /// The publication dates that the reader can read, if there are any.
    pub(super) dates: Option<String>,
    /// The day on which they can read this too.
    pub(super) embargo_lifts: Option<String>,
}

impl Holding {
    pub(super) fn of(call: &Call, decision: &Decision<'_>) -> Self {
        if !matches!(decision.reason(), Reason::OutsideCoverage | Reason::Embargoed) {
            return Self::default();
        }
        let (product, visit) = (decision.product().unwrap_or_default(), call.visitor.visit());
        let held = call.snapshot.dates_held(product, &visit);
        let runs = held.ranges().filter_map(|run| in_words(run, call.language()));
        Self {
            dates: Some(Vec::from_iter(runs).join(", ")).filter(|it| !it.is_empty()),
            embargo_lifts: call
                .snapshot
                .embargo_lifts(product, &visit)
                .map(|it| call.language().day(it.date())),
        }
    }

    pub(super) fn outside_coverage(&self) -> Titled {
        let words = titled!("outside_coverage");
        if self.dates.is_some() { words } else { Titled { text: key!("no_dates_held"), ..words } }
    }

    pub(super) fn embargoed(&self) -> Titled {
        match (&self.dates, &self.embargo_lifts) {
            (Some(_), Some(_)) => titled!("embargoed"),
            (None, Some(_)) => Titled { text: key!("embargoed_wholly"), ..titled!("embargoed") },
            // A wall can also leave out what is too old.
            (_, None) => self.outside_coverage(),
        }
    }
}

fn in_words(run: DayRange, words: &Wording) -> Option<String> {
    let first = run.start().map(|day| published(PublicationDate::starting(day), words));
    let last = run.end().map(|day| published(PublicationDate::ending(day), words));
    let key = match (&first, &last) {
        _ if first == last => return first,
        (None, _) => key!("dates_until"),
        (_, None) => key!("dates_from"),
        (Some(_), Some(_)) => key!("dates_between"),
    };
    Some(words.text(key, |name| if name == "first" { first.as_deref() } else { last.as_deref() }))
}

/// A year, a month or a day.
fn published(date: PublicationDate, words: &Wording) -> String {
    let (first, last) = (date.first_day().date(), date.last_day().date());
    if first == last {
        words.day(first)
    } else if first.month() == last.month() {
        words.month(first)
    } else {
        date.year().to_string()
    }
}
