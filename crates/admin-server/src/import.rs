//! `import`: its flags, and its report.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use clap::error::ErrorKind;
use sitepass_domain::{Kind, MultiOctet};
use sitepass_import::{Counts, Mapping, Report, Source, import, sources_in};
use sitepass_installation::Place;

/// The most warnings that are printed. Errors are all printed.
const WARNING_LIMIT: usize = 50;

#[derive(clap::Args)]
#[command(
    override_usage = "sitepass-admin import [OPTIONS] FOLDER\n       sitepass-admin import [OPTIONS] KIND FILE",
    after_help = format!("Kinds: {}.", Kind::WORDS.join(", "))
)]
pub(crate) struct Options {
    /// A folder with files named KIND.csv, or the kind of FILE
    #[arg(value_name = "FOLDER|KIND")]
    first: PathBuf,
    /// One CSV file
    file: Option<PathBuf>,
    /// Take one of our columns from a column of FILE that has another name
    #[arg(long, value_name = "OURS=THEIRS", value_parser = pair, requires = "file")]
    map: Vec<(String, String)>,
    /// Give one of our columns the same value in every row
    #[arg(long, value_name = "OURS=VALUE", value_parser = pair, requires = "file")]
    set: Vec<(String, String)>,
    /// Report what would change, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Write the good rows even if there are bad ones
    #[arg(long)]
    skip_invalid: bool,
    /// Read 198.51.5-20.2-15 as one span, or as a block for each third octet
    #[arg(long, value_name = "span|blocks")]
    multi_octet: Option<MultiOctet>,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(ours, theirs)| (ours.into(), theirs.into())).ok_or("it has no =")
}

fn wrong_call(why: impl std::fmt::Display) -> ! {
    let mut command = crate::Arguments::command();
    let import = command.find_subcommand_mut("import").cloned();
    import.unwrap_or(command).error(ErrorKind::InvalidValue, why).exit()
}

pub(crate) fn run(options: Options, place: Place) -> anyhow::Result<ExitCode> {
    let Options { first, file, map, set, dry_run, skip_invalid, multi_octet } = options;
    let kind = first.to_string_lossy().parse::<Kind>();
    let (sources, passed_over) = match file {
        Some(file) => {
            let kind = kind.unwrap_or_else(|why| wrong_call(why));
            let mapping = Mapping::new(kind, &map, &set).unwrap_or_else(|why| wrong_call(why));
            (vec![Source::open(kind, &file, mapping)?], Vec::new())
        }
        None if first.is_file() || (kind.is_ok() && !first.exists()) => {
            wrong_call("give a folder, or a kind and then a file")
        }
        None => sources_in(&first)?,
    };
    let options = sitepass_import::Options { dry_run, skip_invalid, multi_octet };
    let registry = crate::open_registry(place)?;
    let mut report =
        import(&registry, sources, options, &crate::author("import"), &mut rand::rng())?;
    report.warnings.splice(..0, passed_over);
    print_problems(&report)?;
    if report.is_refused {
        return Ok(ExitCode::FAILURE);
    }
    print_counts(&report, dry_run)?;
    Ok(ExitCode::SUCCESS)
}

fn print_problems(report: &Report) -> io::Result<()> {
    let mut log = io::BufWriter::new(io::stderr().lock());
    for warning in report.warnings.iter().take(WARNING_LIMIT) {
        writeln!(log, "warning: {warning}")?;
    }
    if report.warnings.len() > WARNING_LIMIT {
        writeln!(log, "warning: and {} more warnings", report.warnings.len() - WARNING_LIMIT)?;
    }
    if report.is_refused {
        report.errors.iter().try_for_each(|error| writeln!(log, "error: {error}"))?;
        if !report.dependants.is_empty() {
            writeln!(
                log,
                "Rows that name those records wait on them: {}.",
                report.dependants.len()
            )?;
        }
        let can_skip = report.errors.iter().all(|error| error.row.is_some());
        let or_skip = if can_skip { ", or keep the good rows with --skip-invalid" } else { "" };
        writeln!(log, "Nothing was written. Mend the above and import again{or_skip}.")?;
    } else {
        let mut skipped = report.errors.iter().chain(&report.dependants);
        skipped.try_for_each(|problem| writeln!(log, "skipped: {problem}"))?;
    }
    log.flush()
}

fn print_counts(report: &Report, dry_run: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    for (kind, Counts { created, updated, unchanged, refused_rows }) in &report.counts {
        write!(out, "{kind}: {created} new, {updated} changed, {unchanged} unchanged")?;
        match refused_rows {
            0 => writeln!(out)?,
            1 => writeln!(out, ", 1 row skipped")?,
            _ => writeln!(out, ", {refused_rows} rows skipped")?,
        }
    }
    if dry_run { writeln!(out, "This was a dry run: nothing was written.") } else { Ok(()) }
}
