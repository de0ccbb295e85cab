//! Reading the stays of relationships, and the day that it is for them.

use std::collections::{BTreeSet, HashMap};

use chrono::{DateTime, Utc};
use sitepass_domain::{Agreement, Change, Day, DayRange, Key, Kind, Stay, TimeZone, Values};

use super::reading::checked;
use super::table::Selection;
use crate::{Error, Reading, Writing};

/// The name of the note that has the time zone in which usage is counted.
pub const TIME_ZONE_NOTE: &str = "time_zone";

impl Reading<'_> {
    /// The time zone in which usage is counted. Until there is any, it is UTC.
    pub(super) fn platform_zone(&mut self) -> Result<TimeZone, Error> {
        let zone = self.usage_notes(&[TIME_ZONE_NOTE])?.remove(TIME_ZONE_NOTE);
        Ok(zone.and_then(|name| name.parse().ok()).unwrap_or_default())
    }

    /// The day that it is there.
    pub fn platform_day(&mut self, now: DateTime<Utc>) -> Result<Day, Error> {
        Ok(self.platform_zone()?.day_at(now))
    }

    /// The day that it is for a record: in its agreement's time zone, if it has one.
    pub fn day_for(&mut self, record: &Values, now: DateTime<Utc>) -> Result<Day, Error> {
        match record.agreement_id().map(|id| self.get_by_text::<Agreement>(id)).transpose()? {
            Some(Some(agreement)) => Ok(agreement.time_zone.day_at(now)),
            Some(None) | None => self.platform_day(now),
        }
    }

    /// Every stay of the relationship that `like` names, in the order of their starts.
    pub fn stays_like(&mut self, stay: Stay, like: &Values) -> Result<Vec<Values>, Error> {
        let key = stay.relationship(like);
        let mut rows = self.rows_with_keys(like.kind(), vec![key.as_str()])?;
        if !key.as_str().contains('\0') {
            rows.extend(self.rows(like.kind(), &Selection::under(key.as_str()))?);
        }
        rows.iter().map(checked).collect()
    }

    /// The SQL for the day that it is for a stay of this kind, as [`day_for`](Self::day_for) has it.
    pub(super) fn day_in_sql(&mut self, kind: Kind, now: DateTime<Utc>) -> Result<String, Error> {
        let today = self.platform_day(now)?;
        let Some(link) = kind.foreign_keys().iter().find(|key| key.to == Kind::Agreement) else {
            return Ok(format!("'{today}'"));
        };
        let id = link.field.name;
        let zone = format!("(SELECT time_zone FROM agreements a WHERE a.record_key = {kind}.{id})");
        let days = BTreeSet::from_iter(TimeZone::all().map(|zone| zone.day_at(now)));
        let cases = days.into_iter().map(|day| {
            let zones = TimeZone::all().filter(|zone| zone.day_at(now) == day);
            let names: Vec<_> = zones.map(TimeZone::name).collect();
            format!("WHEN {zone} IN ('{}') THEN '{day}'", names.join("', '"))
        });
        Ok(format!("CASE {} END", Vec::from_iter(cases).join(" ")))
    }
}

impl Writing<'_> {
    /// The day of this write, on the clock by which usage is counted.
    pub fn today(&mut self) -> Result<Day, Error> {
        let now = self.trail.author.at;
        self.platform_day(now)
    }

    /// A row of a file with no days says that a relationship holds. If it is new, it has always held.
    /// This turns each other such row into no change, or into a stay from today if its stays are over.
    pub(super) fn continue_stays(
        &mut self,
        stay: Stay,
        entries: &[&Values],
        changes: &mut [Change],
    ) -> Result<(), Error> {
        let (kind, now) = (stay.start.kind, self.trail.author.at);
        let keys = || changes.iter().map(|it| it.key.as_str()).filter(|key| !key.contains('\0'));
        let Some((first, last)) = keys().min().zip(keys().max()) else { return Ok(()) };
        let dated = Selection {
            between: Some((first.into(), format!("{last}~"))),
            conditions: vec![format!(
                "COALESCE({}, \"{}\") IS NOT NULL",
                stay.start.name, stay.end.name
            )],
            ..Selection::default()
        };
        let mut stored: HashMap<Key, Vec<Values>> = HashMap::new();
        for row in self.rows(kind, &dated)? {
            stored.entry(stay.relationship(&row.1)).or_default().push(checked(&row)?);
        }
        for (change, entry) in changes.iter_mut().zip(entries).filter(|_| !stored.is_empty()) {
            let Some(stays) = stored.get(&change.key) else { continue };
            // With a column for the end, a row is the stay that has its key, as in a dump.
            let is_exact = change.before.as_deref().is_some_and(|before| {
                entry.given(stay.end).is_some() || before.get(stay.end).is_empty()
            });
            if is_exact || !entry.get(stay.end).is_empty() || change.after.is_err() {
                continue;
            }
            let today = self.day_for(entry, now)?;
            *change = match stays.iter().find(|it| !stay.days_of(it).is_over(today)) {
                Some(current) => Change {
                    key: change.key.clone(),
                    before: Some(current.clone().into()),
                    after: Ok(current.clone()),
                },
                None => {
                    let again = stay.on(&stays[0], DayRange::since(today));
                    Change { key: again.key(), before: None, after: Ok(again) }
                }
            };
        }
        Ok(())
    }
}
