//! A change through the API: previewed, confirmed, or answered as it was the first time.

use std::sync::PoisonError;

use rand::CryptoRng;
use serde::Serialize;
use serde_json::json;
use sitepass_operations::{Consent, Done, Input, Receipt, weigh};
use sitepass_persistence::{Author, Writing};

use super::idempotency::IdempotencyKey;
use super::success;
use crate::call::{Answer, Call};
use crate::problem::Problem;
use crate::spec::CONSENT;

/// Takes `preview` and `confirm` out of `input`.
pub(crate) fn take_consent(input: &mut Input) -> Input {
    Input(CONSENT.iter().filter_map(|param| input.0.remove_entry(param.name)).collect())
}

/// Answers `call` as before if it is a repeat, and otherwise by `change`, once other changes are done.
/// `files` are what it sends besides its input.
pub(crate) fn answer(
    call: &Call<'_>,
    consent: &Input,
    files: &[&[u8]],
    change: impl FnOnce(Turn<'_>) -> Answer,
) -> Answer {
    let key = IdempotencyKey::of(call, files)?;
    // A repeat need not wait for a long import, nor read its own files again.
    if let Some(key) = &key
        && let Some(first) =
            call.console.setup.registry.read(|reading| key.first_answer(reading))?
    {
        return Ok(first);
    }
    let (preview, confirm) = (consent.flag("preview"), consent.get("confirm"));
    let _turn = call.console.change_lock.lock().unwrap_or_else(PoisonError::into_inner);
    change(Turn { call, consent: Consent { preview, confirm, ..Consent::default() }, key })
}

/// A call's turn to make its change.
pub(crate) struct Turn<'a> {
    call: &'a Call<'a>,
    consent: Consent<'a>,
    key: Option<IdempotencyKey>,
}

impl Turn<'_> {
    /// Does `work`, which the audit trail calls `action`. `body` makes the answer of the receipt, and of
    /// whatever else the work has to tell.
    pub(crate) fn commit<T, B: Serialize>(
        self,
        action: String,
        work: impl FnOnce(&mut Writing<'_>, &mut dyn CryptoRng) -> Result<(Done, T), Problem>,
        body: impl Fn(Receipt, T) -> B,
    ) -> Answer
    where
        T: Default,
    {
        let Self { call, consent, key } = self;
        let author = Author { name: call.author_name(), action, at: call.now };
        let (registry, mut rng) = (&call.console.setup.registry, (call.console.setup.rng)());
        let mut details = T::default();
        let outcome = registry.write(&author, |writing| {
            // Writers take turns, so a twin that came at the same time has finished, at whatever server.
            if let Some(key) = &key
                && let Some(first) = key.first_answer(writing)?
            {
                return Ok(first);
            }
            let receipt = weigh(registry, writing, &author, &call.input, consent, |writing| {
                let done;
                (done, details) = work(writing, &mut *rng)?;
                Ok::<_, Problem>(done)
            })?;
            let answer = json!(body(receipt, std::mem::take(&mut details))).to_string();
            if let Some(key) = &key {
                key.keep(writing, &answer, &mut *rng)?;
            }
            Ok(success(answer))
        });
        match outcome {
            Err(Problem { receipt: Some(receipt), .. }) if consent.preview => {
                Ok(success(json!(body(*receipt, details)).to_string()))
            }
            other => other,
        }
    }
}
