//! What an examination has found.

use std::error::Error;

use sitepass_installation::with_causes;

/// What has been found, each with what to do about it.
#[derive(Debug, Default)]
pub struct Findings {
    /// What does not work, or gives secrets away.
    pub faults: Vec<String>,
    /// What works, but may not be meant.
    pub risks: Vec<String>,
}

impl Findings {
    /// Notes an error as a fault.
    pub(super) fn check<T>(&mut self, outcome: Result<T, impl Into<Box<dyn Error>>>) -> Option<T> {
        outcome.map_err(|why| self.faults.push(with_causes(&*why.into()))).ok()
    }

    /// The same, with what it is about put before it.
    pub(super) fn check_named<T>(
        &mut self,
        subject: &str,
        outcome: Result<T, impl Error + 'static>,
    ) -> Option<T> {
        self.check(outcome.map_err(|why| format!("{subject}: {}", with_causes(&why))))
    }

    pub(super) fn risk_if(&mut self, is_so: bool, words: impl Into<String>) {
        self.risks.extend(is_so.then(|| words.into()));
    }
}
