//! Words that an operator may change: ours, with those of a file in the folder `pages` laid over them.

use std::collections::BTreeMap;
use std::{fs, io};

use sitepass_installation::{Error, Installation};

/// The most bytes in an operator's file.
const FILE_LIMIT: usize = 2 << 20;

/// Plain texts by name. In each, `{name}` stands for something that is filled in.
#[derive(Debug)]
pub struct Wording(BTreeMap<String, String>);

impl Wording {
    /// Lays any `file` over `ours`, which `command` prints. Both are TOML.
    pub fn load(
        installation: &Installation,
        file: &str,
        ours: &str,
        command: &str,
    ) -> Result<Self, Error> {
        let path = installation.folder().join("pages").join(file);
        let wrong = |why: String| Error::Invalid(path.clone(), why);
        let parse = |text| {
            toml::from_str::<BTreeMap<String, String>>(text).map_err(|why| wrong(why.to_string()))
        };
        let bytes = match fs::read(&path) {
            Err(why) if why.kind() == io::ErrorKind::NotFound => Vec::new(),
            Ok(bytes) if bytes.len() > FILE_LIMIT => {
                return Err(wrong("it is larger than 2 MiB".into()));
            }
            read => read.map_err(|why| Error::Io(path.clone(), why))?,
        };
        let mut words = parse(ours)?;
        for (key, text) in
            parse(str::from_utf8(&bytes).map_err(|_| wrong("save it as UTF-8".into()))?)?
        {
            let why = format!("there are no words {key:?}; `{command}` prints them all");
            words.insert(key, text).ok_or_else(|| wrong(why))?;
        }
        Ok(Self(words))
    }

    /// One text. What `mention` lacks is filled from the words `some_NAME`, and nothing that is put
    /// in is searched again.
    pub fn say<'a>(&'a self, key: &str, mention: impl Fn(&str) -> Option<&'a str>) -> String {
        let value = |name: &str| {
            mention(name).or_else(|| self.0.get(&format!("some_{name}")).map(String::as_str))
        };
        let mut pieces = self.0.get(key).map_or("", String::as_str).split('{');
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |done, piece| {
            match piece.split_once('}').and_then(|(name, rest)| Some((value(name)?, rest))) {
                Some((value, rest)) => done + value + rest,
                None => done + "{" + piece,
            }
        })
    }

    /// All of them, likewise.
    pub fn all<'a>(
        &'a self,
        mention: impl Fn(&str) -> Option<&'a str>,
    ) -> BTreeMap<&'a str, String> {
        self.0.keys().map(|key| (key.as_str(), self.say(key, &mention))).collect()
    }
}
