//! Ties a confirmation to what its preview showed.

use std::collections::HashSet;
use std::fmt;

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use sitepass_domain::{FieldType, Moment};
use sitepass_persistence::Edit;

use super::impact::Impact;
use crate::Input;

/// Accepts any change unseen.
const ALL: &str = "all";

/// The fingerprints of what was asked for, and of what that does.
pub(super) struct Confirmation {
    request: String,
    outcome: String,
}

impl Confirmation {
    pub(super) fn of(input: &Input, edits: &[Edit], impact: &Impact, now: DateTime<Utc>) -> Self {
        let now = Moment(now).to_string();
        let mut varying = HashSet::new();
        let each = edits.iter().map(|edit| fingerprint(edit, &now, &mut varying));
        // An operation need not make its edits in the same order twice.
        let mut edits = Vec::from_iter(each);
        edits.sort_unstable();
        let effect = serde_json::json!([impact.losses, impact.gains, impact.moved_reports]);
        let request = Sha256::digest(serde_json::json!(input.0).to_string());
        let outcome = Sha256::new_with_prefix(request)
            .chain_update(edits.as_flattened())
            .chain_update(effect.to_string());
        Self { request: hex::encode(&request[..4]), outcome: hex::encode(&outcome.finalize()[..8]) }
    }

    pub(super) fn is_met_by(&self, given: &str) -> bool {
        given == ALL || given.strip_prefix(&self.request) == Some(&self.outcome)
    }

    /// Whether `given` is from a preview of the same request, which then did something else.
    pub(super) fn outdates(&self, given: &str) -> bool {
        given.strip_prefix(&self.request).is_some_and(|outcome| outcome != self.outcome)
    }
}

impl fmt::Display for Confirmation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.request, self.outcome)
    }
}

/// That of a record's key, and of the fields that change. Two things differ each time that a change
/// is made, and so count only as changed: a secret's hash, and a field that is stamped with `now`.
/// `varying` gathers those, as a later edit of the same change may start from one.
fn fingerprint<'a>(
    Edit { before, after }: &'a Edit,
    now: &str,
    varying: &mut HashSet<&'a str>,
) -> [u8; 32] {
    let Some(record) = before.as_ref().or(after.as_ref()) else { return [0; 32] };
    let mut hash = Sha256::new_with_prefix(record.kind().as_str())
        .chain_update([u8::from(before.is_some()), u8::from(after.is_some())]);
    for field in record.kind().fields() {
        let [old, new] = [before, after].map(|side| side.as_ref().map_or("", |it| it.get(field)));
        if field.is_key || old != new {
            let varies = field.holds == FieldType::Secret || new == now;
            varying.extend(varies.then_some(new));
            let [old, new] = [old, new].map(|text| if varying.contains(text) { "" } else { text });
            for part in [field.name, old, new] {
                hash.update(part);
                hash.update([0]);
            }
        }
    }
    hash.finalize().into()
}
