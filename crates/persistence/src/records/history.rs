//! Keeps each customer's parent, type and codes in step with their histories, whichever is written.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use sitepass_domain::{Change, Dated, Day, History, Key, Kind, Refusal, Values};

use super::integrity;
use crate::{Error, Reading, Writing};

/// Each customer's rows of one history.
type Rows = BTreeMap<String, Vec<Values>>;

fn by_customer(history: History, all: Vec<Values>) -> Rows {
    let mut rows = Rows::new();
    all.into_iter()
        .for_each(|row| rows.entry(row.get(history.customer).into()).or_default().push(row));
    rows
}

impl Reading<'_> {
    fn histories_of(&mut self, history: History, ids: Vec<&str>) -> Result<Rows, Error> {
        Ok(by_customer(history, self.values_with(history.customer, ids)?))
    }

    /// A customer's rows of a history or, if it has none, the one row that its own field stands for.
    pub fn history_of(
        &mut self,
        history: History,
        customer: &Values,
    ) -> Result<Vec<Values>, Error> {
        let id = customer.key();
        let rows = self.values_with(history.customer, vec![id.as_str()])?;
        let own = || vec![history.row(id.as_str(), None, customer.get(history.current))];
        Ok(if rows.is_empty() { own() } else { rows })
    }

    /// The changes that give customers what their `rows` say of `today`.
    fn due(&mut self, history: History, rows: &Rows, today: Day) -> Result<Vec<Change>, Error> {
        let mut customers =
            self.values_of(Kind::Customer, rows.keys().map(|id| &**id).collect())?;
        let each = rows.iter().filter_map(|(id, rows)| {
            let (key, before) = customers.remove_entry(id.as_str())?;
            let after = before.clone().with(history.current, history.timeline(rows).on(today));
            (after != before).then(|| Change { key, before: Some(before.into()), after: Ok(after) })
        });
        Ok(each.collect())
    }

    fn all_due(&mut self, history: History, today: Day) -> Result<Vec<Change>, Error> {
        let mut all = Vec::new();
        self.each_of(history.kind(), |row| {
            all.push(row);
            Ok::<_, Error>(())
        })?;
        self.due(history, &by_customer(history, all), today)
    }

    /// Whether the day of a planned change has come, and its customer does not show it yet.
    pub fn has_changes_due(&mut self, now: DateTime<Utc>) -> Result<bool, Error> {
        let today = self.platform_day(now)?;
        History::ALL.into_iter().try_fold(false, |found, history| {
            Ok(found || !self.all_due(history, today)?.is_empty())
        })
    }
}

impl Writing<'_> {
    /// Gives customers the parents, types and codes whose day has come. Access and usage do not wait
    /// for this, as they follow the histories.
    pub fn apply_changes_due(&mut self) -> Result<(), Error> {
        let today = self.today()?;
        History::ALL.into_iter().try_for_each(|history| {
            let due = self.all_due(history, today)?;
            self.store(Kind::Customer, &Vec::from_iter(&due))
        })
    }

    /// Changes each customer's parent, type or codes from a day on. No customer may come twice.
    pub fn change_from(&mut self, history: History, changes: &[Dated<'_>]) -> Result<(), Error> {
        let today = self.today()?;
        let mut rows =
            self.histories_of(history, changes.iter().map(|it| it.customer).collect())?;
        let changed = changes.iter().flat_map(|change| {
            history.with_change(rows.remove(change.customer).unwrap_or_default(), *change, today)
        });
        self.rewrite_history(history, changed.collect())
    }

    /// Makes `rows` the whole history of each customer that they are about.
    pub fn rewrite_history(&mut self, history: History, rows: Vec<Values>) -> Result<(), Error> {
        let mut wanted = by_customer(history, rows);
        let ids = || Vec::from_iter(wanted.keys().map(String::as_str));
        let (stored, customers) =
            (self.histories_of(history, ids())?, self.values_of(Kind::Customer, ids())?);
        // One row with no start says no more than the customer does, once that has followed it.
        let is_bare = |rows: &[Values]| matches!(rows, [only] if history.start_of(only).is_none());
        wanted.retain(|id, rows| {
            let own = customers.get(id.as_str()).map(|it| it.get(history.current));
            stored.contains_key(id) || !is_bare(rows) || own != Some(rows[0].get(history.value))
        });
        let bare = wanted.values().filter(|rows| is_bare(rows)).map(|rows| rows[0].key()).collect();
        let [stored, wanted] =
            [stored, wanted].map(|it| Vec::from_iter(it.into_values().flatten()));
        self.replace(history.kind(), &stored, wanted)?;
        self.remove_keys(history.kind(), bare)
    }

    /// The rows of these customers' parents that are on a cycle, each with its refusal. A row that is removed
    /// gives its days to the one before it, which was never checked for those.
    pub(super) fn parents_on_cycles(
        &mut self,
        ids: Vec<&str>,
    ) -> Result<Vec<(Key, Refusal)>, Error> {
        let (history, mut rows) = (History::PARENTS, Vec::new());
        let mut dated = self.histories_of(history, ids.clone())?;
        for (id, customer) in BTreeMap::from_iter(self.values_of(Kind::Customer, ids)?) {
            let own = || vec![history.row(id.as_str(), None, customer.get(history.current))];
            rows.extend(dated.remove(id.as_str()).unwrap_or_else(own));
        }
        let as_new = |row: Values| Change { key: row.key(), before: None, after: Ok(row) };
        let (mut changes, now) =
            (Vec::from_iter(rows.into_iter().map(as_new)), self.trail.author.at);
        integrity::check(self, history.kind(), &mut changes, now)?;
        Ok(changes.into_iter().filter_map(|it| Some((it.key, it.after.err()?))).collect())
    }

    /// Does what follows from the removal of some `rows` of a history.
    pub(super) fn follow_removal(
        &mut self,
        history: History,
        rows: Vec<&Values>,
    ) -> Result<(), Error> {
        let ids = BTreeSet::from_iter(rows.iter().map(|row| row.get(history.customer)));
        self.follow_history(history, rows, &BTreeSet::new())?;
        if history.kind() != History::PARENTS.kind() {
            return Ok(());
        }
        // A customer that loses all its rows is about to be removed, or says the same in its own field.
        let left = self.histories_of(history, Vec::from_iter(ids))?;
        match self.parents_on_cycles(left.keys().map(String::as_str).collect())?.pop() {
            Some((_, refusal)) => Err(Error::Refused(refusal.into_errors())),
            None => Ok(()),
        }
    }

    /// Does what follows from `changes`, which have just been stored.
    pub(super) fn keep_history(&mut self, kind: Kind, changes: &[&Change]) -> Result<(), Error> {
        if let Some(history) = History::of(kind) {
            let rows = changes.iter().filter_map(|change| change.new_state());
            let created = changes.iter().filter(|it| it.before.is_none()).map(|it| &it.key);
            return self.follow_history(history, rows.collect(), &created.collect());
        }
        for history in History::ALL.into_iter().filter(|it| it.current.kind == kind) {
            let differing = changes.iter().filter_map(|change| {
                let (before, after) = (change.before.as_deref()?, change.new_state()?);
                let [own, value] = [before, after].map(|it| it.get(history.current));
                (own != value).then_some((change.key.as_str(), own, value))
            });
            let differing: Vec<_> = differing.collect();
            if !differing.is_empty() {
                let is_parent = history.kind() == History::PARENTS.kind();
                let parents = differing.iter().filter(|_| is_parent).map(|&(_, own, _)| own);
                let named = differing.iter().map(|&(customer, ..)| customer).chain(parents);
                let now = self.trail.author.at;
                let day = self.day_among(named.collect(), now)?;
                let dated = |&(customer, own, value)| Dated { customer, own, value, day };
                self.change_from(history, &Vec::from_iter(differing.iter().map(dated)))?;
            }
        }
        Ok(())
    }

    /// Brings the customers of the `touched` rows into line with their histories. Where the `created` rows
    /// are a customer's first, what it had until then becomes a row too.
    fn follow_history(
        &mut self,
        history: History,
        touched: Vec<&Values>,
        created: &BTreeSet<&Key>,
    ) -> Result<(), Error> {
        let ids = BTreeSet::from_iter(touched.iter().map(|row| row.get(history.customer)));
        let (today, mut rows) = (self.today()?, self.histories_of(history, Vec::from_iter(ids))?);
        let is_first = |rows: &[Values]| {
            rows.iter().all(|row| history.start_of(row).is_some() && created.contains(&row.key()))
        };
        let begun = rows.iter().filter(|(_, rows)| is_first(rows)).map(|(id, _)| id.as_str());
        let customers = self.values_of(Kind::Customer, begun.collect())?;
        let earlier = rows.iter().filter_map(|(id, rows)| {
            let own = customers.get(id.as_str())?.get(history.current);
            let has_started = rows.iter().any(|row| history.start_of(row) <= Some(today));
            // If they only say since when it has had its value, what it had before is unknown.
            let is_told = has_started && *history.timeline(rows).on(today) == own;
            (!is_told).then(|| history.row(id, None, own))
        });
        let earlier: Vec<_> = earlier.collect();
        for row in &earlier {
            rows.entry(row.get(history.customer).into()).or_default().push(row.clone());
        }
        self.add_unchecked(history.kind(), earlier)?;
        let due = self.due(history, &rows, today)?;
        self.store(Kind::Customer, &Vec::from_iter(&due))
    }
}
