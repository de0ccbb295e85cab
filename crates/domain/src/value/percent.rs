//! Rates and shares.

use std::fmt;
use std::str::FromStr;

use crate::Invalid;
use crate::record::field::stored_as_displayed;

/// From 0% to 100%, with up to two decimals. It is written with its sign, as `7.5%`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Percent(u16);

impl Percent {
    /// All of it.
    pub const WHOLE: Self = Self(10_000);

    /// Reads any percentage, with or without its sign, as hundredths of one per cent.
    pub fn points_in(text: &str) -> Option<i32> {
        let text = text.trim().trim_end_matches(['%', ' ']);
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
        let is_plain =
            text.ends_with(|c: char| c.is_ascii_digit()) && !fraction.contains(['+', '-']);
        format!("{whole}{fraction:0<2}").parse().ok().filter(|_| is_plain && fraction.len() <= 2)
    }

    /// In hundredths of one per cent.
    pub fn points(self) -> u32 {
        self.0.into()
    }

    /// Without its sign.
    pub fn number(self) -> String {
        let text = format!("{}.{:02}", self.0 / 100, self.0 % 100);
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

impl FromStr for Percent {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let why = match Self::points_in(text).map(u16::try_from) {
            // A spreadsheet that shows 10% holds 0.1.
            Some(Ok(1..100)) if !text.contains('%') => {
                "below 1 it may be a spreadsheet's fraction, so write it as text with its % sign"
            }
            Some(Ok(points @ ..=10_000)) => return Ok(Self(points)),
            _ => "write it from 0% to 100%, with at most two decimals",
        };
        Err(Invalid::not(text, "a percentage", why))
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.number())
    }
}

stored_as_displayed!(Percent { const IS_PERCENTAGE: bool = true; });
