//! The entries of the commissions report. They refer to no record, as they outlive their lines.

use std::ops::RangeInclusive;

use super::closing::check_open;
use crate::{
    AgreementId, BearsOn, Check, Currency, CustomerId, Editing, Field, HasRules, Line, LineName,
    Money, Month, Percent, ProductCode, Reader, Record, Rules, Scope, Search, TermName, Values,
    choice,
};

const AMOUNTS: RangeInclusive<i64> = -Money::MINOR_LIMIT..=Money::MINOR_LIMIT;

/// One entry of the commissions report. Those of closed months are stored.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(closed_commissions)]
pub struct CommissionEntry {
    /// The line.
    #[field(name = "agreement_id", of = AgreementId, key, private)]
    #[field(name = "term", of = TermName, key, private)]
    #[field(name = "product", of = ProductCode, key, private)]
    pub line: LineName,
    /// The month.
    #[field(key, private)]
    pub month: Month,
    /// Tells it from the line's other entries in the month.
    #[field(key, private, range = 1..=u16::MAX)]
    pub number: u16,
    /// Who paid.
    #[field(name = "payer_id", private)]
    pub payer: CustomerId,
    /// Whose it is.
    #[field(name = "basis", of = Basis, private)]
    #[field(name = "sales_rep", of = Option<Line>, private)]
    #[field(name = "territory", of = Option<Line>, private)]
    #[field(name = "business_unit", of = Option<Line>, private)]
    #[field(name = "rate", of = Option<Percent>, private)]
    pub credit: Credit,
    /// Whether it is for a refund, rather than a sale.
    #[field(name = "refund", private)]
    pub is_refund: bool,
    /// Whether it corrects a month that was closed.
    #[field(name = "adjustment", private)]
    pub is_adjustment: bool,
    /// The currency.
    #[field(private, nullable)]
    pub currency: Currency,
    /// In minor units; negative for a refund or a reversal.
    #[field(name = "amount_minor", private, range = AMOUNTS)]
    pub amount: i64,
    /// What is earned on it, likewise.
    #[field(name = "commission_minor", private, range = AMOUNTS)]
    pub commission: i64,
    /// Whether it comes from shares that finance gave, rather than from the line's own rep.
    #[field(name = "allotted", private)]
    pub is_allotted: bool,
}

impl HasRules for CommissionEntry {
    const RULES: Rules = Rules {
        noun: "closed commission",
        plural: "Closed commissions",
        listed: &[],
        scope: Scope::Finance,
        editing: Editing::ByClosing,
        search: Search::ByKey,
        checks: &[Check::Others(|stored, changes| {
            check_open(stored, changes, Self::FIELD.month.field())
        })],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

/// To whom, and at what rate, an amount is credited.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Credit {
    /// Its footing.
    pub basis: Basis,
    /// The rep, if one is known.
    pub sales_rep: Option<Line>,
    /// The territory through which the rep has it.
    pub territory: Option<Line>,
    /// The unit whose rate applies.
    pub business_unit: Option<Line>,
    /// The rate, if it is settled.
    pub rate: Option<Percent>,
}

impl Credit {
    /// Whom it is with, whatever its footing and rate: its rep, territory and unit.
    pub fn holder(&self) -> [Option<&Line>; 3] {
        [&self.sales_rep, &self.territory, &self.business_unit].map(Option::as_ref)
    }

    fn read(
        reader: &mut Reader<'_>,
        basis: &'static Field,
        sales_rep: &'static Field,
        territory: &'static Field,
        business_unit: &'static Field,
        rate: &'static Field,
    ) -> Option<Self> {
        Some(Self {
            sales_rep: reader.optional(sales_rep, str::parse),
            territory: reader.optional(territory, str::parse),
            business_unit: reader.optional(business_unit, str::parse),
            rate: reader.optional(rate, str::parse),
            basis: reader.required(basis, str::parse)?,
        })
    }

    fn write(
        &self,
        values: &mut Values,
        basis: &Field,
        sales_rep: &Field,
        territory: &Field,
        business_unit: &Field,
        rate: &Field,
    ) {
        values.put(basis, &self.basis);
        self.sales_rep.iter().for_each(|name| values.put(sales_rep, name));
        self.territory.iter().for_each(|name| values.put(territory, name));
        self.business_unit.iter().for_each(|name| values.put(business_unit, name));
        self.rate.iter().for_each(|percent| values.put(rate, percent));
    }
}

choice! {
    /// On what footing an amount is credited, or why it waits for review.
    Basis: "a basis" {
        /// New business.
        New = "new",
        /// A renewal.
        Renewed = "renewed",
        /// No rep is assigned, or the territory is vacant.
        NoRep = "no_rep",
        /// Its recipients belong to different business units.
        MixedUnits = "mixed_units",
        /// Its price also covers sites that were split off.
        Unallotted = "unallotted",
        /// No rate is in force.
        NoRate = "no_rate",
        /// It is paid, but has no price.
        NoPrice = "no_price",
        /// Its allotted shares do not add up to the whole.
        BadShares = "bad_shares",
    }
}

impl Basis {
    /// Whether the amount is credited to a rep.
    pub fn is_settled(self) -> bool {
        matches!(self, Self::New | Self::Renewed)
    }

    /// As a page says it.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::New => "New",
            Self::Renewed => "Renewed",
            Self::NoRep => "No rep",
            Self::MixedUnits => "Several units",
            Self::Unallotted => "Unallotted price",
            Self::NoRate => "No rate",
            Self::NoPrice => "No price",
            Self::BadShares => "Shares not 100%",
        }
    }
}
