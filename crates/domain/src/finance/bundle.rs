//! Bundles: one price for several term lines, and how it is allotted to them.
//!
//! The allotment is stored as the lines' own prices, which are all that any report reads. So a list
//! price that changes later moves nothing.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashMap;

use crate::record::rules::fields;
use crate::{
    AgreementId, BearsOn, BundleName, Currency, Editing, HasRules, Invalid, Key, KeyOf, Money,
    Product, Record, Rules, Scope, Search, TermKind, TermLine, quoted,
};

/// How many days a line with no end counts for, beside lines that have one.
const DAYS_WITHOUT_END: i64 = 365;

/// One price for the lines of an agreement that name it. Their prices add up to it.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(bundles)]
pub struct Bundle {
    /// The agreement.
    #[field(name = "agreement_id", key, private, refers = Agreement)]
    pub agreement: AgreementId,
    /// Its name.
    #[field(name = "bundle", key, private)]
    pub name: BundleName,
    /// The one price.
    #[field(name = "price", of = Money, private)]
    #[field(name = "currency", of = Currency, private)]
    pub price: Money,
}

impl HasRules for Bundle {
    const RULES: Rules = Rules {
        noun: "bundle",
        plural: "Bundles",
        listed: fields![bundle, agreement_id, price],
        scope: Scope::Prices,
        editing: Editing::ByAction,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

impl KeyOf<Bundle> for (&AgreementId, &BundleName) {
    fn key_text(&self) -> Cow<'_, str> {
        format!("{}|{}", self.0, self.1).into()
    }
}

/// What a price is allotted in proportion to.
#[derive(Debug, Clone, Copy)]
pub enum Weights<'a> {
    /// The list price of each line's product, among these, times the line's days.
    ListPrices(&'a HashMap<Key, Product>),
    /// The prices that the lines have.
    CurrentPrices,
}

impl Bundle {
    /// Whether `line` is one of its lines.
    pub fn covers(&self, line: &TermLine) -> bool {
        line.agreement == self.agreement && line.bundle.as_ref() == Some(&self.name)
    }

    /// What a message calls it.
    pub fn in_words(&self) -> String {
        format!("the bundle {} of {}", quoted(self.name.as_str()), self.agreement)
    }

    /// Checks that `lines`, which are all of its own, add up to its price.
    pub fn check(&self, lines: &[TermLine]) -> Result<(), Invalid> {
        if lines.is_empty() {
            return Err(Invalid::new("it would have no line"));
        }
        match self.sum_of(lines)? {
            sum if sum == i128::from(self.price.minor()) => Ok(()),
            sum => Err(self.not_made_by(sum)),
        }
    }

    /// Gives the `open` lines what the `fixed` ones leave of its price.
    pub fn allot(
        &self,
        fixed: &[TermLine],
        open: &mut [TermLine],
        weights: Weights<'_>,
    ) -> Result<(), Invalid> {
        let taken = self.sum_of(fixed)?;
        let left = u128::try_from(i128::from(self.price.minor()) - taken);
        let left = left.map_err(|_| self.not_made_by(taken))?;
        let weights = match &*open {
            [] => return self.check(fixed),
            [line, ..] if left == 0 && taken > 0 => {
                return Err(wrong(line, "would get nothing, as the others take the whole price"));
            }
            [_] => vec![1],
            several => weights.of(several)?,
        };
        let parts = apportion(left, &weights)
            .ok_or_else(|| Invalid::new("the prices that it is allotted by are all zero"))?;
        open.iter_mut().zip(parts).try_for_each(|(line, part)| {
            self.give(line, Money::from_minor(part as i64, self.price.currency())?)
        })
    }

    /// Makes `line` one of its own, at `price`.
    pub fn give(&self, line: &mut TermLine, price: Money) -> Result<(), Invalid> {
        let is_covered = |refund: &Money| {
            refund.currency() == price.currency() && refund.minor() <= price.minor()
        };
        if let Some(refund) = line.refund.filter(|it| it.minor() > 0 && !is_covered(it)) {
            let (refund, price) = (refund.with_currency(), price.with_currency());
            return Err(wrong(line, &format!("has a refund of {refund}, so cannot cost {price}")));
        }
        (line.price, line.currency) = (Some(price), Some(price.currency()));
        line.bundle = Some(self.name.clone());
        Ok(())
    }

    /// The sum of the prices of `lines` in minor units, if each can be one of its own.
    pub fn sum_of(&self, lines: &[TermLine]) -> Result<i128, Invalid> {
        let own = self.price.currency();
        let prices = lines.iter().map(|line| match line.price {
            _ if line.kind != TermKind::Paid => Err(wrong(line, "is not paid for")),
            None => Err(wrong(line, "has no price")),
            Some(price) if price.currency() != own => {
                Err(wrong(line, &format!("is in {}, not {own}", price.currency())))
            }
            Some(price) => Ok(i128::from(price.minor())),
        });
        prices.sum()
    }

    fn not_made_by(&self, sum: i128) -> Invalid {
        let (sum, price) = (self.price.currency().amount(sum), self.price.with_currency());
        Invalid::new(format!("its lines would add up to {sum}, and its price is {price}"))
    }
}

impl Weights<'_> {
    /// The price that weighs `line`, if there is one.
    pub fn price_of(self, line: &TermLine) -> Option<Money> {
        match self {
            Self::ListPrices(products) => products.get(line.product.as_str())?.list_price,
            Self::CurrentPrices => line.price,
        }
    }

    /// Only their proportions count, so any one currency will do.
    fn of(self, lines: &[TermLine]) -> Result<Vec<u128>, Invalid> {
        let mut currency = None;
        let each = lines.iter().map(|line| {
            let days = line.period.end().map(|end| end - line.period.start() + 1);
            let (noun, times) = match self {
                Self::ListPrices(_) => ("list price", days.unwrap_or(DAYS_WITHOUT_END)),
                Self::CurrentPrices => ("price", 1),
            };
            let refuse = |why| wrong(line, &format!("has {why}; give its part by hand"));
            let price = self.price_of(line).ok_or_else(|| refuse(format!("no {noun}")))?;
            let (own, usual) = (price.currency(), *currency.get_or_insert(price.currency()));
            if own != usual {
                return Err(refuse(format!("a {noun} in {own}, beside one in {usual}")));
            }
            Ok(u128::from(price.minor().unsigned_abs()) * u128::from(times.unsigned_abs()))
        });
        each.collect()
    }
}

fn wrong(line: &TermLine, why: &str) -> Invalid {
    Invalid::new(format!("{} in term {} {why}", line.product, line.term))
}

/// Parts of `whole` in proportion to `weights`, unless those are all zero. Each is rounded down, and
/// the units left over go to the largest remainders, the earliest first.
fn apportion(whole: u128, weights: &[u128]) -> Option<Vec<u128>> {
    let total = Some(weights.iter().sum::<u128>()).filter(|&total| total > 0)?;
    // An amount is below 2^50 and a number of days below 2^22, so the products fit.
    let mut parts = Vec::from_iter(weights.iter().map(|weight| whole * weight / total));
    let mut order = Vec::from_iter(0..weights.len());
    order.sort_by_key(|&at| Reverse(whole * weights[at] % total));
    let spare = whole - parts.iter().sum::<u128>();
    order.into_iter().take(spare as usize).for_each(|at| parts[at] += 1);
    Some(parts)
}
