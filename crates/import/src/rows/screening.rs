//! Tries a very long file a part at a time, before it is given the memory that it takes as a whole.

use sitepass_domain::{Kind, Reference};
use sitepass_persistence::{Error, Reading, Registry};
use sitepass_sheets::Sheet;

use crate::plan::mapping::Plan;
use crate::report::Findings;
use crate::rows::columns::Columns;
use crate::rows::entries;
use crate::rows::folding::Entry;
use crate::rows::spelling;

/// A file with more rows than this is screened, and is refused at so many bad ones.
const LONG: usize = 1_000_000;
const BAD_ROW_LIMIT: usize = 100_000;
/// How many rows are tried at once, and how many errors of a refused file are kept.
const PART: usize = 20_000;
const LISTED: usize = 1_000;
/// The fewest bytes of memory that an import takes for each row.
const ROW_MEMORY: usize = 400;

/// Why the file is refused as a whole, with its first errors. It is empty if the import can go on.
///
/// `kinds` has the kind of each file of the import.
pub(crate) fn errors(
    sheet: &Sheet,
    columns: &Columns,
    plan: &Plan,
    registry: &Registry,
    kinds: &[Kind],
) -> Result<Vec<(Option<usize>, String)>, Error> {
    let (mut rest, count) = (sheet.rows(), sheet.rows().len());
    if count <= LONG {
        return Ok(Vec::new());
    }
    let (mut errors, mut bad_rows) = (Vec::new(), 0);
    while rest.len() > 0 {
        let mut findings = Findings::default();
        let mut rows = columns.read(plan, rest.by_ref().take(PART), &mut findings);
        spelling::settle(&mut rows, plan, sheet, &mut findings);
        // Another part may settle the dates or amounts that this one cannot.
        if findings.errors.iter().any(|(row, _)| row.is_none()) {
            continue;
        }
        let entries = entries::of(rows, plan, &mut findings).unwrap_or_default();
        registry.read(|reading| check(reading, plan.kind, &entries, kinds, &mut findings))?;
        findings.errors.sort_unstable();
        findings.errors.dedup_by_key(|(row, _)| *row);
        bad_rows += findings.errors.len();
        errors.extend(findings.errors.into_iter().take(LISTED - errors.len()));
        if bad_rows >= BAD_ROW_LIMIT {
            let why = format!(
                "at least 100,000 of its {count} rows are bad, and only the first 1,000 are \
                 listed; check its kind and its columns, or import it in parts of a million rows"
            );
            errors.push((None, why));
            return Ok(errors);
        }
    }
    // Failing to get memory later would end the process with no word of the cause.
    let mut memory = Vec::<u8>::new();
    if std::hint::black_box(&mut memory)
        .try_reserve_exact(count.saturating_mul(ROW_MEMORY))
        .is_err()
    {
        let why = format!("there is not enough memory for its {count} rows; import it in parts");
        return Ok(vec![(None, why)]);
    }
    Ok(Vec::new())
}

/// Finds the entries that are sure to be refused, whatever the import's other rows hold.
fn check(
    reading: &mut Reading<'_>,
    own: Kind,
    entries: &[Entry],
    kinds: &[Kind],
    findings: &mut Findings,
) -> Result<(), Error> {
    let stored =
        reading.values_of(own, entries.iter().map(|entry| entry.key.as_str()).collect())?;
    // Another file of this kind may give the fields that a row lacks.
    let is_only_file = kinds.iter().filter(|kind| **kind == own).count() == 1;
    let is_needed = |to: &Reference| {
        !kinds.contains(&to.kind) && !to.kind.is_made_on_first_mention() && !to.is_group()
    };
    let mut needed = Vec::new();
    for Entry { key, values, row, .. } in entries.iter().filter(|it| !it.values.has_secret()) {
        match values.overlay(stored.get(key)) {
            Ok(record) => {
                needed.extend(record.references().filter(is_needed).map(|to| (*row, to)));
            }
            Err(errors) => {
                let errors = errors.iter().filter(|_| is_only_file);
                findings.errors.extend(errors.map(|why| (Some(*row), why.to_string())));
            }
        }
    }
    check_references(reading, needed, findings)
}

fn check_references(
    reading: &mut Reading<'_>,
    mut needed: Vec<(usize, Reference)>,
    findings: &mut Findings,
) -> Result<(), Error> {
    needed.sort_unstable_by_key(|(_, to)| to.kind);
    for alike in needed.chunk_by(|a, b| a.1.kind == b.1.kind) {
        let keys: Vec<_> = alike.iter().map(|(_, to)| to.key.as_str()).collect();
        let found = reading.existing(alike[0].1.kind, &keys)?;
        for (row, to) in alike.iter().filter(|(_, to)| !found.contains(&to.key)) {
            findings.error(Some(*row), to.missing().to_string());
        }
    }
    Ok(())
}
