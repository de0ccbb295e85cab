//! Gives the relationships of a registry from before they had days the days that its audit trail shows.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use sitepass_domain::{
    Agreement, Dated, DayRange, DaySet, History, Kind, Recipient, Record, TimeZone, Values,
};

use crate::connection::Connection;
use crate::{
    AuditEntry, AuditFilter, AuditPlace, Author, Error, Outcome, Reading, Revision, Writing,
};

/// The migration that adds the days.
pub(crate) const VERSION: &str = "0005";

/// The actions by which staff added and removed recipients one by one. A renewal, a split or a merge
/// only carried them, and an import told what had always held.
const BY_STAFF: [&str; 4] =
    ["new recipient", "add recipients", "edit recipient", "remove recipient"];

/// How many entries are read at once.
const PAGE: u32 = 5_000;

/// What the trail shows, as far as it has been read.
#[derive(Default)]
struct Past {
    /// Where customers' days are counted.
    zone: TimeZone,
    /// Where each agreement's are.
    zones: HashMap<String, TimeZone>,
    /// When staff entered each agreement that was not imported.
    founded: HashMap<String, DateTime<Utc>>,
    /// The days of each recipient that staff added or removed. The last run is open while it is stored.
    stays: BTreeMap<String, Vec<DayRange>>,
    /// For each history, the rows of each customer that changed.
    histories: [BTreeMap<String, Vec<Values>>; History::ALL.len()],
}

/// Writes what it finds as one revision, at the time of the last.
pub(crate) fn run(connection: &mut Connection) -> Result<(), Error> {
    let mut reading = Reading::new(connection);
    let Some(last) = reading.audit(&AuditFilter::default(), 1)?.pop() else { return Ok(()) };
    let mut past = Past { zone: reading.platform_zone()?, ..Past::default() };
    reading.each(|it: Agreement| {
        past.zones.insert(it.id.to_string(), it.time_zone);
        Ok::<_, Error>(())
    })?;
    let (kinds, mut place) =
        ([Kind::Agreement, Kind::Recipient, Kind::Customer], AuditPlace::end_of(0));
    loop {
        let entries = reading.audit_of_kinds_after(Some(&kinds), place, PAGE)?;
        entries.iter().for_each(|entry| past.note(entry));
        let Some(entry) = entries.last() else { break };
        place = entry.place();
    }
    let author = Author {
        name: "Sitepass".into(),
        action: Revision::UPGRADE.into(),
        at: last.revision.author.at,
    };
    let writing = &mut Writing::new(connection, &author);
    store_stays(writing, past.stays)?;
    History::ALL.into_iter().zip(past.histories).try_for_each(|(history, rows)| {
        store_history(
            writing,
            history,
            rows.into_values().filter(|rows| rows.len() > 1).flatten().collect(),
        )
    })
}

impl Past {
    fn note(&mut self, entry: &AuditEntry) {
        let Author { action, at, .. } = &entry.revision.author;
        if entry.kind == Kind::Recipient.as_str() {
            self.note_recipient(entry);
        } else if entry.kind == Kind::Customer.as_str() {
            self.note_customer(entry);
        } else if entry.before.is_none() && !action.starts_with("import") {
            self.founded.insert(entry.key.clone(), *at);
        }
    }

    fn note_recipient(&mut self, entry: &AuditEntry) {
        let Author { action, at, .. } = &entry.revision.author;
        let agreement = entry.key.split('|').next().unwrap_or_default();
        let zone = self.zones.get(agreement).copied().unwrap_or_default();
        let (day, is_by_staff) = (zone.day_at(*at), BY_STAFF.contains(&action.as_str()));
        // Those who were entered with their agreement were part of the sale.
        let is_founding = self.founded.get(agreement).is_some_and(|it| zone.day_at(*it) == day);
        match (entry.after.is_some(), self.stays.remove(&entry.key)) {
            (true, Some(mut stays)) => {
                stays.push(DayRange::since(day));
                self.stays.insert(entry.key.clone(), stays);
            }
            (true, None) if is_by_staff && !is_founding => {
                self.stays.insert(entry.key.clone(), vec![DayRange::since(day)]);
            }
            (false, stays) if is_by_staff && !is_founding => {
                let stays = stays.unwrap_or(vec![DayRange::ALWAYS]).into_iter();
                let ended = stays.filter_map(|days| days.within(DayRange::before(day)));
                self.stays.insert(entry.key.clone(), ended.collect());
            }
            (true, None) | (false, _) => {}
        }
    }

    fn note_customer(&mut self, entry: &AuditEntry) {
        let (customer, Author { action, at, .. }) = (entry.key.as_str(), &entry.revision.author);
        let day = self.zone.day_at(*at);
        for (history, all) in History::ALL.into_iter().zip(&mut self.histories) {
            let Some(states) = entry.before.as_ref().zip(entry.after.as_ref()) else {
                all.remove(customer);
                continue;
            };
            let [own, value] = [states.0, states.1]
                .map(|fields| fields.get(history.current.name).map_or("", String::as_str));
            if own == value {
                continue;
            }
            let rows = all.entry(customer.into()).or_default();
            if action.starts_with("merge") {
                // The two were always one customer.
                let same = rows.iter_mut().filter(|row| row.get(history.value) == own);
                same.for_each(|row| row.set(history.value, value));
            } else {
                let change = Dated { customer, own, value, day };
                *rows = history.with_change(std::mem::take(rows), change, day);
            }
        }
    }
}

/// A stay that is over is left out if its agreement, term or site has gone since.
fn store_stays(
    writing: &mut Writing<'_>,
    stays: BTreeMap<String, Vec<DayRange>>,
) -> Result<(), Error> {
    for (key, ranges) in stays {
        let Ok(recipient) = Recipient::from_values(&Values::of_key(Kind::Recipient, &key)) else {
            continue;
        };
        let days = DaySet::from_iter(ranges);
        let dated =
            Vec::from_iter(days.ranges().map(|days| Recipient { days, ..recipient.clone() }));
        let is_replaced = dated.first().is_some_and(|first| first.days.start().is_some());
        if writing.put(dated)?.iter().all(|it| *it == Outcome::Created) && is_replaced {
            writing.remove(&[recipient])?;
        }
    }
    Ok(())
}

/// The rows end with what each customer has now, so they need no check. A parent that has gone is blank.
fn store_history(
    writing: &mut Writing<'_>,
    history: History,
    mut rows: Vec<Values>,
) -> Result<(), Error> {
    if history.kind() == History::PARENTS.kind() {
        let named = Vec::from_iter(rows.iter().map(|row| row.get(history.value)));
        let stored = writing.existing(Kind::Customer, &named)?;
        let orphans = rows.iter_mut().filter(|row| !stored.contains(row.get(history.value)));
        orphans.for_each(|row| row.set(history.value, ""));
    }
    writing.add_unchecked(history.kind(), rows)
}
