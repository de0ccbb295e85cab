//! `usage`: takes in events and logs, and keeps the counts up to date.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, ensure};
use chrono::{DateTime, Utc};
use sitepass_domain::Day;
use sitepass_installation::{Installation, Place, UsageSettings};
use sitepass_persistence::Registry;
use sitepass_stats::{Error, Intake, LogOptions, Summary, spool};
use ureq::tls::{RootCerts, TlsConfig};

/// The most bytes in a list of robots.
const LIST_LIMIT: u64 = 4 << 20;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Store and count the events in JSON lines or combined-format access logs
    Ingest {
        /// Files, plain or gzip; a gateway's spool folder, which is emptied; or - for standard input
        #[arg(required = true, value_name = "FILE")]
        paths: Vec<PathBuf>,
        /// The host that a log's lines are for, if products' URL prefixes name hosts
        #[arg(long)]
        host: Option<String>,
        /// The product that all of a log's lines are for
        #[arg(long, value_name = "CODE", conflicts_with = "host")]
        product: Option<String>,
    },
    /// Load COUNTER's list of robots, for events from now on
    Robots {
        /// The list, as JSON or with a pattern on each line
        #[arg(value_name = "FILE|URL")]
        list: String,
    },
    /// Print the events of one site's day, with their addresses, while they are kept
    Events {
        /// A customer's id, or unresolved| and an agreement's
        #[arg(long, value_name = "ID")]
        site: String,
        /// The day, as YYYY-MM-DD
        #[arg(long)]
        day: Day,
    },
}

/// A registry, and how usage is counted in it.
#[derive(Clone)]
pub(crate) struct Usage {
    pub(crate) registry: Registry,
    pub(crate) settings: UsageSettings,
}

pub(crate) fn now() -> DateTime<Utc> {
    SystemTime::now().into()
}

impl Usage {
    pub(crate) fn open(installation: &Installation) -> anyhow::Result<Self> {
        Ok(Self {
            registry: Registry::open(&installation.database_url()?)?,
            settings: installation.settings.usage.clone(),
        })
    }

    pub(crate) fn intake(&self) -> Result<Intake<'_>, Error> {
        Intake::new(&self.registry, &self.settings.time_zone, now())
    }

    /// Counts what has come in, and erases what is old.
    pub(crate) fn tend(&self) -> Result<(), Error> {
        sitepass_stats::count(&self.registry, now())?;
        sitepass_stats::erase(&self.registry, self.settings.raw_days, now())
    }

    /// Stores a gateway's events. It cannot mend one that is refused, so that is only logged.
    pub(crate) fn receive(&self, lines: impl Read) -> Result<Summary, Error> {
        let summary = self.intake()?.ingest(lines, &LogOptions::default())?;
        if let Some((_, why)) = summary.errors.first() {
            tracing::warn!("of a gateway's events, {summary}; the first as {why}");
        }
        Ok(summary)
    }

    /// Empties a spool on this machine.
    pub(crate) fn drain(
        &self,
        folder: &Path,
        mut tell: impl FnMut(&Path, Summary) -> io::Result<()>,
    ) -> Result<(), Error> {
        for path in spool::ready(folder)? {
            // Its gateway may deliver it meanwhile.
            let file = match File::open(&path) {
                Err(why) if why.kind() == io::ErrorKind::NotFound => continue,
                file => file?,
            };
            let summary = self.receive(file)?;
            spool::remove(&path)?;
            tell(&path, summary)?;
        }
        Ok(())
    }

    /// Keeps counting, and emptying the spool of a gateway that shares the data folder.
    pub(crate) fn keep_counting(self, spool: PathBuf) {
        std::thread::spawn(move || {
            loop {
                let started = std::time::Instant::now();
                let drained =
                    if spool.is_dir() { self.drain(&spool, |_, _| Ok(())) } else { Ok(()) };
                let pause = match drained.and(self.tend()) {
                    // A busy day is counted again as a whole, which may take a tenth of the time.
                    Ok(()) => (started.elapsed() * 9)
                        .clamp(Duration::from_secs(1), Duration::from_mins(5)),
                    Err(why) => {
                        tracing::error!(
                            "cannot count usage: {}",
                            sitepass_installation::with_causes(&why)
                        );
                        Duration::from_secs(10)
                    }
                };
                std::thread::sleep(pause);
            }
        });
    }
}

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    let usage = Usage::open(&Installation::at(place)?)?;
    match command {
        Command::Ingest { paths, host, product } => {
            return ingest(&usage, &paths, &LogOptions { host, product });
        }
        Command::Robots { list } => {
            let count = sitepass_stats::load_robots(
                &usage.registry,
                &fetch(&list).with_context(|| format!("cannot read {list}"))?,
                now(),
            )?;
            writeln!(io::stdout(), "Loaded {count} patterns.")?;
        }
        Command::Events { site, day } => {
            for event in
                usage.registry.read(|reading| sitepass_stats::events_of(reading, &site, day))?
            {
                writeln!(io::stdout(), "{event}")?;
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn ingest(usage: &Usage, paths: &[PathBuf], options: &LogOptions) -> anyhow::Result<ExitCode> {
    if let Some(code) = &options.product {
        let product =
            usage.registry.read(|reading| reading.get::<sitepass_domain::Product>(code))?;
        ensure!(product.is_some(), "there is no product {code:?}");
    }
    let (intake, mut refused) = (usage.intake()?, 0);
    let mut tell = |path: &Path, summary: Summary| {
        let problems = summary
            .errors
            .iter()
            .map(|it| ("error", it))
            .chain(summary.warnings.iter().map(|it| ("warning", it)));
        for (kind, (line, why)) in problems {
            writeln!(io::stderr(), "{kind}: {}:{line}: {why}", path.display())?;
        }
        refused += summary.refused();
        writeln!(io::stdout(), "{}: {summary}", path.display())
    };
    let mut one = |path: &PathBuf| match path.to_str() {
        Some("-") => Ok(tell(path, intake.ingest(io::stdin(), options)?)?),
        _ if path.ends_with(spool::FOLDER) && path.is_dir() => usage.drain(path, &mut tell),
        _ if path.is_dir() => {
            Err(Error::Invalid("it is a folder, and not a gateway's spool; name its files".into()))
        }
        _ => Ok(tell(path, intake.ingest(File::open(path)?, options)?)?),
    };
    let outcome = paths
        .iter()
        .try_for_each(|path| one(path).with_context(|| format!("cannot read {}", path.display())));
    usage.tend()?;
    outcome.map(|()| if refused > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn fetch(place: &str) -> anyhow::Result<String> {
    let source: Box<dyn Read> = if place.starts_with("https://") || place.starts_with("http://") {
        let tls = TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).build();
        let config = ureq::Agent::config_builder()
            .tls_config(tls)
            .timeout_global(Some(Duration::from_mins(1)));
        Box::new(config.build().new_agent().get(place).call()?.into_body().into_reader())
    } else {
        Box::new(fs::File::open(place)?)
    };
    let text = io::read_to_string(source.take(LIST_LIMIT + 1))?;
    ensure!(text.len() as u64 <= LIST_LIMIT, "it is larger than 4 MiB");
    Ok(text)
}
