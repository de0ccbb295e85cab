//! Runs an import: every file, in one transaction.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::slice::Chunks;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use rand::CryptoRng;
use rayon::prelude::*;
use sitepass_domain::{Bundle, Channel, Check, Customer, Key, Kind, Reference, quoted};
use sitepass_federation::SamlDocuments;
use sitepass_persistence::{Author, Drafts, Entering, Outcome, Refusal, Registry, Writing};

use crate::bundles::Bundles;
use crate::ending::end_missing;
use crate::file::File;
use crate::report::Findings;
use crate::rows::folding::Entry;
use crate::titles::Titles;
use crate::{
    Counts, Error, Format, Mapping, Progress, Report, Source, Step, duplicates, passwords, rejects,
};

/// How many records are stored between two reports of progress.
const CHUNK: usize = 100_000;

/// How an import is run.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Do everything but keep the result.
    pub dry_run: bool,
    /// Keep the good rows, even if there are bad ones. A file that cannot be read still stops all.
    pub skip_invalid: bool,
}

/// Why a transaction is rolled back.
enum Stop {
    Refused(Box<Report>),
    Failed(sitepass_persistence::Error),
}

impl From<sitepass_persistence::Error> for Stop {
    fn from(error: sitepass_persistence::Error) -> Self {
        Self::Failed(error)
    }
}

/// Reads and imports `sources` in one go.
pub fn import(
    registry: &Registry,
    sources: Vec<Source>,
    options: Options,
    author: &Author,
    rng: &mut dyn CryptoRng,
) -> Result<Report, Error> {
    Import::read(sources, registry, rng, &|_| ())?.run(registry, options, author, rng, &|_| ())
}

/// Files that have been read, and can be stored any number of times.
#[derive(Debug)]
pub struct Import {
    /// Each after the kinds that it refers to.
    files: Vec<File>,
}

impl Import {
    /// Reads `sources`, and hashes their passwords. It does not lock the registry.
    pub fn read(
        mut sources: Vec<Source>,
        registry: &Registry,
        rng: &mut dyn CryptoRng,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        sources.sort_by_key(|source| source.plan.kind);
        let (total, done) = (sources.len(), AtomicUsize::new(0));
        let kinds: Vec<_> = sources.iter().map(|source| source.plan.kind).collect();
        let files = sources.into_par_iter().with_max_len(1).map(|source| {
            progress(Step {
                doing: "Reading",
                file: &source.name,
                done: done.fetch_add(1, Ordering::Relaxed),
                total,
            });
            File::read(source, registry, &kinds)
        });
        let mut files = files.collect::<Result<Vec<_>, _>>()?;
        files.iter_mut().try_for_each(|file| passwords::hash(file, registry, rng, progress))?;
        Ok(Self { files })
    }

    /// Stores the files in a transaction of their own.
    pub fn run(
        &self,
        registry: &Registry,
        options: Options,
        author: &Author,
        rng: &mut dyn CryptoRng,
        progress: Progress<'_>,
    ) -> Result<Report, Error> {
        let work = |writing: &mut Writing<'_>| {
            let report = self.store(writing, options.skip_invalid, rng, progress)?;
            writing.summarise(&report.summary())?;
            if report.is_refused { Err(Stop::Refused(report.into())) } else { Ok(report) }
        };
        match if options.dry_run {
            registry.rehearse(author, work)
        } else {
            registry.write(author, work)
        } {
            Ok(report) => Ok(report),
            Err(Stop::Refused(report)) => Ok(*report),
            Err(Stop::Failed(error)) => Err(error.into()),
        }
    }

    /// Stores the good rows. If the report is a refusal, the transaction must not be kept.
    pub fn store(
        &self,
        writing: &mut Writing<'_>,
        skip_invalid: bool,
        rng: &mut dyn CryptoRng,
        progress: Progress<'_>,
    ) -> Result<Report, sitepass_persistence::Error> {
        let (mut report, mut refused) = (Report::default(), Refused::default());
        let (total, mut done) = (self.files.iter().map(|file| file.entries.len()).sum(), 0);
        let (mut bundles, mut titles) = (Bundles::default(), Titles::default());
        let mut ended = vec![(0, 0); self.files.len()];
        // What only one record may have, such as a user name, is given up before it is claimed again.
        let end_first = |file: &File| {
            (file.plan.kind == Kind::Method).then(|| end_missing(writing, file, &self.files, 0))
        };
        let early = self.files.iter().map(end_first).map(Option::transpose);
        let early = early.collect::<Result<Vec<_>, _>>()?;
        for (file, ended) in self.files.iter().zip(&mut ended) {
            let kind = file.plan.kind;
            refused.whole_kinds.extend(file.table.is_none().then_some(kind));
            refused.keys.extend(file.refused.iter().map(|key| (kind, key.clone())));
            let mut findings = file.findings.clone();
            let tell = |more| {
                progress(Step { doing: "Storing", file: &file.name, done: done + more, total })
            };
            let outcomes = if kind == Kind::Title {
                tell(0);
                let stored = titles.store(writing, file, &self.files, &mut findings)?;
                *ended = (stored.ended, stored.listed);
                report.titles.extend(stored.changes);
                stored.outcomes
            } else {
                enter(writing, file, rng, tell)?
            };
            done += outcomes.len();
            if kind == Kind::Customer {
                warn_of_duplicates(file, &outcomes, writing, &mut findings)?;
            }
            if kind == Kind::Bundle {
                bundles.note(file, &outcomes);
            }
            for &row in file.lost_exclusions.iter().filter(|_| skip_invalid) {
                findings.warn(Some(row), "without this exclusion, its addresses are let in".into());
            }
            let counts = tally(file, outcomes, &mut refused, &mut findings);
            report.add(&file.name, kind, counts, findings);
        }
        for (at, (file, early)) in self.files.iter().zip(early).enumerate() {
            let end_now = || end_missing(writing, file, &self.files, report.counts[at].1.created);
            early.map_or_else(end_now, Ok)?.after(ended[at]).report(file, at, &mut report);
        }
        let has_refused_lines =
            |bundle: &Bundle| refused.has_any_under(Kind::TermLine, bundle.agreement.as_str());
        bundles.settle(writing, &self.files, has_refused_lines, skip_invalid, &mut report)?;
        let is_skipped = |row: Option<usize>| skip_invalid && row.is_some();
        report.is_refused = report.errors.iter().any(|error| !is_skipped(error.row));
        Ok(report)
    }

    /// Whether any file is a whole list, and so may end records.
    pub fn has_whole_list(&self) -> bool {
        self.files.iter().any(|file| file.plan.whole_list.is_some())
    }

    /// What to call the rejects of the file at this place in a report's counts, less the extension.
    pub fn stem(&self, at: usize) -> &str {
        self.files.get(at).map_or("", |file| &file.stem)
    }

    /// The mapping file with which its rejects can be imported from a folder, if they need one.
    pub fn mapping_for_rejects(&self, at: usize) -> Option<Mapping> {
        let mapping =
            Mapping { whole_list: Vec::new(), ..self.files.get(at)?.plan.mapping.clone() };
        (mapping != Mapping::default()).then_some(Mapping { file: None, ..mapping })
    }

    /// Writes the refused rows of the file at this place in `report.counts`, each with its cause.
    pub fn write_rejects(
        &self,
        report: &Report,
        at: usize,
        format: Format,
        out: impl Write,
    ) -> io::Result<()> {
        self.files.get(at).map_or(Ok(()), |file| rejects::write(file, report, format, out))
    }
}

/// Stores the entries of `file`. `tell` is given how many are done.
fn enter(
    writing: &mut Writing<'_>,
    file: &File,
    rng: &mut dyn CryptoRng,
    tell: impl Fn(usize),
) -> Result<Vec<Outcome>, sitepass_persistence::Error> {
    let kind = file.plan.kind;
    let is_whole = kind.rules().checks.iter().any(|it| matches!(it, Check::WholeFile(_)));
    let size = if is_whole { usize::MAX } else { CHUNK };
    let mut outcomes = Vec::with_capacity(file.entries.len());
    each_drafted(file.entries.chunks(size), |drafts| {
        tell(outcomes.len());
        let entering = Entering { channel: Channel::File, documents: &SamlDocuments, rng };
        writing.enter_drafts(kind, drafts, entering).map(|more| outcomes.extend(more))
    })?;
    Ok(outcomes)
}

/// Passes the drafts of each chunk to `store`, while another thread drafts the next.
fn each_drafted<'a>(
    chunks: Chunks<'a, Entry>,
    store: impl FnMut(Drafts<'a>) -> Result<(), sitepass_persistence::Error>,
) -> Result<(), sitepass_persistence::Error> {
    let is_short = chunks.len() <= 1;
    let mut drafts = chunks.map(|chunk| Drafts::of(chunk.iter().map(|it| &*it.values).collect()));
    if is_short {
        return drafts.try_for_each(store);
    }
    thread::scope(|scope| {
        let (sender, drafted) = mpsc::sync_channel(0);
        // Sending fails only once storing has.
        scope.spawn(move || drafts.try_for_each(|next| sender.send(next).map_err(drop)));
        drafted.into_iter().try_for_each(store)
    })
}

/// The records whose rows were refused, so that rows which name them are not blamed as well.
#[derive(Default)]
struct Refused {
    keys: BTreeSet<(Kind, Key)>,
    whole_kinds: Vec<Kind>,
}

impl Refused {
    fn explains(&self, missing: &Reference) -> bool {
        let Reference { kind, key, .. } = missing;
        if missing.is_group() {
            return self.has_any_under(*kind, key.as_str());
        }
        self.keys.contains(&(*kind, key.clone())) || self.whole_kinds.contains(kind)
    }

    /// Whether a record of `kind` whose key starts with `parts` may be among them.
    fn has_any_under(&self, kind: Kind, parts: &str) -> bool {
        let prefix = format!("{parts}|");
        let next = self.keys.range((kind, prefix.clone().into())..).next();
        next.is_some_and(|(of, key)| *of == kind && key.as_str().starts_with(&prefix))
            || self.whole_kinds.contains(&kind)
    }
}

fn warn_of_duplicates(
    file: &File,
    outcomes: &[Outcome],
    writing: &mut Writing<'_>,
    findings: &mut Findings,
) -> Result<(), sitepass_persistence::Error> {
    let created =
        file.entries.iter().zip(outcomes).filter(|(_, outcome)| **outcome == Outcome::Created);
    let rows: HashMap<_, _> = created.map(|(entry, _)| (entry.key.as_str(), entry.row)).collect();
    if !rows.is_empty() {
        let mut customers = writing.all::<Customer>()?;
        customers.retain(|customer| !customer.retired);
        for (row, why) in
            duplicates::find(&customers, |customer| rows.get(customer.id.as_str()).copied())
        {
            findings.warn(Some(row), why);
        }
    }
    Ok(())
}

fn tally(
    file: &File,
    outcomes: Vec<Outcome>,
    refused: &mut Refused,
    findings: &mut Findings,
) -> Counts {
    let (mut counts, mut refusals) = (Counts::default(), Vec::new());
    for (entry, outcome) in file.entries.iter().zip(outcomes) {
        match outcome {
            Outcome::Created => counts.created += 1,
            Outcome::Updated => counts.updated += 1,
            Outcome::Unchanged => counts.unchanged += 1,
            Outcome::Refused(refusal) => {
                refused.keys.insert((file.plan.kind, entry.key.clone()));
                refusals.push((entry, refusal));
            }
        }
    }
    for (entry, refusal) in refusals {
        let is_dependant =
            refusal.errors.is_empty() && refusal.missing.iter().all(|to| refused.explains(to));
        let list = if is_dependant { &mut findings.dependants } else { &mut findings.errors };
        for cause in causes(file, entry, refusal) {
            list.extend(entry.rows().map(|row| (Some(row), cause.clone())));
        }
    }
    counts
}

fn causes(file: &File, entry: &Entry, refusal: Refusal) -> impl Iterator<Item = String> {
    let kind = file.plan.kind;
    refusal.into_errors().into_iter().map(move |error| {
        let is_absent = file.table.iter().any(|(_, columns)| !columns.gives(error.field));
        if is_absent && kind.field(error.field).is_some_and(|field| field.is_required) {
            let (name, noun, key) = (error.field, kind.noun(), quoted(entry.key.as_str()));
            format!("there is no {noun} {key}, and a new one needs the column {name}")
        } else {
            error.to_string()
        }
    })
}
