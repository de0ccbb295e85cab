//! Small estates, written as text.

use argon2::password_hash::{PasswordHasher, phc};
use argon2::{Argon2, Params};
use sitepass_domain::{Estate, Kind, Method, Record, Values};

use crate::rng;

/// The values in `field=value, field=value`.
pub fn values(kind: Kind, fields: &str) -> Values {
    let mut values = Values::new(kind);
    for pair in fields.split(", ") {
        let (name, text) = pair.trim().split_once('=').unwrap();
        values.set(kind.field(name).unwrap_or_else(|| panic!("{kind} have no {name}")), text);
    }
    values
}

/// The record in `field=value, field=value`.
pub fn record<R: Record>(fields: &str) -> R {
    R::from_values(&record_values(R::KIND, fields)).unwrap()
}

/// The same for a kind that is known only at run time.
pub fn record_values(kind: Kind, fields: &str) -> Values {
    let mut values = values(kind, fields).interpret(None).unwrap().values.remove(0);
    let is_no_password =
        kind == Kind::Method && ["card", "signed_link"].contains(&values.get(Method::FIELD.kind));
    if let Some((field, password)) = values.secret().filter(|_| !is_no_password) {
        values.set(field, quick_hash(password));
    }
    values.revise(None, &mut rng()).unwrap_or_else(|errors| panic!("{fields}: {errors:?}"))
}

/// The estate with one record on each line, as in `customers id=high, name=Lakeside High`.
/// Of lines with the same key, the first counts.
pub fn estate(lines: &str) -> Estate {
    fn add<R: Record>(list: &mut Vec<R>, fields: &str) {
        let new: R = record(fields);
        if list.iter().all(|old| old.key() != new.key()) {
            list.push(new);
        }
    }
    let mut estate = Estate::default();
    for line in lines.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (kind, fields) = line.split_once(' ').unwrap();
        match kind.parse().unwrap() {
            Kind::Product => add(&mut estate.products, fields),
            Kind::Title => add(&mut estate.titles, fields),
            Kind::Item => add(&mut estate.items, fields),
            Kind::Customer => add(&mut estate.customers, fields),
            Kind::DatedParent => add(&mut estate.relationships.parents, fields),
            Kind::DatedType => add(&mut estate.relationships.types, fields),
            Kind::DatedCodes => add(&mut estate.relationships.codes, fields),
            Kind::GroupMember => add(&mut estate.relationships.members, fields),
            Kind::Agreement => add(&mut estate.agreements, fields),
            Kind::TermLine => add(&mut estate.lines, fields),
            Kind::Recipient => add(&mut estate.recipients, fields),
            Kind::RecipientRule => add(&mut estate.recipient_rules, fields),
            Kind::ProxyRange => add(&mut estate.proxies, fields),
            Kind::Method => add(&mut estate.methods, fields),
            Kind::Preference => add(&mut estate.preferences, fields),
            Kind::UrlRule => add(&mut estate.url_rules, fields),
            Kind::Federation => add(&mut estate.trust.federations, fields),
            Kind::IdentityProvider => add(&mut estate.trust.identity_providers, fields),
            Kind::OidcProvider => add(&mut estate.trust.oidc_providers, fields),
            Kind::LibrarySystem => add(&mut estate.trust.library_systems, fields),
            Kind::Partner => add(&mut estate.trust.partners, fields),
            other => panic!("an estate has no {other}"),
        }
    }
    estate.trust.sort();
    estate
}

/// An Argon2id hash of `password` that takes no time to check.
pub fn quick_hash(password: &str) -> String {
    let argon2 = Argon2::from(Params::new(8, 1, 1, None).unwrap());
    let hash: phc::PasswordHash =
        argon2.hash_password_with_salt(password.as_bytes(), &[7; 16]).unwrap();
    hash.to_string()
}
