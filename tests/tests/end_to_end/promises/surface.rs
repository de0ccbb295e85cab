//! What programs can rely on, as lines of `SUBJECT => ITEM, ITEM…`. A later release may only add to it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::frozen::{VERSION, folder_of, is_blessing, releases};

/// Starts an item that callers must give. Such a one may go, and must not come.
pub(crate) const REQUIRES: &str = "requires ";

#[derive(Default)]
pub(crate) struct Surface(BTreeMap<String, BTreeSet<String>>);

impl Surface {
    pub(crate) fn add(&mut self, subject: &str, item: impl Into<String>) {
        self.0.entry(subject.into()).or_default().insert(item.into());
    }

    fn parse(text: &str) -> Self {
        let mut surface = Self::default();
        for (subject, items) in text.lines().map(|line| line.split_once(" => ").unwrap()) {
            // In 0.1.0's list, an item from the end of a wrapped line has its comma.
            items.split(", ").for_each(|item| surface.add(subject, item.trim_end_matches(',')));
        }
        surface
    }

    fn text(&self) -> String {
        let line = |(subject, items): (_, &BTreeSet<String>)| {
            format!("{subject} => {}\n", Vec::from_iter(items.iter().cloned()).join(", "))
        };
        self.0.iter().map(line).collect()
    }

    /// What a program that was written against `old` would trip over.
    fn breaks(&self, old: &Self) -> Vec<String> {
        let (mut breaks, none) = (Vec::new(), BTreeSet::new());
        for (subject, promised) in &old.0 {
            let offered = self.0.get(subject).unwrap_or(&none);
            let gone = promised.difference(offered).filter(|it| !it.starts_with(REQUIRES));
            breaks.extend(gone.map(|item| format!("{subject} has lost {item}")));
            let asked = offered.difference(promised).filter(|it| it.starts_with(REQUIRES));
            breaks.extend(asked.map(|item| format!("{subject} now {item}")));
        }
        breaks
    }

    /// Fails unless it has all that each release's file of this name has.
    pub(crate) fn assert_kept(&self, name: &str) {
        if is_blessing() {
            fs::create_dir_all(folder_of(VERSION)).unwrap();
            fs::write(folder_of(VERSION).join(name), self.text()).unwrap();
        }
        for version in releases() {
            let breaks = self.breaks(&Self::parse(&promised(version, name)));
            assert!(breaks.is_empty(), "since {version}:\n{}", breaks.join("\n"));
        }
    }
}

/// The text of one of a release's files.
pub(crate) fn promised(version: &str, name: &str) -> String {
    fs::read_to_string(folder_of(version).join(name)).unwrap()
}

#[test]
fn only_a_loss_or_a_new_demand_is_a_break() {
    let old = Surface::parse("serve => --listen, --workers, requires --snapshot\nwords => --help");
    let new = Surface::parse("serve => --listen, --new, requires --key\nnew => requires --all");
    assert_eq!(
        new.breaks(&old),
        ["serve has lost --workers", "serve now requires --key", "words has lost --help"]
    );
}
