//! One file, read into entries that are ready to store.

use sitepass_domain::{Field, Key, Kind, Values};
use sitepass_persistence::{Error, Registry};
use sitepass_sheets::Sheet;

use crate::Source;
use crate::plan::mapping::Plan;
use crate::report::Findings;
use crate::rows::columns::Columns;
use crate::rows::dois;
use crate::rows::entries;
use crate::rows::folding::{Entry, fold};
use crate::rows::kbart::is_expendable;
use crate::rows::screening;
use crate::rows::spelling;
use crate::rows::spelling::Respelt;

#[derive(Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) stem: String,
    pub(crate) plan: Plan,
    /// `None` if it is refused as a whole.
    pub(crate) table: Option<(Sheet, Columns)>,
    /// In the order of their keys.
    pub(crate) entries: Vec<Entry>,
    /// The records whose rows were refused.
    pub(crate) refused: Vec<Key>,
    /// The refused rows that were exclusions.
    pub(crate) lost_exclusions: Vec<usize>,
    pub(crate) respelt: Respelt,
    pub(crate) findings: Findings,
}

impl File {
    /// `kinds` has the kind of each file of the import.
    pub(crate) fn read(source: Source, registry: &Registry, kinds: &[Kind]) -> Result<Self, Error> {
        let (sheet, mut findings) = (source.sheet(), Findings::default());
        let Source { name, stem, plan, .. } = source;
        let table = sheet.map_err(|why| findings.error(None, why)).ok().map(|sheet| {
            sheet.notes.iter().for_each(|note| findings.warn(None, note.clone()));
            let columns = Columns::find(&plan, &sheet, &mut findings);
            (sheet, columns)
        });
        if let Some((sheet, columns)) = table.as_ref().filter(|_| findings.errors.is_empty()) {
            findings.errors = screening::errors(sheet, columns, &plan, registry, kinds)?;
        }
        let table = table.filter(|_| findings.errors.is_empty());
        let (mut rows, mut respelt) = Default::default();
        if let Some((sheet, columns)) = &table {
            rows = columns.read(&plan, sheet.rows(), &mut findings);
            columns.warn_of_doubts(sheet, &rows, &mut findings);
            respelt = spelling::settle(&mut rows, &plan, sheet, &mut findings);
            if plan.kind == Kind::Item {
                registry.read(|reading| dois::spell_alike(&mut rows, reading))?;
            }
        }
        let table = table.filter(|_| findings.errors.iter().all(|(row, _)| row.is_some()));
        let (entries, refused, lost_exclusions) = Default::default();
        let mut file =
            Self { name, stem, plan, table, entries, refused, lost_exclusions, respelt, findings };
        if file.table.is_some() {
            file.interpret(rows);
        }
        Ok(file)
    }

    fn interpret(&mut self, rows: Vec<(usize, Values)>) {
        let (kind, findings) = (&self.plan.kind, &mut self.findings);
        let Some(entries) = entries::of(rows, &self.plan, findings) else {
            self.table = None;
            return;
        };
        // A foreign file often names a record on many rows, as a list of schools does their
        // districts, and old systems repeat a site's preferences on each of its agreements.
        let is_foreign = self.plan.is_foreign();
        let has_copies = *kind == Kind::Preference
            && (is_foreign || self.table.iter().any(|(_, columns)| columns.mentions("agreement")));
        let may_differ = |field: &Field| {
            has_copies || is_expendable(field) || (field.is_descriptive && is_foreign)
        };
        (self.entries, self.refused) = fold(entries, &may_differ, findings);
        let mut bad: Vec<_> = self.findings.errors.iter().filter_map(|(row, _)| *row).collect();
        bad.sort_unstable();
        let Some((sheet, columns)) = &self.table else { return };
        for row in sheet.rows().filter(|row| bad.binary_search(&row.number).is_ok()) {
            self.refused.extend(columns.key(&self.plan, row));
            self.lost_exclusions
                .extend(columns.is_exclusion(&self.plan, row).then_some(row.number));
        }
    }
}
