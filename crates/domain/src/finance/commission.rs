//! What commissions are worked out from: territories, rates, and shares that are allotted by hand.

use crate::record::rules::fields;
use crate::{
    Agreement, AgreementId, BearsOn, Customer, Day, Editing, HasRules, Line, LineName, Note,
    Percent, Product, ProductCode, Record, Rules, Scope, Search, TermLine, TermName,
};

impl TermLine {
    /// The rep or territory of the most specific record that has one.
    pub fn assigned_to<'a>(
        &'a self,
        agreement: &'a Agreement,
        payer: &'a Customer,
        product: &'a Product,
    ) -> Option<&'a Line> {
        [&self.sales_rep, &agreement.sales_rep, &payer.sales_rep, &product.sales_rep]
            .into_iter()
            .find_map(Option::as_ref)
    }
}

/// Who holds a territory from one day on. Any `sales_rep` may name a territory.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(territories)]
pub struct Territory {
    /// The first day.
    #[field(key, private)]
    pub start: Day,
    /// Its name.
    #[field(name = "territory", key, private)]
    #[hint = "Enter this name wherever a sales rep is asked for."]
    pub name: Line,
    /// Who holds it, unless it is vacant.
    #[field(private)]
    #[hint = "Who holds it from that day on. Blank if it is vacant."]
    pub sales_rep: Option<Line>,
}

impl HasRules for Territory {
    const RULES: Rules = Rules {
        noun: "territory",
        plural: "Territories",
        listed: fields![territory, start, sales_rep],
        scope: Scope::Finance,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

/// What a business unit pays on sales from one day on.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(commission_rates)]
pub struct CommissionRate {
    /// The first day.
    #[field(key, private)]
    #[hint = "It applies to lines that start on this day or later."]
    pub start: Day,
    /// The unit; `None` for any that has no rate of its own.
    #[field(key, private)]
    #[hint = "Blank for any unit without a rate of its own."]
    pub business_unit: Option<Line>,
    /// On new business.
    #[field(name = "new_rate", private)]
    #[hint = "Such as 7.5%."]
    pub new: Percent,
    /// On renewals.
    #[field(name = "renewal_rate", private)]
    #[hint = "Such as 7.5%."]
    pub renewed: Percent,
}

impl HasRules for CommissionRate {
    const RULES: Rules = Rules {
        noun: "commission rate",
        plural: "Commission rates",
        listed: fields![start, business_unit, new_rate, renewal_rate],
        scope: Scope::Finance,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

/// One share of a term line, which finance has given to a rep.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(allotments)]
pub struct Allotment {
    /// The line.
    #[field(name = "agreement_id", of = AgreementId, key, private, refers = Agreement)]
    #[field(name = "term", of = TermName, key, private)]
    #[field(
        name = "product", of = ProductCode, key, private, refers = Product,
        refers = TermLine(agreement_id, term, product)
    )]
    pub line: LineName,
    /// Tells it from the line's other shares.
    #[field(key, private, range = 1..=Self::LIMIT)]
    pub number: u16,
    /// How much of the line.
    #[field(private)]
    pub share: Percent,
    /// The rep or territory.
    #[field(private)]
    pub sales_rep: Line,
    /// Whose rate applies, if not that of the line's own unit.
    #[field(private)]
    pub business_unit: Option<Line>,
    /// Why.
    #[field(descriptive, private)]
    pub note: Note,
}

impl HasRules for Allotment {
    const RULES: Rules = Rules {
        noun: "allotment",
        plural: "Allotments",
        listed: fields![term, agreement_id, product, share, sales_rep, business_unit, note],
        scope: Scope::Finance,
        editing: Editing::ByAction,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

impl Allotment {
    /// The most shares of one line.
    pub const LIMIT: u16 = 100;
}
