//! Letting a district or a school in through Clever or ClassLink.

use rand::CryptoRng;
use sitepass_domain::{
    Customer, FieldType, Kind, Method, MethodKind, OidcProvider, Record, Scope, Trait,
};
use sitepass_persistence::{Reading, Writing};

use super::owned;
use crate::operation::failure::ensure;
use crate::record::{ensure_new, enter};
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

const NO_PORTAL: &str = "an administrator must first add Clever or ClassLink, under Federations and then OpenID providers";

pub(crate) const PORTAL_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "school-portal",
    title: "Add Clever or ClassLink",
    about: "Lets its pupils and staff in from their portal. A district gets only what it receives itself, so give a school that has products of its own its school id too.",
    scope: Scope::Sites,
    params: &[
        Param::new(
            "provider",
            FieldType::Text,
            "Portal",
            "An administrator adds these under OpenID providers.",
        )
        .required(),
        Param::new("district", FieldType::Text, "District id", "In ClassLink, the tenant id.")
            .required(),
        Param::new(
            "school",
            FieldType::Text,
            "School id",
            "Blank for the whole district. In ClassLink, the school's sourcedId. The portal tells it only if the district shares its rosters.",
        ),
        Param::new(
            "members_only",
            FieldType::Flag,
            "Only pupils and staff",
            "Leaves out parents, and anyone whose role the portal does not tell.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: false,
    prepare,
    run: add,
};

/// Offers the portals, and starts with the district that the customer or its parent has at one.
fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let mut portals = reading.all::<OidcProvider>()?;
    portals.retain(|it| it.portal().is_some());
    let customer: Customer = request.subject(reading)?;
    let mut known = Vec::new();
    for id in [&customer.id].into_iter().chain(&customer.parent) {
        known.extend(reading.under_text::<Method>(&[
            id.as_str(),
            "",
            "",
            MethodKind::Oidc.as_str(),
        ])?);
    }
    let district = known.iter().filter_map(|it| it.proof.rule()).find_map(|rule| {
        let is_at_portal = portals.iter().any(|it| it.id.as_str() == rule.provider());
        Some((rule.provider(), rule.asks(Trait::Organisation).filter(|_| is_at_portal)?))
    });
    let (provider, district) = district.unwrap_or(match &portals[..] {
        [only] => (only.id.as_str(), ""),
        _ => ("", ""),
    });
    let options = portals.iter().map(|it| (it.id.to_string(), it.name.to_string()));
    let prepared = Prepared::default().with("provider", provider).with("district", district);
    Ok(prepared.offering("provider", options))
}

fn add(writing: &mut Writing<'_>, request: &Request<'_>, rng: &mut dyn CryptoRng) -> Result<Done> {
    let input = request.input;
    let provider = writing.get_by_text::<OidcProvider>(input.get("provider"))?;
    let provider = provider.filter(|it| it.portal().is_some());
    let provider = provider.ok_or_else(|| Failure::field("provider", NO_PORTAL))?;
    ensure(!input.get("district").is_empty(), "district", "it is required")?;
    let mut rule = provider.id.to_string();
    for (name, part) in [("district", "organisation"), ("school", "school")] {
        let id = input.get(name);
        let is_one = id.len() <= 200 && !id.contains(|c: char| c.is_whitespace() || c == ',');
        ensure(is_one, name, "give one id of up to 200 bytes, with no space or comma")?;
        rule.extend((!id.is_empty()).then(|| format!(" {part}={id}")));
    }
    rule.extend(input.flag("members_only").then_some(" affiliation=member"));
    let values = owned::<Customer>(writing, request, MethodKind::Oidc)?;
    let values = Method::interpret(values.with(Method::FIELD.value, rule), None)?.values.remove(0);
    ensure_new(writing, &values)?;
    let next = Link::home_of(&values);
    enter(writing, &[values], rng)?;
    Ok(Done::saying(format!("Its readers can now come from {}.", provider.name)).then(next))
}
