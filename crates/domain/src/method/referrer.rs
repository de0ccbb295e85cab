//! Referrers: recognising a visitor by the page that they came from.

use std::fmt;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::libraries::{Url, query_pairs};
use crate::value::text::{Shape, checked};
use crate::{Invalid, MethodForm, Part};

const PAGE: Part = Part::new(
    "url",
    "Page",
    "Its URL. Every page below it counts too, and *. stands for subdomains.",
)
.leading();

pub(super) const FORM: MethodForm = MethodForm {
    noun: "a referrer",
    about: "Lets in whoever follows a link from this page, which only members should be able to open.",
    parts: &[PAGE],
};

pub(super) const SET_UP_FORM: MethodForm = MethodForm {
    noun: "a remote set-up page",
    about: "Whoever follows a link from this page can make an account for use from home.",
    parts: &[PAGE],
};

/// A registered page, which also stands for every page below it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReferrerPattern {
    text: Box<str>,
    page: Referrer,
    any_subdomain: bool,
}

/// How a visit's referrer compares with a registered page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReferrerMatch {
    /// It is that page or one below it.
    Matches,
    /// It is the right origin with nothing after it, as browsers send across sites by default.
    Truncated,
    /// It is some other page.
    Differs,
}

impl ReferrerPattern {
    const LIMIT: usize = 2_000;

    /// Compares host, port, leading path segments and every registered query parameter.
    pub fn compare(&self, visit: &Referrer) -> ReferrerMatch {
        let page = &self.page;
        let same_host = if self.any_subdomain {
            visit.parent_domains().any(|domain| domain == page.host)
        } else {
            visit.host == page.host
        };
        if !same_host || visit.port != page.port {
            ReferrerMatch::Differs
        } else if self.has_path_of(visit) {
            ReferrerMatch::Matches
        } else if visit.is_origin() {
            ReferrerMatch::Truncated
        } else {
            ReferrerMatch::Differs
        }
    }

    /// Whether it stands for the same pages as `other`, however either is spelt.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.page, self.any_subdomain) == (&other.page, other.any_subdomain)
    }

    /// Whether it stands for every page that `inner` does.
    pub(crate) fn covers(&self, inner: &Self) -> bool {
        let (page, below) = (&self.page, &inner.page);
        let has_host = (below.host == page.host && self.any_subdomain == inner.any_subdomain)
            || (self.any_subdomain && below.parent_domains().any(|domain| domain == page.host));
        has_host && below.port == page.port && self.has_path_of(below)
    }

    fn has_path_of(&self, visit: &Referrer) -> bool {
        let page = &self.page;
        visit.segments.starts_with(&page.segments)
            && page.query.iter().all(|parameter| visit.has_only(parameter, &page.query))
    }

    /// The host, without any `*.`.
    pub fn host(&self) -> &str {
        &self.page.host
    }

    /// The length of the path, by which the closer of two matches is told.
    pub fn path_length(&self) -> usize {
        self.page.segments.iter().map(|segment| segment.len() + 1).sum()
    }

    /// Whether it stands for every page of its host.
    pub fn is_whole_site(&self) -> bool {
        self.page.is_origin()
    }
}

impl FromStr for ReferrerPattern {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const WHAT: &str = "a referrer URL";
        let text = &*checked(text, WHAT, Shape::Line, Self::LIMIT)?;
        let refuse = |why: &dyn fmt::Display| Invalid::not(text, WHAT, why);
        let scheme_and_rest = text.split_once("://").filter(|(scheme, _)| !scheme.contains('/'));
        let (scheme, rest) = scheme_and_rest.unwrap_or(("https", text));
        let bare = rest.strip_prefix("*.");
        let url = Url::parse(&format!("{scheme}://{}", bare.unwrap_or(rest)))
            .map_err(|why| refuse(&why))?;
        let page = Referrer::of(&url).ok_or_else(|| refuse(&"it must be http or https"))?;
        let is_domain = url.domain().is_some() && page.host.contains('.');
        if page.host.contains('*') || url.path().contains('*') || (bare.is_some() && !is_domain) {
            return Err(refuse(&"* may only stand for subdomains, as in *.school.example"));
        }
        if !url.username().is_empty() || url.password().is_some() {
            return Err(Invalid::new("a referrer URL cannot hold a user name or password"));
        }
        if url.fragment().is_some() {
            return Err(refuse(&"browsers never send the part after #"));
        }
        let wildcard = if bare.is_some() { "://*." } else { "://" };
        let canonical = url.as_str().replacen("://", wildcard, 1);
        checked(&canonical, WHAT, Shape::Line, Self::LIMIT)?;
        Ok(Self { text: canonical.into(), page, any_subdomain: bare.is_some() })
    }
}

impl fmt::Display for ReferrerPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The page that a visit came from. Its scheme is dropped, as http and https are alike.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Referrer {
    host: String,
    port: Option<u16>,
    segments: Vec<Vec<u8>>,
    query: Vec<(String, String)>,
}

impl Referrer {
    /// Twice what browsers send.
    const LIMIT: usize = 8_192;

    /// Reads a `Referer` header. Anything but an http or https URL names no page.
    pub fn parse(text: &str) -> Option<Self> {
        Self::of(&Url::parse(Some(text).filter(|text| text.len() <= Self::LIMIT)?).ok()?)
    }

    fn of(url: &Url) -> Option<Self> {
        let host = url.host_str().filter(|_| matches!(url.scheme(), "http" | "https"))?;
        let segments = url.path().split('/').filter(|segment| !segment.is_empty());
        let query = query_pairs(url.query().unwrap_or_default());
        Some(Self {
            host: host.trim_end_matches('.').to_owned(),
            port: url.port().filter(|port| !matches!(port, 80 | 443)),
            segments: segments.map(|segment| percent_decode_str(segment).collect()).collect(),
            query: query.map(|(name, value)| (name.into(), value.into())).collect(),
        })
    }

    /// Every [host](ReferrerPattern::host) that a matching pattern could have.
    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.host.as_str()).chain(self.parent_domains())
    }

    fn parent_domains(&self) -> impl Iterator<Item = &str> {
        self.host.match_indices('.').map(|(dot, _)| &self.host[dot + 1..])
    }

    fn is_origin(&self) -> bool {
        self.segments.is_empty() && self.query.is_empty()
    }

    /// Whether `parameter` is present with no unregistered value beside it. Otherwise a member of
    /// one school on a shared portal could add another school's parameter to their own page.
    fn has_only(&self, parameter: &(String, String), registered: &[(String, String)]) -> bool {
        let mut same_name = self.query.iter().filter(|(name, _)| *name == parameter.0);
        self.query.contains(parameter) && same_name.all(|given| registered.contains(given))
    }
}
