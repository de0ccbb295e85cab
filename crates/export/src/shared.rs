//! The exports that the registry keeps for all servers.

pub(crate) mod adoption;
pub(crate) mod files;

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use sitepass_installation::ExportSettings;
use sitepass_persistence::Reading;
use sitepass_persistence::publishing::{AdminServer, Hold, Publication, Publishing, State};
use sitepass_resolver::format::{Manifest, Tables};

use self::files::Packed;
use crate::Error;
use crate::delay::is_running;
use crate::keeping::{HOUR, Keep, Past, Place, baselines};
use crate::layout::part_entries;

/// For this many seconds an export outlives its use, as a gateway may have just read its manifest.
const GRACE: i64 = 10;

/// All that a decision about publishing rests on, but for the records.
pub(crate) struct Shared {
    pub(crate) state: State,
    pub(crate) hold: Option<Hold>,
    /// Oldest first.
    pub(crate) kept: Vec<Past>,
    pub(crate) servers: Vec<AdminServer>,
}

/// An export on its way into the registry.
pub(crate) struct Next<'a> {
    pub(crate) manifest: &'a Manifest,
    pub(crate) signed: String,
    pub(crate) holdings: u64,
    /// How many sites it takes access from, unless a person vouches for it.
    pub(crate) losing: usize,
    /// Those of its files that the registry may lack.
    pub(crate) files: &'a [Packed],
}

/// What the registry keeps of its exports.
#[derive(Debug, Clone, Copy)]
pub struct Retention {
    /// Those to roll back to.
    pub keep: Keep,
    /// And those that a guard over this many hours compares with.
    pub guard_hours: u32,
}

impl From<ExportSettings> for Retention {
    fn from(settings: ExportSettings) -> Self {
        let keep = Keep { latest: settings.keep, hours: settings.keep_hours };
        Self { keep, guard_hours: settings.guard_hours }
    }
}

/// The manifest of a publication. The registry is trusted, so its signature is not checked.
pub fn manifest_of(publication: &Publication) -> Result<Manifest, Error> {
    serde_json::from_str(&publication.manifest).map_err(|why| {
        Error::Damaged(
            format!("export {} of the registry", publication.number).into(),
            why.to_string(),
        )
    })
}

/// How many sites have access after the second `now`, and how many term lines give it.
pub(crate) fn access_in(tables: &Tables, now: i64) -> (usize, u64) {
    let each = tables.owners.iter().enumerate().map(|(at, owner)| {
        let is_location = (owner.site as usize) < tables.owners.len() && owner.site as usize != at;
        let windows = tables.all_held(owner).map(|(_, window, _)| window);
        windows.filter(|it| !is_location && it.until > now && it.grants(it.from)).count() as u64
    });
    each.fold((0, 0), |(sites, lines), held| (sites + usize::from(held > 0), lines + held))
}

pub(crate) fn confirmed_place(state: &State) -> Place {
    [state.confirmed_rank, state.confirmed_count].map(i64::cast_unsigned)
}

/// `state`, in which losses count from `manifest` on.
pub(crate) fn vouching_for(manifest: &Manifest, state: State) -> State {
    let [confirmed_rank, confirmed_count] = manifest.place().map(u64::cast_signed);
    State { confirmed_rank, confirmed_count, ..state }
}

impl Shared {
    pub(crate) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        let kept = reading.publications()?.into_iter().map(|it| {
            Ok(Past {
                number: it.number.cast_unsigned(),
                published: it.published_at.and_utc().timestamp(),
                extent: it.holdings.cast_unsigned(),
                losses: it.losses.cast_unsigned(),
                manifest: manifest_of(&it)?,
            })
        });
        Ok(Self {
            kept: kept.collect::<Result<_, Error>>()?,
            state: reading.publishing_state()?,
            hold: reading.publishing_hold()?,
            servers: reading.admin_servers()?,
        })
    }

    /// The export in use.
    pub(crate) fn current(&self) -> Option<&Manifest> {
        self.kept.last().map(|past| &past.manifest)
    }

    pub(crate) fn place(&self) -> Option<Place> {
        self.current().map(Manifest::place)
    }

    /// Whether the export in use has another key than `public_key`, and a running server has that other.
    pub(crate) fn is_anothers(&self, public_key: &str, now: DateTime<Utc>) -> bool {
        let key = self.current().map(|it| &it.public_key).filter(|key| *key != public_key);
        self.servers.iter().any(|it| Some(&it.public_key) == key && is_running(it, now))
    }

    /// Makes `next` the export in use and `state` the guard's, and removes what is no longer kept.
    pub(crate) fn advance(
        &self,
        publishing: &mut Publishing<'_>,
        next: Next<'_>,
        state: State,
        retention: Retention,
        now: DateTime<Utc>,
    ) -> Result<(), Error> {
        let Next { manifest, signed, holdings, losing, files } = next;
        let (mut kept, now) = (self.kept.clone(), now.timestamp());
        let number = kept.last().map_or(1, |last| last.number + 1);
        let losses = kept.last().map_or(0, |last| last.losses) + losing as u64;
        // A revision that changes nothing for gateways is nothing new to go back to.
        let same = kept.pop_if(|last| {
            last.manifest.has_tables_of(manifest) && last.manifest.public_key == manifest.public_key
        });
        let (number, published) = same.map_or((number, now), |it| (it.number, it.published));
        kept.push(Past { number, published, extent: holdings, losses, manifest: manifest.clone() });
        files.iter().try_for_each(|file| publishing.put_file(&file.sha256, &file.pieces))?;
        publishing.put_publication(&Publication {
            number: number.cast_signed(),
            revision: manifest.revision.cast_signed(),
            published_at: DateTime::from_timestamp(published, 0).unwrap_or_default().naive_utc(),
            holdings: holdings.cast_signed(),
            losses: losses.cast_signed(),
            manifest: signed,
        })?;

        let Retention { keep, guard_hours } = retention;
        let needed = baselines(&kept, confirmed_place(&state), now - i64::from(guard_hours) * HOUR);
        let needed = needed.iter().map(|past| past.number);
        let needed = Vec::from_iter(needed.chain(state.rollback_to.map(i64::cast_unsigned)));
        let spare = Keep { hours: keep.hours.max(guard_hours), ..keep }
            .spare(&kept, now)
            .filter(|[past, next]| next.published <= now - GRACE && !needed.contains(&past.number));
        let spare = Vec::from_iter(spare.map(|[past, _]| past.number));
        spare.iter().try_for_each(|number| publishing.remove_publication(number.cast_signed()))?;
        let left = kept.iter().filter(|past| !spare.contains(&past.number));
        let named: HashSet<_> =
            left.flat_map(|past| part_entries(&past.manifest)).map(|file| &file.sha256).collect();
        for sha256 in publishing.published_files()?.iter().filter(|it| !named.contains(it)) {
            publishing.remove_file(sha256)?;
        }
        Ok(publishing.set_state(state)?)
    }
}
