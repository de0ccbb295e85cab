//! The rows of a snapshot's tables, exactly as they lie in the file.
//!
//! A row names a row of another table by its position there.

use std::fmt::Debug;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use sitepass_domain::{AccessWindow, Family, Standing};

/// In place of a position: no row.
pub const NONE: u32 = u32::MAX;

/// An address of one family, as a number.
pub trait Address: Pod + Ord + Debug + Default + Into<u128> + TryFrom<u128> {
    /// The family.
    const FAMILY: Family;
}

impl Address for u32 {
    const FAMILY: Family = Family::V4;
}

impl Address for u128 {
    const FAMILY: Family = Family::V6;
}

/// A run of rows, or of bytes of the text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Span {
    /// The position of the first.
    pub start: u32,
    /// The position after the last.
    pub end: u32,
}

impl Span {
    /// Its positions.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A product. They are sorted by code.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ProductRow {
    /// Its code.
    pub code: Span,
    /// Its name.
    pub name: Span,
    /// Its URL prefixes, joined by `|`.
    pub url_prefixes: Span,
    /// Its URL rules, the most exact first: on each line, their fields joined by `|`.
    pub url_rules: Span,
}

/// A location, a site or an agreement that visitors can be recognised as.
///
/// Their order settles ties between identities: sites by id, each after its locations, and then
/// agreements by id.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct OwnerRow {
    /// The customer's or the agreement's id.
    pub id: Span,
    /// The location's name; empty for any other owner.
    pub location: Span,
    /// The customer's name; empty for an agreement.
    pub name: Span,
    /// The owner that is the whole site; [`NONE`] for an agreement.
    pub site: u32,
    /// Its [`Holdings`].
    pub holdings: u32,
    /// Where the terms of those holdings start in `held_terms`.
    pub terms: u32,
}

/// A term of an agreement. They are sorted by agreement id and then by name.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TermRow {
    /// The agreement's id.
    pub agreement: Span,
    /// The term's name.
    pub term: Span,
    /// The time zone in which its days are counted.
    pub time_zone: Span,
}

/// What an owner holds: each product of each term that it receives, by product and then by term.
///
/// The products and their windows are two columns, stored apart and once for all who have the same.
/// Sites buy few different bundles on few different dates, so both stay in the processor's cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Holdings {
    /// A run of `held_products`.
    pub products: Span,
    /// Where a run of the same length starts in `held_windows`.
    pub windows: u32,
}

/// When, and on what conditions, a holding gives access. Each different one is stored once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Window {
    /// The first second of access, since the Unix epoch.
    pub from: i64,
    /// The first second without access; `i64::MAX` if there is none.
    pub until: i64,
    /// The most simultaneous users; 0 for no limit.
    pub seats: u32,
    /// A sum of the constants of this type and of [`Window::grace`].
    pub flags: u32,
}

impl Window {
    /// The agreement is suspended.
    pub const AGREEMENT_SUSPENDED: u32 = 1;
    /// The customer that holds it is suspended.
    pub const CUSTOMER_SUSPENDED: u32 = 2;
    /// It ends by termination.
    pub const TERMINATED: u32 = 4;
    /// Off-site use was sold.
    pub const REMOTE: u32 = 8;
    /// It is what a line leaves for good, after its last day.
    pub const KEPT: u32 = 16;
    /// The bits above the lowest byte count its minutes of grace. A reader may ignore them.
    const GRACE_SHIFT: u32 = 8;

    /// The part of `flags` which says that its last `seconds` are grace. It holds up to 31 years.
    pub fn grace(seconds: i64) -> u32 {
        ((seconds / 60).clamp(0, (u32::MAX >> Self::GRACE_SHIFT).into()) as u32)
            << Self::GRACE_SHIFT
    }

    /// The first second after its own period: that of its grace or, without any, `until`.
    pub fn grace_from(&self) -> i64 {
        self.until.saturating_sub(60 * i64::from(self.flags >> Self::GRACE_SHIFT))
    }

    /// Whether it is what a line leaves for good.
    pub fn is_kept(&self) -> bool {
        self.flags & Self::KEPT != 0
    }

    #[inline]
    fn is_suspended(&self) -> bool {
        self.flags & (Self::AGREEMENT_SUSPENDED | Self::CUSTOMER_SUSPENDED) != 0
    }

    /// Whether it gives access at the second `at`.
    #[inline]
    pub fn grants(&self, at: i64) -> bool {
        AccessWindow { from: self.from, until: self.until }.contains(at) & !self.is_suspended()
    }

    /// The same, for a visitor who may be off site.
    #[inline]
    pub fn admits(&self, is_off_site: bool, at: i64) -> bool {
        self.grants(at) && (!is_off_site || self.flags & Self::REMOTE != 0)
    }

    /// Whether it is in force at the second `at`, and if not, why.
    #[inline]
    pub fn standing(&self, at: i64) -> Standing {
        let window = AccessWindow { from: self.from, until: self.until };
        window.standing(at, self.flags & Self::TERMINATED != 0, self.is_suspended())
    }
}

/// One identity in a list of those that an address gives. A list is in order of precedence.
///
/// The table starts with each owner alone, so a list of one has the position of its owner.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Match {
    /// The owner.
    pub owner: u32,
    /// How many more rows the list has.
    pub remaining: u32,
}

/// The addresses from `start` to the next interval's. The first starts at 0.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Interval<A> {
    /// The lowest address.
    pub start: A,
    /// The first [`Match`] of their list, or [`NONE`].
    pub list: u32,
}

/// A range as it was registered, or a range of a proxy network.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct RangeRow<A> {
    /// The lowest address.
    pub first: A,
    /// The highest address.
    pub last: A,
    /// Its owner; [`NONE`] for a range of a proxy network.
    pub owner: u32,
    /// The proxy network that it is restricted to or part of, or [`NONE`].
    pub network: u32,
}

/// A method other than an address range. They are sorted by kind, value and owner.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct MethodRow {
    /// Its kind, as an import file names it.
    pub kind: Span,
    /// Its value.
    pub value: Span,
    /// Its password's hash or its list of cards, or empty.
    pub secret: Span,
    /// Its owner.
    pub owner: u32,
    /// The proxy network that it is restricted to, or [`NONE`].
    pub network: u32,
}

/// A preference. They are sorted by owner, product and key.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PreferenceRow {
    /// The site or location; [`NONE`] for the product's default.
    pub owner: u32,
    /// The product.
    pub product: u32,
    /// Its key.
    pub key: Span,
    /// Its value.
    pub value: Span,
}

/// A federation or a provider. They are sorted by kind and id.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ProviderRow {
    /// Its kind, as its import file is named.
    pub kind: Span,
    /// Each of its fields that is not blank, as the name, `=`, the text and a NUL.
    pub fields: Span,
}

/// An owner whose off-site access has been revoked. They are sorted by owner.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Revocation {
    /// The last second in which a remote account or a roaming browser was given it in vain.
    pub through: i64,
    /// The owner.
    pub owner: u32,
}
