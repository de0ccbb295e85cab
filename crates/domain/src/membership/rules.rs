//! What two partners agree on, and what a `membership` method offers. Each is a line of `NAME=VALUE`.

use std::fmt;
use std::str::FromStr;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::record::field::stored_as_displayed;
use crate::value::text::{Shape, checked};
use crate::{Invalid, Money, Percent, ProductCode, ProviderId};

/// What is percent-encoded in a product's code.
const ENCODED: &AsciiSet = &CONTROLS.add(b' ').add(b'%');

/// The value of each of `names` in `text`.
fn parts<'a, const N: usize>(
    text: &'a str,
    what: &str,
    names: [&str; N],
) -> Result<[Option<&'a str>; N], Invalid> {
    let mut found = [None; N];
    for word in text.split_whitespace() {
        let (name, value) = word.split_once('=').unwrap_or_default();
        let at = names
            .iter()
            .position(|it| it.eq_ignore_ascii_case(name))
            .filter(|&at| found[at].is_none());
        let why = || {
            format!("write each of {} at most once, as NAME=VALUE without spaces", names.join(", "))
        };
        found[at.ok_or_else(|| Invalid::not(word, what, why()))?] = Some(value);
    }
    Ok(found)
}

fn product(value: Option<&str>) -> Result<ProductCode, Invalid> {
    percent_decode_str(value.ok_or(Invalid::new("it needs product= and a product's code"))?)
        .decode_utf8_lossy()
        .parse()
}

fn written(product: &ProductCode) -> impl fmt::Display {
    utf8_percent_encode(product.as_str(), ENCODED)
}

/// The most that members get off a product: `product=atlas discount=50%`, and perhaps `tier=gold`.
#[derive(Debug, Clone, PartialEq)]
pub struct BenefitRule {
    product: ProductCode,
    tier: Option<ProviderId>,
    discount: Percent,
}

impl BenefitRule {
    /// `rules` in their one order, so that two lists can be compared.
    pub fn in_order(mut rules: Vec<Self>) -> Vec<Self> {
        rules.sort_by_cached_key(ToString::to_string);
        rules.dedup();
        rules
    }

    /// The tier that can have `offer` by this rule, if any can; `Some(None)` for every tier.
    pub(crate) fn tier_for(&self, offer: &Offer) -> Option<Option<&ProviderId>> {
        let can_have = offer.price_with(self.discount.points()).is_some();
        (self.product == offer.product && can_have).then_some(self.tier.as_ref())
    }

    /// As much of `discount` as `rules` allow a member of `tier` on `product`, if they allow any.
    pub fn allowed(
        rules: &[Self],
        product: &str,
        tier: &str,
        discount: Percent,
    ) -> Option<Percent> {
        let own = rules.iter().filter(|it| {
            it.product.as_str() == product
                && it.tier.as_ref().is_none_or(|it| it.as_str().eq_ignore_ascii_case(tier))
        });
        let most = own.map(|it| it.discount).max_by_key(|it| it.points())?;
        Some(if most.points() < discount.points() { most } else { discount })
    }
}

impl FromStr for BenefitRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = checked(text, "a rule", Shape::Line, 1_000)?;
        let [code, tier, discount] =
            parts(&text, "part of a rule", ["product", "tier", "discount"])?;
        Ok(Self {
            product: product(code)?,
            tier: tier.map(|it| it.to_lowercase().parse()).transpose()?,
            discount: discount.ok_or(Invalid::new("it needs discount=, such as 50%"))?.parse()?,
        })
    }
}

impl fmt::Display for BenefitRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "product={}", written(&self.product))?;
        self.tier.iter().try_for_each(|tier| write!(f, " tier={tier}"))?;
        write!(f, " discount={}", self.discount)
    }
}

/// A timed pass for an organisation's members: its id, `product=`, and then any of `hours=`, `price=`
/// and `currency=`.
#[derive(Debug, Clone, PartialEq)]
pub struct Offer {
    /// The organisation.
    pub organisation: ProviderId,
    /// The product on whose denial page it is offered.
    pub product: ProductCode,
    /// How long it lasts.
    pub hours: u16,
    /// Its price before any discount. Without one, only those who get the product free can have it.
    pub price: Option<Money>,
}

impl Offer {
    /// Who is offered what, as its text starts.
    pub(crate) fn subject(&self) -> String {
        format!("{} product={}", self.organisation, written(&self.product))
    }

    /// The offer with these parts, of which the last three may be blank.
    pub fn new(
        organisation: ProviderId,
        product: ProductCode,
        hours: &str,
        price: &str,
        currency: &str,
    ) -> Result<Self, Invalid> {
        let count = if hours.is_empty() {
            Some(24)
        } else {
            hours.parse().ok().filter(|it| (1..=8_784).contains(it))
        };
        let price = match [price, currency] {
            ["", ""] => None,
            ["", _] | [_, ""] => {
                return Err(Invalid::new("give both a price and a currency, or neither"));
            }
            _ => Some(Money::parse(price, currency.parse()?)?),
        };
        Ok(Self {
            organisation,
            product,
            hours: count
                .ok_or_else(|| Invalid::not(hours, "a number of hours", "use 1 to 8784"))?,
            price,
        })
    }

    /// What a member pays who gets so many hundredths of one per cent off: `Some(None)` if nothing, and
    /// `None` if they cannot have it.
    pub fn price_with(&self, discount: u32) -> Option<Option<Money>> {
        match Percent::WHOLE.points().saturating_sub(discount) {
            0 => Some(None),
            share => Some(Some(self.price?.scaled(share).ok()?).filter(|it| it.minor() > 0)),
        }
    }
}

impl FromStr for Offer {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = checked(text, "an offer", Shape::Line, 1_000)?;
        let (organisation, rest) = text.split_once(' ').unwrap_or((&text, ""));
        let [code, hours, price, currency] =
            parts(rest, "part of an offer", ["product", "hours", "price", "currency"])?;
        Self::new(
            organisation.parse()?,
            product(code)?,
            hours.unwrap_or_default(),
            price.unwrap_or_default(),
            currency.unwrap_or_default(),
        )
    }
}

impl fmt::Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} hours={}", self.subject(), self.hours)?;
        self.price
            .iter()
            .try_for_each(|price| write!(f, " price={price} currency={}", price.currency().code()))
    }
}

stored_as_displayed!(BenefitRule);
