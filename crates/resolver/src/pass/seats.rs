//! The lines on which a visitor may be seated.

use sitepass_snapshot::{NONE, Window};

use crate::{Snapshot, Visit};

/// How many seconds before a line's end its renewal may start. An earlier line was bought beside it.
const EARLIEST_RENEWAL: i64 = 31 * 86_400;

/// A term line that only so many may use at once.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SeatLimit {
    /// The line's agreement, term and product, joined by `|`.
    pub line: String,
    /// How many.
    pub seats: u32,
}

/// A line that is in force for one of a visitor's identities.
struct Line<'a> {
    agreement: &'a str,
    term: &'a str,
    window: &'a Window,
    /// Whether it admits this visitor, who may be off site.
    admits: bool,
}

impl Line<'_> {
    /// Whether it has taken the place of `old`, which at the second `at` has only grace left.
    fn renews(&self, old: &Self, at: i64) -> bool {
        let grace_from = old.window.grace_from();
        at >= grace_from
            && self.window.grace_from() > grace_from
            && self.window.from
                >= grace_from
                    .saturating_sub(EARLIEST_RENEWAL)
                    .max(old.window.from.saturating_add(1))
    }
}

#[doc(hidden)]
impl Snapshot {
    /// The lines whose seats the visitor may take for `product`, in order, unless one has no limit.
    ///
    /// Grace bridges the time until a renewal. It sells no seats, so a line that has been renewed
    /// shares those of its renewal.
    pub fn seat_limits(&self, product: &str, visit: &Visit<'_>) -> Vec<SeatLimit> {
        let lines = self.lines_in_force(product, visit);
        let mut limits = Vec::new();
        for line in lines.iter().filter(|line| line.admits) {
            if line.window.seats == 0 {
                return Vec::new();
            }
            let renewals =
                lines.iter().filter(|it| it.window.seats > 0 && it.renews(line, visit.at));
            let Line { agreement, term, window, .. } =
                renewals.max_by_key(|it| it.window.from).unwrap_or(line);
            let limit =
                SeatLimit { line: [*agreement, *term, product].join("|"), seats: window.seats };
            if !limits.contains(&limit) {
                limits.push(limit);
            }
        }
        limits
    }

    fn lines_in_force(&self, product: &str, visit: &Visit<'_>) -> Vec<Line<'_>> {
        let (tables, position) = (&self.tables, self.find_product(product).unwrap_or(NONE));
        let mut lines = Vec::new();
        for shown in self.identify(visit).identities {
            let held = tables.held(tables.holdings_of(shown.owner), position);
            lines.extend(held.filter(|(_, it)| it.grants(visit.at)).filter_map(
                |(place, window)| {
                    let row = tables.term(shown.owner, place)?;
                    let [agreement, term] = [row.agreement, row.term].map(|it| tables.text(it));
                    let admits = window.admits(shown.is_off_site(), visit.at);
                    Some(Line { agreement, term, window, admits })
                },
            ));
        }
        lines
    }
}
