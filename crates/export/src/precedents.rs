//! The exports that a new one follows: the registry's, a folder's, and any that the caller gives.

use std::path::Path;

use chrono::{DateTime, Utc};
use sitepass_persistence::Registry;
use sitepass_resolver::format::{Manifest, Tables};

use crate::folder::Notes;
use crate::guard::losses::Losses;
use crate::guard::obstacle::Obstacle;
use crate::keeping::{HOUR, Past, Place, baselines, rank_after};
use crate::shared::{Shared, confirmed_place, files};
use crate::{Diff, Error, Guard, When, history};

/// An export from elsewhere, which the guard compares with too.
#[derive(Debug)]
pub struct Baseline {
    /// What it consists of.
    pub manifest: Manifest,
    /// Its snapshot.
    pub tables: Tables,
}

pub(crate) struct Precedents<'a> {
    registry: &'a Registry,
    shared: &'a Shared,
    folder: &'a Path,
    /// The folder's exports, oldest first. None if they are only a server's copies of the registry's.
    own: Vec<Past>,
    given: Option<&'a Baseline>,
    /// Losses before this place have been vouched for.
    confirmed: Place,
    /// The last of the folder's exports that the registry was known to have.
    told: Option<Place>,
    /// Whether the registry lacks an export that it was known to have.
    has_gone_back: bool,
    now: DateTime<Utc>,
}

/// What comparing an export with its precedents finds.
#[derive(Default)]
pub(crate) struct Comparison {
    pub(crate) losses: Losses,
    /// How many sites lose what the exports in use give them.
    pub(crate) losing_now: usize,
    /// How it differs from the latest of those.
    pub(crate) latest: Diff,
    /// The revision of that one, if any is whole.
    pub(crate) baseline: Option<u64>,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Precedents<'a> {
    pub(crate) fn new(
        registry: &'a Registry,
        shared: &'a Shared,
        folder: &'a Path,
        given: Option<&'a Baseline>,
        now: DateTime<Utc>,
    ) -> Self {
        let (notes, mut own) = (Notes::of(folder), history::pasts(folder));
        if notes.is_served && own.last().map(|it| it.manifest.place()) <= shared.place() {
            own.clear();
        }
        let confirmed = confirmed_place(&shared.state).max(notes.confirmed);
        let has_gone_back =
            notes.shows_loss_at(shared.place()) && notes.shared >= Some(notes.confirmed);
        let told = notes.shared;
        Self { registry, shared, folder, own, given, confirmed, told, has_gone_back, now }
    }

    /// The exports in use outside the registry.
    fn others(&self) -> impl Iterator<Item = &Manifest> {
        let own = self.own.last().map(|past| &past.manifest);
        own.into_iter().chain(self.given.map(|given| &given.manifest))
    }

    fn in_use(&self) -> impl Iterator<Item = &Manifest> {
        self.shared.current().into_iter().chain(self.others())
    }

    pub(crate) fn latest(&self) -> Option<&Manifest> {
        self.in_use().max_by_key(|manifest| manifest.place())
    }

    fn restore(&self, next: &Manifest) -> Option<Obstacle> {
        let (state, latest) = (&self.shared.state, self.latest());
        let highest = latest.map_or(0, |it| it.place()[0]);
        let is_restored = state.restored_at.is_some_and(|at| highest < rank_at(at.and_utc()));
        let is_behind =
            latest.is_some_and(|it| it.rolled_back_from.is_none() && next.revision < it.revision);
        (is_restored || is_behind || self.has_gone_back).then(|| Obstacle::Restore {
            known: latest.map(|it| (it.place(), it.revision)),
            at_gateway: state.gateway_revision,
        })
    }

    /// What stands against `next`, whoever loses by it. The registry's key is its concern only if it
    /// `is_shared`.
    pub(crate) fn obstacles(&self, next: &Manifest, is_shared: bool) -> Vec<Obstacle> {
        let mut signed = self.others().chain(self.shared.current().filter(|_| is_shared));
        let key = signed.any(|it| it.public_key != next.public_key);
        let shared = self.shared.current().filter(|it| it.place() >= self.confirmed);
        // The registry knows whether a rollback that it was told of still stands.
        let own =
            self.own.last().map(|past| &past.manifest).filter(|it| {
                Some(it.place()) > self.told || Some(it.place()) >= self.shared.place()
            });
        let standing = shared.into_iter().chain(own).chain(self.given.map(|it| &it.manifest));
        let rollbacks = standing.filter_map(|it| {
            Some(Obstacle::Rollback { place: it.place(), withdrawn: it.rolled_back_from? })
        });
        let key = key.then(|| Obstacle::Key(next.public_key.clone()));
        let mut all = Vec::from_iter(self.restore(next).into_iter().chain(rollbacks).chain(key));
        all.dedup();
        all
    }

    /// Ranks `next` so that every reader accepts it.
    pub(crate) fn rank(&self, next: &mut Manifest) {
        if self.restore(next).is_some() {
            let restored_at = self.shared.state.restored_at.map(|at| at.and_utc());
            next.rank = Some([rank_at(restored_at.unwrap_or(self.now).max(self.now)), 0]);
        }
        self.in_use().for_each(|last| rank_after(next, last));
    }

    /// Compares `next` with the exports in use. It also compares it with those of the guard's hours, if
    /// their losses could add up to a hold or that `is_needed` anyway.
    pub(crate) fn compare(
        &self,
        (next, tables): (&Manifest, &Tables),
        guard: Guard,
        is_needed: bool,
    ) -> Result<Comparison, Error> {
        let when = When::From(self.now.timestamp());
        let (mut found, mut compared) = (Comparison::default(), vec![next]);
        let mut latest = None;
        for history in self.histories_in_use() {
            for manifest in history {
                let diff = if compared.iter().any(|it| it.has_tables_of(manifest)) {
                    None
                } else if let Some(diff) = self.diff(manifest, tables, when, &mut found.warnings)? {
                    Some(diff)
                } else {
                    continue;
                };
                compared.push(manifest);
                if latest < Some(manifest.place()) {
                    (latest, found.baseline) = (Some(manifest.place()), Some(manifest.revision));
                    found.latest = diff.clone().unwrap_or_default();
                }
                diff.into_iter().for_each(|diff| found.losses.add(diff));
                break;
            }
        }
        found.losing_now = found.losses.count();
        let earlier = self.earlier(guard.hours);
        let room = guard.tolerates(found.losses.sites).saturating_sub(found.losing_now);
        let may_add_up = self.most_lost_since(&earlier).is_none_or(|lost| lost > room as u64);
        if (found.losing_now > 0 && may_add_up) || is_needed {
            for Past { manifest, .. } in earlier {
                if !compared.iter().any(|it| it.has_tables_of(manifest)) {
                    compared.push(manifest);
                    let diff = self.diff(manifest, tables, when, &mut found.warnings)?;
                    diff.into_iter().for_each(|diff| found.losses.add(diff));
                }
            }
        }
        Ok(found)
    }

    /// Each export in use, followed by those that stand in for it if it is damaged. The latest is first.
    fn histories_in_use(&self) -> Vec<Vec<&Manifest>> {
        let kept = [&self.shared.kept, &self.own]
            .map(|history| Vec::from_iter(history.iter().rev().map(|past| &past.manifest)));
        let mut all = Vec::from_iter(kept.into_iter().filter(|history| !history.is_empty()));
        all.sort_by_key(|history| std::cmp::Reverse(history[0].place()));
        let latest = all.first().map(|history| history[0].place());
        all.retain(|history| {
            Some(history[0].place()) == latest || history[0].place() >= self.confirmed
        });
        // An exporter that only reads leaves the registry's export behind, which then counts only for its hours.
        if self.own_ahead().next().is_some() {
            all.truncate(1);
        }
        all.extend(self.given.map(|given| vec![&given.manifest]));
        all
    }

    /// Those of the folder's exports that are later than any in the registry.
    fn own_ahead(&self) -> impl Iterator<Item = &Past> {
        self.own.iter().filter(|past| Some(past.manifest.place()) > self.shared.place())
    }

    fn earlier(&self, hours: u32) -> Vec<&Past> {
        // Or a hold would end by itself, once its first losses were old.
        let end = self.shared.hold.as_ref().map_or(self.now, |hold| hold.since.and_utc());
        let since = end.timestamp() - i64::from(hours) * HOUR;
        let oldest_ahead = self.own_ahead().next();
        let mut all = Vec::new();
        if hours > 0 && oldest_ahead.is_some() {
            all.extend(baselines(&self.own, self.confirmed, since));
        }
        if hours > 0 && oldest_ahead.is_none_or(|past| past.published > since) {
            all.extend(baselines(&self.shared.kept, self.confirmed, since));
        }
        all
    }

    /// The most sites that the exports since `earlier` can have taken access from, if that is known.
    fn most_lost_since(&self, earlier: &[&Past]) -> Option<u64> {
        let is_counted = self.own_ahead().next().is_none() && self.shared.hold.is_none();
        let (first, last) = (earlier.first()?, self.shared.kept.last().filter(|_| is_counted)?);
        last.losses.checked_sub(first.losses)
    }

    /// How `next` differs from the export of `manifest`, unless that is damaged.
    fn diff(
        &self,
        manifest: &Manifest,
        next: &Tables,
        when: When,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Diff>, Error> {
        if let Some(given) = self.given.filter(|given| given.manifest.has_tables_of(manifest)) {
            return Ok(Some(Diff::between(&given.tables, next, when)));
        }
        let old = history::tables(manifest, self.folder)
            .or_else(|_| self.registry.read(|reading| files::tables(reading, manifest)));
        match old {
            Ok(old) => Ok(Some(Diff::between(&old, next, when))),
            Err(why @ Error::Registry(_)) => Err(why),
            Err(_) => {
                let revision = manifest.revision;
                warnings.push(format!(
                    "the guard passes over the export of revision {revision}, as it is damaged"
                ));
                Ok(None)
            }
        }
    }
}

/// The rank of a restored registry's first export. Nobody may know what gateways have, and the time in
/// milliseconds is above every revision, and above the rank of every earlier restore.
pub(crate) fn rank_at(time: DateTime<Utc>) -> u64 {
    time.timestamp_millis().max(0).cast_unsigned()
}
