//! `usage`: takes in events and logs, and looks at them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use sitepass_admin_core::usage::Usage;
use sitepass_admin_core::{now, robots};
use sitepass_domain::Day;
use sitepass_installation::{Installation, Place};
use sitepass_stats::{LogOptions, Summary};
use sitepass_web::{ForwardedHeader, Proxies, TrustedProxy};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Store and count the events in JSON lines, or in access logs: common, combined or Caddy's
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
        /// A proxy whose forwarded address in a log is believed; repeat it for more [default: the gateway's trusted_proxies]
        #[arg(long, value_name = "CIDR")]
        trusted_proxy: Vec<TrustedProxy>,
        /// The header that they write: x-forwarded-for or forwarded [default: the gateway's]
        #[arg(long, value_name = "NAME")]
        forwarded_header: Option<ForwardedHeader>,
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

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    let installation = match command {
        Command::Robots { .. } => Installation::at(place)?,
        Command::Ingest { .. } | Command::Events { .. } => Installation::existing(place)?,
    };
    let usage = Usage::open(&installation)?;
    match command {
        Command::Ingest { paths, host, product, trusted_proxy, forwarded_header } => {
            let gateway = &installation.settings.gateway;
            let Proxies { trusted: trusted_proxies, header: forwarded_header } =
                Proxies::configured(&gateway.trusted_proxies, gateway.forwarded_header.as_deref())
                    .map_err(anyhow::Error::msg)?
                    .overridden(trusted_proxy, forwarded_header);
            let options = LogOptions {
                host,
                product,
                trusted_proxies,
                forwarded_header,
                keeps_refused: false,
            };
            return ingest(&usage, &paths, &options);
        }
        Command::Robots { list } => {
            let text =
                robots::read(list.as_ref()).with_context(|| format!("cannot read {list}"))?;
            let count = sitepass_stats::load_robots(&usage.registry, &text, now())?;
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
    let mut refused = 0;
    usage.ingest(paths, options, |path: &Path, summary: Summary| {
        for (kind, problems) in [("error", &summary.errors), ("warning", &summary.warnings)] {
            for alike in problems.chunk_by(|a, b| a.1 == b.1) {
                let [(line, why), others @ ..] = alike else { continue };
                let others = Vec::from_iter(others.iter().map(|it| it.0.to_string())).join(", ");
                let also =
                    if others.is_empty() { others } else { format!(" (also lines {others})") };
                writeln!(io::stderr(), "{kind}: {}:{line}: {why}{also}", path.display())?;
            }
        }
        refused += summary.refused();
        writeln!(io::stdout(), "{}: {summary}", path.display())
    })?;
    Ok(if refused > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
