//! Keys for signed links: making or registering one, and rotating it.

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, Customer, FieldType, Kind, LinkKey, Method, MethodKind, Record, Scope, Values,
};
use sitepass_federation::signed_link::LinkSigner;
use sitepass_persistence::{Reading, Stored, Writing};

use super::{LOCATION, NETWORK, owned, prepare};
use crate::operation::failure::ensure;
use crate::record::{ensure_new, enter};
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

const PARAMS: [Param; 4] = [
    Param::new("value", FieldType::Text, "Key name", "Each link gives it as its kid.").required(),
    Param::new(
        "public_key",
        FieldType::Note,
        "The customer's public key",
        "EC on P-256, in PEM. Leave it blank to have a key made, whose private half is shown once.",
    )
    .or_file(),
    NETWORK,
    LOCATION,
];

pub(crate) const KEY_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "link-key",
    title: "Add a key for signed links",
    about: "Lets the customer's own portal sign readers in, by links that work once and for a few minutes. Only the key's public half is kept.",
    scope: Scope::Sites,
    params: &PARAMS,
    applies_to: |_| true,
    is_previewed: false,
    prepare: |reading, request| {
        Ok(prepare(reading, request)?.with("value", suggested_name(request.key, request)))
    },
    run: add::<Customer>,
};
pub(crate) const KEY_FOR_AGREEMENT: Action = Action {
    subject: Kind::Agreement,
    params: PARAMS.split_at(3).0,
    run: add::<Agreement>,
    ..KEY_FOR_CUSTOMER
};
pub(crate) const ROTATE_KEY: Action = Action {
    subject: Kind::Method,
    name: "rotate",
    title: "Rotate the key",
    about: "Adds a new key beside this one. Both work until you remove the old one, so the customer can change over at any time.",
    params: PARAMS.split_at(2).0,
    applies_to: |it| it.get(Method::FIELD.kind) == MethodKind::SignedLink.as_str(),
    prepare: prepare_rotation,
    run: rotate,
    ..KEY_FOR_CUSTOMER
};

fn suggested_name(owner: &str, request: &Request<'_>) -> String {
    format!("{}-{}", owner.to_lowercase(), request.now.date_naive())
}

fn prepare_rotation(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let old: Method = request.subject(reading)?;
    let [customer, _, agreement] = old.owner.parts();
    let name = suggested_name(&[customer, agreement].concat(), request);
    let suffix = if name == old.proof.to_string() { "-2" } else { "" };
    Ok(Prepared::default().with("value", name + suffix))
}

fn add<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let values = owned::<R>(writing, request, MethodKind::SignedLink)?;
    store(writing, values, request, rng)
}

fn rotate(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let old: Method = request.subject(writing)?;
    let is_key = old.proof.kind() == MethodKind::SignedLink;
    ensure(is_key, "kind", "only a key for signed links can be rotated")?;
    let values = old.values().with(Method::FIELD.value, request.input.get("value"));
    let done = store(writing, values, request, rng)?;
    let reminder = format!("Remove {} once their portal uses the new key.", old.proof);
    Ok(Done { message: format!("{} {reminder}", done.message), ..done })
}

/// Adds the method with these `values`, and with the key that was given or else a new one.
fn store(
    writing: &mut Writing<'_>,
    values: Values,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let values = Method::interpret(values, None)?.values.remove(0);
    ensure_new(writing, &values)?;
    let name = values.get(Method::FIELD.value);
    let (public, done) = match request.input.optional::<LinkKey>("public_key")? {
        Some(given) => (given.as_str().to_owned(), Done::saying(format!("Added the key {name}."))),
        None => {
            let pair = LinkSigner::generate().map_err(|why| Failure::Refused(why.to_string()))?;
            let message = format!(
                "This is the private key {name}, for the customer's developer. It is not kept, and will not be shown again."
            );
            (pair.public_pem(), Done { secret: Some(pair.private_pem()), ..Done::saying(message) })
        }
    };
    let next = Link::home_of(&values);
    enter(writing, &[values.with(Method::FIELD.secret, public)], rng)?;
    Ok(done.then(next))
}
