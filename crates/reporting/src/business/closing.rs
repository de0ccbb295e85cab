//! Closing months, by keeping all that their figures are worked out from.

use sitepass_domain::{ClosedLine, Closing, CommissionEntry, Day, Month};
use sitepass_installation::BusinessSettings;
use sitepass_persistence::{Outcome, Stored, Writing};

use super::books::Books;
use super::ledger::{Ledger, closed_lines};
use super::statement::Statement;
use crate::Error;

/// Closes every open month up to `month`, and counts the lines that are still under review in them.
pub fn close(
    writing: &mut Writing<'_>,
    month: Month,
    today: Day,
    settings: &BusinessSettings,
) -> Result<usize, Error> {
    let books = Books::read(writing)?;
    if let Some(closed) = books.closed.filter(|&closed| month <= closed) {
        return Err(Error::Invalid(format!("every month through {closed} is closed already")));
    } else if today <= month.last_day() {
        return Err(Error::Invalid(format!("{month} has not ended")));
    }
    let lines = closed_lines(writing, &books)?;
    let lines: Vec<_> = Ledger::new(&books, &lines).versions_to_keep(month).collect();
    let statement = Statement::read(writing, &books, settings)?;
    let entries = statement.entries(|it| it.month <= month && !books.is_closed(it.month));
    let booked = statement.lines().filter(|it| it.item.line.booked_on().month() <= month);
    let unsettled = booked.filter(|it| it.waiting().next().is_some()).count();
    let kept = writing.unwatched(|writing| {
        let lines = keep(writing, lines, |it: &ClosedLine| books.is_closed(it.month))?;
        Ok::<_, Error>(
            lines + keep(writing, entries, |it: &CommissionEntry| books.is_closed(it.month))?,
        )
    })?;
    put(
        writing,
        vec![Closing { month, closed_on: today, kept: kept.try_into().unwrap_or(u32::MAX) }],
    )?;
    Ok(unsettled)
}

/// Stores `records` in place of any that an import left in open months, and counts all that there then are.
fn keep<R: Stored>(
    writing: &mut Writing<'_>,
    records: Vec<R>,
    is_closed: impl Fn(&R) -> bool,
) -> Result<usize, Error> {
    let (closed, stray): (Vec<_>, Vec<_>) = writing.all::<R>()?.into_iter().partition(is_closed);
    writing.remove(&stray)?;
    let count = closed.len() + records.len();
    put(writing, records).map(|()| count)
}

fn put<R: Stored>(writing: &mut Writing<'_>, records: Vec<R>) -> Result<(), Error> {
    writing.put(records)?.into_iter().try_for_each(|outcome| match outcome {
        Outcome::Refused(refusal) => {
            let causes =
                Vec::from_iter(refusal.into_errors().iter().map(ToString::to_string)).join("; ");
            Err(Error::Invalid(format!("a {} cannot be kept: {causes}", R::KIND.noun())))
        }
        _ => Ok(()),
    })
}
