//! The answers that are kept for forms which a browser may send again. They belong to no account.

use rand_core::CryptoRng;
use sitepass_persistence::Reading;

use super::Accounts;
use crate::error::Result;

impl Accounts {
    /// Stores a blank answer for so many `seconds`, unless one has this id. Then it gives that one.
    pub fn claim_answer(
        &self,
        id: &str,
        seconds: i64,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Option<String>> {
        // A repeat that waits asks often, and must not hold up the first by writing.
        if let Some(held) = self.realm.read(|reading| find(reading, id, now))? {
            return Ok(Some(held));
        }
        self.write(now, rng, |step| {
            let held = find(step.writing, id, now)?;
            if held.is_none() {
                step.writing.remove_individual_tokens(id)?;
                step.writing.add_individual_token(id, "", "", now + seconds)?;
            }
            Ok(held)
        })
    }

    /// Stores the answer with this id for so many `seconds`, in place of any other.
    pub fn put_answer(
        &self,
        id: &str,
        contents: &str,
        seconds: i64,
        now: i64,
        rng: &mut dyn CryptoRng,
    ) -> Result<()> {
        self.write(now, rng, |step| {
            step.writing.remove_individual_tokens(id)?;
            Ok(step.writing.add_individual_token(id, "", contents, now + seconds)?)
        })
    }
}

fn find(reading: &mut Reading<'_>, id: &str, now: i64) -> Result<Option<String>> {
    Ok(reading.individual_token(id, now)?.map(|(_, contents)| contents))
}
