//! Products, and the URLs at which they are served.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::text::{Shape, checked};
use crate::{
    DatabaseType, Field, FieldType, Invalid, Key, Kind, Line, ProductCode, Reader, Record, Values,
};

/// An online service that is sold to sites.
#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    /// Its code.
    pub code: ProductCode,
    /// Its name.
    pub name: Line,
    /// The part of the business that offers it.
    pub business_unit: Option<Line>,
    /// Where it is served.
    pub url_prefixes: Vec<UrlPrefix>,
    /// Who is credited with its sales.
    pub sales_rep: Option<Line>,
    /// What COUNTER reports call it, if not `Database_Aggregated`.
    pub database_type: Option<DatabaseType>,
    /// Whether it is withdrawn: kept for the record, but unlisted and open to nobody.
    pub retired: bool,
}

impl Record for Product {
    const KIND: Kind = Kind::Product;
    const FIELDS: &'static [Field] = &[
        Field::text("code").key().required(),
        Field::text("name").required().descriptive(),
        Field::text("business_unit"),
        Field::new("url_prefixes", FieldType::List),
        Field::text("sales_rep"),
        Field::new("database_type", FieldType::Choice(DatabaseType::WORDS)),
        Field::new("retired", FieldType::Flag),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.code.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (code, name) = (fields.required("code"), fields.required("name"));
        Some(Self {
            business_unit: fields.optional("business_unit"),
            url_prefixes: fields.list("url_prefixes"),
            sales_rep: fields.optional("sales_rep"),
            database_type: fields.optional("database_type"),
            retired: fields.flag("retired"),
            code: code?,
            name: name?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("code", &self.code)
            .with("name", &self.name)
            .with_optional("business_unit", self.business_unit.as_ref())
            .with_list("url_prefixes", &self.url_prefixes)
            .with_optional("sales_rep", self.sales_rep.as_ref())
            .with_optional("database_type", self.database_type)
            .with_flag("retired", self.retired)
    }
}

/// The start of a product's URLs: a path such as `/atlas/`, or a URL, which also fixes the host.
#[derive(Debug, Clone)]
pub struct UrlPrefix {
    text: Box<str>,
    place: RequestedUrl,
}

impl UrlPrefix {
    /// How closely the prefix fits `url`, if it does: a longer path, then a named host, is closer.
    pub fn fit(&self, url: &RequestedUrl) -> Option<(usize, bool)> {
        let RequestedUrl { host, path } = &self.place;
        let rest = url.path.strip_prefix(path.as_slice())?;
        let fits = (host.is_none() || *host == url.host) && matches!(rest, [] | [b'/', ..]);
        fits.then_some((path.len(), host.is_some()))
    }

    /// The host that it names, if it names one.
    pub fn host(&self) -> Option<&str> {
        self.place.host.as_deref()
    }
}

/// Two prefixes are equal when they cover the same URLs.
impl PartialEq for UrlPrefix {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl Eq for UrlPrefix {}

impl Hash for UrlPrefix {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.place.hash(state);
    }
}

impl FromStr for UrlPrefix {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = &*checked(text, "a URL prefix", Shape::Id, 2_000)?;
        let place = RequestedUrl::parse(text).filter(|_| !text.contains(['?', '#', '*']));
        let why = "write a path such as /atlas/ or a URL such as https://atlas.example/";
        let place = place.ok_or_else(|| Invalid::not(text, "a URL prefix", why))?;
        Ok(Self { text: text.into(), place })
    }
}

impl fmt::Display for UrlPrefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A URL as a web server reads it: decoded, with doubled slashes merged and dot segments resolved.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct RequestedUrl {
    host: Option<String>,
    /// Each segment, after a slash.
    pub(crate) path: Vec<u8>,
}

impl RequestedUrl {
    /// Reads a path from the root, or an http or https URL. Scheme, port and query are dropped.
    pub fn parse(url: &str) -> Option<Self> {
        let (host, rest) = if url.starts_with('/') { (None, url) } else { split_host(url)? };
        let end = rest.bytes().position(|byte| matches!(byte, b'?' | b'#')).unwrap_or(rest.len());
        let decoded = Cow::from(percent_decode_str(&rest[..end]));
        let mut path = Vec::with_capacity(decoded.len());
        for segment in decoded.split(|&byte| byte == b'/') {
            match segment {
                b"" | b"." => {}
                b".." => path.truncate(path.iter().rposition(|&byte| byte == b'/').unwrap_or(0)),
                // Some servers take `..;` and `..\` for `..`, and others do not.
                _ if segment.split(|byte| matches!(byte, b';' | b'\\')).any(|it| it == b"..") => {
                    return None;
                }
                _ => {
                    path.push(b'/');
                    path.extend_from_slice(segment);
                }
            }
        }
        Some(Self { host, path })
    }
}

/// The host of an http or https URL, and all from its path on.
fn split_host(url: &str) -> Option<(Option<String>, &str)> {
    let (scheme, after) = url.split_once("://")?;
    let (host, rest) = after.split_at(after.find('/').unwrap_or(after.len()));
    let is_web = ["http", "https"].iter().any(|it| it.eq_ignore_ascii_case(scheme));
    // A visitor chooses the Host header, and must not be able to end the URL within it.
    let origin = (is_web && crate::is_plain_host(host)).then(|| &url[..url.len() - rest.len()])?;
    let origin = url::Url::parse(origin).ok()?;
    Some((Some(origin.host_str()?.trim_end_matches('.').to_owned()), rest))
}
