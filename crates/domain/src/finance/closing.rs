//! Closed months. What belongs to one is never written again.

use crate::record::rules::fields;
use crate::{
    BearsOn, Change, Check, ClosedLine, CommissionEntry, Day, Editing, Field, HasRules, Kind,
    Month, Reader, Record, Rules, Scope, Search, StoredRecords, Unreadable, Values,
};

/// Finance's word that a month, and every month before it, is final.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(closings)]
pub struct Closing {
    /// The month.
    #[field(key, private)]
    pub month: Month,
    /// When it was closed.
    #[field(private)]
    pub closed_on: Day,
    /// How many closed lines and credits there are up to it, to show that a copy is whole.
    #[field(private, range = 0..=2_000_000_000)]
    pub kept: u32,
}

impl HasRules for Closing {
    const RULES: Rules = Rules {
        noun: "closing",
        plural: "Closed months",
        listed: fields![month, closed_on],
        scope: Scope::Finance,
        editing: Editing::ByAction,
        search: Search::ByKey,
        checks: &[
            Check::Fields(check_day),
            Check::Others(|stored, changes| check_open(stored, changes, Self::FIELD.month.field())),
            Check::Others(check_whole),
        ],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

fn check_day(reader: &mut Reader<'_>) {
    let field = Closing::FIELD;
    let both = reader.peek(field.month).zip(reader.peek(field.closed_on));
    let has_ended = both.is_none_or(|(month, day)| month.last_day() < day);
    reader.ensure(has_ended, &field.closed_on, "it must be after the end of the month");
}

fn month_in(values: &Values, field: &'static Field) -> Option<Month> {
    values.get(field).parse().ok()
}

/// Refuses closings, and the figures behind them, whose `month` is closed already.
pub(super) fn check_open(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
    month: &'static Field,
) -> Result<(), Unreadable> {
    let (closed_month, mut last) = (Closing::FIELD.month.field(), None);
    stored.each(Kind::Closing, &mut |closing| last = last.max(month_in(&closing, closed_month)))?;
    let Some(closed) = last else { return Ok(()) };
    for change in changes {
        if change.new_state().and_then(|it| month_in(it, month)).is_some_and(|it| it <= closed) {
            change.refuse(month.error(format!("every month through {closed} is closed")));
        }
    }
    Ok(())
}

/// Refuses a closing of a month to come, or whose figures are not all there, as it would fix wrong ones for good.
fn check_whole(stored: &mut dyn StoredRecords, changes: &mut [Change]) -> Result<(), Unreadable> {
    let mut months = Vec::new();
    for month in [ClosedLine::FIELD.month.field(), CommissionEntry::FIELD.month.field()] {
        stored.each(month.kind, &mut |figure| months.extend(month_in(&figure, month)))?;
    }
    for change in changes {
        let Some(Ok(Closing { month, kept, .. })) = change.new_state().map(Closing::from_values)
        else {
            continue;
        };
        let found = months.iter().filter(|&&it| it <= month).count();
        if month >= Month::of(stored.now().date_naive()) {
            change.refuse(Closing::FIELD.month.error(format!("{month} has not ended")));
        } else if found != kept as usize {
            change.refuse(Closing::FIELD.kept.error(format!(
                "it needs {kept} rows of closed_lines and closed_commissions, and there are {found}"
            )));
        }
    }
    Ok(())
}
