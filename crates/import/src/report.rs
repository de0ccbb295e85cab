//! What an import did, and all that was wrong with its files.

use std::path::PathBuf;
use std::{fmt, io};

use serde::Serialize;
use sitepass_domain::{Invalid, Key, Kind, quoted};
use sitepass_sheets::{Cell, Format, Writer};

use crate::titles::{TitleChange, in_words};

/// A failure that is not the fault of any row or column.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The registry could not be read or written.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// A file or folder could not be read.
    #[error("cannot read {}", .0.display())]
    Read(PathBuf, #[source] io::Error),
    /// A file or folder could not be written.
    #[error("cannot write {}", .0.display())]
    Write(PathBuf, #[source] io::Error),
    /// A record could not be written to a dump.
    #[error("cannot write the {} {} to {}", .1.noun(), quoted(.2.shown(" ").as_str()), .0.display())]
    WriteRecord(PathBuf, Kind, Key, #[source] io::Error),
    /// A mapping file cannot be used.
    #[error("{}: {}", .0.display(), .1)]
    Mapping(PathBuf, Invalid),
    /// A folder has two files for one kind, such as `terms.csv` and `terms.xlsx`.
    #[error("{0} and {1} are both there; remove the one that is out of date")]
    Twins(String, String),
    /// The registry is new, and the folder holds files that a dump of it would empty.
    #[error("the registry is empty, so {} is left as it is; check --data-dir and --database-url", .0.display())]
    EmptyRegistry(PathBuf),
    /// A folder has no file named after a kind.
    #[error("{} has nothing to import; name each file after its kind: {}.csv",
        .0.display(), Kind::WORDS.join(".csv, "))]
    NothingToImport(PathBuf),
}

/// Is told how far an import has come, perhaps from several threads.
pub type Progress<'a> = &'a (dyn Fn(Step<'_>) + Sync);

/// How far an import has come.
#[derive(Debug, Clone, Copy)]
pub struct Step<'a> {
    /// What is being done, in words that go before the file's name.
    pub doing: &'static str,
    /// The file.
    pub file: &'a str,
    /// How much of that is done.
    pub done: usize,
    /// How much there is in all.
    pub total: usize,
}

/// What an import did or, if nothing was written, would have done.
#[derive(Debug, Default)]
pub struct Report {
    /// The counts for each file, in the order that they were read.
    pub counts: Vec<(Kind, Counts)>,
    /// Each unreadable file and each bad row, in order.
    pub errors: Vec<Problem>,
    /// Rows that are refused only because they name a record whose own row is bad.
    pub dependants: Vec<Problem>,
    /// What was accepted but deserves a second look.
    pub warnings: Vec<Problem>,
    /// Each whole list that ends more than half of the records that it is about, as a sentence.
    pub drastic: Vec<String>,
    /// Each title that is added, dropped or changed.
    pub titles: Vec<TitleChange>,
    /// Whether the errors stopped the import.
    pub is_refused: bool,
}

/// How many records a file gave. A row may give several, and repeated rows give one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Counts {
    /// New ones.
    pub created: usize,
    /// Changed ones.
    pub updated: usize,
    /// Those that were already stored.
    pub unchanged: usize,
    /// Those that end, as the file is a whole list that lacks them.
    pub ended: usize,
    /// Rows that were refused.
    pub refused_rows: usize,
}

/// Something wrong with a file, or with one of its rows.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Problem {
    /// The file's name.
    pub file: String,
    /// The row as a spreadsheet numbers it; `None` for the whole file.
    pub row: Option<usize>,
    /// The cause, and where possible the way out.
    pub cause: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row {
            Some(row) => write!(f, "{} row {row}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// The problems of one file, as they are found.
#[derive(Debug, Clone, Default)]
pub(crate) struct Findings {
    pub(crate) errors: Vec<(Option<usize>, String)>,
    pub(crate) dependants: Vec<(Option<usize>, String)>,
    pub(crate) warnings: Vec<(Option<usize>, String)>,
}

impl Findings {
    pub(crate) fn error(&mut self, row: Option<usize>, cause: String) {
        self.errors.push((row, cause));
    }

    pub(crate) fn warn(&mut self, row: Option<usize>, cause: String) {
        self.warnings.push((row, cause));
    }

    /// One warning for what holds of all of `rows`, if there are any.
    pub(crate) fn warn_of_rows(&mut self, rows: &[usize], what: &str) {
        match rows {
            [] => {}
            [row] => self.warn(Some(*row), what.to_owned()),
            [row, more @ ..] => {
                self.warn(None, format!("in row {row} and {} more, {what}", more.len()))
            }
        }
    }
}

impl Report {
    /// All the files' counts, as a sentence that suits a preview and the audit trail alike.
    pub fn summary(&self) -> String {
        let mut kinds = Vec::from_iter(self.counts.iter().map(|(kind, _)| kind.as_str()));
        kinds.dedup();
        let sum =
            |count: fn(&Counts) -> usize| self.counts.iter().map(|it| count(&it.1)).sum::<usize>();
        let (created, updated, ended) =
            (sum(|it| it.created), sum(|it| it.updated), sum(|it| it.ended));
        let ended = if ended > 0 { format!(", {ended} ended") } else { String::new() };
        format!("An import of {}: {created} new, {updated} changed{ended}.", kinds.join(", "))
    }

    /// The titles that are added, dropped and changed, as sentences that name the first of each.
    pub fn title_notes(&self) -> Vec<String> {
        in_words(&self.titles)
    }

    /// Writes every problem, and then every change to a title, as a table, with the columns `level`, `file`, `row` and `cause`.
    pub fn write(&self, format: Format, out: impl io::Write) -> io::Result<()> {
        let mut writer = Writer::new(format, out, &["level", "file", "row", "cause"])?;
        let lists =
            [("error", &self.errors), ("waiting", &self.dependants), ("warning", &self.warnings)];
        for (level, Problem { file, row, cause }) in
            lists.iter().flat_map(|(level, all)| all.iter().map(move |it| (level, it)))
        {
            let row = row.map(|row| row.to_string()).unwrap_or_default();
            writer.row([
                Cell::Text(level),
                Cell::Text(file),
                Cell::Number(&row),
                Cell::Text(cause),
            ])?;
        }
        for change in &self.titles {
            let (level, cause) = (change.fate.as_str(), change.to_string());
            writer.row([
                Cell::Text(level),
                Cell::Text(""),
                Cell::Number(""),
                Cell::Text(&cause),
            ])?;
        }
        writer.finish()?.flush()
    }

    pub(crate) fn add(&mut self, file: &str, kind: Kind, mut counts: Counts, findings: Findings) {
        let Findings { errors, dependants, warnings } = findings;
        let mut refused: Vec<_> =
            errors.iter().chain(&dependants).filter_map(|(row, _)| *row).collect();
        refused.sort_unstable();
        refused.dedup();
        counts.refused_rows = refused.len();
        self.counts.push((kind, counts));
        let lists = [&mut self.errors, &mut self.dependants, &mut self.warnings];
        for (list, mut found) in lists.into_iter().zip([errors, dependants, warnings]) {
            // The ranges of one cell all fail in the same way.
            found.sort_unstable();
            found.dedup();
            list.extend(found.into_iter().map(|(row, cause)| Problem {
                file: file.into(),
                row,
                cause,
            }));
        }
    }
}
