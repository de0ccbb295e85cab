//! The network's group ids: bits that say what a reader is to their home.

use std::fmt;
use std::ops::{BitAnd, BitOr};
use std::str::FromStr;

use crate::Invalid;
use crate::record::field::stored_as_displayed;

const NAMES: [(&str, u32); 10] = [
    ("group_account", 1),
    ("registered", 2),
    ("print", 4),
    ("digital", 8),
    ("data", 16),
    ("complimentary", 1_024),
    ("controlled", 2_048),
    ("paid", 4_096),
    ("trial", 8_192),
    ("site", 16_384),
];
/// Every bit that has no name.
const OTHERS: u32 = !0b111_1100_0001_1111;

/// Some of the groups. It is written as names or numbers between commas.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Groups(pub u32);

impl Groups {
    /// Known only as one of many, such as by a site's address.
    pub const GROUP_ACCOUNT: Self = Self(1);
    /// With an account of their own.
    pub const REGISTERED: Self = Self(2);
    /// Covered by a site's subscription.
    pub const SITE: Self = Self(16_384);

    /// Whether it has every one of `others`.
    pub fn contains(self, others: Self) -> bool {
        self & others == others
    }

    /// Whether it is that of a site's visitor with no account, who shares an id with the others.
    pub fn is_shared(self) -> bool {
        self.contains(Self::GROUP_ACCOUNT) && !self.contains(Self::REGISTERED)
    }
}

impl BitOr for Groups {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Groups {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl FromStr for Groups {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let more = [("anonymous", 0), ("web", 8), ("others", OTHERS), ("all", u32::MAX)];
        let each = text.split([',', '|', '+']).map(|word| {
            let name = word.trim().to_lowercase().replace(' ', "_");
            let bits = NAMES
                .iter()
                .chain(&more)
                .find(|it| it.0 == name)
                .map(|it| it.1)
                .or(name.parse().ok());
            let why = || {
                format!(
                    "use a number, anonymous, web, others, all, or one of {}",
                    NAMES.map(|it| it.0).join(", ")
                )
            };
            bits.map(Self).ok_or_else(|| Invalid::not(word, "a network group", why()))
        });
        each.reduce(|all, one| Ok(all? | one?)).unwrap_or(Ok(Self(0)))
    }
}

impl fmt::Display for Groups {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = NAMES.iter().filter(|it| self.0 & it.1 != 0).map(|it| it.0.to_owned());
        let rest = match self.0 & OTHERS {
            0 => None,
            OTHERS => Some("others".into()),
            some => Some(some.to_string()),
        };
        match self.0 {
            0 => f.write_str("anonymous"),
            u32::MAX => f.write_str("all"),
            _ => f.write_str(&Vec::from_iter(named.chain(rest)).join(",")),
        }
    }
}

stored_as_displayed!(Groups);
