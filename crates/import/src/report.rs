//! What an import did, and all that was wrong with its files.

use std::path::PathBuf;
use std::{fmt, io};

use sitepass_domain::Kind;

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
    /// The registry is new, and the folder holds files that a dump of it would empty.
    #[error("the registry is empty, so {} is left as it is; check --data-dir and --database-url", .0.display())]
    EmptyRegistry(PathBuf),
    /// A folder has no file named after a kind.
    #[error("{} has nothing to import; name each file after its kind: {}.csv",
        .0.display(), Kind::WORDS.join(".csv, "))]
    NothingToImport(PathBuf),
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
    /// Whether the errors stopped the import.
    pub is_refused: bool,
}

/// How many records a file gave. A row may give several, and repeated rows give one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// New ones.
    pub created: usize,
    /// Changed ones.
    pub updated: usize,
    /// Those that were already stored.
    pub unchanged: usize,
    /// Rows that were refused.
    pub refused_rows: usize,
}

/// Something wrong with a file, or with one of its rows.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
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
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub(crate) errors: Vec<(Option<usize>, String)>,
    pub(crate) dependants: Vec<(Option<usize>, String)>,
    pub(crate) warnings: Vec<(Option<usize>, String)>,
}

impl Report {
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
