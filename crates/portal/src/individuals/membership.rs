//! A member's benefits, and the instrument that a merchant asks for.

use serde_json::{Value, json};
use sitepass_domain::Percent;
use sitepass_identity::{Asked, Error, Individual};

use super::Answer;
use super::protocols::carry;
use super::visit::Visit;

/// Today's benefits: all of them, or those at the `merchant` that the member is on their way back to.
pub(super) fn show(visit: &Visit<'_>, person: &Individual, merchant: Option<&str>) -> Answer {
    let (perks, tier) =
        (visit.identity.perks(person, merchant, visit.now)?, person.tier(visit.now));
    let perks = Value::from_iter(perks.iter().map(|it| {
        json!({
            "name": it.benefit.name.as_str(),
            "merchant": it.merchant.name.as_str(),
            "link": it.benefit.link.as_ref().filter(|_| merchant.is_none()).map(|it| it.as_str()),
            "discount": (it.discount != Percent::WHOLE).then(|| it.discount.to_string()),
            "until": it.benefit.end.map(|it| visit.identity.clock(it.0.timestamp())),
        })
    }));
    let data = json!({ "perks": perks, "is_asked": merchant.is_some(), "error": tier.err(), "fill": { "tier": tier.ok() } });
    Ok(visit.page(
        "benefits",
        if merchant.is_some() { "instrument_title" } else { "benefits_title" },
        data,
    ))
}

pub(super) fn issue(visit: &Visit<'_>, asked: &Asked, person: &Individual) -> Answer {
    visit
        .server
        .instruments
        .admit(&person.id, visit.at)
        .map_err(|_| Error::Refused("throttled"))?;
    Ok(carry(
        visit,
        visit.identity.instrument(asked, person, visit.now, &mut *(visit.server.rng)())?,
    ))
}
