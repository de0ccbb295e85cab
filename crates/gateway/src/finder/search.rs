//! Finds names by the starts of their words, in any order.

use std::collections::HashMap;

use super::spelling::{Term, spellings, terms};

/// The most characters of a search that count.
const LENGTH_LIMIT: usize = 200;
/// And the most words.
const TERM_LIMIT: usize = 12;
/// Words that readers add and lists leave out. A name need not have them, unless they are all there is.
const OPTIONAL: [&str; 4] = ["the", "of", "and", "school"];

/// How well a word of a search fits an entry, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    WordOfName,
    StartInName,
    OtherWord,
    OtherStart,
    None,
}

/// An entry that has a word.
#[derive(Clone, Copy)]
struct Posting {
    entry: u32,
    is_in_name: bool,
}

/// Entries are known by the order in which they were added.
#[derive(Default)]
pub(super) struct Index {
    /// Sorted by word.
    words: Vec<(String, Vec<Posting>)>,
    /// How many words each name has.
    lengths: Vec<usize>,
}

#[derive(Default)]
pub(super) struct IndexBuilder {
    words: HashMap<String, Vec<Posting>>,
    lengths: Vec<usize>,
}

impl IndexBuilder {
    /// Adds an entry, which is found by its `name` and, after those that have a word there, by `others`.
    pub(super) fn add<'a>(&mut self, name: &str, others: impl Iterator<Item = &'a str>) {
        let entry = self.lengths.len() as u32;
        self.lengths.push(name.split([' ', '-', '.']).filter(|it| !it.is_empty()).count());
        let own = spellings(name).into_iter().map(|word| (word, true));
        for (word, is_in_name) in own.chain(others.flat_map(spellings).map(|word| (word, false))) {
            let postings = self.words.entry(word).or_default();
            if postings.last().is_none_or(|it| it.entry != entry) {
                postings.push(Posting { entry, is_in_name });
            }
        }
    }

    pub(super) fn finish(self) -> Index {
        let mut words = Vec::from_iter(self.words);
        words.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        Index { words, lengths: self.lengths }
    }
}

impl Index {
    /// The entries that have every word: those that fit best first, and then the shortest. `None` if
    /// there is no word.
    pub(super) fn search(&self, typed: &str) -> Option<Vec<usize>> {
        let terms = terms(&String::from_iter(typed.chars().take(LENGTH_LIMIT)));
        let is_optional = |term: &Term| term.iter().any(|it| OPTIONAL.contains(&it.as_str()));
        let mut terms = Vec::from_iter(terms.into_iter().take(TERM_LIMIT));
        terms.sort_by_key(is_optional);
        let (first, rest) = terms.split_first()?;
        let fits = self.fits(first).into_iter().enumerate().filter(|it| it.1 != Fit::None);
        let mut found = Vec::from_iter(fits.map(|(entry, fit)| (fit as usize, entry)));
        for term in rest {
            let (fits, may_lack) = (self.fits(term), is_optional(term));
            found.retain_mut(|(cost, entry)| {
                let fit = fits.get(*entry).copied().unwrap_or(Fit::None);
                // Such a word only breaks ties.
                *cost += if may_lack { usize::from(fit != Fit::WordOfName) } else { fit as usize };
                may_lack || fit != Fit::None
            });
        }
        found.sort_by_key(|&(cost, entry)| (cost, self.lengths.get(entry)));
        Some(found.into_iter().map(|(_, entry)| entry).collect())
    }

    /// How well `term` fits each entry.
    fn fits(&self, term: &Term) -> Vec<Fit> {
        let mut fits = vec![Fit::None; self.lengths.len()];
        for start in term {
            let later = self.words.iter().skip(self.words.partition_point(|it| it.0 < *start));
            for (word, postings) in later.take_while(|it| it.0.starts_with(start)) {
                for posting in postings {
                    let fit = match (posting.is_in_name, word == start) {
                        (true, true) => Fit::WordOfName,
                        (true, false) => Fit::StartInName,
                        (false, true) => Fit::OtherWord,
                        (false, false) => Fit::OtherStart,
                    };
                    if let Some(best) = fits.get_mut(posting.entry as usize) {
                        *best = fit.min(*best);
                    }
                }
            }
        }
        fits
    }
}
