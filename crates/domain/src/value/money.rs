//! Exact amounts of money, held in a currency's minor unit.

use std::fmt;
use std::str::FromStr;

use crate::libraries;
use crate::record::field::stored_as_displayed;
use crate::{Field, Invalid, Reader, Values};

/// An ISO 4217 currency.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Currency(libraries::Currency);

impl Currency {
    /// How many decimal places its minor unit takes: 2 for the dollar, 0 for the yen.
    pub fn decimals(self) -> u32 {
        self.0.exponent().map_or(0, u32::from)
    }

    /// Its code.
    pub fn code(self) -> &'static str {
        self.0.code()
    }

    /// So many of its minor units as a bare amount, such as `-4200.00`.
    pub fn amount(self, minor: i128) -> String {
        let decimals = self.decimals() as usize;
        let mut text = format!("{minor:0width$}", width = decimals + 1 + usize::from(minor < 0));
        if decimals > 0 {
            text.insert(text.len() - decimals, '.');
        }
        text
    }
}

impl FromStr for Currency {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        libraries::Currency::from_code(&text.trim().to_ascii_uppercase())
            .map(Self)
            .ok_or_else(|| Invalid::not(text, "a currency", "use an ISO 4217 code such as USD"))
    }
}

impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.code())
    }
}

/// A price or a refund: never negative, and never finer than its currency's minor unit.
///
/// It displays as the bare amount, such as `4200.00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Money {
    minor: i64,
    currency: Currency,
}

impl Money {
    /// Leaves room to add up thousands of the largest amounts in 64 bits.
    pub(crate) const MINOR_LIMIT: i64 = 1_000_000_000_000_000;

    /// So many cents, yen or fils.
    pub fn from_minor(minor: i64, currency: Currency) -> Result<Self, Invalid> {
        if (0..Self::MINOR_LIMIT).contains(&minor) {
            Ok(Self { minor, currency })
        } else {
            Err(Invalid::new("an amount must be positive or zero, with at most 15 digits"))
        }
    }

    /// Reads an amount such as `4200.00`.
    pub fn parse(text: &str, currency: Currency) -> Result<Self, Invalid> {
        let text = text.trim();
        let refuse = |why: &dyn fmt::Display| Invalid::not(text, "an amount", why);
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        if whole.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit()) {
            return Err(refuse(&"write digits and a decimal point only, such as 4200.00"));
        }
        let decimals = currency.decimals() as usize;
        // Three places may be a thousands group: 36.500 must not become 36.50.
        let spare_zeros = fraction.len() != 3 && fraction.bytes().skip(decimals).all(|b| b == b'0');
        if fraction.len() > decimals && !spare_zeros {
            return Err(refuse(&format_args!("{currency} has {decimals} decimal places")));
        }
        let minor = format!("{whole}{fraction:0<decimals$.decimals$}").parse().unwrap_or(i64::MAX);
        Self::from_minor(minor, currency).map_err(|why| refuse(&why))
    }

    /// So many ten-thousandths of it, rounded half up to the minor unit.
    pub fn scaled(self, basis_points: u32) -> Result<Self, Invalid> {
        let minor = (i128::from(self.minor) * i128::from(basis_points) + 5_000) / 10_000;
        Self::from_minor(minor.try_into().unwrap_or(i64::MAX), self.currency)
    }

    /// The amount in minor units.
    pub fn minor(self) -> i64 {
        self.minor
    }

    /// Its currency.
    pub fn currency(self) -> Currency {
        self.currency
    }

    /// As a message says it, such as `4200.00 USD`.
    pub fn with_currency(self) -> String {
        format!("{self} {}", self.currency)
    }

    pub(crate) fn read(
        reader: &mut Reader<'_>,
        amount: &'static Field,
        currency: &'static Field,
    ) -> Option<Self> {
        reader.ensure(reader.has(amount) || !amount.is_required, amount, "it is required");
        Self::check_currency(reader, reader.has(amount), currency);
        let currency = reader.optional(currency, str::parse)?;
        reader.optional(amount, |text| Self::parse(text, currency))
    }

    pub(crate) fn check_currency(
        reader: &mut Reader<'_>,
        has_amount: bool,
        currency: &'static Field,
    ) {
        reader.ensure(!has_amount || reader.has(currency), currency, "an amount needs a currency");
    }

    pub(crate) fn write(&self, values: &mut Values, amount: &Field, currency: &Field) {
        values.put(amount, self);
        values.put(currency, &self.currency);
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.currency.amount(self.minor.into()))
    }
}

stored_as_displayed!(Money { const HOLDS: crate::FieldType = crate::FieldType::Amount; }, Currency);
