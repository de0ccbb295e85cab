//! Several operations as one change.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;

use crate::operation::receipt::counted;
use crate::{Done, Link};

/// What the audit trail's name for a batch starts with.
const ACTION_PREFIX: &str = "batch: ";

/// What the audit trail calls a batch whose requests have these `actions`, such as `batch: put customer, renew`.
pub fn action_of(actions: impl IntoIterator<Item = String>) -> String {
    let distinct = Vec::from_iter(BTreeSet::from_iter(actions));
    format!("{ACTION_PREFIX}{}", distinct.join(", "))
}

/// The actions that a revision's `action` stands for: those of its requests if it is a batch, or else itself.
pub(crate) fn actions_in(action: &str) -> Vec<&str> {
    action.strip_prefix(ACTION_PREFIX).map_or(vec![action], |each| each.split(", ").collect())
}

/// What one request of a batch did.
#[derive(Debug, Serialize, JsonSchema)]
pub struct BatchResult {
    /// What it does, as a sentence.
    pub message: String,
    /// The record that was made or changed.
    pub record: Option<Link>,
    /// A password or token, which is never shown again.
    pub secret: Option<String>,
}

/// Sums up what the requests of a batch did, in their order, and also gives each one's own result.
pub fn combine(each: Vec<Done>) -> (Done, Vec<BatchResult>) {
    let mut all = Done::saying(format!("Carried out {}.", counted(each.len(), "request")));
    let mut results = Vec::new();
    for (index, done) in each.into_iter().enumerate() {
        let Done {
            message,
            notes,
            secret,
            record,
            next: _,
            ranges,
            prices,
            successions,
            is_dated,
            is_drastic,
        } = done;
        all.notes.extend(notes.iter().map(|note| format!("requests[{index}]: {note}")));
        all.ranges.extend(ranges);
        all.prices.extend(prices);
        for (from, to) in successions {
            // What has passed to one who is merged in turn passes on.
            all.successions.iter_mut().filter(|it| it.1 == from).for_each(|it| it.1 = to.clone());
            all.successions.push((from, to));
        }
        all.is_dated |= is_dated;
        all.is_drastic |= is_drastic;
        results.push(BatchResult { message, record, secret });
    }
    (all, results)
}
