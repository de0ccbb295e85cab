//! Runs an import: every file, in one transaction.

use std::collections::BTreeSet;

use rand_core::CryptoRng;
use sitepass_domain::{
    Key, Kind, MethodKind, MultiOctet, Record, Reference, quoted, with_record_type,
};
use sitepass_persistence::{Author, Outcome, Refusal, Registry, Writing};

use crate::columns::Columns;
use crate::folding::{Entry, fold};
use crate::report::Findings;
use crate::sheet::Sheet;
use crate::{Counts, Error, Report, Source};

/// How an import is run.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Do everything but keep the result.
    pub dry_run: bool,
    /// Keep the good rows, even if there are bad ones. A file that cannot be read still stops all.
    pub skip_invalid: bool,
    /// How to read addresses that have ranges in several octets.
    pub multi_octet: Option<MultiOctet>,
}

/// Why a transaction is rolled back.
enum Stop {
    Refused,
    Failed(sitepass_persistence::Error),
}

impl From<sitepass_persistence::Error> for Stop {
    fn from(error: sitepass_persistence::Error) -> Self {
        Self::Failed(error)
    }
}

/// Imports `sources`, each after the kinds that it refers to.
pub fn import(
    registry: &Registry,
    mut sources: Vec<Source>,
    options: Options,
    author: &Author,
    rng: &mut dyn CryptoRng,
) -> Result<Report, Error> {
    sources.sort_by_key(|source| source.kind);
    let mut refused = Refused::default();
    let files: Vec<_> = sources.into_iter().map(|s| File::read(s, options, &mut refused)).collect();
    let mut report = Report::default();
    let work = |writing: &mut Writing<'_>| {
        for mut file in files {
            let counts = file.store(writing, &mut refused, rng)?;
            report.add(&file.name, file.kind, counts, file.findings);
        }
        let is_skipped = |row: Option<usize>| options.skip_invalid && row.is_some();
        report.is_refused = report.errors.iter().any(|error| !is_skipped(error.row));
        if report.is_refused { Err(Stop::Refused) } else { Ok(()) }
    };
    match if options.dry_run {
        registry.rehearse(author, work)
    } else {
        registry.write(author, work)
    } {
        Ok(()) | Err(Stop::Refused) => Ok(report),
        Err(Stop::Failed(error)) => Err(error.into()),
    }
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
        let is_refused = if missing.is_group() {
            let prefix = format!("{key}|");
            let next = self.keys.range((*kind, prefix.clone().into())..).next();
            next.is_some_and(|(of, key)| of == kind && key.as_str().starts_with(&prefix))
        } else {
            self.keys.contains(&(*kind, key.clone()))
        };
        is_refused || self.whole_kinds.contains(kind)
    }
}

/// One file, read and ready to store.
struct File {
    kind: Kind,
    name: String,
    columns: Option<Columns>,
    entries: Vec<Entry>,
    findings: Findings,
}

impl File {
    fn read(source: Source, options: Options, refused: &mut Refused) -> Self {
        let Source { kind, name, bytes, mapping } = source;
        let mut findings = Findings::default();
        let sheet = Sheet::read(&bytes).map_err(|cause| findings.errors.push((None, cause))).ok();
        drop(bytes);
        let columns =
            sheet.as_ref().and_then(|s| Columns::find(kind, &s.header, &mapping, &mut findings));
        let (Some(sheet), Some(columns)) = (sheet, columns) else {
            refused.whole_kinds.push(kind);
            return Self { kind, name, columns: None, entries: Vec::new(), findings };
        };
        let mut entries = Vec::with_capacity(sheet.rows.len());
        for row in sheet.rows {
            let at = Some(row.number);
            let Ok(values) = columns.values(&row).map_err(|why| findings.errors.push((at, why)))
            else {
                continue;
            };
            let (key, is_cut) =
                (values.key(), values.get("kind").parse() == Ok(MethodKind::IpExclude));
            match with_record_type!(kind, R => R::interpret(values, options.multi_octet)) {
                Ok(meant) => {
                    findings.warnings.extend(meant.warnings.into_iter().map(|why| (at, why)));
                    entries.extend(meant.values.into_iter().map(|v| Entry::new(row.number, v)));
                }
                Err(why) => {
                    findings.errors.push((at, why.to_string()));
                    refused.keys.insert((kind, key));
                    if is_cut && options.skip_invalid {
                        findings
                            .warnings
                            .push((at, "without this exclusion, its addresses are let in".into()));
                    }
                }
            }
        }
        let (entries, contradicted) = fold(entries, mapping.is_foreign(), &mut findings);
        refused.keys.extend(contradicted.into_iter().map(|key| (kind, key)));
        Self { kind, name, columns: Some(columns), entries, findings }
    }

    fn store(
        &mut self,
        writing: &mut Writing<'_>,
        refused: &mut Refused,
        rng: &mut dyn CryptoRng,
    ) -> Result<Counts, sitepass_persistence::Error> {
        let entries = std::mem::take(&mut self.entries);
        let values: Vec<_> = entries.iter().map(|entry| &entry.values).collect();
        let outcomes = with_record_type!(self.kind, R => writing.enter::<R>(&values, rng))?;
        let mut counts = Counts::default();
        let mut refusals = Vec::new();
        for (entry, outcome) in entries.iter().zip(outcomes) {
            match outcome {
                Outcome::Created => counts.created += 1,
                Outcome::Updated => counts.updated += 1,
                Outcome::Unchanged => counts.unchanged += 1,
                Outcome::Refused(refusal) => {
                    refused.keys.insert((self.kind, entry.key.clone()));
                    refusals.push((entry, refusal));
                }
            }
        }
        for (entry, refusal) in refusals {
            self.note_refusal(entry, refusal, refused);
        }
        Ok(counts)
    }

    fn note_refusal(&mut self, entry: &Entry, refusal: Refusal, refused: &Refused) {
        let is_dependant =
            refusal.errors.is_empty() && refusal.missing.iter().all(|to| refused.explains(to));
        let list =
            if is_dependant { &mut self.findings.dependants } else { &mut self.findings.errors };
        for error in refusal.into_errors() {
            let field = self.kind.field(error.field);
            let is_absent =
                self.columns.as_ref().is_some_and(|columns| !columns.gives(error.field));
            if is_absent && field.is_some_and(|field| field.is_required) {
                let (name, noun, key) = (error.field, self.kind.noun(), quoted(entry.key.as_str()));
                let why =
                    format!("there is no {noun} {key}, and a new one needs the column {name}");
                list.extend(entry.rows().map(|row| (Some(row), why.clone())));
            } else {
                list.extend(entry.rows().map(|row| (Some(row), error.to_string())));
            }
        }
    }
}
