//! Folds the rows that are about one record, with the same result in any order of rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;
use sitepass_domain::{Field, FieldType, Key, Values, quoted};

use crate::report::Findings;
use crate::rows::likeness::may_be_one;

/// One record as a file gives it.
#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) key: Key,
    /// Boxed, as entries are sorted and moved by the million.
    pub(crate) values: Box<Values>,
    /// The row that gives it.
    pub(crate) row: usize,
    /// Later rows that give it again.
    pub(crate) repeats: Vec<usize>,
}

impl Entry {
    pub(crate) fn new(row: usize, values: Values) -> Self {
        Self { key: values.key(), values: Box::new(values), row, repeats: Vec::new() }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.row).chain(self.repeats.iter().copied())
    }
}

/// Gives one entry for each key, and the keys whose rows contradict each other.
///
/// Rows that differ only in fields for which `may_differ` holds are folded too, with a warning,
/// unless their names are those of two things.
pub(crate) fn fold(
    mut entries: Vec<Entry>,
    may_differ: &dyn Fn(&Field) -> bool,
    findings: &mut Findings,
) -> (Vec<Entry>, Vec<Key>) {
    entries.par_sort_unstable_by(|a, b| (&a.key, a.row).cmp(&(&b.key, b.row)));
    let (mut folded, mut contradicted) = (Vec::with_capacity(entries.len()), Vec::new());
    let mut entries = entries.into_iter().peekable();
    while let Some(mut entry) = entries.next() {
        let others: Vec<_> =
            std::iter::from_fn(|| entries.next_if(|next| next.key == entry.key)).collect();
        // Rows with no id are not one record; each is refused for that by itself.
        let fields = entry.values.kind().fields();
        let is_keyless = || {
            fields.iter().any(|field| {
                field.is_key && field.is_required && entry.values.get(field).is_empty()
            })
        };
        if others.is_empty() || is_keyless() || reconcile(&mut entry, &others, may_differ, findings)
        {
            entry.repeats = others.iter().map(|other| other.row).collect();
            folded.push(entry);
        } else {
            contradicted.push(entry.key);
        }
    }
    (folded, contradicted)
}

/// Settles each field of `entry`, or refuses all of the rows.
fn reconcile(
    entry: &mut Entry,
    others: &[Entry],
    may_differ: &dyn Fn(&Field) -> bool,
    findings: &mut Findings,
) -> bool {
    let noun = entry.values.kind().noun();
    for field in entry.values.kind().fields() {
        let name = field.name;
        let first = entry.values.get(field);
        let Some(other) = others.iter().find(|other| other.values.get(field) != first) else {
            continue;
        };
        let all = || std::iter::once(&*entry).chain(others);
        let is_loose = field.holds == FieldType::Note || may_differ(field);
        let given = || all().map(|this| this.values.get(field)).filter(|text| !text.is_empty());
        // A blank secret keeps the password, so it contradicts nothing.
        let is_one_secret = field.holds == FieldType::Secret && given().min() == given().max();
        if !is_loose && !is_one_secret && field.holds != FieldType::Spelling {
            findings.errors.extend(all().map(|this| {
                let rival = if this.values.get(field) == first { other.row } else { entry.row };
                (Some(this.row), format!("row {rival} gives the same {noun} with another {name}"))
            }));
            return false;
        }
        let mut counts = BTreeMap::new();
        for text in given() {
            *counts.entry(text).or_insert(0_usize) += 1;
        }
        let commonest = counts.iter().min_by_key(|(_, count)| Reverse(**count));
        let kept = commonest.map(|(text, _)| (*text).to_owned()).unwrap_or_default();
        // A name that twice as many rows contradict is a slip. Otherwise it may be another record.
        let is_rival = |(text, count): &(&&str, &usize)| {
            2 * **count > counts[kept.as_str()] && !may_be_one(text, &kept)
        };
        if let Some((rival, _)) = counts.iter().filter(|_| field.is_title).find(is_rival) {
            let (key, kept, rival) = (quoted(entry.key.as_str()), quoted(&kept), quoted(rival));
            let cause = format!(
                "the {noun} {key} is both {kept} and {rival}; give each an id of its own, or the \
                 same name"
            );
            findings.errors.extend(all().map(|this| (Some(this.row), cause.clone())));
            return false;
        }
        if is_loose && counts.len() > 1 {
            let dropped =
                counts.keys().filter(|text| **text != kept).take(5).map(|text| quoted(text));
            let (kept, dropped) = (quoted(&kept), dropped.collect::<Vec<_>>().join(", "));
            let cause =
                format!("rows about this {noun} differ in {name}; {kept} is kept, not {dropped}");
            findings.warn(Some(other.row), cause);
        }
        entry.values.set(field, kept);
    }
    true
}
