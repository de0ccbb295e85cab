//! Each loss and obstacle that a hold has shown, and whether staff have confirmed it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_persistence::publishing::Publishing;
use sitepass_persistence::{Error, Reading};

const LIST: &str = "ledger";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ledger(BTreeMap<String, Entry>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Entry {
    /// The first day of a product's loss.
    from: Option<String>,
    /// The round of the hold that first showed it. `None` once it is confirmed.
    round: Option<i64>,
}

impl Ledger {
    /// One that cannot be read confirms nothing.
    pub(crate) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        Ok(serde_json::from_str(&reading.publishing_list(LIST)?).unwrap_or_default())
    }

    pub(crate) fn write(&self, publishing: &mut Publishing<'_>) -> Result<(), Error> {
        publishing.set_list(LIST, &serde_json::to_string(self).unwrap_or_default())
    }

    /// The ledger of what is `found` now, where anything new is of `round`. So is a loss that starts
    /// sooner than was shown, and one that was mended and has come again.
    pub(crate) fn renewed(
        &self,
        found: impl Iterator<Item = (String, Option<String>)>,
        round: i64,
    ) -> Self {
        let each = found.map(|(subject, from)| {
            let shown = self.0.get(&subject).filter(|shown| shown.from <= from);
            (subject, shown.cloned().unwrap_or(Entry { from, round: Some(round) }))
        });
        Self(each.collect())
    }

    pub(crate) fn is_confirmed(&self, subject: &str) -> bool {
        self.0.get(subject).is_some_and(|entry| entry.round.is_none())
    }

    pub(crate) fn has_confirmations(&self) -> bool {
        self.0.values().any(|entry| entry.round.is_none())
    }

    /// The latest round that has something unconfirmed.
    pub(crate) fn round(&self) -> Option<i64> {
        self.0.values().filter_map(|entry| entry.round).max()
    }

    /// Confirms what `round` showed.
    pub(crate) fn confirm(&mut self, round: i64) {
        for entry in self.0.values_mut() {
            entry.round = entry.round.filter(|first| *first > round);
        }
    }

    /// Without what is unconfirmed.
    pub(crate) fn confirmations(mut self) -> Self {
        self.0.retain(|_, entry| entry.round.is_none());
        self
    }
}
