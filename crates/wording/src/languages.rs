//! The languages that an installation offers, and which of them a reader gets.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use sitepass_installation::{Error, Installation};

use crate::catalog::Catalog;
use crate::overrides::{OperatorFile, Texts};
use crate::tag;
use crate::translations::LANGUAGES;
use crate::wording::Wording;

/// The words in each language on offer.
#[derive(Debug)]
pub struct Languages {
    /// For a reader who asks for none that is on offer.
    usual: Wording,
    others: Vec<Wording>,
}

impl Languages {
    /// Lays the operator's files, if there are any, over `catalog`.
    ///
    /// The main file is in one language, and changes only that. So one that was written when pages had a
    /// single language goes on serving the readers of that language.
    pub fn load(
        catalog: &Catalog,
        installation: &Installation,
        file: OperatorFile<'_>,
    ) -> Result<Self, Error> {
        let invalid = |why| Error::Invalid(file.path(installation), why);
        let mut main = file.read(&file.path(installation), catalog)?;
        let named = main.remove("language").and_then(|text| tag::normalised(&text));
        let listed = main.remove("languages").unwrap_or_default();
        drop_unchanged(&mut main, catalog, LANGUAGES[0]);
        // Nothing used to depend on `language`, so a file may have been translated without it.
        let told = || catalog.language_of(main.values()).unwrap_or(LANGUAGES[0]).to_owned();
        let own = named.filter(|tag| tag != LANGUAGES[0]).unwrap_or_else(told);
        drop_unchanged(&mut main, catalog, tag::primary(&own));

        let mut files = file.read_translations(installation, catalog)?;
        let mut tags = vec![own.clone()];
        tags.extend(files.keys().filter(|tag| **tag != own).cloned());
        let is_replaced = |ours: &&str| tags.iter().any(|tag| tag::primary(tag) == *ours);
        let ours = Vec::from_iter(LANGUAGES.into_iter().filter(|tag| !is_replaced(tag)));
        tags.extend(ours.into_iter().map(String::from));
        tags[1..].sort_by_key(|tag| {
            LANGUAGES.iter().position(|ours| *ours == tag::primary(tag)).unwrap_or(usize::MAX)
        });

        let mut offered = narrowed(tags, &listed).map_err(invalid)?.into_iter().map(|tag| {
            let mut texts = files.remove(&tag).unwrap_or_default();
            drop_unchanged(&mut texts, catalog, tag::primary(&tag));
            let mut borrowed = BTreeMap::new();
            for (key, text) in &main {
                let is_own = tag::primary(&tag) == tag::primary(&own);
                let is_shared = file.shared.iter().any(|shared| shared.as_str() == key);
                if (is_own || is_shared) && !texts.contains_key(key) {
                    texts.insert(key.clone(), text.clone());
                    borrowed.insert(key.clone(), own.clone());
                }
            }
            Wording::new(catalog.clone(), tag, texts, borrowed)
        });
        let usual = offered.next().ok_or_else(|| invalid("languages names none".into()))?;
        Ok(Self { usual, others: offered.collect() })
    }

    /// The one for a reader whose language is not known, or is not on offer.
    pub fn usual(&self) -> &Wording {
        &self.usual
    }

    /// All of them, the usual one first.
    pub fn iter(&self) -> impl Iterator<Item = &Wording> {
        [&self.usual].into_iter().chain(&self.others)
    }

    /// The one that is nearest to `tag` among those of its language.
    pub fn find(&self, tag: &str) -> Option<&Wording> {
        let fits = self.iter().map(|it| (tag::shared_parts(it.tag(), tag), it));
        let fits = fits.filter(|(parts, _)| *parts > 0);
        fits.min_by_key(|(parts, it)| (Reverse(*parts), it.tag().len())).map(|(_, it)| it)
    }

    /// The one that a reader has `chosen` with the switch, or else the best that their browser's
    /// `Accept-Language` names.
    pub fn asked_for(&self, chosen: Option<&str>, accept_language: &str) -> Option<&Wording> {
        let mut wishes = chosen.into_iter().chain(tag::accepted(accept_language));
        wishes.find_map(|tag| self.find(tag))
    }
}

/// Leaves out the lines that were copied and not changed, so that they keep their plurals and translations.
fn drop_unchanged(texts: &mut Texts, catalog: &Catalog, language: &str) {
    texts.retain(|key, text| text.trim() != catalog.printed(language, key));
}

/// Those of `tags` that the operator has `listed`, in that order; or all, if the list is blank.
fn narrowed(tags: Vec<String>, listed: &str) -> Result<Vec<String>, String> {
    if listed.trim().is_empty() {
        return Ok(tags);
    }
    let mut kept = Vec::new();
    for name in listed.split([',', ' ']).filter(|name| !name.is_empty()) {
        let exact = tags.iter().find(|tag| tag.eq_ignore_ascii_case(name));
        let found = exact.or_else(|| tags.iter().find(|tag| tag::primary(tag) == name));
        let tag = found.ok_or_else(|| {
            format!("languages has {name:?}, but there are words only in {}", tags.join(", "))
        })?;
        if !kept.contains(tag) {
            kept.push(tag.clone());
        }
    }
    Ok(kept)
}
