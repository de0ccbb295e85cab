//! Term lines as closed months see them. They refer to no record, as they outlive the lines.

use super::closing::check_open;
use crate::agreement::term::AmountFields;
use crate::{
    AgreementId, BearsOn, Charge, Check, Currency, CustomerId, Day, Editing, Field, HasRules, Line,
    LineName, Money, Month, Period, ProductCode, Reader, Record, Rules, Scope, Search, TermName,
    Values,
};

/// A term line as closed months see it, from one month until its next version.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(closed_lines)]
pub struct ClosedLine {
    /// The line.
    #[field(name = "agreement_id", of = AgreementId, key, private)]
    #[field(name = "term", of = TermName, key, private)]
    #[field(name = "product", of = ProductCode, key, private)]
    pub line: LineName,
    /// The first month.
    #[field(key, private)]
    pub month: Month,
    /// Who paid.
    #[field(name = "payer_id", private)]
    pub payer: CustomerId,
    /// Its product's unit.
    #[field(private)]
    pub business_unit: Option<Line>,
    /// Its charge; `None` if it had been removed, or had lost its price.
    #[field(name = "start", of = Option<Day>, private)]
    #[field(name = "end", of = Option<Day>, private)]
    #[field(name = "price", of = Option<Money>, private)]
    #[field(name = "currency", of = Option<Currency>, private)]
    #[field(name = "terminated_on", of = Option<Day>, private)]
    #[field(name = "refund", of = Option<Money>, private)]
    pub charge: Option<Charge>,
}

impl HasRules for ClosedLine {
    const RULES: Rules = Rules {
        noun: "closed line",
        plural: "Closed lines",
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

impl Charge {
    fn read(
        reader: &mut Reader<'_>,
        start: &'static Field,
        end: &'static Field,
        price: &'static Field,
        currency: &'static Field,
        terminated_on: &'static Field,
        refund: &'static Field,
    ) -> Option<Self> {
        AmountFields { price, currency, terminated_on, refund }.check(reader);
        let terminated_on = reader.optional(terminated_on, str::parse);
        let currency = reader.optional(currency, str::parse)?;
        let mut amount = |field| reader.optional(field, |text| Money::parse(text, currency));
        let (price, refund) = (amount(price), amount(refund));
        Some(Self {
            price: price?,
            period: Period::read(reader, start, end)?,
            terminated_on,
            refund,
        })
    }

    #[expect(clippy::too_many_arguments, reason = "there is one for each field")]
    fn write(
        &self,
        values: &mut Values,
        start: &Field,
        end: &Field,
        price: &Field,
        currency: &Field,
        terminated_on: &Field,
        refund: &Field,
    ) {
        self.period.write(values, start, end);
        values.put(price, &self.price);
        values.put(currency, &self.price.currency());
        self.terminated_on.iter().for_each(|day| values.put(terminated_on, day));
        self.refund.iter().for_each(|amount| values.put(refund, amount));
    }
}
