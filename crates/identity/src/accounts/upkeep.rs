//! Reminders, lapses, and erasing what is old. Each changes what makes it due, in the transaction
//! that does it, so it happens once however many servers try.

use rand_core::CryptoRng;
use sitepass_persistence::individuals::Which;

use super::individual::Individual;
use super::{Accounts, Step};
use crate::error::Result;

/// How many accounts are looked at in one transaction.
const BATCH: u32 = 200;

impl Accounts {
    /// Does what is due at the second `now`.
    pub fn maintain(&self, now: i64, rng: &mut dyn CryptoRng) -> Result<()> {
        while self.write(now, rng, |step| step.remind_batch())? {}
        self.write(now, rng, |step| {
            step.writing.remove_expired_tokens(now)?;
            let long_ago = now - self.sign_in_retention;
            step.writing.forget_sign_ins(None, long_ago)?;
            // A former hub must go on forgetting, so this does not depend on being one.
            Ok(step.writing.forget_network_users(long_ago)?)
        })
    }
}

impl Step<'_, '_> {
    /// Tells whether more may be due.
    fn remind_batch(&mut self) -> Result<bool> {
        let mut due = Individual::find(self.writing, Which::Due(self.now), 0, BATCH, self.now)?;
        for person in &mut due {
            if self.accounts.idle.due_at(person, self.now).is_some_and(|at| at <= self.now) {
                self.remind(person)?;
            }
            self.save(person)?;
        }
        Ok(due.len() == BATCH as usize)
    }
}
