//! What a renewal does with a line's content dates.
//!
//! A last date that lies in the line's own days was sold as "up to this term". Left as it is, the new term
//! would give nothing that is published during it. So it moves on with the term.

use chrono::Datelike;
use sitepass_domain::{Day, Period, PublicationDate, TermLine};

/// The first and last content dates for the line that renews `line` for `next`, if they are not its own.
///
/// The first date moves only if the earlier line keeps all of its dates for good, so nothing is lost.
pub(super) fn moved_on(line: &TermLine, next: Period) -> Option<[Option<PublicationDate>; 2]> {
    let is_in_term = |date: &PublicationDate| date.days().within(line.period.days()).is_some();
    let (to, end) = (line.content_to.filter(is_in_term)?, line.period.end()?);
    let Some(next_end) = next.end() else { return Some([line.content_from, None]) };
    let last = PublicationDate::ending(next_end);
    let next_to =
        if to.last_day() == end { last } else { years_on(to, end, next_end).unwrap_or(last) };
    if next_to.last_day() <= to.last_day() {
        return None;
    }
    let is_all_kept = line.kept_after(line.access()).is_some_and(|it| it.1 == line.content_dates());
    let next_from = line.content_from.filter(|from| is_in_term(from) && is_all_kept).map(|from| {
        let first = PublicationDate::starting(next.start());
        let start = line.period.start();
        if from.first_day() == start {
            first
        } else {
            years_on(from, start, next.start()).unwrap_or(first)
        }
    });
    let next_from = next_from.filter(|from| from.first_day() <= next_to.last_day());
    Some([next_from.or(line.content_from), Some(next_to)])
}

/// `date`, moved by as many years as lie between two days.
fn years_on(date: PublicationDate, from: Day, to: Day) -> Option<PublicationDate> {
    let years = to.date().year() - from.date().year();
    PublicationDate::from_number(date.to_number().checked_add_signed(years * 10_000)?)
}
