//! Takes in gateways' events and sales, and keeps the counts up to date.

mod files;
mod pauses;
mod refused;

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use sitepass_installation::{Installation, UsageSettings};
use sitepass_jobs::{Backoff, Job};
use sitepass_operations::{Failure, membership};
use sitepass_persistence::{Registry, Writing};
use sitepass_resolver::{RegionFile, RegionFileError};
use sitepass_stats::spool::{self, Parcel};
use sitepass_stats::{Error, Intake, LogOptions, Summary};

use self::refused::RefusedEvents;
use crate::author::{now, server_author};

/// The folder, within the data folder, for the events that the registry refused.
pub const REFUSED_FOLDER: &str = "refused-usage";

/// A registry, and how usage is counted in it.
#[derive(Debug, Clone)]
pub struct Usage {
    /// The registry.
    pub registry: Registry,
    /// The settings.
    pub settings: UsageSettings,
    /// What places an address in a region, if the settings name that.
    pub(crate) region_file: Option<RegionFile>,
    refused: RefusedEvents,
}

/// Why usage cannot be taken in.
#[derive(Debug, thiserror::Error)]
pub enum UsageError {
    /// The data folder cannot be used.
    #[error(transparent)]
    Installation(#[from] sitepass_installation::Error),
    /// The registry cannot be used.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// Events cannot be stored.
    #[error(transparent)]
    Stats(#[from] Error),
    /// The host that a log is for is more than a name.
    #[error("--host takes a name alone, such as journals.example")]
    BadHost,
    /// The product that a log is for does not exist.
    #[error("there is no product {0:?}")]
    UnknownProduct(String),
    /// One of the files failed, and those after it were not read.
    #[error(
        "{} is stored of {}{}",
        if *is_stream { "no more" } else { "nothing" },
        path.display(),
        if *is_last { "" } else { " or of the files after it" }
    )]
    File {
        /// Which.
        path: PathBuf,
        /// Whether it is stored in parts, so that some of it may be.
        is_stream: bool,
        /// Whether no file follows it.
        is_last: bool,
        /// Why.
        source: Box<Error>,
    },
    /// The file of regions cannot be used.
    #[error(transparent)]
    Regions(#[from] RegionFileError),
    /// The events are stored, but not counted.
    #[error("cannot count what is stored")]
    Count(#[source] Error),
}

impl Usage {
    /// Opens an installation's registry.
    pub fn open(installation: &Installation) -> Result<Self, UsageError> {
        Ok(Self {
            registry: Registry::open(&installation.database_url()?)?,
            settings: installation.settings.usage.clone(),
            region_file: installation.region_file().map(RegionFile::open).transpose()?,
            refused: RefusedEvents(installation.state_folder(REFUSED_FOLDER)?),
        })
    }

    /// What takes in events, from now.
    pub fn intake(&self) -> Result<Intake<'_>, Error> {
        let intake = Intake::new(&self.registry, &self.settings.time_zone, now())?;
        Ok(intake.with_regions(self.region_file.clone()))
    }

    /// Counts what has come in, and erases what is old.
    pub fn maintain(&self) -> Result<(), Error> {
        self.count()?;
        Ok(self.refused.erase(self.settings.raw_days, now())?)
    }

    /// The part of that which is in the registry.
    fn count(&self) -> Result<(), Error> {
        sitepass_stats::count(&self.registry, now())?;
        self.erase_old_pauses()?;
        sitepass_stats::erase(&self.registry, self.settings.raw_days, now())
    }

    /// Books the sales among a gateway's lines, and gives the rest, with any that cannot be booked.
    fn book_sales(&self, lines: &[u8]) -> Result<Vec<u8>, Error> {
        let (mut rest, author) = (Vec::new(), server_author(membership::BOOKING));
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            let book = |writing: &mut Writing<'_>| {
                membership::book(writing, String::from_utf8_lossy(line).trim(), &mut rand::rng())
            };
            match line
                .starts_with(membership::SALE_START)
                .then(|| self.registry.write(&author, book))
            {
                Some(Ok(())) => continue,
                Some(Err(Failure::Registry(why))) => return Err(why.into()),
                Some(Err(why)) => tracing::error!(
                    "a sale cannot be booked: {why}: {}",
                    String::from_utf8_lossy(line).trim()
                ),
                None => {}
            }
            rest.extend(line);
        }
        Ok(rest)
    }

    /// Stores a gateway's events, sales and pauses. It cannot mend one that is refused, so that is set aside.
    pub(crate) fn receive(&self, lines: &[u8]) -> Result<Summary, Error> {
        let lines = &self.store_pauses(&self.book_sales(lines)?)?[..];
        let options = LogOptions { keeps_refused: true, ..LogOptions::default() };
        let summary = self.intake()?.ingest_delivered(lines, &options)?;
        if let Some((_, why)) = summary.errors.first() {
            let path = self.refused.keep(&summary.refused_lines, now())?;
            tracing::warn!(
                "of a gateway's events, {summary}; the first as {why}. They are in {}",
                path.display()
            );
        }
        Ok(summary)
    }

    /// Empties a spool on this machine. A file that fails stays, and holds up no other.
    fn drain(
        &self,
        folder: &Path,
        mut on_stored: impl FnMut(&Path, Summary) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut outcome = Ok(());
        for path in spool::ready(folder)? {
            let mut deliver = || {
                let Some(parcel) = Parcel::read(&path)? else { return Ok(()) };
                let summary = self.receive(parcel.lines())?;
                parcel.finish(None)?;
                Ok(on_stored(&path, summary)?)
            };
            match deliver() {
                down @ Err(Error::Registry(sitepass_persistence::Error::Unavailable(_))) => {
                    return down;
                }
                one => outcome = outcome.and(one),
            }
        }
        outcome
    }

    /// Every server empties the `spool` of a gateway that shares its data folder, and one counts.
    pub(crate) fn jobs(&self, spool: PathBuf) -> [Job; 2] {
        let collect = self.paced_job("collect_usage", move |usage| {
            let drained = if spool.is_dir() { usage.drain(&spool, |_, _| Ok(())) } else { Ok(()) };
            let erased = usage.refused.erase(usage.settings.raw_days, now());
            drained.and(erased.map_err(Error::from))
        });
        [collect, self.paced_job("count_usage", Self::count).once_across_servers()]
    }

    /// A job that works for a tenth of the time at most, so that events are counted in batches.
    fn paced_job(
        &self,
        name: &str,
        work: impl Fn(&Self) -> Result<(), Error> + Send + 'static,
    ) -> Job {
        let usage = self.clone();
        let job = Job::new(name, move || {
            let started = Instant::now();
            work(&usage)?;
            Ok((started.elapsed() * 9).clamp(Duration::from_secs(1), Duration::from_mins(5)))
        });
        job.backoff(Backoff::up_to(Duration::from_secs(10)))
            .on_failure(|why| tracing::error!("cannot count usage: {why}"))
    }
}
