//! Blocking an account, and knowing its owner again after erasure.

use super::Step;
use super::address::mailbox;
use super::history::Event;
use super::individual::Individual;
use crate::error::{Result, require};

/// Why the fingerprints of those who have had temporary access are kept. Any other reason is a block.
pub(crate) const HAD_TEMPORARY: &str = "temporary";

impl Step<'_, '_> {
    /// Blocks an account, which removes its entitlement, or lifts that. It is audited.
    pub fn set_blocked(
        &mut self,
        person: &mut Individual,
        is_blocked: bool,
        reason: &str,
    ) -> Result<()> {
        let why = if is_blocked { "it is blocked already" } else { "it is not blocked" };
        require(person.standing(self.now).is_blocked != is_blocked, why)?;
        let kept_for = format!("blocked|{}", person.id);
        if is_blocked {
            self.writing.add_marks(&self.fingerprints_of(person), &kept_for)?;
        } else {
            self.writing.remove_marks(&kept_for)?;
        }
        person.note(if is_blocked { Event::Blocked } else { Event::Unblocked }, self.now);
        let fields = [("blocked", &*is_blocked.to_string()), ("reason", reason)];
        Ok(self.writing.audit_individual(&person.id, &fields)?)
    }

    /// Whether `person` matches an account that is blocked, or was when it was erased.
    pub(crate) fn was_blocked(&mut self, person: &Individual) -> Result<bool> {
        let fingerprints = self.fingerprints_of(person);
        Ok(self.writing.mark_reasons(&fingerprints)?.iter().any(|why| why != HAD_TEMPORARY))
    }

    /// What a person is known by after erasure: their mailbox, their name at their address, and
    /// their number.
    pub(crate) fn fingerprints_of(&self, person: &Individual) -> Vec<String> {
        let known_by = [
            ("mailbox", Some(mailbox(&person.email))),
            ("person", person.address().map(|address| address.person())),
            ("mobile", person.mobile.clone()),
        ];
        let each = known_by.into_iter();
        each.filter_map(|(purpose, text)| Some(self.realm.fingerprint(purpose, &text?))).collect()
    }
}
