//! Offering a product to all whom a hub or a partner vouches for.

use rand::CryptoRng;
use sitepass_domain::{
    Agreement, Customer, Kind, Method, MethodKind, Product, ProductCode, ProviderId, Record,
    TermLine, Values,
};
use sitepass_persistence::Writing;

use crate::record::{ensure_new, enter};
use crate::{Done, Failure, Link, Request, Result};

/// A method that names a hub or a partner.
pub(super) struct Offering<'a> {
    /// The hub or the partner.
    pub(super) through: &'a ProviderId,
    /// Its name.
    pub(super) name: &'a str,
    pub(super) kind: MethodKind,
    pub(super) value: &'a str,
}

/// Gives the product in `request` to whoever meets the method, in an agreement of its own with a
/// customer that stands for the hub or partner. Those two are made if need be.
pub(super) fn open_up(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    Offering { through: id, name, kind, value }: Offering<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let code: ProductCode = request.input.required("product")?;
    let product: Option<Product> = writing.get(&code)?;
    let product = product.ok_or_else(|| Failure::field("product", "there is no such product"))?;
    let (customer, agreement) = (format!("{kind}-{id}"), format!("{kind}-{id}-{code}"));
    if writing.get_by_text::<Customer>(&customer)?.is_none() {
        enter(
            writing,
            &[Values::new(Kind::Customer)
                .with(Customer::FIELD.id, &customer)
                .with(Customer::FIELD.name, name)],
            rng,
        )?;
    }
    if let Some(known) = writing.get_by_text::<Agreement>(&agreement)? {
        let lines = writing.under::<TermLine>(&known.id)?;
        let today = known.time_zone.day_at(request.now);
        if known.suspended
            || known.retired
            || lines.iter().all(|it| it.product != code || it.is_over(today))
        {
            return Err(Failure::Refused(format!(
                "the agreement {agreement} has ended or is suspended; renew or resume it first"
            )));
        }
    } else {
        let values = Values::new(Kind::Agreement)
            .with(Agreement::FIELD.id, &agreement)
            .with(Agreement::FIELD.name, format!("{} through {name}", product.name));
        enter(writing, &[values.with(Agreement::FIELD.payer_id, &customer)], rng)?;
        let line = Values::new(Kind::TermLine)
            .with(TermLine::FIELD.agreement_id, &agreement)
            .with(TermLine::FIELD.term, "open")
            .with(TermLine::FIELD.product, &code);
        enter(
            writing,
            &[line
                .with(TermLine::FIELD.start, request.now.date_naive())
                .with(TermLine::FIELD.kind, "comp")],
            rng,
        )?;
    }
    let method = Values::new(Kind::Method)
        .with(Method::FIELD.agreement_id, &agreement)
        .with(Method::FIELD.kind, kind)
        .with(Method::FIELD.value, value);
    let method = Method::interpret(method, None)?.values.remove(0);
    ensure_new(writing, &method)?;
    enter(writing, &[method], rng)?;
    Ok(Done::saying(format!("{} is now offered through {name}.", product.name)).then(Link::to(
        "",
        Kind::Agreement,
        agreement,
    )))
}
