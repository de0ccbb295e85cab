//! Every customer's parent exists, and no customer is its own ancestor on any day.

use std::collections::{HashMap, HashSet};

use crate::{
    Change, Customer, DayRange, History, Key, Kind, Refusal, StoredRecords, Timeline, Unreadable,
    Values, quoted,
};

/// The most ancestors that a customer may be given.
const DEPTH_LIMIT: usize = 50;

/// Each customer's id, with its parent's or a blank.
type Parents = HashMap<String, String>;

fn link(customer: &Values) -> (&str, &str) {
    (customer.get(Customer::FIELD.id), customer.get(Customer::FIELD.parent_id))
}

pub(super) fn check(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    let stored = stored_ancestry(stored, changes)?;
    // A refusal can orphan another change, or bring back a stored parent that closes a cycle.
    loop {
        let refused = faults(&stored, changes);
        if refused.is_empty() {
            return Ok(());
        }
        for (at, refusal) in refused {
            changes[at].after = Err(refusal);
        }
    }
}

/// The positions of the changes to refuse next, each with why.
fn faults(stored: &Parents, changes: &[Change]) -> Vec<(usize, Refusal)> {
    let stored = stored.iter().map(|(id, parent)| (id.as_str(), parent.as_str()));
    let accepted = changes.iter().filter_map(|change| change.after.as_ref().ok());
    let parents: HashMap<_, _> = stored.chain(accepted.map(link)).collect();
    let because = |why| Refusal::from(vec![Customer::FIELD.parent_id.error(why)]);
    let (mut broken, mut too_deep) = (Vec::new(), Vec::new());
    for (at, change) in changes.iter().enumerate() {
        let Some(customer) = with_new_parent(change) else { continue };
        let (id, parent) = link(customer);
        let ancestors = std::iter::successors(Some(parent), |id| parents.get(id).copied());
        let line: Vec<_> =
            ancestors.take_while(|id| !id.is_empty()).take(DEPTH_LIMIT + 1).collect();
        if !parent.is_empty() && !parents.contains_key(parent) {
            broken.push((
                at,
                Refusal { errors: Vec::new(), missing: customer.references().collect() },
            ));
        } else if let Some(end) = line.iter().position(|ancestor| *ancestor == id) {
            broken.push((at, because(cycle_in_words([id].iter().chain(&line[..=end])))));
        } else if line.len() > DEPTH_LIMIT {
            too_deep.push((at, because(format!("it would have over {DEPTH_LIMIT} ancestors"))));
        }
    }
    // Until every cycle is gone, a line that runs into one only seems too deep.
    if broken.is_empty() { too_deep } else { broken }
}

fn cycle_in_words(cycle: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let cycle: Vec<_> = cycle.into_iter().map(|id| quoted(id.as_ref())).collect();
    format!("a customer cannot be its own ancestor: {}", cycle.join(" → "))
}

fn with_new_parent(change: &Change) -> Option<&Values> {
    let before = change.before.as_deref().map_or("", |before| link(before).1);
    change.after.as_ref().ok().filter(|after| link(after).1 != before)
}

/// The stored parent of each customer in the batch, and of every ancestor that one may get.
fn stored_ancestry(
    stored: &mut dyn StoredRecords,
    changes: &[Change],
) -> Result<Parents, Unreadable> {
    let before = || changes.iter().filter_map(|change| change.before.as_deref());
    let after = changes.iter().filter_map(|change| change.after.as_ref().ok());
    let wanted = before().chain(after).map(|it| link(it).1.to_owned()).collect();
    stored_parents(stored, before().map(link).map(owned).collect(), wanted)
}

fn owned((id, parent): (&str, &str)) -> (String, String) {
    (id.to_owned(), parent.to_owned())
}

/// `parents`, with those of the `wanted` customers and of their ancestors.
fn stored_parents(
    stored: &mut dyn StoredRecords,
    mut parents: Parents,
    mut wanted: HashSet<String>,
) -> Result<Parents, Unreadable> {
    while !wanted.is_empty() {
        let unknown = wanted.iter().filter(|id| !id.is_empty() && !parents.contains_key(*id));
        let found = stored.with_keys(Kind::Customer, unknown.map(String::as_str).collect())?;
        wanted = found.iter().map(|customer| link(customer).1.to_owned()).collect();
        parents.extend(found.iter().map(link).map(owned));
    }
    Ok(parents)
}

/// Refuses the dated parents that would close a cycle on any of their days.
pub(super) fn check_history(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    // A row that is refused gives its days to the one before it, which may then close a cycle too.
    while refuse_cycles(stored, changes)? {}
    Ok(())
}

/// Tells whether it refused any.
fn refuse_cycles(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<bool, Unreadable> {
    let (history, mut has_refused) = (History::PARENTS, false);
    let mut rows: HashMap<String, HashMap<Key, Values>> = HashMap::new();
    let mut add = |row: Values| {
        rows.entry(row.get(history.customer).into()).or_default().insert(row.key(), row);
    };
    stored.each(history.kind(), &mut add)?;
    changes.iter().filter_map(Change::new_state).cloned().for_each(add);
    let named = rows.values().flat_map(HashMap::values).map(|row| row.get(history.value).into());
    let undated = stored_parents(stored, Parents::new(), named.collect())?;
    let parents_of = |id: &str| match rows.get(id) {
        Some(rows) => history.timeline(rows.values()),
        None => Timeline::of(undated.get(id).map(|parent| (None, parent.as_str()))),
    };
    for change in changes {
        let Some(row) = change.new_state() else { continue };
        let id = row.get(history.customer);
        let own = parents_of(id);
        let span = own.spans().find(|(days, _)| days.start() == history.start_of(row));
        let mut lines = Vec::from_iter(span.map(|(days, parent)| (vec![id, *parent], days)));
        let mut cycle: Option<(String, DayRange)> = None;
        while let Some((line, days)) = lines.pop().filter(|_| cycle.is_none()) {
            let eldest = line[line.len() - 1];
            if eldest == id {
                cycle = Some((cycle_in_words(&line), days));
            } else if !eldest.is_empty() && line.len() <= DEPTH_LIMIT {
                lines.extend(parents_of(eldest).spans().filter_map(|(own, parent)| {
                    Some(([&line[..], &[*parent]].concat(), own.within(days)?))
                }));
            }
        }
        if let Some((why, days)) = cycle {
            change.refuse(history.value.error(format!("{why}, {days}")));
            has_refused = true;
        }
    }
    Ok(has_refused)
}
