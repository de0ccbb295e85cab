//! Things that staff do to a record, each described so that a form and an API route follow from it.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use rand::CryptoRng;
use sitepass_domain::{Kind, Scope, Values};
use sitepass_persistence::{Reading, Stored, Writing};

use super::{Done, Failure, Input, Link, Param, Result};

/// Something that staff do to a record.
#[derive(Debug)]
pub struct Action {
    /// The kind of record.
    pub subject: Kind,
    /// Its name in a path.
    pub name: &'static str,
    /// Its name on a button.
    pub title: &'static str,
    /// What it does.
    pub about: &'static str,
    /// Who may do it.
    pub scope: Scope,
    /// What is entered.
    pub params: &'static [Param],
    /// Whether a person is always shown its effect before it is kept.
    pub is_previewed: bool,
    /// Whether it makes sense for a record as that now is, so that its button is shown.
    pub applies_to: fn(&Values) -> bool,
    /// What its form starts with.
    pub prepare: fn(&mut Reading<'_>, &Request<'_>) -> Result<Prepared>,
    /// Does it.
    pub run: fn(&mut Writing<'_>, &Request<'_>, &mut dyn CryptoRng) -> Result<Done>,
}

/// One call of an operation.
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    /// The key of the record that it is about, if it is about one.
    pub key: &'a str,
    /// What was entered.
    pub input: &'a Input,
    /// The time.
    pub now: DateTime<Utc>,
}

impl Request<'_> {
    /// The record that it is about.
    pub fn subject<R: Stored>(&self, reading: &mut Reading<'_>) -> Result<R> {
        reading.get_by_text(self.key)?.ok_or_else(|| Failure::absent(R::KIND, self.key))
    }

    /// The same for a kind that is known only at run time. The key of a relationship, without a start,
    /// names its first stay that is not over.
    pub(crate) fn subject_of(&self, reading: &mut Reading<'_>, kind: Kind) -> Result<Values> {
        let found = match kind.stay() {
            Some(stay) => {
                let named = Values::of_key(kind, self.key);
                let start = named.given(stay.start);
                let is_marked = start.is_some_and(|it| it.is_empty() || it.ends_with('|'));
                let today = reading.day_for(&named, self.now)?;
                reading.stays_like(stay, &named)?.into_iter().find(|it| {
                    start.is_none_or(|start| start.trim_end_matches('|') == it.get(stay.start))
                        && (is_marked || !stay.days_of(it).is_over(today))
                })
            }
            None => reading.values_of(kind, vec![self.key])?.into_values().next(),
        };
        found.ok_or_else(|| Failure::absent(kind, self.key))
    }
}

/// What a form starts with.
#[derive(Debug, Default)]
pub struct Prepared {
    /// Values already filled in.
    pub values: Input,
    /// For some fields, the values to choose from, each with its label.
    pub options: BTreeMap<&'static str, Vec<(String, String)>>,
    /// The fields that cannot be changed this time, each with why.
    pub fixed: BTreeMap<&'static str, &'static str>,
    /// What the form is about, if that is no record.
    pub subject: Option<Link>,
}

impl Prepared {
    pub(crate) fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.values.set(name, value);
        self
    }

    pub(crate) fn offering(
        mut self,
        name: &'static str,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> Self {
        self.options.insert(name, options.into_iter().collect());
        self
    }
}
