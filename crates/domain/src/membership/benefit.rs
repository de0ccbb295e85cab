//! What our members get at merchants.

use chrono::DateTime;

use crate::record::rules::fields;
use crate::{
    BearsOn, Check, Day, Editing, HasRules, Invalid, Line, Moment, Percent, ProductCode,
    ProviderId, Reader, Record, Rules, Scope, Search, SecureUrl, TimeZone,
};

/// What our members get at a merchant for a time.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(benefits)]
pub struct Benefit {
    /// Its id.
    #[field(key, private)]
    #[hint = "A short word of your own."]
    pub id: ProviderId,
    /// What members call it.
    #[field(title, descriptive, private)]
    pub name: Line,
    /// The merchant.
    #[field(name = "partner_id", private, refers = Partner)]
    pub partner: ProviderId,
    /// The merchant's code for the product.
    #[field(private)]
    #[hint = "The merchant's code for it."]
    pub product: ProductCode,
    /// The one tier that gets it, if not all do.
    #[field(private)]
    #[hint = "Blank for every member."]
    pub tier: Option<ProviderId>,
    /// How much is taken off. All of it makes the product free.
    #[field(private)]
    #[hint = "Such as 50%, or 100% for free. The agreed rules cap it."]
    pub discount: Percent,
    /// Its first second.
    #[field(name = "starts_at", private, parse = first_second)]
    #[hint = "A day by UTC, or a time such as 2026-12-31T18:00:00Z. Blank for none."]
    pub start: Option<Moment>,
    /// Its last.
    #[field(name = "ends_at", private, parse = last_second)]
    #[hint = "A day by UTC, or a time such as 2026-12-31T18:00:00Z. Blank for none."]
    pub end: Option<Moment>,
    /// The product's page.
    #[field(private)]
    #[hint = "The product's page."]
    pub link: Option<SecureUrl>,
}

impl HasRules for Benefit {
    const RULES: Rules = Rules {
        noun: "benefit",
        plural: "Benefits",
        listed: fields![name, partner_id, product, tier, discount, ends_at],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByName,
        checks: &[Check::Fields(check_times)],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

impl Benefit {
    /// Whether a member of `tier` has it at the second `now`.
    pub fn is_for(&self, tier: &str, now: i64) -> bool {
        let second = |it: Moment| it.0.timestamp();
        self.tier.as_ref().is_none_or(|it| it.as_str().eq_ignore_ascii_case(tier))
            && self.start.map(second).is_none_or(|start| start <= now)
            && self.end.map(second).is_none_or(|end| now <= end)
    }
}

fn check_times(reader: &mut Reader<'_>) {
    let field = Benefit::FIELD;
    let (start, end) =
        (first_second(reader.text(field.starts_at)), last_second(reader.text(field.ends_at)));
    let is_reversed = matches!((start, end), (Ok(start), Ok(end)) if end < start);
    reader.ensure(!is_reversed, &field.ends_at, "it is before the start");
}

fn first_second(text: &str) -> Result<Moment, Invalid> {
    moment(text, 0)
}

fn last_second(text: &str) -> Result<Moment, Invalid> {
    moment(text, 86_399)
}

/// A time, or so many `seconds` into a day by UTC.
fn moment(text: &str, seconds: i64) -> Result<Moment, Invalid> {
    let of_day = |day: Day| {
        Moment(
            DateTime::from_timestamp(TimeZone::default().start_of(day) + seconds, 0)
                .unwrap_or_default(),
        )
    };
    text.parse().map(of_day).or_else(|_| text.parse())
}
