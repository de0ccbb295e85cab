//! An operator's own words: a TOML file of plain texts, in which `{name}` stands for a value.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{fs, io};

use sitepass_installation::{Error, Installation};

/// The most bytes in an operator's file.
const FILE_LIMIT: usize = 2 << 20;

/// Where an operator may put words of their own.
#[derive(Clone, Copy, Debug)]
pub struct OperatorFile<'a> {
    /// Its name in the folder `pages` of the data folder.
    pub name: &'a str,
    /// The command that prints our words in its format.
    pub printed_by: &'a str,
}

impl OperatorFile<'_> {
    /// Where it is.
    pub fn path(&self, installation: &Installation) -> PathBuf {
        installation.folder().join("pages").join(self.name)
    }

    /// Its texts by key, or none if there is no such file.
    pub(crate) fn read(
        &self,
        installation: &Installation,
        is_key: impl Fn(&str) -> bool,
    ) -> Result<BTreeMap<String, String>, Error> {
        let path = self.path(installation);
        let invalid = |why: String| Error::Invalid(path.clone(), why);
        let bytes = match fs::read(&path) {
            Err(why) if why.kind() == io::ErrorKind::NotFound => Vec::new(),
            Ok(bytes) if bytes.len() > FILE_LIMIT => {
                return Err(invalid("it is larger than 2 MiB".into()));
            }
            read => read.map_err(|why| Error::Io(path.clone(), why))?,
        };
        let text = str::from_utf8(&bytes).map_err(|_| invalid("save it as UTF-8".into()))?;
        let texts: BTreeMap<String, String> =
            toml::from_str(text).map_err(|why| invalid(why.to_string()))?;
        match texts.keys().find(|key| !is_key(key)) {
            Some(key) => Err(invalid(format!(
                "there are no words {key:?}; `{}` prints them all",
                self.printed_by
            ))),
            None => Ok(texts),
        }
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
