//! The variables that stand in for files of keys, and the form of their values.

use base64::prelude::{BASE64_STANDARD as BASE64, Engine};

use crate::{Error, Given};

/// Each file of keys, and the variable that stands in for it.
const VARIABLES: [(&str, &str); 6] = [
    ("export.key", "SITEPASS_SIGNING_KEY"),
    ("console.key", "SITEPASS_CONSOLE_KEY"),
    ("snapshot.token", "SITEPASS_SNAPSHOT_TOKEN"),
    ("identity.keys", "SITEPASS_IDENTITY_KEYS"),
    ("cookie.keys", "SITEPASS_COOKIE_KEYS"),
    ("federation.keys", "SITEPASS_FEDERATION_KEYS"),
];
/// What starts a value that is encoded, so that a file of several lines fits on one.
const ENCODED: &str = "base64:";

/// The variable that stands in for the file `name`.
pub fn variable_for(name: &str) -> Option<&'static str> {
    VARIABLES.iter().find(|it| it.0 == name).map(|it| it.1)
}

/// `VARIABLE=value`, which stands in for the file `name` with this `text`, and needs no quotes.
/// `None` if that is no file of keys.
pub fn key_assignment(name: &str, text: &str) -> Option<String> {
    let (variable, word) = (variable_for(name)?, text.trim());
    Some(if word.contains(char::is_whitespace) {
        format!("{variable}={ENCODED}{}", BASE64.encode(text))
    } else {
        format!("{variable}={word}")
    })
}

impl Given {
    /// What stands in for the file of keys `name`, if anything.
    pub fn of_key(name: &str) -> Result<Option<Self>, Error> {
        variable_for(name).map_or(Ok(None), Self::of)
    }

    /// The text of the file of keys that it stands in for.
    pub fn read_key(&self) -> Result<String, Error> {
        let value = self.read()?;
        let Some(encoded) = value.trim().strip_prefix(ENCODED) else { return Ok(value + "\n") };
        let text = BASE64.decode(encoded).ok().and_then(|bytes| String::from_utf8(bytes).ok());
        text.ok_or_else(|| {
            Error::Invalid(
                self.place(),
                format!("what follows {ENCODED} is not one line of base64"),
            )
        })
    }
}
