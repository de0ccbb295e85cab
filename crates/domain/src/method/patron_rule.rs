//! What a `sip2` method asks of a card: a library system, and which of its patrons count.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use crate::value::text::{Shape, checked};
use crate::{FieldType, Invalid, Kind, MethodForm, Part, ProviderId};

pub(super) const FORM: MethodForm = MethodForm {
    noun: "a card check by SIP2",
    about: "Readers give their card and PIN, and the library's own system says whether they are good. If \
            several libraries share that system, say which cards are this one's.",
    parts: &[
        Part::new("system", "Library system", "One of those under Methods, Library systems.")
            .leading()
            .holding(FieldType::Reference(Kind::LibrarySystem)),
        Part::new("prefix", "Cards start with", "Put commas between several. Blank for any card.")
            .without_spaces(),
        Part::new(
            "branch",
            "Home libraries",
            "As the system names them, with commas between. A test of the connection shows a card's.",
        )
        .without_spaces(),
        Part::new("class", "Patron classes", "Likewise. Blank for every class.").without_spaces(),
    ],
};

/// A library system's id, and then any of `prefix=`, `branch=` and `class=`, each with a list between commas.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PatronRule {
    system: ProviderId,
    prefixes: OneOf,
    branches: OneOf,
    classes: OneOf,
}

/// The texts of which a patron needs one, [`folded`]. With none, any will do.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct OneOf(BTreeSet<String>);

/// Systems pad their codes, and staff do not keep to their case.
fn folded(text: &str) -> String {
    String::from_iter(text.split_whitespace()).to_lowercase()
}

impl OneOf {
    fn admits(&self, text: &str) -> bool {
        self.0.is_empty() || self.0.contains(&folded(text))
    }

    /// Whether it admits all that `inner` does, if it `admits` each of those texts.
    fn covers(&self, inner: &Self, admits: impl Fn(&str) -> bool) -> bool {
        self.0.is_empty() || (!inner.0.is_empty() && inner.0.iter().all(|text| admits(text)))
    }
}

impl PatronRule {
    /// The id of its library system.
    pub fn system(&self) -> &ProviderId {
        &self.system
    }

    /// Whether a card with this number could be one of its own.
    pub fn fits_card(&self, number: &str) -> bool {
        let (number, prefixes) = (folded(number), &self.prefixes.0);
        prefixes.is_empty() || prefixes.iter().any(|prefix| number.starts_with(prefix))
    }

    /// Whether it takes a patron of this home library and class. Either is blank if the system gave none.
    pub fn fits_patron(&self, branch: &str, class: &str) -> bool {
        self.branches.admits(branch) && self.classes.admits(class)
    }

    /// Whether it takes every patron whom `inner` does, leaving their systems aside.
    pub(crate) fn covers(&self, inner: &Self) -> bool {
        self.prefixes.covers(&inner.prefixes, |it| self.fits_card(it))
            && self.branches.covers(&inner.branches, |it| self.branches.admits(it))
            && self.classes.covers(&inner.classes, |it| self.classes.admits(it))
    }
}

impl FromStr for PatronRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const WHAT: &str = "a library system with its conditions";
        let text = checked(text, WHAT, Shape::Line, 1_000)?;
        let refuse = |why: &str| Invalid::not(&text, WHAT, why);
        let mut words = text.split_whitespace();
        let system = words.next().and_then(|id| id.parse().ok());
        let system = system.ok_or_else(|| refuse("start with the library system's id"))?;
        let [mut prefixes, mut branches, mut classes] = <[OneOf; 3]>::default();
        for word in words {
            let (name, list) = word.split_once('=').unwrap_or_default();
            let OneOf(texts) = match &*name.to_lowercase() {
                "prefix" => &mut prefixes,
                "branch" => &mut branches,
                "class" => &mut classes,
                _ => return Err(refuse("write prefix=, branch= or class=, without spaces")),
            };
            texts.extend(list.split(',').map(folded).filter(|it| !it.is_empty()));
            if texts.is_empty() || list.contains('|') {
                return Err(refuse(&format!("give {name} one or more codes, with commas between")));
            }
        }
        Ok(Self { system, prefixes, branches, classes })
    }
}

impl fmt::Display for PatronRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.system.fmt(f)?;
        let parts =
            [("prefix", &self.prefixes), ("branch", &self.branches), ("class", &self.classes)];
        let mut given = parts.into_iter().filter(|(_, list)| !list.0.is_empty());
        given.try_for_each(|(name, list)| {
            write!(f, " {name}={}", Vec::from_iter(list.0.iter().map(String::as_str)).join(","))
        })
    }
}
