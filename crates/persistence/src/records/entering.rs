//! From what people enter, in a form, the API or a file, to changes of records.

use std::fmt;

use rand_core::CryptoRng;
use rayon::prelude::*;
use sitepass_domain::{Change, Channel, Documents, Entry, Kind, Refusal, Values};

use crate::connection::BATCH;
use crate::{Error, Outcome, Writing};

/// Where entries come from, and what reads them.
pub struct Entering<'a> {
    /// How they came.
    pub channel: Channel,
    /// Reads what was pasted into them.
    pub documents: &'a dyn Documents,
    /// Salts their secrets.
    pub rng: &'a mut dyn CryptoRng,
}

impl fmt::Debug for Entering<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entering").field("channel", &self.channel).finish_non_exhaustive()
    }
}

/// Entries, each with the record that it makes if none is stored with its key. That needs no
/// registry, so an import drafts its next entries while it writes others.
#[derive(Debug)]
pub struct Drafts<'a> {
    entries: Vec<&'a Values>,
    changes: Vec<Change>,
}

impl<'a> Drafts<'a> {
    /// Drafts sets of [interpreted](Values::interpret) values, all of one kind.
    pub fn of(entries: Vec<&'a Values>) -> Self {
        let changes = entries.par_iter().with_min_len(BATCH).map(|values| Change {
            key: values.key(),
            before: None,
            after: laid_over(values, None),
        });
        Self { changes: changes.collect(), entries }
    }
}

/// One with a secret is refused for now, as that needs the randomness, which threads cannot share.
fn laid_over(values: &Values, stored: Option<&Values>) -> Result<Values, Refusal> {
    if values.has_secret() {
        return Err(Refusal::default());
    }
    Ok(values.overlay(stored)?)
}

impl Writing<'_> {
    /// Lays each set of [interpreted](Values::interpret) values over the stored record with its
    /// key, or makes a new record of it, and tells what became of each.
    pub fn enter(
        &mut self,
        kind: Kind,
        entries: &[&Values],
        entering: Entering<'_>,
    ) -> Result<Vec<Outcome>, Error> {
        self.enter_drafts(kind, Drafts::of(entries.to_vec()), entering)
    }

    /// The same for entries that are drafted. Whatever people enter comes this way.
    pub fn enter_drafts(
        &mut self,
        kind: Kind,
        Drafts { entries, mut changes }: Drafts<'_>,
        Entering { channel, documents, rng }: Entering<'_>,
    ) -> Result<Vec<Outcome>, Error> {
        let stored = self.values_of(kind, changes.iter().map(|it| it.key.as_str()).collect())?;
        if !stored.is_empty() {
            changes.par_iter_mut().zip(&entries).with_min_len(BATCH).for_each(
                |(change, values)| {
                    if let Some(before) = stored.get(&change.key) {
                        change.after = laid_over(values, Some(before));
                        change.before = Some(Box::new(before.clone()));
                    }
                },
            );
        }
        if let Some(stay) = kind.stay().filter(|_| channel == Channel::File) {
            self.fit_stays(stay, &entries, &mut changes)?;
        }
        let now = self.trail.author.at;
        for (change, values) in changes.iter_mut().zip(entries) {
            if change.after.is_err() && values.has_secret() {
                change.after = values.revise(change.before.as_deref(), rng).map_err(Refusal::from);
            }
            if let Some(values) = change.new_state()
                && let Err(why) = (Entry { values, channel, now, documents }).check()
            {
                change.refuse(why);
            }
        }
        self.apply(kind, changes)
    }
}
