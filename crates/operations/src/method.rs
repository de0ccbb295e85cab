//! Pasting ranges, and generating passwords.

pub(crate) mod form;
pub(crate) mod off_site;
mod overlap;
pub(crate) mod remarks;
pub(crate) mod school_portal;
pub(crate) mod signed_link;

use std::collections::{BTreeSet, HashSet};

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, Customer, Entries, FieldType, Kind, Location, Method, MethodKind, MultiOctet,
    Record, Scope, Values, new_password,
};
use sitepass_persistence::{Reading, Stored, Writing};

use crate::operation::failure::{ensure, ensure_in_use};
use crate::operation::receipt::RangeReading;
use crate::record::{ensure_new, enter, network_options};
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

const LOCATION: Param = Param::new(
    "location",
    FieldType::Text,
    "Location",
    "Blank for the whole site. A new name makes a new location.",
);
const NETWORK: Param =
    Param::new("proxy_network", FieldType::Text, "Only from this proxy network", "");
const PASTE: [Param; 5] = [
    Param::new("ranges", FieldType::Note, "Ranges", "Paste them as they came: addresses, CIDR blocks, masks, 192.0.2.*, 192.0.2.10-40, with or without labels.").required(),
    Param::new("exclude", FieldType::Flag, "Exclude these addresses", "They are cut from this owner's own ranges, such as for guest wireless."),
    NETWORK,
    Param::new("multi_octet", FieldType::Choice(MultiOctet::WORDS), "Ranges in two octets", "Read 198.51.5-20.2-15 as one span, or as a block for each third octet."),
    LOCATION,
];
const PASSWORD: [Param; 4] = [
    Param::new("value", FieldType::Text, "User name", "").required(),
    Param::new(
        "workstation",
        FieldType::Flag,
        "Only for setting up workstations",
        "It installs a lasting cookie, and is no sign-in.",
    ),
    NETWORK,
    LOCATION,
];

pub(crate) const PASTE_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "ranges",
    title: "Add ranges",
    about: "Adds a list of address ranges, and shows how each was understood.",
    scope: Scope::Sites,
    params: &PASTE,
    applies_to: |_| true,
    is_previewed: true,
    prepare,
    run: paste::<Customer>,
};
pub(crate) const PASTE_FOR_AGREEMENT: Action = Action {
    subject: Kind::Agreement,
    params: PASTE.split_at(4).0,
    run: paste::<Agreement>,
    ..PASTE_FOR_CUSTOMER
};
pub(crate) const PASSWORD_FOR_CUSTOMER: Action = Action {
    subject: Kind::Customer,
    name: "password",
    title: "Generate a password",
    about: "Adds a user name with a new password, which is shown once.",
    scope: Scope::Sites,
    params: &PASSWORD,
    applies_to: |_| true,
    is_previewed: false,
    prepare,
    run: add_password::<Customer>,
};
pub(crate) const PASSWORD_FOR_AGREEMENT: Action = Action {
    subject: Kind::Agreement,
    params: PASSWORD.split_at(3).0,
    run: add_password::<Agreement>,
    ..PASSWORD_FOR_CUSTOMER
};
pub(crate) const RESET_PASSWORD: Action = Action {
    subject: Kind::Method,
    name: "reset",
    title: "Reset the password",
    about: "Replaces the password with a new one, which is shown once. The old one stops working, as do the sessions and workstations that it signed in.",
    params: &[],
    applies_to: |it| it.get(Method::FIELD.kind).parse().is_ok_and(MethodKind::is_password),
    run: reset_password,
    ..PASSWORD_FOR_CUSTOMER
};

fn prepare(reading: &mut Reading<'_>, _: &Request<'_>) -> Result<Prepared> {
    Ok(Prepared::default().offering("proxy_network", network_options(reading)?))
}

/// The fields that were entered for a method of the record that `request` is about.
pub(crate) fn owned<R: Stored>(
    reading: &mut Reading<'_>,
    request: &Request<'_>,
    kind: MethodKind,
) -> Result<Values> {
    ensure_in_use(&request.subject::<R>(reading)?)?;
    let field = Method::FIELD;
    let owner = if R::KIND == Kind::Customer {
        field.customer_id.field()
    } else {
        field.agreement_id.field()
    };
    let mut values =
        request.input.values(Kind::Method).with(owner, request.key).with(Method::FIELD.kind, kind);
    // A slip in case must not make a second location.
    let typed = values.get(Method::FIELD.location).to_lowercase();
    let locations = reading.under_text::<Location>(&[request.key])?;
    if let Some(known) = locations.iter().find(|known| known.name.as_str().to_lowercase() == typed)
    {
        values.set(Method::FIELD.location, known.name.as_str());
    }
    Ok(values)
}

fn paste<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (input, text) = (request.input, request.input.get("ranges"));
    let kind = if input.flag("exclude") { MethodKind::IpExclude } else { MethodKind::Ip };
    let multi_octet = input.optional("multi_octet")?;
    let readings = kind.read_ranges(text, multi_octet).map_err(|why| {
        let why = why.to_string().replace(
            "with --multi-octet span or --multi-octet blocks",
            "under “Ranges in two octets” (multi_octet)",
        );
        Failure::field("ranges", why)
    })?;
    let values = owned::<R>(writing, request, kind)?;
    let meant = Entries::of_ranges(&values, Method::FIELD.value.field(), &readings)
        .map_err(|why| Failure::field("ranges", why.message))?;
    let field = Method::FIELD;
    let shared = [
        field.customer_id.field(),
        field.location.field(),
        field.agreement_id.field(),
        field.kind.field(),
    ];
    let mut known: HashSet<_> = writing
        .under_text::<Method>(&shared.map(|field| values.get(field)))?
        .iter()
        .filter_map(|method| method.proof.range())
        .collect();
    let new: BTreeSet<_> =
        readings.iter().map(|reading| reading.range).filter(|it| !known.contains(it)).collect();
    let wider = overlap::wider_ranges(known.iter().chain(&new).copied());

    let (mut entries, mut ranges) = (Vec::new(), Vec::new());
    for (reading, entry) in readings.into_iter().zip(meant.values) {
        let range = reading.range;
        let mut remarks: Vec<_> = reading.caution.iter().map(ToString::to_string).collect();
        if known.insert(range) {
            entries.push(entry);
            remarks
                .extend(wider.get(&range).map(|it| format!("redundant, as it lies inside {it}")));
        } else {
            remarks.push("already there, so it is left as it is".into());
        }
        let (first, last) = (range.first().to_string(), range.last().to_string());
        ranges.push(RangeReading {
            typed: reading.typed,
            range: range.to_string(),
            first,
            last,
            label: reading.label,
            remarks,
        });
    }
    enter(writing, &entries, rng)?;
    let message = format!(
        "Added {}.",
        crate::operation::receipt::counted(
            entries.len(),
            if kind == MethodKind::Ip { "range" } else { "exclusion" }
        )
    );
    Ok(Done { ranges, ..Done::saying(message) }.then(Link::to(request.key, R::KIND, request.key)))
}

fn add_password<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let kind = if request.input.flag("workstation") {
        MethodKind::CookiePassword
    } else {
        MethodKind::Password
    };
    let values = Method::interpret(owned::<R>(writing, request, kind)?, None)?.values.remove(0);
    ensure_new(writing, &values)?;
    set_password(writing, values, rng)
}

fn reset_password(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let method: Method = request.subject(writing)?;
    ensure(method.proof.kind().is_password(), "kind", "only a password can be reset")?;
    set_password(writing, method.values(), rng)
}

fn set_password(
    writing: &mut Writing<'_>,
    values: Values,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let password = new_password(rng);
    let message = format!(
        "This is the password for {}. It will not be shown again.",
        values.get(Method::FIELD.value)
    );
    let next = Link::home_of(&values);
    enter(writing, &[values.with(Method::FIELD.secret, &password)], rng)?;
    Ok(Done { secret: Some(password), ..Done::saying(message) }.then(next))
}
