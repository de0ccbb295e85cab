//! The addresses at which providers take messages.

use std::fmt;
use std::str::FromStr;

use crate::libraries::Url;
use crate::record::field::stored_as_displayed;
use crate::value::text::{Shape, checked};
use crate::{Invalid, choice};

/// An https URL, or an http one on this machine.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SecureUrl(Box<str>);

impl SecureUrl {
    /// As it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for SecureUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = checked(text, "a URL", Shape::Line, 2_000)?;
        let is_secure = Url::parse(&text).is_ok_and(|url| {
            let is_local = url.host_str().is_some_and(crate::is_local_host);
            let is_plain =
                url.username().is_empty() && url.password().is_none() && url.fragment().is_none();
            is_plain && (url.scheme() == "https" || (url.scheme() == "http" && is_local))
        });
        let is_secure = is_secure && text.bytes().all(|byte| byte.is_ascii_graphic());
        let why = "it must start with https://, and have no space, user name or #";
        is_secure
            .then(|| Self((*text).into()))
            .ok_or_else(|| Invalid::not(&text, "a secure URL", why))
    }
}

impl fmt::Display for SecureUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

choice! {
    /// How a browser carries a SAML message.
    Binding: "a binding" {
        /// In the query of a URL.
        Redirect = "redirect",
        /// In a form.
        Post = "post",
    }
}

stored_as_displayed!(SecureUrl);
