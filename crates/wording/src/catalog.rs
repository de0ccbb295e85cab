//! Our own words, in every language that we ship.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use crate::error::CatalogError;
use crate::messages::{Line, Messages};
use crate::translations::{LANGUAGES, Translations};

/// What every catalog has: the name of its language, and how that writes dates and lists.
const OWN: Translations = crate::translations!("../words");
/// The fewest words from which a language is told.
const TELLING_WORDS: usize = 12;

/// The messages of some Fluent files in all of [`LANGUAGES`]. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Catalog {
    english: Arc<Messages>,
    translated: Arc<[(&'static str, Messages)]>,
    /// The keys that no page shows any more, and that an operator's file may still have.
    retired: &'static [&'static str],
}

/// Where a translation differs from the English.
#[derive(Debug, PartialEq, Eq)]
pub enum Gap {
    /// The language lacks this message.
    Missing(&'static str, &'static str),
    /// It has this message, and English does not.
    Extra(&'static str, &'static str),
    /// Its message has other variables.
    Variables(&'static str, &'static str),
}

impl Catalog {
    /// Reads the files of these `folders`. `retired` has the keys that a release had, and that they lack.
    pub fn new(
        folders: impl IntoIterator<Item = Translations>,
        retired: &'static [&'static str],
    ) -> Result<Self, CatalogError> {
        let folders = Vec::from_iter(folders.into_iter().chain([OWN]));
        let read = |at: usize| Messages::new(LANGUAGES[at], folders.iter().map(|it| it.0[at]));
        let english = Arc::new(read(0)?);
        if let Some(key) = retired.iter().find(|key| english.has(key)) {
            return Err(CatalogError::Duplicate(key));
        }
        let translated = (1..LANGUAGES.len()).map(|at| Ok((LANGUAGES[at], read(at)?)));
        Ok(Self { english, translated: translated.collect::<Result<_, _>>()?, retired })
    }

    /// Every message in `language`, as a TOML file that an operator can copy and change.
    pub fn to_toml(&self, language: &str) -> Result<String, CatalogError> {
        if !LANGUAGES.contains(&language) {
            return Err(CatalogError::Language(language.into()));
        }
        let line = |line: &Line| match line {
            Line::Blank => "\n".into(),
            Line::Comment(text) => format!("# {text}\n"),
            Line::Message(key) => {
                format!("{key} = {}\n", toml::Value::from(&*self.printed(language, key)))
            }
        };
        let heading = self.retired.first().map(|_| "\n# No page shows these any more.\n".into());
        let retired = self.retired.iter().map(|key| format!("{key} = \"\"\n"));
        Ok(self.english.outline().iter().map(line).chain(heading).chain(retired).collect())
    }

    /// All in which the translations differ from the English. A test expects none.
    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for (language, messages) in self.translated.iter() {
            for key in self.keys() {
                if !messages.has(key) {
                    gaps.push(Gap::Missing(language, key));
                } else if messages.variables_of(key) != self.english.variables_of(key) {
                    gaps.push(Gap::Variables(language, key));
                }
            }
            let extra = messages.keys().filter(|key| !self.has(key));
            gaps.extend(extra.map(|key| Gap::Extra(language, key)));
        }
        gaps
    }

    /// The keys that every catalog has.
    pub(crate) fn own_keys() -> impl Iterator<Item = &'static str> {
        let own = Messages::new(LANGUAGES[0], [OWN.0[0]]);
        own.into_iter().flat_map(|own| Vec::from_iter(own.keys()))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &'static str> {
        self.english.keys()
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.english.has(key)
    }

    pub(crate) fn is_retired(&self, key: &str) -> bool {
        self.retired.contains(&key)
    }

    pub(crate) fn has_variable(&self, name: &str) -> bool {
        self.keys().any(|key| self.english.variables_of(key).contains(name))
    }

    /// One message in `language`, or in English if that lacks it.
    pub(crate) fn format<'v>(
        &self,
        language: &str,
        key: &str,
        value_of: impl Fn(&str) -> Option<Cow<'v, str>>,
    ) -> Option<Cow<'_, str>> {
        let own = self.translated.iter().find(|it| it.0 == language && it.1.has(key));
        own.map_or(&*self.english, |it| &it.1).format(key, value_of)
    }

    /// One message as an operator is given it, with `{name}` for each variable.
    pub(crate) fn printed(&self, language: &str, key: &str) -> Cow<'_, str> {
        self.format(language, key, |_| None).unwrap_or_default()
    }

    /// The language other than English that `texts` are plainly in: our own messages in it have most of their words.
    pub(crate) fn language_of<'a>(
        &self,
        texts: impl Iterator<Item = &'a String>,
    ) -> Option<&'static str> {
        let words = Vec::from_iter(texts.flat_map(|text| words_in(text)));
        if words.len() < TELLING_WORDS {
            return None;
        }
        let known_in = |language| {
            let all = self.keys().map(|key| words_in(&self.printed(language, key)));
            let known = BTreeSet::from_iter(all.flatten());
            words.iter().filter(|word| known.contains(*word)).count()
        };
        let counts = self.translated.iter().map(|it| (known_in(it.0), it.0));
        let (count, language) = counts.max()?;
        (2 * count > words.len() && count > 2 * known_in(LANGUAGES[0])).then_some(language)
    }
}

/// Its words in lower case, without the names of its variables.
fn words_in(text: &str) -> Vec<String> {
    let prose = text.split('{').map(|piece| piece.split_once('}').map_or(piece, |it| it.1));
    let words = prose.flat_map(|piece| piece.split(|letter: char| !letter.is_alphabetic()));
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}
