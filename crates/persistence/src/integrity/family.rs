//! Every customer's parent exists, and no customer is its own ancestor.

use std::collections::HashMap;

use sitepass_domain::{Customer, CustomerId, Record, quoted};

use super::{Change, Refusal};
use crate::{Error, Reading};

/// The most ancestors that a customer may be given.
const DEPTH_LIMIT: usize = 50;

type Parents = HashMap<CustomerId, Option<CustomerId>>;

pub(super) fn check(
    reading: &mut Reading<'_>,
    changes: &mut [Change<Customer>],
) -> Result<(), Error> {
    let stored = stored_ancestry(reading, changes)?;
    // A refusal can orphan another change, or bring back a stored parent that closes a cycle.
    loop {
        let mut parents = stored.clone();
        let accepted = changes.iter().filter_map(|change| change.after.as_ref().ok());
        parents.extend(accepted.map(|customer| (customer.id.clone(), customer.parent.clone())));
        let mut refused_any = false;
        let mut too_deep = Vec::new();
        for change in changes.iter_mut() {
            let Some(customer) = with_new_parent(change) else { continue };
            let parent = customer.parent.as_ref();
            let ancestors = std::iter::successors(parent, |id| parents.get(id)?.as_ref());
            let line: Vec<_> = ancestors.take(DEPTH_LIMIT + 1).collect();
            if parent.is_some_and(|parent| !parents.contains_key(parent)) {
                change.after = Err(Refusal { errors: Vec::new(), missing: customer.references() });
            } else if let Some(end) = line.iter().position(|id| **id == customer.id) {
                let cycle = std::iter::once(&customer.id).chain(line[..=end].iter().copied());
                let cycle: Vec<_> = cycle.map(|id| quoted(id.as_str())).collect();
                let why = format!("a customer cannot be its own ancestor: {}", cycle.join(" → "));
                change.refuse("parent_id", why);
            } else {
                too_deep.extend((line.len() > DEPTH_LIMIT).then_some(change));
                continue;
            }
            refused_any = true;
        }
        // Until every cycle is gone, a line that runs into one only seems too deep.
        if !refused_any {
            if too_deep.is_empty() {
                return Ok(());
            }
            for change in too_deep {
                change.refuse("parent_id", format!("it would have over {DEPTH_LIMIT} ancestors"));
            }
        }
    }
}

fn with_new_parent(change: &Change<Customer>) -> Option<&Customer> {
    let before = change.before.as_ref().and_then(|before| before.parent.as_ref());
    change.after.as_ref().ok().filter(|after| after.parent.as_ref() != before)
}

/// The stored parent of each customer in the batch, and of every ancestor that one may get.
fn stored_ancestry(
    reading: &mut Reading<'_>,
    changes: &[Change<Customer>],
) -> Result<Parents, Error> {
    let before = || changes.iter().filter_map(|change| change.before.as_ref());
    let after = changes.iter().filter_map(|change| change.after.as_ref().ok());
    let mut parents: Parents = before().map(|c| (c.id.clone(), c.parent.clone())).collect();
    let mut wanted: Vec<_> = before().chain(after).filter_map(|c| c.parent.clone()).collect();
    while !wanted.is_empty() {
        let unknown = wanted.iter().filter(|id| !parents.contains_key(id));
        let found = reading.get_all::<Customer>(unknown.map(CustomerId::as_str))?;
        wanted = found.values().filter_map(|customer| customer.parent.clone()).collect();
        parents.extend(found.into_values().map(|customer| (customer.id, customer.parent)));
    }
    Ok(parents)
}
