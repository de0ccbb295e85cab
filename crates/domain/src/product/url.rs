//! The URLs at which products are served, and which product a URL is for.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use super::path_reading::{PathReading, folded};
use crate::Invalid;
use crate::libraries::Url;
use crate::record::field::stored_as_displayed;
use crate::value::text::{Shape, checked};

/// Which product a URL is for, over all the ways in which servers read its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Served<T> {
    /// This one, and to no server another.
    By(T),
    /// This one to some servers, and none to the rest.
    PerhapsBy(T),
    /// None.
    ByNone,
    /// It depends on the server, or the URL cannot be read. Whatever is decided for one product, the
    /// visitor might be given another.
    InDoubt,
}

impl<T: Copy + Eq> Served<T> {
    /// Finds `url` among `prefixes`, each of which stands with its product.
    pub fn find(url: &str, prefixes: &[(UrlPrefix, T)]) -> Self {
        Self::if_agreed(url, prefixes).unwrap_or(Self::InDoubt)
    }

    fn if_agreed(url: &str, prefixes: &[(UrlPrefix, T)]) -> Option<Self> {
        let (host, sent) = split(url)?;
        let mut place = RequestedUrl { host, path: PathReading::USUAL.resolve(sent)? };
        let usual = closest(&place, prefixes);
        let mut product = usual.map(|it| it.1);
        let mut agrees = |place: &RequestedUrl| {
            candidates(place, prefixes).all(|other| *product.get_or_insert(other) == other)
        };
        agrees(&place).then_some(())?;
        for reading in PathReading::others_for(sent) {
            // A server that could not find the prefix itself is not the publisher's.
            if usual.is_none_or(|(prefix, _)| prefix.survives(reading)) {
                place.path = reading.resolve(sent)?;
                agrees(&place).then_some(())?;
            }
        }
        Some(match (usual, product) {
            (Some(&(_, product)), _) => Self::By(product),
            (None, Some(product)) => Self::PerhapsBy(product),
            (None, None) => Self::ByNone,
        })
    }
}

fn closest<'a, T>(url: &RequestedUrl, all: &'a [(UrlPrefix, T)]) -> Option<&'a (UrlPrefix, T)> {
    all.iter().filter(|it| it.0.covers(url)).max_by_key(|it| it.0.closeness())
}

/// The product of the closest prefix, and of each that is closer if case is ignored. Two prefixes that
/// differ only in case show that the publisher's server tells them apart.
fn candidates<T: Copy>(url: &RequestedUrl, all: &[(UrlPrefix, T)]) -> impl Iterator<Item = T> {
    let (exact, path) = (closest(url, all), folded(&url.path));
    let closer = all.iter().filter(move |(prefix, _)| {
        exact.is_none_or(|(exact, _)| prefix.closeness() > exact.closeness())
            && prefix.is_on_host_of(url)
            && is_under(&path, &prefix.folded)
    });
    exact.into_iter().chain(closer).map(|it| it.1)
}

fn is_under(path: &[u8], start: &[u8]) -> bool {
    matches!(path.strip_prefix(start), Some([] | [b'/', ..]))
}

/// The start of a product's URLs: a path such as `/atlas/`, or a URL, which also fixes the host.
#[derive(Debug, Clone)]
pub struct UrlPrefix {
    text: Box<str>,
    place: RequestedUrl,
    /// Its path without case.
    folded: Box<[u8]>,
    /// How many segments its path has.
    depth: usize,
}

impl UrlPrefix {
    /// How closely the prefix fits `url`, if it does: a deeper path, then a named host, is closer.
    pub fn fit(&self, url: &RequestedUrl) -> Option<(usize, bool)> {
        self.covers(url).then(|| self.closeness())
    }

    /// The host that it names, if it names one.
    pub fn host(&self) -> Option<&str> {
        self.place.host.as_deref()
    }

    fn covers(&self, url: &RequestedUrl) -> bool {
        is_under(&url.path, &self.place.path) && self.is_on_host_of(url)
    }

    fn is_on_host_of(&self, url: &RequestedUrl) -> bool {
        self.place.host.is_none() || self.place.host == url.host
    }

    fn closeness(&self) -> (usize, bool) {
        (self.depth, self.place.host.is_some())
    }

    fn survives(&self, reading: PathReading) -> bool {
        let sent = split_origin(&self.text).map(|(_, path)| path);
        sent.and_then(|path| reading.resolve(path)).is_some_and(|path| path == self.place.path)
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
        let depth = place.path.iter().filter(|&&byte| byte == b'/').count();
        Ok(Self { text: text.into(), folded: folded(&place.path).into(), depth, place })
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
        let (host, sent) = split(url)?;
        Some(Self { host, path: PathReading::USUAL.resolve(sent)? })
    }
}

/// The host, if the URL has one, and the path as it was sent.
fn split(url: &str) -> Option<(Option<String>, &str)> {
    let (origin, path) = split_origin(url)?;
    if origin.is_empty() {
        return Some((None, path));
    }
    let origin = Url::parse(origin).ok()?;
    Some((Some(origin.host_str()?.trim_end_matches('.').to_owned()), path))
}

/// The scheme and host of an http or https URL, which are blank for a path from the root, and the path.
pub(super) fn split_origin(url: &str) -> Option<(&str, &str)> {
    let mut rest = url;
    if !url.starts_with('/') {
        let (scheme, after) = url.split_once("://")?;
        let host;
        (host, rest) = after.split_at(after.find('/').unwrap_or(after.len()));
        let is_web = ["http", "https"].iter().any(|it| it.eq_ignore_ascii_case(scheme));
        // A visitor chooses the Host header, and must not be able to end the URL within it.
        (is_web && crate::is_plain_host(host)).then_some(())?;
    }
    let end = rest.bytes().position(|byte| matches!(byte, b'?' | b'#')).unwrap_or(rest.len());
    Some((&url[..url.len() - rest.len()], &rest[..end]))
}

stored_as_displayed!(UrlPrefix);
