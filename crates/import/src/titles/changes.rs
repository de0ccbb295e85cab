//! The titles that an import adds, drops and changes.

use std::collections::BTreeSet;
use std::fmt;

use sitepass_domain::{Day, DayRange, Title, choice};

/// The most titles that a sentence names.
const NAMED: usize = 20;

choice! {
    /// What becomes of a title in one product's list.
    TitleFate: "a change to a title" {
        /// The list did not have it.
        Added = "added",
        /// The list no longer has it.
        Dropped = "dropped",
        /// The list gives other dates of it.
        Changed = "changed",
        /// Only what describes it changes.
        Corrected = "corrected",
    }
}

/// What an import does to one title of one product.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TitleChange {
    /// What sort of change it is.
    pub fate: TitleFate,
    /// The product's code.
    pub product: String,
    /// The title's name and id and, if those change, its dates before and after.
    pub title: String,
}

impl TitleChange {
    /// The difference on `day` between two states of a title's stays, if there is one.
    pub(super) fn on(day: Day, before: &[&Title], after: &[&Title]) -> Option<Self> {
        let [before, after] = [before, after].map(|stays| {
            let listed = stays.iter().filter(|it| it.listed.contains(day));
            Vec::from_iter(listed.map(|&it| Title { listed: DayRange::ALWAYS, ..it.clone() }))
        });
        let gives_the_same = before.len() == after.len()
            && before.iter().zip(&after).all(|(old, new)| old.gives_the_same(new));
        let latest = after.last().or(before.last()).filter(|_| before != after)?;
        let name = format!("{} ({})", latest.publication_title, latest.id);
        let (fate, title) = match (&before[..], &after[..]) {
            ([], _) => (TitleFate::Added, name),
            (_, []) => (TitleFate::Dropped, name),
            _ if gives_the_same => (TitleFate::Corrected, name),
            _ => {
                let (old, new) = (coverage(&before), coverage(&after));
                (TitleFate::Changed, format!("{name}, which was {old} and becomes {new}"))
            }
        };
        Some(Self { fate, product: latest.product.to_string(), title })
    }
}

impl fmt::Display for TitleChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.product, self.title)
    }
}

fn coverage(rows: &[Title]) -> String {
    let each = rows.iter().map(|row| {
        let dates = row.published().map_or(row.coverage().dates, |date| date.days());
        let wall = row.embargo_info.map(|it| format!(" with {it}")).unwrap_or_default();
        format!("{}{wall}{}", dates.as_published(), if row.is_free() { ", free" } else { "" })
    });
    Vec::from_iter(each).join(" plus ")
}

/// A sentence for each sort of change to each product, which names its first titles.
pub(crate) fn in_words(changes: &[TitleChange]) -> Vec<String> {
    let groups = BTreeSet::from_iter(changes.iter().map(|it| (&it.product, it.fate)));
    let sentence = |(product, fate): (&String, TitleFate)| {
        let own = changes.iter().filter(|it| (&it.product, it.fate) == (product, fate));
        let names = Vec::from_iter(own.clone().take(NAMED).map(|it| it.title.as_str())).join("; ");
        let count = own.count();
        let subject = if count == 1 { "1 title is".into() } else { format!("{count} titles are") };
        let more = count.checked_sub(NAMED).filter(|more| *more > 0);
        let more = more.map(|more| format!("; and {more} more")).unwrap_or_default();
        format!("In {product}, {subject} {fate}: {names}{more}.")
    };
    groups.into_iter().map(sentence).collect()
}
