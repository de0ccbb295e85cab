//! A customer's parent, type and codes follow their histories. So an undo reverses the rows of a history,
//! and gives the field what those then say of today.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::{Field, History, Key, Kind, Values};
use sitepass_persistence::{Reading, Revision};

use super::net::{Nets, series_of};
use super::plan::Plan;
use crate::Result;

/// For each history, the customers whose rows or field a revision changed, each with its stored rows.
pub(super) struct Histories(Vec<(History, BTreeMap<Key, Vec<Values>>)>);

impl Histories {
    pub(super) fn of(reading: &mut Reading<'_>, nets: &Nets) -> Result<Self> {
        let each = History::ALL.into_iter().map(|history| {
            let of_kind = |kind| nets.0.get(&kind).into_iter().flatten();
            let rows = of_kind(history.kind()).filter(|(_, net)| !net.is_void());
            let fields = of_kind(Kind::Customer).filter(|(_, net)| net.changes(history.current));
            let ids = rows.filter_map(|(key, _)| series_of(history.kind(), key.as_str()));
            let ids = ids.chain(fields.map(|(key, _)| key.clone()));
            let mut customers = BTreeMap::from_iter(ids.map(|id| (id, Vec::new())));
            let ids = customers.keys().map(Key::as_str).collect();
            for row in reading.values_with(history.customer, ids)? {
                if let Some(rows) = customers.get_mut(row.get(history.customer)) {
                    rows.push(row);
                }
            }
            Ok((history, customers))
        });
        Ok(Self(each.collect::<Result<_>>()?))
    }

    /// Whether this field of the record with this key only shows what its history says. The job that keeps
    /// it so is then in nobody's way.
    pub(super) fn decides(&self, field: &Field, key: &Key) -> bool {
        let mut own = self.0.iter().filter(|(history, _)| history.current == field);
        own.any(|(_, customers)| customers.get(key).is_some_and(|rows| !rows.is_empty()))
    }

    /// Adds to `plan` the fields that follow from the rows that it leaves.
    pub(super) fn follow(
        self,
        reading: &mut Reading<'_>,
        nets: &Nets,
        revision: &Revision,
        now: DateTime<Utc>,
        plan: &mut Plan,
    ) -> Result<()> {
        let (then, today) = (reading.platform_day(revision.author.at)?, reading.platform_day(now)?);
        for (history, customers) in self.0 {
            let (kind, ids) = (history.kind(), customers.keys().map(Key::as_str).collect());
            let mut stored = reading.values_of(Kind::Customer, ids)?;
            for (id, rows) in customers {
                let is_removed = |kind, key: &Key| {
                    plan.reversal.removals.get(&kind).is_some_and(|keys| keys.contains(key))
                };
                let planned = |kind, key: &Key| plan.reversal.puts.get(&kind)?.get(key);
                let own = Vec::from_iter(nets.in_series(kind, id.as_str()));
                let kept = rows.iter().filter(|row| {
                    !is_removed(kind, &row.key()) && planned(kind, &row.key()).is_none()
                });
                let left =
                    Vec::from_iter(kept.chain(own.iter().filter_map(|it| planned(kind, it.0))));
                let found =
                    nets.get(Kind::Customer, id.as_str()).and_then(|it| it.before.as_deref());
                let value = match found {
                    _ if !left.is_empty() => *history.timeline(left).on(today),
                    _ if rows.is_empty() => continue,
                    Some(found) => found.get(history.current),
                    // It planned a change, and so left the field as it was on that day.
                    None => *history
                        .timeline(own.iter().filter_map(|it| it.1.after.as_deref()))
                        .on(then),
                };
                let customer = planned(Kind::Customer, &id).cloned().or(stored.remove(&id));
                let Some(customer) = customer.filter(|_| !is_removed(Kind::Customer, &id)) else {
                    continue;
                };
                if customer.get(history.current) != value {
                    let customer = customer.with(history.current, value);
                    plan.puts_of(Kind::Customer).insert(id, customer);
                } else if own.is_empty() && !rows.is_empty() {
                    plan.remarks.on_planned();
                }
            }
        }
        Ok(())
    }
}
