//! Reading XML within limits, and putting text into it.

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::{DateTime, NaiveDateTime};
use sitepass_domain::Moment;
use uppsala::{Document, NodeId, Parser};

use crate::error::{Error, Result, ensure};

pub(crate) const PROTOCOL: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
pub(crate) const ASSERTION: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
pub(crate) const METADATA: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
pub(crate) const USER_INTERFACE: &str = "urn:oasis:names:tc:SAML:metadata:ui";
pub(crate) const ENTITY_ATTRIBUTES: &str = "urn:oasis:names:tc:SAML:metadata:attribute";
pub(crate) const SIGNATURE: &str = "http://www.w3.org/2000/09/xmldsig#";
pub(crate) const ENCRYPTION: &str = "http://www.w3.org/2001/04/xmlenc#";
pub(crate) const REDIRECT: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect";
pub(crate) const POST: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST";
/// The deepest that elements may be nested.
const DEPTH_LIMIT: u32 = 40;

pub(crate) fn parse(text: &str) -> Result<Document<'_>> {
    let parser = Parser::new().with_forbid_dtd(true).with_max_depth(DEPTH_LIMIT);
    let text = text.trim_start_matches('\u{FEFF}').trim_start();
    ensure(!text.is_empty(), Error::Malformed("it is empty"))?;
    parser.parse(text).map_err(|why| Error::NotXml(why.to_string()))
}

/// An element. Only its own children can be reached, so nothing is read from where it was not signed.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    pub(crate) document: &'a Document<'a>,
    pub(crate) id: NodeId,
}

impl<'a> Element<'a> {
    pub(crate) fn root(document: &'a Document<'a>) -> Self {
        Self { document, id: document.document_element().unwrap_or(document.root()) }
    }

    pub(crate) fn is(self, namespace: &str, name: &str) -> bool {
        self.document.element(self.id).is_some_and(|it| it.matches_name_ns(namespace, name))
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        let elements = self
            .document
            .children_iter(self.id)
            .filter(move |&id| self.document.element(id).is_some());
        elements.map(move |id| Self { id, ..self })
    }

    pub(crate) fn all(self, namespace: &'a str, name: &'a str) -> impl Iterator<Item = Self> {
        self.children().filter(move |it| it.is(namespace, name))
    }

    pub(crate) fn first(self, namespace: &'a str, name: &'a str) -> Option<Self> {
        self.all(namespace, name).next()
    }

    pub(crate) fn required(self, namespace: &'a str, name: &'a str) -> Result<Self> {
        let mut all = self.all(namespace, name);
        all.next().filter(|_| all.next().is_none()).ok_or_else(|| Error::NotOneElement(name.into()))
    }

    /// An attribute that has no namespace.
    pub(crate) fn get(self, name: &str) -> Option<&'a str> {
        let mut all = self.document.element(self.id)?.attributes.iter();
        all.find(|it| it.name.matches(None, name)).map(|it| it.value.trim())
    }

    pub(crate) fn flag(self, name: &str) -> bool {
        matches!(self.get(name), Some("true" | "1"))
    }

    pub(crate) fn language(self) -> &'a str {
        self.document.get_attribute(self.id, "lang").unwrap_or_default()
    }

    /// All of its text, whatever comments lie within it.
    pub(crate) fn text(self) -> String {
        self.document.text_content_deep(self.id).trim().to_owned()
    }

    /// A time, in seconds since the Unix epoch. One without a zone is in UTC.
    pub(crate) fn time(self, name: &str) -> Result<Option<i64>> {
        let read = |text: &str| {
            let zoned = DateTime::parse_from_rfc3339(text).map(|it| it.timestamp());
            let at = zoned.or(text.parse::<NaiveDateTime>().map(|it| it.and_utc().timestamp()));
            at.map_err(|_| Error::NotATime { attribute: name.into(), text: text.into() })
        };
        self.get(name).map(read).transpose()
    }
}

pub(crate) fn moment(second: i64) -> Moment {
    Moment(DateTime::from_timestamp(second, 0).unwrap_or_default())
}

/// `text` as it may stand in an element or between quotes.
pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Base64 that may be broken into lines.
pub(crate) fn decoded(text: &str) -> Result<Vec<u8>> {
    let joined = String::from_iter(text.split_ascii_whitespace());
    BASE64_STANDARD.decode(joined).map_err(|_| Error::Malformed("it is not base64"))
}
