//! Stores a title list, so that the days before it takes effect stay as they were.

mod changes;
mod list;

use std::collections::{BTreeMap, HashSet};

use sitepass_domain::{Day, Kind, Record, Refusal, Title, Values};
use sitepass_persistence::{Error, Outcome, Writing};

pub(crate) use self::changes::in_words;
pub use self::changes::{TitleChange, TitleFate};
use self::list::{List, Rows, Terms};
use crate::file::File;
use crate::plan::mapping::Origin;
use crate::report::Findings;

/// What storing one file did.
#[derive(Default)]
pub(crate) struct Stored {
    /// For each of its entries.
    pub(crate) outcomes: Vec<Outcome>,
    /// How many rows ended with none in their place.
    pub(crate) ended: usize,
    /// How many rows its lists had before.
    pub(crate) listed: usize,
    pub(crate) changes: Vec<TitleChange>,
}

/// The title files of one import.
#[derive(Default)]
pub(crate) struct Titles {
    /// The products that had no list before it.
    begun: HashSet<String>,
}

impl Titles {
    /// Stores `file`. A row that another of the `files` has does not end.
    pub(crate) fn store(
        &mut self,
        writing: &mut Writing<'_>,
        file: &File,
        files: &[File],
        findings: &mut Findings,
    ) -> Result<Stored, Error> {
        let field = Title::FIELD;
        let mut by_product = BTreeMap::<_, Vec<_>>::new();
        for (at, entry) in file.entries.iter().enumerate() {
            by_product.entry(entry.values.get(field.product)).or_default().push((at, entry));
        }
        let others = files.iter().filter(|it| it.plan.kind == Kind::Title);
        let others = others.filter(|other| !std::ptr::eq(*other, file));
        let elsewhere = others.flat_map(|it| &it.entries).map(|it| Title::row_key(&it.values));
        let terms = Terms {
            today: writing.today()?,
            from: chosen_start(file),
            whole_list: file.plan.whole_list.as_ref().filter(|_| file.findings.errors.is_empty()),
            is_rejects: file.table.as_ref().is_some_and(|(_, columns)| columns.is_rejects),
            elsewhere: elsewhere.collect(),
        };
        let outcomes = vec![Outcome::Unchanged; file.entries.len()];
        let mut stored = Stored { outcomes, ..Stored::default() };
        for (product, entries) in by_product {
            if writing.existing(Kind::Product, &[product])?.is_empty() {
                for (at, entry) in entries {
                    stored.outcomes[at] = Outcome::Refused(refusal_without_product(&entry.values));
                }
                continue;
            }
            let before: Vec<Title> = writing.under_text(&[product])?;
            if before.is_empty() {
                self.begun.insert(product.into());
            }
            let mut list = List::new(Rows::of(before), &terms);
            if self.begun.contains(product) {
                list.begin(&entries, &mut stored.outcomes, findings);
            } else {
                list.revise(&entries, &mut stored, findings);
            }
            stored.changes.extend(list.changes());
            let (old, new) = list.differences();
            writing.replace(Kind::Title, &old, new)?;
        }
        Ok(stored)
    }
}

/// The start that is given for the whole file, which is the day from which it holds.
fn chosen_start(file: &File) -> Option<Day> {
    let start = Title::FIELD.start;
    let is_fixed = matches!(file.plan.origins.get(start.name), Some(Some(Origin::Fixed(_))));
    file.entries.first().filter(|_| is_fixed)?.values.get(start).parse().ok()
}

fn refusal_without_product(values: &Values) -> Refusal {
    match values.overlay(None).and_then(|it| Title::from_values(&it)) {
        Ok(title) => Refusal { errors: Vec::new(), missing: title.references() },
        Err(errors) => errors.into(),
    }
}
