//! Library cards, and revoking off-site access.

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, Customer, FieldOf, FieldType, Kind, Method, MethodKind, Moment, Proof, Record, Scope,
};
use sitepass_persistence::{Reading, Stored, Writing};

use crate::method::owned;
use crate::operation::receipt::counted;
use crate::record::enter;
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

pub(crate) const CARDS_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "cards",
    title: "Upload card numbers",
    about: "Replaces the list of library cards that get in. Only their hashes are kept.",
    scope: Scope::Sites,
    params: &[
        Param::new("numbers", FieldType::Note, "Card numbers", "One on each line, up to 250,000.")
            .required()
            .or_file(),
        Param::new(
            "prefix",
            FieldType::Text,
            "Prefix",
            "What every number starts with, which readers may then leave out.",
        ),
    ],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |reading, request| {
        let lists = card_methods(reading, request)?;
        let prefix = lists.iter().find_map(|method| match &method.proof {
            Proof::Card(rule, Some(_)) => Some(rule.prefix()),
            _ => None,
        });
        Ok(Prepared::default().with("prefix", prefix.unwrap_or_default()))
    },
    run: upload,
};
pub(crate) const REVOKE_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "revoke-remote",
    title: "Revoke off-site access",
    about: "Stops all of its remote accounts and roaming browsers. Patrons get back in through the set-up page, or by coming on site.",
    scope: Scope::Sites,
    params: &[],
    applies_to: |_| true,
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    run: |writing, request, rng| revoke(writing, request, Customer::FIELD.remote_revoked_at, rng),
};
pub(crate) const REVOKE_FOR_AGREEMENT: Action = Action {
    subject: Kind::Agreement,
    about: "Stops the remote accounts and roaming browsers of the agreement's own methods.",
    run: |writing, request, rng| revoke(writing, request, Agreement::FIELD.remote_revoked_at, rng),
    ..REVOKE_FOR_CUSTOMER
};

/// Those of the whole site that `request` is about.
fn card_methods(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Vec<Method>> {
    Ok(reading.under_text(&[request.key, "", "", MethodKind::Card.as_str()])?)
}

fn upload(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let prefix = request.input.get("prefix").replace(' ', "");
    let rule = if prefix.is_empty() { "list".into() } else { format!("list prefix={prefix}") };
    let values =
        owned::<Customer>(writing, request, MethodKind::Card)?.with(Method::FIELD.value, rule);
    let bad_prefix = |_| Failure::field("prefix", "a prefix has only letters and digits");
    let values = Method::interpret(values, None).map_err(bad_prefix)?.values.remove(0);
    let mut others = card_methods(writing, request)?;
    others.retain(|method| method.proof.secret().is_some() && method.key() != values.key());
    writing.remove(&others)?;
    // A new prefix makes a new method, which must be as restricted as the old.
    let network = others.iter().find_map(|method| method.proxy_network.as_ref());
    let values = network
        .into_iter()
        .fold(values, |values, name| values.with(Method::FIELD.proxy_network, name));
    let key = values.key();
    enter(writing, &[values.with(Method::FIELD.secret, request.input.get("numbers"))], rng)
        .map_err(|failure| match failure {
            Failure::Invalid(errors) => {
                Failure::field("numbers", errors.first().map_or("", |error| &error.message))
            }
            other => other,
        })?;
    let count = match writing.get_by_text::<Method>(key.as_str())?.map(|method| method.proof) {
        Some(Proof::Card(_, Some(list))) => list.count(),
        _ => 0,
    };
    let done = Done::saying(format!("The list now has {}.", counted(count, "card")));
    Ok(done.then(Link::to(request.key, Kind::Customer, request.key)))
}

fn revoke<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    revoked_at: FieldOf<R, Moment>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let values = request.subject::<R>(writing)?.values().with(revoked_at, Moment(request.now));
    enter(writing, &[values], rng)?;
    Ok(Done::saying("Revoked its remote accounts and roaming.").then(Link::to(
        request.key,
        R::KIND,
        request.key,
    )))
}
