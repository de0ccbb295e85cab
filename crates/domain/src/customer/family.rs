//! Every customer's parent exists, and no customer is its own ancestor.

use std::collections::HashMap;
use std::collections::HashSet;

use crate::{Change, Customer, Kind, Refusal, StoredRecords, Unreadable, Values, quoted};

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
            let cycle: Vec<_> = [id].iter().chain(&line[..=end]).map(|id| quoted(id)).collect();
            let why = format!("a customer cannot be its own ancestor: {}", cycle.join(" → "));
            broken.push((at, because(why)));
        } else if line.len() > DEPTH_LIMIT {
            too_deep.push((at, because(format!("it would have over {DEPTH_LIMIT} ancestors"))));
        }
    }
    // Until every cycle is gone, a line that runs into one only seems too deep.
    if broken.is_empty() { too_deep } else { broken }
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
    let owned = |(id, parent): (&str, &str)| (id.to_owned(), parent.to_owned());
    let before = || changes.iter().filter_map(|change| change.before.as_deref());
    let after = changes.iter().filter_map(|change| change.after.as_ref().ok());
    let mut parents: Parents = before().map(link).map(owned).collect();
    let mut wanted: HashSet<_> = before().chain(after).map(|it| link(it).1.to_owned()).collect();
    while !wanted.is_empty() {
        let unknown = wanted.iter().filter(|id| !id.is_empty() && !parents.contains_key(*id));
        let found = stored.with_keys(Kind::Customer, unknown.map(String::as_str).collect())?;
        wanted = found.iter().map(|customer| link(customer).1.to_owned()).collect();
        parents.extend(found.iter().map(link).map(owned));
    }
    Ok(parents)
}
