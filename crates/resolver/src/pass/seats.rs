//! The lines on which a visitor may be seated.

use sitepass_snapshot::{NONE, Window};

use crate::{Reason, Snapshot, Visit};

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
    product: &'a str,
    window: &'a Window,
    /// Whether it admits this visitor, who may be off site.
    admits: bool,
}

impl Line<'_> {
    /// Whether it has taken the place of `old`, which at the second `at` has only grace left.
    fn renews(&self, old: &Self, at: i64) -> bool {
        let grace_from = old.window.grace_from();
        self.product == old.product
            && at >= grace_from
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
        let mut lines = self.lines_in_force(product, visit, false);
        if visit.names_content() {
            if self.decide(product, visit).reason() != Reason::Granted {
                return Vec::new();
            } else if !lines.iter().any(|line| line.admits) {
                lines = self.lines_in_force(product, visit, true);
            }
        }
        let mut limits = Vec::new();
        for line in lines.iter().filter(|line| line.admits) {
            if line.window.seats == 0 {
                return Vec::new();
            }
            let renewals =
                lines.iter().filter(|it| it.window.seats > 0 && it.renews(line, visit.at));
            let Line { agreement, term, product, window, .. } =
                renewals.max_by_key(|it| it.window.from).unwrap_or(line);
            let limit =
                SeatLimit { line: [*agreement, *term, *product].join("|"), seats: window.seats };
            if !limits.contains(&limit) {
                limits.push(limit);
            }
        }
        limits
    }

    /// Those that give what the visit asks for or, if only several together do, that bear on it.
    fn lines_in_force(&self, product: &str, visit: &Visit<'_>, is_joint: bool) -> Vec<Line<'_>> {
        let (tables, position) = (&self.tables, self.find_product(product).unwrap_or(NONE));
        let mut lines = Vec::new();
        for shown in self.identify(visit).identities {
            let all = self.standings(shown.owner, position, visit).into_iter();
            let giving = all.filter(|it| {
                it.reason == Reason::Granted || (is_joint && it.window.grants(visit.at))
            });
            lines.extend(giving.filter_map(|it| {
                let (row, sold) = (
                    tables.term(shown.owner, it.place)?,
                    tables.products.get(it.product as usize)?,
                );
                let [agreement, term, product] =
                    [row.agreement, row.term, sold.code].map(|it| tables.text(it));
                let admits = it.window.admits(shown.is_off_site(), visit.at);
                Some(Line { agreement, term, product, window: it.window, admits })
            }));
        }
        // What was kept of an ended line adds no seats to one that is in force.
        if lines.iter().any(|it| it.admits && !it.window.is_kept()) {
            lines.retain(|it| !it.window.is_kept());
        }
        lines
    }
}
