//! What an undo does not take back, or brings back against expectation. Its receipt says so.

use std::collections::BTreeSet;

use sitepass_domain::{Agreement, Customer, Field, Kind, PortalUser, Values};
use sitepass_persistence::{Reading, Revision};

use crate::Result;
use crate::membership::BOOKING;
use crate::operation::receipt::listed;

const PORTAL: &str = "The portal sessions and API keys that were ended stay ended. Librarians sign in \
                      again, and make new keys.";
const SECRET: &str = "Passwords, card lists and other secrets go back to what they were. If one was \
                      replaced or removed because it had leaked, it works again.";
const REVOKED: &str = "The off-site access that was revoked works again.";
const METADATA: &str =
    "The next reading of a federation's metadata replaces what this puts back of it.";
const SALE: &str = "Only the revenue is taken back. The member keeps the pass, no money is returned, and \
                    the sale is not booked again.";

#[derive(Default)]
pub(super) struct Remarks {
    notes: BTreeSet<String>,
    /// Whether some of the changes are reversed already, and if so by which revisions.
    reversed_by: Option<BTreeSet<i64>>,
    /// Whether it changed a field only because the day of a planned change had come.
    follows_plan: bool,
}

impl Remarks {
    /// Looks at a record that is put back, in the place of `current` if there is one.
    pub(super) fn on_put(
        &mut self,
        reading: &mut Reading<'_>,
        current: Option<&Values>,
        wanted: &Values,
    ) -> Result<()> {
        let changes = |field: &'static Field| {
            wanted.kind() == field.kind
                && current.is_none_or(|it| it.get(field) != wanted.get(field))
        };
        let (user, customer) = (PortalUser::FIELD, Customer::FIELD);
        self.note_if(wanted.secret().is_some_and(|(field, _)| changes(field)), SECRET);
        self.note_if(changes(user.secret.field()) || changes(user.customer_id.field()), PORTAL);
        let Some(current) = current else { return Ok(()) };
        let revocations =
            [customer.remote_revoked_at.field(), Agreement::FIELD.remote_revoked_at.field()];
        let is_lifted = |field| changes(field) && wanted.get(field) < current.get(field);
        self.note_if(revocations.into_iter().any(is_lifted), REVOKED);
        self.note_if(wanted.kind() == Kind::IdentityProvider, METADATA);
        if changes(customer.retired.field()) {
            let id = wanted.get(customer.id);
            let users = reading.values_with(user.customer_id.field(), vec![id])?;
            self.note_if(!users.is_empty(), PORTAL);
            // A merger retires its duplicate and writes in its note. Counts that were added up cannot be parted.
            if changes(customer.note.field())
                && let Some(kept) = sitepass_stats::merged_into(reading, id)?
            {
                self.notes.insert(match wanted.get(customer.retired).is_empty() {
                    true => format!(
                        "Usage is not moved back. All that {id} had, up to now, stays with {kept}. From \
                         now on it is counted for {id} again."
                    ),
                    false => format!(
                        "The usage that {id} has had since the merger was undone stays with it, and is \
                         not moved to {kept}."
                    ),
                });
            }
        }
        Ok(())
    }

    /// Looks at the revision that an undo goes back to, through `depth` earlier undos.
    pub(super) fn on_origin(&mut self, origin: &Revision, depth: usize) {
        self.note_if(origin.author.action == BOOKING && depth.is_multiple_of(2), SALE);
    }

    /// Notes that `revisions` have reversed one of the changes already.
    pub(super) fn on_reversed(&mut self, revisions: BTreeSet<i64>) {
        self.reversed_by.get_or_insert_default().extend(revisions);
    }

    pub(super) fn on_planned(&mut self) {
        self.follows_plan = true;
    }

    fn note_if(&mut self, holds: bool, note: &str) {
        if holds && !self.notes.contains(note) {
            self.notes.insert(note.into());
        }
    }

    /// `, by revisions 4, 7`, or nothing.
    fn by_whom(&self) -> String {
        let numbers = Vec::from_iter(self.reversed_by.iter().flatten().map(i64::to_string));
        match numbers.len() {
            0 => String::new(),
            1 => format!(", by revision {}", numbers[0]),
            _ => format!(", by revisions {}", listed(&numbers)),
        }
    }

    /// Why the undo of `revision` would write nothing.
    pub(super) fn nothing_to_undo(&self, revision: i64) -> String {
        let why = match (&self.reversed_by, self.follows_plan) {
            (Some(_), _) => format!("its changes are reversed already{}", self.by_whom()),
            (None, true) => {
                "it only followed a planned change; undo the revision that planned it".into()
            }
            (None, false) => "it left every record as it was".into(),
        };
        format!("there is nothing to undo in revision {revision}: {why}")
    }

    pub(super) fn into_notes(self) -> Vec<String> {
        let reversed = self.reversed_by.as_ref().map(|_| {
            let by = self.by_whom();
            format!(
                "Some of its changes are reversed already{by}. What was put in their place stays."
            )
        });
        reversed.into_iter().chain(self.notes).collect()
    }
}
