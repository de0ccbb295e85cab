//! The files of an import.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use sitepass_domain::{Invalid, Kind};
use sitepass_sheets::{Layout, Sheet, read_file};

use crate::plan::mapping::{Origin, Plan};
use crate::plan::names::{PROBLEM_COLUMN, others, plain};
use crate::report::Findings;
use crate::rows::columns::{Columns, column_name};
use crate::{Error, Mapping, Problem};

const TABLES: [&str; 9] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xlsb", "xls", "ods"];

/// One file of one kind of record.
#[derive(Debug)]
pub struct Source {
    pub(crate) name: String,
    /// Its kind, or the name of its mapping file in a folder.
    pub(crate) stem: String,
    bytes: Vec<u8>,
    pub(crate) plan: Plan,
}

/// The top of a file, for a person who is choosing its columns.
#[derive(Debug)]
pub struct Outline {
    /// Each column, by its name or else its letters, with its first few different values.
    pub columns: Vec<(String, Vec<String>)>,
    /// The column that gives each field, where one does.
    pub fields: BTreeMap<&'static str, String>,
    /// How many rows there are.
    pub rows: usize,
    /// What was inferred of the file's layout.
    pub notes: Vec<String>,
}

impl Source {
    /// A file that is already in memory. Messages call it `name`.
    pub fn new(
        kind: Kind,
        name: &str,
        bytes: impl Into<Vec<u8>>,
        mapping: &Mapping,
    ) -> Result<Self, Invalid> {
        Ok(Self {
            name: name.to_owned(),
            stem: kind.to_string(),
            bytes: bytes.into(),
            plan: Plan::new(kind, mapping)?,
        })
    }

    /// Reads the file at `path`.
    pub fn open(kind: Kind, path: &Path, mapping: &Mapping) -> Result<Self, Error> {
        Self::new(kind, &file_name(path), read(path)?, mapping)
            .map_err(|why| Error::Mapping(path.to_owned(), why))
    }

    /// Refuses the file if it has more rows than `limit`, or gives more records.
    #[must_use]
    pub fn limited_to(mut self, limit: usize) -> Self {
        self.plan.layout.row_limit = Some(limit);
        self
    }

    pub(crate) fn sheet(&self) -> Result<Sheet, String> {
        let kind = self.plan.kind;
        let ours = kind
            .fields()
            .iter()
            .flat_map(|field| others(kind, field).into_iter().chain([plain(field.name)]));
        // One capital is a column's letter, and may well be a value in some row.
        let theirs = self.plan.picked().chain(self.plan.mapping.only.keys());
        let theirs = theirs.filter(|name| !matches!(name.as_bytes(), [b'A'..=b'Z']));
        let known: HashSet<_> = ours.chain(theirs.map(|name| plain(name))).collect();
        let read = |layout| Sheet::read(&self.bytes, layout, &|name| known.contains(&plain(name)));
        // A rejects file has our layout, whatever the mapping says of the file that it came from.
        let mut unaided = Layout::default();
        unaided.row_limit = self.plan.layout.row_limit;
        unaided.is_lenient = self.plan.layout.is_lenient;
        let is_rejects = |sheet: &Sheet| sheet.header.iter().any(|name| name == PROBLEM_COLUMN);
        let rejects = (self.plan.layout != unaided).then(|| read(&unaided).ok().filter(is_rejects));
        rejects.flatten().map_or_else(|| read(&self.plan.layout), Ok)
    }

    /// Its columns, or why it cannot be read.
    pub fn outline(&self) -> Result<Outline, String> {
        let sheet = self.sheet()?;
        let found = Columns::find(&self.plan, &sheet, &mut Findings::default());
        let fields = found.origins.iter().filter_map(|(field, origin)| match origin {
            Origin::Column(at) => Some((field.name, column_name(&sheet, *at))),
            _ => None,
        });
        let top = || sheet.rows().take(200);
        let reach = top().map(|row| row.reach()).fold(sheet.header.len(), usize::max);
        let columns = (0..reach).filter_map(|at| {
            let mut seen = HashSet::new();
            let cells = top().map(|row| row.get(at).trim());
            let cells = cells.filter(|cell| !cell.is_empty() && seen.insert(*cell)).take(3);
            let samples: Vec<String> = cells.map(|cell| cell.chars().take(40).collect()).collect();
            let is_listed = match sheet.header.get(at).map_or("", String::as_str) {
                "" => !samples.is_empty(),
                name => name != PROBLEM_COLUMN,
            };
            is_listed.then(|| (column_name(&sheet, at), samples))
        });
        Ok(Outline {
            columns: columns.collect(),
            fields: fields.collect(),
            rows: sheet.rows().len(),
            notes: sheet.notes.clone(),
        })
    }
}

impl Mapping {
    /// Reads the mapping file at `path`.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (limit, mut bytes) = (Self::SIZE_LIMIT as u64 + 1, Vec::new());
        let read = fs::File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
        read.map_err(|why| Error::Read(path.to_owned(), why))?;
        Self::parse(&bytes).map_err(|why| Error::Mapping(path.to_owned(), why))
    }
}

/// Every table in `folder` that is named after a kind or that a mapping file there names, and a
/// warning for each other table. `common` is laid over each file's own mapping.
///
/// A mapping file is named `KIND.toml` or, where a kind has several, `KIND-ANYTHING.toml`.
pub fn sources_in(folder: &Path, common: &Mapping) -> Result<(Vec<Source>, Vec<Problem>), Error> {
    let paths: io::Result<Vec<PathBuf>> =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths = paths.map_err(|why| Error::Read(folder.to_owned(), why))?;
    // Office programs leave lock files that start with `~` or a dot.
    paths.retain(|path| !file_name(path).starts_with(['.', '~']));
    paths.sort();
    let lower =
        |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
    let tables: Vec<_> =
        paths.iter().filter(|path| TABLES.contains(&&*lower(path.extension()))).collect();
    let mut chosen: BTreeMap<String, (Kind, PathBuf, Mapping)> = BTreeMap::new();
    for path in paths.iter().filter(|path| lower(path.extension()) == "toml") {
        let stem = lower(path.file_stem());
        let Ok(kind) = stem.split('-').next().unwrap_or_default().parse() else { continue };
        let mapping = Mapping::open(path)?;
        let beside = || {
            tables.iter().find(|table| lower(table.file_stem()) == stem).map(|&table| table.clone())
        };
        let table = mapping.file.as_ref().map(|file| folder.join(file)).or_else(beside);
        let lacking =
            || Invalid::new("no table has its name; name one in it, as file = \"old.csv\"");
        let table = table.ok_or_else(lacking).and_then(|table| mapping.check(kind).map(|()| table));
        chosen
            .insert(stem, (kind, table.map_err(|why| Error::Mapping(path.clone(), why))?, mapping));
    }
    let (mapped, mut warnings) =
        (Vec::from_iter(chosen.values().map(|it| it.1.clone())), Vec::new());
    for path in tables.into_iter().filter(|path| !mapped.contains(path)) {
        let (stem, file) = (lower(path.file_stem()), file_name(path));
        match stem.parse() {
            Ok(kind) => {
                if let Some((_, twin, _)) =
                    chosen.insert(stem, (kind, path.clone(), Mapping::default()))
                {
                    return Err(Error::Twins(file_name(&twin), file));
                }
            }
            Err(why) => {
                warnings.push(Problem { file, row: None, cause: format!("it is not read: {why}") })
            }
        }
    }
    if chosen.is_empty() {
        return Err(Error::NothingToImport(folder.to_owned()));
    }
    let sources = chosen.into_iter().map(|(stem, (kind, path, mapping))| {
        let mut source = Source::open(kind, &path, &common.clone().over(mapping))?;
        if lower(path.file_stem()) != stem {
            source.name = format!("{} as {stem}", source.name);
        }
        Ok(Source { stem, ..source })
    });
    Ok((sources.collect::<Result<_, Error>>()?, warnings))
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    read_file(path).map_err(|why| Error::Read(path.to_owned(), why))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
