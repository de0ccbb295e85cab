//! Ranges of IPv4 or IPv6 addresses.

pub(crate) mod client;
mod expression;
pub(crate) mod label;
pub(crate) mod notation;
mod octets;
pub(crate) mod proxy;
pub(crate) mod set;

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use ipnet::IpNet;

use crate::Invalid;
use crate::record::field::stored_as_displayed;

/// Every address from a first to a last, of one family. It is never the whole internet.
///
/// It displays, and parses from, one address, a CIDR block or `first-last`. For what people type,
/// see [`read_ranges`](crate::read_ranges).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IpRange {
    family: Family,
    first: u128,
    last: u128,
}

impl IpRange {
    /// The range from `first` to `last`. IPv4-mapped IPv6 addresses are taken as IPv4.
    pub fn new(first: IpAddr, last: IpAddr) -> Result<Self, Invalid> {
        let ((family, first), (last_family, last)) = (Family::split(first), Family::split(last));
        if family != last_family {
            Err(Invalid::new("it mixes IPv4 and IPv6"))
        } else if first > last {
            Err(Invalid::new("it is reversed; put the lower address first"))
        } else if first == 0 && last == family.highest() {
            Err(Invalid::new("it covers everyone on the internet"))
        } else {
            Ok(Self { family, first, last })
        }
    }

    /// A part of some ranges. Unlike one that a person gives, it may cover everyone.
    pub(crate) fn of_run(family: Family, (first, last): set::Run) -> Self {
        Self { family, first, last }
    }

    pub(crate) fn of_network(network: IpNet) -> Result<Self, Invalid> {
        Self::new(network.network(), network.broadcast())
    }

    /// IPv4 or IPv6.
    pub fn family(self) -> Family {
        self.family
    }

    /// The lowest address.
    pub fn first(self) -> IpAddr {
        self.family.address(self.first)
    }

    /// The highest address.
    pub fn last(self) -> IpAddr {
        self.family.address(self.last)
    }

    /// The lowest and highest addresses as numbers.
    pub fn bounds(self) -> (u128, u128) {
        (self.first, self.last)
    }

    /// One less than the number of addresses, so that every range's fits.
    pub fn width(self) -> u128 {
        self.last - self.first
    }

    /// Whether `address` lies in the range.
    pub fn contains(self, address: IpAddr) -> bool {
        let (family, number) = Family::split(address);
        family == self.family && (self.first..=self.last).contains(&number)
    }

    /// Whether all of `other` lies in the range.
    pub fn covers(self, other: Self) -> bool {
        self.intersection(other) == Some(other)
    }

    /// The addresses that lie in both ranges, if any do.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (first, last) = (self.first.max(other.first), self.last.min(other.last));
        (self.family == other.family && first <= last).then_some(Self { first, last, ..self })
    }

    /// What is legal about the range but probably not meant.
    pub fn caution(self) -> Option<Caution> {
        let private = |address| match address {
            IpAddr::V4(v4) => v4.is_private() || v4.is_loopback() || v4.is_link_local(),
            IpAddr::V6(v6) => {
                v6.is_unique_local() || v6.is_loopback() || v6.is_unicast_link_local()
            }
        };
        // Wider than an IPv4 /12 or an IPv6 /29: more than any one institution is allotted.
        let widest_usual_bits = match self.family {
            Family::V4 => 20,
            Family::V6 => 99,
        };
        if private(self.first()) && private(self.last()) {
            Some(Caution::Private)
        } else {
            (self.width() >> widest_usual_bits > 0).then_some(Caution::VeryWide)
        }
    }

    /// The prefix length, if the range is exactly one CIDR block.
    fn prefix_length(self) -> Option<u32> {
        let width = self.width();
        let is_block = width & width.wrapping_add(1) == 0 && self.first & width == 0;
        is_block.then(|| self.family.bits() - width.count_ones())
    }
}

impl FromStr for IpRange {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let refuse = || Invalid::not(text, "an address range", "use CIDR or first-last");
        let range = if text.contains('/') {
            let network: IpNet = text.parse().map_err(|_| refuse())?;
            if network.addr() != network.network() {
                return Err(refuse());
            }
            Self::of_network(network)
        } else {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Self::new(first.parse().map_err(|_| refuse())?, last.parse().map_err(|_| refuse())?)
        };
        range.map_err(|why| Invalid::not(text, "an address range", why))
    }
}

impl fmt::Display for IpRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.prefix_length() {
            _ if self.first == self.last => self.first().fmt(f),
            Some(length) => write!(f, "{}/{length}", self.first()),
            None => write!(f, "{}-{}", self.first(), self.last()),
        }
    }
}

/// IPv4 or IPv6.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Family {
    /// IPv4, including IPv4-mapped IPv6.
    V4,
    /// IPv6.
    V6,
}

impl Family {
    /// The family of `address`, and the address as a number.
    #[inline]
    pub fn split(address: IpAddr) -> (Self, u128) {
        // Unlike `to_canonical`, this stays in registers, which matters to a decision's speed.
        match address {
            IpAddr::V4(v4) => (Self::V4, v4.to_bits().into()),
            IpAddr::V6(v6) if v6.to_bits() >> 32 == 0xFFFF => {
                (Self::V4, (v6.to_bits() as u32).into())
            }
            IpAddr::V6(v6) => (Self::V6, v6.to_bits()),
        }
    }

    /// The address of this family with the low bits of `number`.
    pub fn address(self, number: u128) -> IpAddr {
        match self {
            Self::V4 => Ipv4Addr::from_bits(number as u32).into(),
            Self::V6 => Ipv6Addr::from_bits(number).into(),
        }
    }

    /// The highest address, as a number.
    pub fn highest(self) -> u128 {
        u128::MAX >> (128 - self.bits())
    }

    fn bits(self) -> u32 {
        match self {
            Self::V4 => 32,
            Self::V6 => 128,
        }
    }
}

/// Something legal about a range that is probably not meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    /// It was written as a block whose address is not the block's first.
    HostBits,
    /// It was written as one address, with a label such as `Class C`.
    Class,
    /// It follows a dash, and is not in a list that has dashes for bullets.
    Dash,
    /// It is one address that ends in `.0`, as the first of a network does.
    NetworkAddress,
    /// It lies in private address space.
    Private,
    /// It is wider than any one institution.
    VeryWide,
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::HostBits => "host bits are set",
            Self::Class => "its label names a class, so it is the whole network",
            Self::Dash => "the dash before it is taken for a bullet, and not for a minus",
            Self::NetworkAddress => "it is one address; for a network, add its length, such as /24",
            Self::Private => "private addresses are not seen from the internet",
            Self::VeryWide => "the range is very wide",
        })
    }
}

stored_as_displayed!(IpRange);
