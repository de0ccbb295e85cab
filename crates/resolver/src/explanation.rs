//! A decision with its working: each identity and term weighed, and each method that came close.

mod gathering;
mod text;

use std::time::SystemTime;

use crate::{Decision, Reason};

/// How a decision was reached. It displays as lines of text, for people to read.
///
/// It shows other customers' methods and whether a user name exists, so it is for staff only.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Explanation<'a> {
    /// The same decision that [`Snapshot::decide`](crate::Snapshot::decide) gives.
    pub decision: Decision<'a>,
    /// What the visitor was recognised as, in order of precedence.
    pub identities: Vec<Identity<'a>>,
    /// What came close to matching, and why it did not.
    pub misses: Vec<Miss<'a>>,
}

/// A method that the visit matched, and its owner's terms for the product.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Identity<'a> {
    /// The method.
    pub method: Method<'a>,
    /// The terms, past and future too, by agreement id and then by name.
    pub terms: Vec<Term<'a>>,
}

/// A way of recognising visitors, and its owner.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Method<'a> {
    /// The id of the site that owns it.
    pub customer: Option<&'a str>,
    /// The name of that site.
    pub customer_name: Option<&'a str>,
    /// The location that it belongs to.
    pub location: Option<&'a str>,
    /// The id of the agreement that owns it, if no site does.
    pub agreement: Option<&'a str>,
    /// Its kind, as an import file names it, such as `ip`.
    pub kind: &'a str,
    /// Its range, URL or user name.
    pub value: String,
    /// The proxy network that it is restricted to.
    pub proxy_network: Option<&'a str>,
}

/// One term that gives, gave or will give the product.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Term<'a> {
    /// The agreement's id.
    pub agreement: &'a str,
    /// The term's name.
    pub name: &'a str,
    /// The first instant of access.
    pub from: SystemTime,
    /// The first instant without access, after any grace; `None` if the term has no end.
    pub until: Option<SystemTime>,
    /// What this term alone would decide.
    pub standing: Reason,
    /// Whether the agreement is suspended.
    pub agreement_suspended: bool,
    /// Whether the site is suspended.
    pub customer_suspended: bool,
    /// The code of what it sells: the product, or one of its packages.
    pub product: &'a str,
    /// Whether this is what the term leaves for good, from the day after its last.
    pub is_perpetual: bool,
}

/// Something that came close to matching.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Miss<'a> {
    /// Why it gave no identity.
    pub finding: Finding,
    /// The method; `None` for [`Finding::UnknownUser`].
    pub method: Option<Method<'a>>,
    /// The exclusion that cut the address, for [`Finding::Excluded`].
    pub exclusion: Option<Method<'a>>,
}

/// Why a method gave no identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Finding {
    /// The range holds the address, but its owner excludes it.
    Excluded,
    /// It matches, but the address lies outside its proxy network.
    OutsideProxyNetwork,
    /// The browser sent only the origin, and a page is registered.
    ReferrerTruncated,
    /// No method has the user name.
    UnknownUser,
    /// The password is wrong.
    WrongPassword,
    /// The user name is that of a cookie password, which is no sign-in.
    NotASignIn,
}
