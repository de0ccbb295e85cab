//! Reading the stays of relationships, and the day that it is for them.

use std::collections::{BTreeSet, HashMap, HashSet};

use chrono::{DateTime, Utc};
use sitepass_domain::{Agreement, Change, Day, Key, Kind, Stay, TimeZone, Values};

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

    /// The day that it is for a record: in its agreement's time zone if it has one, and otherwise that for
    /// the customers that it names.
    pub fn day_for(&mut self, record: &Values, now: DateTime<Utc>) -> Result<Day, Error> {
        let agreement = record.agreement_id().map(|id| self.get_by_text::<Agreement>(id));
        if let Some(agreement) = agreement.transpose()?.flatten() {
            return Ok(agreement.time_zone.day_at(now));
        }
        let named = Vec::from_iter(record.references().filter(|it| it.kind == Kind::Customer));
        self.day_among(named.iter().map(|it| it.key.as_str()).collect(), now)
    }

    /// The day that it is for a change to some customers' places in groups. That is the platform's, unless
    /// it is still the day before for an agreement with a rule on any of them, whose sites should not wait.
    /// It never lies in a month that the platform has finished.
    pub fn day_among(&mut self, customers: Vec<&str>, now: DateTime<Utc>) -> Result<Day, Error> {
        let today = self.platform_day(now)?;
        let ids = Vec::from_iter(customers.iter().filter_map(|id| id.parse().ok()));
        let (rules, _) = self.rules_above(&ids)?;
        let agreements = self.get_all::<Agreement>(rules.iter().map(|it| &it.agreement))?;
        let days = agreements.values().map(|it| it.time_zone.day_at(now));
        Ok(days.fold(today, Day::min).max(today.month().first_day()))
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
    /// The time of this write.
    pub fn now(&self) -> DateTime<Utc> {
        self.trail.author.at
    }

    /// The day of this write, on the clock by which usage is counted.
    pub fn today(&mut self) -> Result<Day, Error> {
        let now = self.trail.author.at;
        self.platform_day(now)
    }

    /// Fits the rows of a file to the stays that are stored. One with no start has always held only if it
    /// is new, and one with a start may not overlap a stay that the file leaves as it is.
    pub(super) fn fit_stays(
        &mut self,
        stay: Stay,
        entries: &[&Values],
        changes: &mut [Change],
    ) -> Result<(), Error> {
        let stored = self.stays_near(stay, changes)?;
        if stored.is_empty() {
            return Ok(());
        }
        let (now, mut mentioned) = (self.trail.author.at, HashSet::new());
        for (change, entry) in changes.iter_mut().zip(entries) {
            if let (Some(stays), Ok(row)) = (stored.get(&change.key), &change.after) {
                let today = self.day_for(entry, now)?;
                let end = entry.given(stay.end).map(|_| stay.days_of(row).end());
                if let Some((before, after)) = stay.continued(stays, end, today) {
                    mentioned.insert(after.key());
                    // One that changes nothing keeps its key, as the file may also have the stay itself.
                    let key = if before == Some(&after) { change.key.clone() } else { after.key() };
                    *change =
                        Change { key, before: before.cloned().map(Box::new), after: Ok(after) };
                    continue;
                }
            }
            mentioned.insert(change.key.clone());
        }
        for change in changes {
            let Some(row) = change.new_state() else { continue };
            let mut others = stored.get(&stay.relationship(row)).into_iter().flatten();
            let overlaps = |other: &&Values| {
                !mentioned.contains(&other.key())
                    && stay.days_of(other).within(stay.days_of(row)).is_some()
            };
            if let Some(days) = others.find(overlaps).map(|other| stay.days_of(other)) {
                change.refuse(stay.start.error(format!(
                    "it overlaps the stay that holds {days}; give that an end in another row, or \
                     change its days in the console"
                )));
            }
        }
        Ok(())
    }

    /// The stays of the relationships in `changes`, in the order of their starts. One that is stored
    /// with no days is left out, unless a row gives its relationship a start.
    fn stays_near(
        &mut self,
        stay: Stay,
        changes: &[Change],
    ) -> Result<HashMap<Key, Vec<Values>>, Error> {
        let kind = stay.start.kind;
        let rows = || changes.iter().filter_map(|it| Some((&it.key, it.after.as_ref().ok()?)));
        let dated = rows().filter(|(_, row)| !row.get(stay.start).is_empty());
        let dated = Vec::from_iter(dated.map(|(_, row)| stay.relationship(row)));
        let keys = || rows().map(|(key, _)| key).chain(&dated).map(Key::as_str);
        let mut found = self.rows_with_keys(kind, dated.iter().map(Key::as_str).collect())?;
        if let Some((first, last)) = keys().min().zip(keys().max()) {
            let (start, end) = (stay.start.name, stay.end.name);
            // The longest key may have a shorter one before it, whose stays sort after it.
            let below = keys().filter(|key| last.starts_with(key)).min().unwrap_or(last);
            let with_days = Selection {
                between: Some((first.into(), format!("{below}{}", char::MAX))),
                conditions: vec![format!("COALESCE({start}, \"{end}\") IS NOT NULL")],
                ..Selection::default()
            };
            found.extend(self.rows(kind, &with_days)?);
        }
        found.sort_by(|a, b| a.0.cmp(&b.0));
        found.dedup_by(|a, b| a.0 == b.0);
        let mut stored: HashMap<Key, Vec<Values>> = HashMap::new();
        for row in &found {
            stored.entry(stay.relationship(&row.1)).or_default().push(checked(row)?);
        }
        Ok(stored)
    }
}
