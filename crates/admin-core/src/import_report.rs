//! What an import leaves for whoever ran it: its summary, and files of its problems and bad rows.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use sitepass_import::{Counts, Format, Import, Report};
use tempfile::NamedTempFile;

/// The most warnings that are listed. Errors are all listed.
const WARNING_LIMIT: usize = 50;

/// A file cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}", path.display())]
pub struct WriteError {
    path: PathBuf,
    source: io::Error,
}

/// Writes the bad rows to the file `path` or, if `is_folder`, each file's to that folder with its mapping.
/// It gives the files of rows.
pub fn write_rejects(
    import: &Import,
    report: &Report,
    path: &Path,
    is_folder: bool,
) -> Result<Vec<PathBuf>, WriteError> {
    let mut written = Vec::new();
    for at in (0..report.counts.len()).filter(|&at| report.counts[at].1.refused_rows > 0) {
        let path =
            if is_folder { path.join(format!("{}.csv", import.stem(at))) } else { path.to_owned() };
        write_private(&path, |out| import.write_rejects(report, at, format_of(&path), out))?;
        if let Some(mapping) = import.mapping_for_rejects(at).filter(|_| is_folder) {
            write_private(&path.with_extension("toml"), |out| {
                out.write_all(mapping.to_toml().as_bytes())
            })?;
        }
        written.push(path);
    }
    Ok(written)
}

/// The format that a file's extension names, or else CSV.
pub fn format_of(path: &Path) -> Format {
    let is_named = |format: &Format| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case(format.extension()))
    };
    [Format::Xlsx, Format::JsonLines].into_iter().find(is_named).unwrap_or(Format::Csv)
}

/// Writes a whole file that only its owner can read, as rows may hold passwords in clear.
pub fn write_private(
    path: &Path,
    write: impl FnOnce(&mut NamedTempFile) -> io::Result<()>,
) -> Result<(), WriteError> {
    let written = std::path::absolute(path).and_then(|path| {
        let folder = path.parent().unwrap_or(&path);
        std::fs::create_dir_all(folder)?;
        let mut file = NamedTempFile::new_in(folder)?;
        write(&mut file)?;
        Ok(file.persist(&path).map(drop)?)
    });
    written.map_err(|source| WriteError { path: path.to_owned(), source })
}

/// Lists the warnings, and the errors or the rows that were skipped.
pub fn write_problems(report: &Report, log: impl Write) -> io::Result<()> {
    let mut log = io::BufWriter::new(log);
    for warning in report.warnings.iter().take(WARNING_LIMIT) {
        writeln!(log, "warning: {warning}")?;
    }
    if report.warnings.len() > WARNING_LIMIT {
        writeln!(
            log,
            "warning: and {} more; --report FILE lists them all",
            report.warnings.len() - WARNING_LIMIT
        )?;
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

/// Says how many records of each kind were made or changed.
pub fn write_counts(report: &Report, dry_run: bool, mut out: impl Write) -> io::Result<()> {
    for (kind, Counts { created, updated, unchanged, ended, refused_rows }) in &report.counts {
        write!(out, "{kind}: {created} new, {updated} changed, {unchanged} unchanged")?;
        if *ended > 0 {
            write!(out, ", {ended} ended")?;
        }
        match refused_rows {
            0 => writeln!(out)?,
            1 => writeln!(out, ", 1 row skipped")?,
            _ => writeln!(out, ", {refused_rows} rows skipped")?,
        }
    }
    if dry_run { writeln!(out, "This was a dry run: nothing was written.") } else { Ok(()) }
}
