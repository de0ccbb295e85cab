//! The words in one language: ours, with an operator's laid over them.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::catalog::Catalog;
use crate::key::Key;
use crate::overrides::{self, Texts};
use crate::tag;
use crate::translations::LANGUAGES;

/// Plain texts by key, in one language.
///
/// Each call takes `value_of`, which gives a variable's value by its name. A variable that has
/// none is filled from the message `some_NAME`, or else is written `{name}`.
#[derive(Debug)]
pub struct Wording {
    catalog: Catalog,
    tag: String,
    overrides: Texts,
    /// The language of each text that came from the operator's main file.
    borrowed: BTreeMap<String, String>,
}

/// How a language that we do not ship writes dates and lists, until it has names for its months.
const NEUTRAL_FORMATS: [(&str, &str); 5] = [
    ("months", "01,02,03,04,05,06,07,08,09,10,11,12"),
    ("date_of_day", "{year}-{month}-{day_in_two_digits}"),
    ("date_of_month", "{year}-{month}"),
    ("date_and_time", "{date} {time}"),
    ("list_end", "{others}, {last}"),
];

impl Wording {
    pub(crate) fn new(
        catalog: Catalog,
        tag: String,
        mut overrides: Texts,
        borrowed: BTreeMap<String, String>,
    ) -> Self {
        overrides.insert("language".into(), tag.clone());
        if !LANGUAGES.contains(&tag::primary(&tag)) {
            overrides.entry("language_name".into()).or_insert_with(|| tag.to_uppercase());
            if !overrides.contains_key("months") {
                overrides.extend(NEUTRAL_FORMATS.map(|(key, text)| (key.into(), text.into())));
            }
        }
        Self { catalog, tag, overrides, borrowed }
    }

    /// Its language's tag, such as `de`.
    pub fn tag(&self) -> &str {
        &self.tag
    }

    /// The language that one message is in. It is another if the operator has not translated their own.
    pub fn language_of(&self, key: Key) -> &str {
        self.borrowed.get(key.as_str()).unwrap_or(&self.tag)
    }

    /// The keys of the texts that came from the operator's main file.
    pub fn keys_of_main_file(&self) -> impl Iterator<Item = Key> {
        self.catalog.keys().filter(|key| self.borrowed.contains_key(*key)).map(Key::unaudited)
    }

    /// One message.
    pub fn text<'a>(&'a self, key: Key, value_of: impl Fn(&str) -> Option<&'a str>) -> String {
        self.say(key.as_str(), value_of)
    }

    /// One message, with the `values` of its variables.
    pub fn text_with(&self, key: Key, values: &[(&str, &str)]) -> String {
        self.text(key, |name| values.iter().find(|it| it.0 == name).map(|it| it.1))
    }

    fn say<'a>(&'a self, key: &str, value_of: impl Fn(&str) -> Option<&'a str>) -> String {
        let fallbacks = RefCell::new(Vec::new());
        let value_or_fallback = |name: &str| {
            value_of(name).map(Cow::from).or_else(|| {
                let fallback = self.format(&format!("some_{name}"), |_| None)?;
                fallbacks.borrow_mut().push(fallback.clone());
                Some(fallback)
            })
        };
        let text = self.format(key, value_or_fallback).unwrap_or_default();
        // A fallback is written for the middle of a sentence. A name keeps its own spelling.
        let needs_capital =
            fallbacks.take().iter().any(|it| !it.is_empty() && text.starts_with(&**it));
        let mut letters = text.chars();
        match letters.next().filter(|_| needs_capital) {
            Some(first) => first.to_uppercase().chain(letters).collect(),
            None => text.into_owned(),
        }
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
            None => self.catalog.format(tag::primary(&self.tag), key, value_of),
        }
    }
}
