//! An operator's own words: TOML files of plain texts, in which `{name}` stands for a value.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use sitepass_installation::{Error, Installation};

use crate::catalog::Catalog;
use crate::key::Key;
use crate::tag;

/// The most bytes in an operator's file.
const FILE_LIMIT: usize = 2 << 20;

/// An operator's texts, by key.
pub(crate) type Texts = BTreeMap<String, String>;

/// Where an operator may put words of their own.
#[derive(Clone, Copy, Debug, Default)]
pub struct OperatorFile<'a> {
    /// The main file is `pages/NAME.toml` in the data folder, and one for a language `pages/NAME/TAG.toml`.
    pub name: &'a str,
    /// The command that prints our words in their format.
    pub printed_by: &'a str,
    /// The messages that every language takes from the main file, as ours are no translation of them.
    pub shared: &'a [Key],
    /// The messages that are of no use without a variable, which is written `{name}`.
    pub required: &'a [(Key, &'a str)],
}

impl OperatorFile<'_> {
    /// Where the main file is.
    pub(crate) fn path(&self, installation: &Installation) -> PathBuf {
        self.folder(installation).with_extension("toml")
    }

    fn folder(&self, installation: &Installation) -> PathBuf {
        installation.folder().join("pages").join(self.name)
    }

    /// The texts at `path`, or none if there is no such file.
    pub(crate) fn read(&self, path: &Path, catalog: &Catalog) -> Result<Texts, Error> {
        let invalid = |why: String| Error::Invalid(path.into(), why);
        let bytes = match fs::read(path) {
            Err(why) if why.kind() == io::ErrorKind::NotFound => Vec::new(),
            Ok(bytes) if bytes.len() > FILE_LIMIT => {
                return Err(invalid("it is larger than 2 MiB".into()));
            }
            read => read.map_err(|why| Error::Io(path.into(), why))?,
        };
        let text = str::from_utf8(&bytes).map_err(|_| invalid("save it as UTF-8".into()))?;
        let mut texts: Texts = toml::from_str(text).map_err(|why| invalid(why.to_string()))?;
        texts.retain(|key, _| !catalog.is_retired(key));
        if let Some(key) = texts.keys().find(|key| !catalog.has(key)) {
            let command = self.printed_by;
            return Err(invalid(format!(
                "there are no words {key:?}; `{command}` prints them all"
            )));
        }
        for (key, variable) in self.required {
            if texts.get(key.as_str()).is_some_and(|text| !text.contains(variable)) {
                return Err(invalid(format!("{key} must have {variable}")));
            }
        }
        Ok(texts)
    }

    /// The texts of each language that has a file of its own, by its tag.
    pub(crate) fn read_translations(
        &self,
        installation: &Installation,
        catalog: &Catalog,
    ) -> Result<BTreeMap<String, Texts>, Error> {
        let (folder, mut found) = (self.folder(installation), BTreeMap::new());
        if !folder.is_dir() {
            return Ok(found);
        }
        let unreadable = |why| Error::Io(folder.clone(), why);
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let path = entry.map_err(unreadable)?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let Some(stem) = name.strip_suffix(".toml").filter(|it| !it.starts_with('.')) else {
                continue;
            };
            let invalid = |why: &str| Error::Invalid(path.clone(), why.into());
            let tag = tag::normalised(stem)
                .ok_or_else(|| invalid("name it after its language, such as de.toml"))?;
            let mut texts = self.read(&path, catalog)?;
            // Its name gives its language.
            texts.remove("language");
            if texts.remove("languages").is_some_and(|list| !list.is_empty()) {
                return Err(invalid(&format!("languages belongs in {}.toml", self.name)));
            }
            if found.insert(tag, texts).is_some() {
                return Err(invalid("another file here is for the same language"));
            }
        }
        Ok(found)
    }
}

/// Replaces each `{name}` that has a value. What is put in is not searched again.
pub(crate) fn fill<'v>(text: &str, value_of: impl Fn(&str) -> Option<Cow<'v, str>>) -> String {
    let mut pieces = text.split('{');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |done, piece| {
        match piece.split_once('}').and_then(|(name, rest)| Some((value_of(name)?, rest))) {
            Some((value, rest)) => done + &value + rest,
            None => done + "{" + piece,
        }
    })
}
