//! `import`: its flags, and its report.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::CommandFactory;
use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressStyle};
use sitepass_admin_core::author;
use sitepass_admin_core::import_report::{
    format_of, write_counts, write_private, write_problems, write_rejects,
};
use sitepass_domain::Kind;
use sitepass_export::delay_note;
use sitepass_import::{Import, Mapping, Report, Source, Step, sources_in};
use sitepass_installation::Place;
use sitepass_operations::{Consent, Failure, Input, Receipt, commit, importing};

#[derive(clap::Args)]
#[command(
    override_usage = "sitepass-admin import [OPTIONS] FOLDER\n       sitepass-admin import [OPTIONS] KIND FILE",
    after_help = format!("Kinds: {}.", Kind::WORDS.join(", "))
)]
pub(crate) struct Options {
    /// A folder with files named after their kinds, or the kind of FILE
    #[arg(value_name = "FOLDER|KIND")]
    first: PathBuf,
    /// One file: CSV, TSV, xlsx, xls or ods
    file: Option<PathBuf>,
    /// Report what would change and who would lose or gain access, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Save only what the dry run with this code showed; `all` accepts a whole list's losses unseen
    #[arg(long, value_name = "CODE|all")]
    confirm: Option<String>,
    /// Write the good rows even if there are bad ones
    #[arg(long)]
    skip_invalid: bool,
    /// Write the bad rows to this .csv or .xlsx file, or for a FOLDER to this folder
    #[arg(long, value_name = "PATH")]
    rejects: Option<PathBuf>,
    /// Write every error and warning to this .csv, .jsonl or .xlsx file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    mapping: MappingFlags,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the file")]
struct MappingFlags {
    /// Take one of our columns from a column of FILE that has another name, or by its letter
    #[arg(long, value_name = "OURS=THEIRS", value_parser = pair, requires = "file")]
    map: Vec<(String, String)>,
    /// Give one of our columns the same value in every row
    #[arg(long, value_name = "OURS=VALUE", value_parser = pair, requires = "file")]
    set: Vec<(String, String)>,
    /// Make one of our columns from several, as in 'value={First IP}-{Last IP}'
    #[arg(long, value_name = "OURS=TEXT", value_parser = pair, requires = "file")]
    join: Vec<(String, String)>,
    /// Read only the rows that have this value in a column of FILE, as in 'Status=Active|Trial'
    #[arg(long, value_name = "THEIRS=VALUE", value_parser = pair, requires = "file")]
    only: Vec<(String, String)>,
    /// End the records that FILE lacks: of this owner, as in agreement_id=A-110, or of each that it names
    #[arg(long, value_name = "OURS[=VALUE]", requires = "file")]
    whole_list: Vec<String>,
    /// Take these flags from a mapping file; any that are given here win
    #[arg(long, value_name = "FILE", requires = "file")]
    mapping: Option<PathBuf>,
    /// Save these flags as a mapping file
    #[arg(long, value_name = "FILE", requires = "file")]
    save_mapping: Option<PathBuf>,
    /// Read cells that hold only this, such as NULL, as blank
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    blank: Vec<String>,
    /// The order of dates such as 03/04/2026
    #[arg(long, value_name = "dmy|mdy|ymd")]
    date_order: Option<String>,
    /// The decimal mark of amounts such as 1.200
    #[arg(long, value_name = "point|comma")]
    decimal: Option<String>,
    /// Read 198.51.5-20.2-15 as one span, or as a block for each third octet
    #[arg(long, value_name = "span|blocks")]
    multi_octet: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What separates cells: comma, semicolon, tab, or any one mark
    #[arg(long, value_name = "MARK")]
    separator: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The row that names the columns
    #[arg(long, value_name = "ROW")]
    header_row: Option<usize>,
}

impl MappingFlags {
    fn mapping(self) -> anyhow::Result<Mapping> {
        let Self {
            blank,
            date_order,
            decimal,
            multi_octet,
            encoding,
            separator,
            sheet,
            header_row,
            whole_list,
            ..
        } = self;
        let [map, set, join] = [self.map, self.set, self.join].map(|pairs| {
            let mut all = BTreeMap::new();
            for (ours, theirs) in pairs {
                if all.insert(ours.clone(), theirs).is_some() {
                    wrong_call(format!("{ours} is given twice"));
                }
            }
            all
        });
        let saved = self.mapping.as_deref().map(Mapping::open).transpose()?;
        let mut given = Mapping {
            encoding,
            separator,
            sheet,
            header_row,
            date_order,
            decimal,
            multi_octet,
            blank,
            whole_list,
            map,
            set,
            join,
            ..Mapping::default()
        };
        self.only.iter().for_each(|(column, values)| given.select(column, values));
        Ok(given.over(saved.unwrap_or_default()))
    }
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
    let Options {
        first,
        file,
        dry_run,
        confirm,
        skip_invalid,
        rejects,
        report: report_path,
        mapping,
    } = options;
    let (save_as, mapping) = (mapping.save_mapping.clone(), mapping.mapping()?);
    for output in [&rejects, &report_path, &save_as].into_iter().flatten() {
        let real = |path: &Path| path.canonicalize().ok();
        if real(output).is_some_and(|output| Some(output) == real(file.as_ref().unwrap_or(&first)))
        {
            wrong_call(format!(
                "{} is being imported, so it cannot be written too",
                output.display()
            ));
        }
    }
    let kind = first.to_string_lossy().parse::<Kind>();
    let (sources, passed_over) = match &file {
        Some(file) => {
            let kind = kind.unwrap_or_else(|why| wrong_call(why));
            mapping.check(kind).unwrap_or_else(|why| wrong_call(why));
            if let Some(path) = &save_as {
                let saved = Mapping { kind: Some(kind.to_string()), ..mapping.clone() };
                write_private(path, |out| out.write_all(saved.to_toml().as_bytes()))?;
            }
            (vec![Source::open(kind, file, &mapping)?], Vec::new())
        }
        None if first.is_file() || (kind.is_ok() && !first.exists()) => {
            wrong_call("give a folder, or a kind and then a file")
        }
        None => {
            mapping.check(Kind::Customer).unwrap_or_else(|why| wrong_call(why));
            sources_in(&first, &mapping)?
        }
    };
    let (registry, rng) = (crate::open_registry(place)?, &mut rand::rng());
    // It is drawn only on a terminal.
    let bar = ProgressBar::new(1)
        .with_style(ProgressStyle::with_template("{msg} {wide_bar} {percent}%")?);
    let progress = |step: Step<'_>| {
        bar.set_message(format!("{} {}", step.doing, step.file));
        bar.set_length(step.total as u64);
        bar.set_position(step.done as u64);
    };
    let import = Import::read(sources, &registry, rng, &progress)?;
    let (author, mut report, mut delay) = (author("import"), Report::default(), None);
    // Weighing holds each change in memory, which a plain import of millions of rows is spared.
    let receipt = if dry_run || confirm.is_some() || import.has_whole_list() {
        let confirm = confirm.as_deref().unwrap_or_default();
        let consent = Consent {
            preview: dry_run,
            confirm,
            always_ask: !confirm.is_empty(),
            ..Consent::default()
        };
        match commit(&registry, &author, &Input::default(), consent, |writing| {
            report = import.store(writing, skip_invalid, rng, &progress)?;
            importing::done(&report)
        }) {
            Ok(receipt) => Some(receipt),
            Err(Failure::Unconfirmed(receipt)) => Some(*receipt),
            Err(Failure::Refused(_)) if report.is_refused => None,
            Err(other) => return Err(other.into()),
        }
    } else {
        let options = sitepass_import::Options { dry_run, skip_invalid };
        report = import.run(&registry, options, &author, rng, &progress)?;
        delay = registry
            .read(|reading| delay_note(reading, 0, author.at))?
            .filter(|_| !report.is_refused);
        None
    };
    bar.finish_and_clear();
    report.warnings.splice(..0, passed_over);
    write_problems(&report, io::stderr().lock())?;
    if !report.is_refused {
        write_counts(&report, dry_run, io::stdout().lock())?;
    }
    delay.iter().try_for_each(|note| writeln!(io::stderr(), "note: {note}"))?;
    let is_unconfirmed =
        receipt.as_ref().is_some_and(|it| !it.saved && !dry_run && it.change_count > 0);
    if let Some(receipt) = receipt {
        write_effect(&receipt, is_unconfirmed)?;
    }
    if let Some(path) = report_path {
        write_private(&path, |out| report.write(format_of(&path), out))?;
    }
    if let Some(path) = rejects {
        for written in write_rejects(&import, &report, &path, file.is_none())? {
            writeln!(io::stderr(), "The bad rows are in {}.", written.display())?;
        }
    }
    // The process is about to end, and freeing millions of rows one by one would only delay that.
    std::mem::forget(import);
    Ok(if report.is_refused || is_unconfirmed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Says who loses and gains access, and how to save that if it is not saved.
fn write_effect(receipt: &Receipt, is_unconfirmed: bool) -> io::Result<()> {
    if receipt.change_count == 0 {
        return Ok(());
    }
    write!(io::stdout(), "{}", receipt.to_text())?;
    let way = format!("To save exactly this, import with --confirm {}", receipt.confirm);
    match (is_unconfirmed, receipt.preview_outdated) {
        _ if receipt.saved => Ok(()),
        (false, _) => writeln!(io::stdout(), "{way}"),
        (true, false) => {
            writeln!(io::stderr(), "Nothing was written, as this must be confirmed. {way}")
        }
        (true, true) => {
            writeln!(io::stderr(), "Nothing was written, as this is not what was previewed. {way}")
        }
    }
}
