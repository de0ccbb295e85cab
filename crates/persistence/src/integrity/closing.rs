//! What belongs to a closed month is never written again.

use chrono::NaiveDate;
use sitepass_domain::{ClosedLine, Closing, CommissionEntry, Month, Record};

use super::Change;
use crate::{Error, Query, Reading};

impl Reading<'_> {
    /// The last month that is closed, if any is.
    pub fn closed_through(&mut self) -> Result<Option<Month>, Error> {
        let last = Query { sort: Some("month"), descending: true, limit: 1, ..Query::default() };
        Ok(self.find::<Closing>(&last)?.pop().map(|closing| closing.month))
    }
}

/// Refuses closings, and the figures behind them, for months that are closed already.
pub(super) fn check_open<R: Record>(
    reading: &mut Reading<'_>,
    changes: &mut [Change<R>],
) -> Result<(), Error> {
    let Some(closed) = reading.closed_through()? else { return Ok(()) };
    for change in changes {
        let month =
            change.new_state().and_then(|it| it.values().get("month").parse::<Month>().ok());
        if month.is_some_and(|month| month <= closed) {
            change.refuse("month", format!("every month through {closed} is closed"));
        }
    }
    Ok(())
}

/// Refuses a closing of a month to come, or whose figures are not all there, as it would fix wrong ones for good.
pub(super) fn check_whole(
    reading: &mut Reading<'_>,
    changes: &mut [Change<Closing>],
    today: NaiveDate,
) -> Result<(), Error> {
    let mut months = Vec::new();
    let mut note = |month| {
        months.push(month);
        Ok::<_, Error>(())
    };
    reading.each(|it: ClosedLine| note(it.month))?;
    reading.each(|it: CommissionEntry| note(it.month))?;
    for change in changes {
        let Some(&Closing { month, kept, .. }) = change.new_state() else { continue };
        let found = months.iter().filter(|&&it| it <= month).count();
        if month >= Month::of(today) {
            change.refuse("month", format!("{month} has not ended"));
        } else if found != kept as usize {
            let why = format!(
                "it needs {kept} rows of closed_lines and closed_commissions, and there are {found}"
            );
            change.refuse("kept", why);
        }
    }
    Ok(())
}
