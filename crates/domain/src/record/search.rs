//! What a record is found by, other than its key.

use crate::{IpRange, Values, words};

/// How the records of a kind are found.
#[derive(Debug, Clone, Copy)]
pub enum Search {
    /// Only through their keys and lists.
    ByKey,
    /// By their ids in any case, and by the words of their titles.
    ByName,
    /// By a term that this gives.
    By(fn(&Values) -> Option<SearchTerm>),
}

/// An entry of the index that finds records.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SearchTerm {
    /// A word of a name, without case or accents.
    Word(String),
    /// An id in lower case.
    Id(String),
    /// A user name.
    UserName(String),
    /// The host of a registered page.
    Host(String),
    /// The id of a provider at which visitors sign in.
    Provider(String),
    /// Addresses.
    Range(IpRange),
}

impl Values {
    /// What the record is found by.
    pub fn search_terms(&self) -> Vec<SearchTerm> {
        match self.kind().rules().search {
            Search::ByKey => Vec::new(),
            Search::By(term) => term(self).into_iter().collect(),
            Search::ByName => {
                let (name, id) = (self.sort_name(), self.key().as_str().to_lowercase());
                let words = name.split_whitespace().map(|word| SearchTerm::Word(word.into()));
                words.chain([SearchTerm::Id(id)]).collect()
            }
        }
    }

    /// The record's name without case or accents; or its key, where it has no name.
    pub fn sort_name(&self) -> String {
        let mut plain = words(&self.title()).join(" ");
        plain.truncate(200);
        plain
    }

    /// What the record is called in a sentence or a heading.
    pub fn title(&self) -> String {
        let mut given = self.iter().filter(|(_, text)| !text.is_empty());
        if let Some((_, name)) = given.find(|(field, _)| field.is_title) {
            return name.to_owned();
        }
        let parts = self.iter().filter(|(field, text)| field.is_key && !text.is_empty());
        parts.map(|(_, text)| text).collect::<Vec<_>>().join(" · ")
    }
}
