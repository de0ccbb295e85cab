//! The words in use: ours, with an operator's laid over them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use sitepass_installation::{Error, Installation};

use crate::catalog::Catalog;
use crate::key::Key;
use crate::overrides::{self, OperatorFile};

/// Plain texts by key, in one language.
///
/// Each call takes `value_of`, which gives a variable's value by its name. A variable that has
/// none is filled from the message `some_NAME`, or else is written `{name}`.
#[derive(Debug)]
pub struct Wording {
    catalog: Catalog,
    overrides: BTreeMap<String, String>,
}

impl Wording {
    /// Lays the operator's `file`, if there is one, over `catalog`.
    pub fn new(
        catalog: Catalog,
        installation: &Installation,
        file: OperatorFile<'_>,
    ) -> Result<Self, Error> {
        let overrides = file.read(installation, |key| catalog.has(key))?;
        Ok(Self { catalog, overrides })
    }

    /// One message.
    pub fn text<'a>(&'a self, key: Key, value_of: impl Fn(&str) -> Option<&'a str>) -> String {
        self.say(key.as_str(), value_of)
    }

    fn say<'a>(&'a self, key: &str, value_of: impl Fn(&str) -> Option<&'a str>) -> String {
        let value_or_fallback = |name: &str| {
            value_of(name).map(Cow::from).or_else(|| self.format(&format!("some_{name}"), |_| None))
        };
        self.format(key, value_or_fallback).unwrap_or_default().into_owned()
    }

    /// Every message by its key, for a template.
    pub fn all<'a>(
        &'a self,
        value_of: impl Fn(&str) -> Option<&'a str>,
    ) -> BTreeMap<&'a str, String> {
        self.catalog.keys().map(|key| (key, self.say(key, &value_of))).collect()
    }

    fn format<'v>(
        &self,
        key: &str,
        value_of: impl Fn(&str) -> Option<Cow<'v, str>>,
    ) -> Option<Cow<'_, str>> {
        match self.overrides.get(key) {
            Some(text) => Some(overrides::fill(text, value_of).into()),
            None => self.catalog.format(key, value_of),
        }
    }
}
