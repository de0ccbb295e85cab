//! Stores events, each exactly once.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use chrono::{DateTime, Utc};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use sitepass_domain::{Customer, Kind, TimeZone, quoted};
use sitepass_persistence::usage::Chunk;
use sitepass_persistence::{Reading, Registry, Writing};
use sitepass_resolver::{RegionFile, Snapshot, Visit};

use crate::catalogue::Catalogues;
use crate::click::Click;
use crate::clock::ZONE_NOTE;
use crate::counting::first_day_reached;
use crate::offer::Stored;
use crate::robots::Robots;
use crate::title::{self, Dated};
use crate::upkeep::merger_note;
use crate::{
    Action, Error, Event, Hour, STRANGERS, agreement_of_holder, holder_of_agreement, pack,
    time_zone,
};

/// The most mergers in a row that an event is followed through.
const MERGER_LIMIT: usize = 8;

/// What became of one event or line.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// It is stored.
    Stored,
    /// One with its id was stored before.
    Repeat,
    /// A robot made it.
    Robot,
    /// Its status is neither 200 nor 304.
    Failed,
    /// Its visitor is not recognised, or was not authorised.
    Unauthorised,
    /// Its URL is no product's, or no URL rule counts it.
    NoUse,
    /// It is wrong, for this reason.
    Refused(String),
}

/// Takes in events for one registry.
#[derive(Debug)]
pub struct Intake<'a> {
    registry: &'a Registry,
    zone: TimeZone,
    now: DateTime<Utc>,
    robots: Robots,
    region_file: Option<RegionFile>,
    snapshot: OnceLock<Snapshot>,
}

/// An event that is ready to store.
struct Ready {
    id: String,
    holder: String,
    hour: Hour,
    stored: Stored,
    title: Option<Box<Dated>>,
    warnings: Vec<String>,
}

impl<'a> Intake<'a> {
    /// Fails if the stored usage is counted in another time zone than `zone`.
    pub fn new(registry: &'a Registry, zone: &str, now: DateTime<Utc>) -> Result<Self, Error> {
        let zone: TimeZone = zone
            .parse()
            .map_err(|why| Error::Invalid(format!("time_zone in sitepass.toml: {why}")))?;
        let (fixed, robots) = registry
            .read(|reading| Ok::<_, Error>((time_zone(reading)?, Robots::read(reading)?)))?;
        if let Some(fixed) = fixed.filter(|fixed| *fixed != zone) {
            return Err(Error::Invalid(format!(
                "usage is counted in {fixed}, so time_zone in sitepass.toml must stay so"
            )));
        }
        Ok(Self { registry, zone, now, robots, region_file: None, snapshot: OnceLock::new() })
    }

    /// The same, but an event that has only an address may be credited by its region.
    #[must_use]
    pub fn with_regions(self, region_file: Option<RegionFile>) -> Self {
        Self { region_file, ..self }
    }

    /// The registry as a resolver sees it, less its suspensions, whose dates are not known.
    pub(crate) fn snapshot(&self) -> Result<&Snapshot, Error> {
        if let Some(snapshot) = self.snapshot.get() {
            return Ok(snapshot);
        }
        let mut estate = self.registry.read(|reading| reading.estate())?;
        estate.customers.iter_mut().for_each(|customer| customer.suspended = false);
        estate.agreements.iter_mut().for_each(|agreement| agreement.suspended = false);
        let snapshot = sitepass_export::preview(estate)?.with_regions(self.region_file.clone());
        Ok(self.snapshot.get_or_init(|| snapshot))
    }

    /// Stores `events` in one transaction. It tells what became of each, with any warnings.
    pub fn store(
        &self,
        events: Vec<Result<Event, Outcome>>,
    ) -> Result<Vec<(Outcome, Vec<String>)>, Error> {
        self.store_in(None, events)
    }

    /// Runs `work` as the registry's only writer.
    pub(crate) fn transact<T>(
        &self,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.registry.write(&crate::upkeep::author(self.now), work)
    }

    /// Stores `events` in the transaction that is `open`, or else in one of their own.
    pub(crate) fn store_in(
        &self,
        mut open: Option<&mut Writing<'_>>,
        mut events: Vec<Result<Event, Outcome>>,
    ) -> Result<Vec<(Outcome, Vec<String>)>, Error> {
        let mut read =
            |reading: &mut Reading<'_>| Catalogues::read(reading, events.iter_mut().flatten());
        let catalogues = match open.as_deref_mut() {
            Some(writing) => read(writing)?,
            None => self.registry.read(read)?,
        };
        let needs_snapshot = events.iter().flatten().any(|event| {
            (event.is_unattributed() && !event.ip.is_empty())
                || catalogues.leave_package_open(event)
        });
        let snapshot = needs_snapshot.then(|| self.snapshot()).transpose()?;
        let mut all: Vec<_> = events
            .into_par_iter()
            .with_min_len(500)
            .map(|event| self.prepare(event?, &catalogues, snapshot))
            .collect();
        if all.iter().any(Result::is_ok) {
            let mut work = |writing: &mut Writing<'_>| {
                follow_mergers(writing, &mut all)?;
                self.sift(writing, &mut all)?;
                self.write(writing, &all)
            };
            match open {
                Some(writing) => work(writing)?,
                None => self.transact(work)?,
            }
        }
        let outcomes = all.into_par_iter().with_min_len(500).map(|one| match one {
            Ok(ready) => (Outcome::Stored, ready.warnings),
            Err(outcome) => (outcome, Vec::new()),
        });
        Ok(outcomes.collect())
    }

    fn prepare(
        &self,
        mut event: Event,
        catalogues: &Catalogues,
        snapshot: Option<&Snapshot>,
    ) -> Result<Ready, Outcome> {
        if let Some(snapshot) = snapshot.filter(|_| catalogues.leave_package_open(&event)) {
            event.find_package(snapshot);
        }
        catalogues.complete(&mut event);
        if event.is_unattributed() {
            let address =
                Click::of(&event, self.now.timestamp()).map_err(Outcome::Refused)?.address;
            let lacking = || Outcome::Refused("it has no customer, agreement or ip".into());
            let (address, snapshot) = address.zip(snapshot).ok_or_else(lacking)?;
            event.check_product(snapshot).map_err(Outcome::Refused)?;
            if !event.resolve(
                snapshot,
                &Visit::new(address, event.time().map_err(Outcome::Refused)?.0.into()),
            ) {
                return Err(Outcome::Unauthorised);
            }
        }
        let stored = Stored::of(&event, self.now.timestamp()).map_err(Outcome::Refused)?;
        let click = &stored.click;
        let (seconds, mut warnings) = (click.at.div_euclid(1_000), Vec::new());
        if event.action.parse().is_ok_and(Action::is_use)
            && !matches!(event.status, None | Some(200 | 304))
        {
            return Err(Outcome::Failed);
        }
        // Agreed mining and federated searches are made by programs, and are counted apart.
        let is_meant =
            click.cell.is_mining || click.metric == crate::Metric::SearchesFederated as u8;
        if !is_meant && event.user_agent.as_deref().is_some_and(|agent| self.robots.include(agent))
        {
            return Err(Outcome::Robot);
        }
        let title = event
            .title
            .filter(|_| !click.cell.title.is_empty())
            .map(|it| Box::new(it.dated(click.at, &mut warnings)));
        let holder = match event.customer.as_str() {
            "" if event.agreement.is_empty() => STRANGERS.into(),
            "" => holder_of_agreement(&event.agreement),
            id if id.contains('|') => {
                return Err(Outcome::Refused(format!("there is no customer {}", quoted(id))));
            }
            _ => event.customer,
        };
        Ok(Ready {
            id: event.id,
            holder,
            hour: Hour::at(seconds, self.zone),
            stored,
            title,
            warnings,
        })
    }

    /// Turns away those that are repeats, come too late, or name what does not exist.
    fn sift(
        &self,
        writing: &mut Writing<'_>,
        all: &mut [Result<Ready, Outcome>],
    ) -> Result<(), Error> {
        let mut ids: Vec<_> = all.iter().flatten().map(|it| it.id.as_str()).collect();
        ids.par_sort_unstable();
        let twice: HashSet<_> = ids
            .windows(2)
            .filter(|pair| pair[0] == pair[1])
            .map(|pair| pair[0].to_owned())
            .collect();
        let mut known = writing.known_event_ids(&ids)?;
        let erased: HashSet<_> =
            writing.usage_days()?.iter().filter(|it| it.erased).map(|it| it.day).collect();
        let named: HashSet<_> = all.iter().flatten().flat_map(names).collect();
        let of = |kind| named.iter().filter(move |it| it.0 == kind).map(|it| it.1);
        let mut stored = HashMap::default();
        for kind in [Kind::Product, Kind::Customer, Kind::Agreement] {
            stored.insert(kind, writing.existing(kind, &Vec::from_iter(of(kind)))?);
        }
        for one in all {
            let Ok(ready) = one else { continue };
            let absent = names(ready).find(|(kind, id)| !stored[kind].contains(*id));
            if let Some(why) =
                absent.map(|(kind, id)| format!("there is no {} {}", kind.noun(), quoted(id)))
            {
                *one = Err(Outcome::Refused(why));
            } else if erased.contains(&ready.hour.day()) {
                *one = Err(Outcome::Refused(
                    "that day's events have been erased, so its counts are final".into(),
                ));
            } else if known.contains(&ready.id) {
                *one = Err(Outcome::Repeat);
            } else if twice.contains(&ready.id) {
                known.insert(ready.id.clone());
            }
        }
        Ok(())
    }

    fn write(
        &self,
        writing: &mut Writing<'_>,
        all: &[Result<Ready, Outcome>],
    ) -> Result<(), Error> {
        let mut hours = BTreeMap::<_, Vec<_>>::new();
        let mut titles: HashMap<_, Dated> = HashMap::default();
        for ready in all.iter().flatten() {
            hours
                .entry((ready.hour.day(), ready.holder.as_str(), ready.hour))
                .or_default()
                .push(ready);
            if let Some(title) = ready.title.as_deref() {
                titles.entry(&title.title.id).or_default().absorb(title);
            }
        }
        let chunks = hours.iter().map(|(&(_, holder, hour), events)| {
            let earliest = events.iter().map(|it| it.stored.click.at).min().unwrap_or_default();
            let clicks: Vec<_> = events.iter().flat_map(|it| it.stored.clicks()).collect();
            Chunk {
                holder: holder.to_owned(),
                hour: hour.0,
                ids: events.iter().map(|it| it.id.clone()).collect(),
                events: pack(&clicks),
                first_day: first_day_reached(earliest, self.zone),
            }
        });
        let chunks: Vec<_> = chunks.collect();
        writing.add_events(&chunks, Hour::at(self.now.timestamp(), self.zone).day())?;
        writing.put_usage_notes(&Vec::from_iter(
            chunks.first().map(|_| (ZONE_NOTE.into(), self.zone.to_string())),
        ))?;
        title::keep_latest(writing, titles.into_values().collect())
    }
}

/// Gives the events of a customer that has been merged to the one that was kept.
fn follow_mergers(
    writing: &mut Writing<'_>,
    all: &mut [Result<Ready, Outcome>],
) -> Result<(), Error> {
    for _ in 0..MERGER_LIMIT {
        let holders: HashSet<_> = all.iter().flatten().map(|it| it.holder.as_str()).collect();
        let customers = writing.get_all_by_text::<Customer>(holders)?.into_values();
        let names: Vec<_> =
            customers.filter(|it| it.retired).map(|it| merger_note(it.id.as_str())).collect();
        let kept = writing.usage_notes(&Vec::from_iter(names.iter().map(String::as_str)))?;
        if kept.is_empty() {
            break;
        }
        for ready in all.iter_mut().flatten() {
            if let Some(kept) = kept.get(&merger_note(&ready.holder)) {
                ready.holder.clone_from(kept);
            }
        }
    }
    Ok(())
}

/// The records that an event names.
fn names(ready: &Ready) -> impl Iterator<Item = (Kind, &str)> {
    let cell = &ready.stored.click.cell;
    let holder = agreement_of_holder(&ready.holder)
        .map_or((Kind::Customer, &*ready.holder), |id| (Kind::Agreement, id));
    let holder = Some(holder).filter(|_| ready.holder != STRANGERS);
    let products = [&cell.product, &cell.package].map(|code| (Kind::Product, code.as_str()));
    holder.into_iter().chain(products).filter(|(_, id)| !id.is_empty())
}
