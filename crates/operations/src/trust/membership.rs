//! A merchant's and an organisation's work: agreeing on rules, offering passes, and booking their sales.

use rand::CryptoRng;
use serde::Deserialize;
use sitepass_domain::{
    Agreement, AgreementId, Currency, Customer, FieldType, Kind, Method, MethodKind, Moment, Money,
    Month, Offer, Partner, PartnerRole, Record, Scope, TermLine, Values,
};
use sitepass_persistence::Writing;

use super::offering::{Offering, open_up};
use crate::operation::failure::accepted;
use crate::record::enter;
use crate::{Action, Done, Failure, Link, Param, Prepared, Result};

/// How a line in a gateway's spool starts if it is a sale, and not usage.
pub const SALE_START: &[u8] = b"{\"sale\":";

pub(crate) const ACCEPT: Action = Action {
    subject: Kind::Partner,
    name: "accept",
    title: "Accept their rules",
    about: "Signs the rules that the partner proposes. They come into force as soon as it has been told.",
    scope: Scope::Staff,
    params: &[Param::new(
        "rules",
        FieldType::List,
        "Their rules",
        "If they have changed these meanwhile, nothing is accepted.",
    )],
    is_previewed: false,
    prepare: |reading, request| {
        Ok(Prepared::default().with(
            "rules",
            request.subject::<Partner>(reading)?.values().get(Partner::FIELD.their_rules),
        ))
    },
    applies_to: |it| {
        let field = Partner::FIELD;
        !it.get(field.their_statement).is_empty()
            && it.get(field.their_rules) != it.get(field.our_rules)
    },
    run: |writing, request, _| {
        let partner: Partner = request.subject(writing)?;
        let is_same = request.input.list("rules").join("|")
            == partner.values().get(Partner::FIELD.their_rules);
        crate::operation::failure::ensure(
            is_same && partner.their_statement.is_some(),
            "rules",
            "these are not the rules that the partner proposes now",
        )?;
        accepted(
            writing.put(vec![Partner { our_rules: partner.their_rules.clone(), ..partner }])?,
        )?;
        Ok(Done::saying("Accepted. The partner is being told.").then(Link::to(
            "",
            Kind::Partner,
            request.key,
        )))
    },
};

pub(crate) const OFFER: Action = Action {
    subject: Kind::Partner,
    name: "offer",
    title: "Offer a pass",
    about: "Lets its members get a timed pass for a product, within the agreed rules. It makes an agreement with a method, which you can end or change like any other. It replaces an earlier offer of that product.",
    scope: Scope::Agreements,
    params: &[
        Param::new("product", FieldType::Reference(Kind::Product), "Product", "").required(),
        Param::new("hours", FieldType::Number, "Hours", "24 by default."),
        Param::new(
            "price",
            FieldType::Amount,
            "Price",
            "Before any discount. Blank if only free passes are given.",
        ),
        Param::new("currency", FieldType::Text, "Currency", "Such as USD."),
    ],
    is_previewed: false,
    prepare: |_, _| Ok(Prepared::default()),
    applies_to: |it| it.get(Partner::FIELD.role) == PartnerRole::Organisation.as_str(),
    run: |writing, request, rng| {
        let (partner, input): (Partner, _) = (request.subject(writing)?, request.input);
        if partner.role != PartnerRole::Organisation {
            return Err(Failure::Refused(format!(
                "{} is a merchant, and has no members",
                partner.name
            )));
        }
        input.count("hours", 8_784)?;
        let offer = Offer::new(
            partner.id.clone(),
            input.required("product")?,
            input.get("hours"),
            input.get("price"),
            input.get("currency"),
        );
        let offer = offer.map_err(|why| Failure::field("price", why))?;
        let agreement: AgreementId = format!("membership-{}-{}", partner.id, offer.product)
            .parse()
            .map_err(|why| Failure::field("product", why))?;
        let mut old = writing.under::<Method>(&agreement)?;
        old.retain(|it| it.proof.kind() == MethodKind::Membership);
        writing.remove(&old)?;
        open_up(
            writing,
            request,
            Offering {
                through: &partner.id,
                name: partner.name.as_str(),
                kind: MethodKind::Membership,
                value: &offer.to_string(),
            },
            rng,
        )
    },
};

#[derive(Deserialize)]
struct Spooled {
    sale: Sale,
}

#[derive(Deserialize)]
struct Sale {
    id: String,
    at: String,
    organisation: String,
    product: String,
    amount: String,
    currency: String,
}

/// The action of the revisions that [`book`] makes.
pub const BOOKING: &str = "book a sale";

/// Books the sale on a line of a gateway's spool, unless that has been done.
///
/// Each month's sales of a product are one term line with no end, which is earned at once and never
/// comes up for renewal. Its agreement has no recipient and no method, so it grants nothing.
pub fn book(writing: &mut Writing<'_>, line: &str, rng: &mut dyn CryptoRng) -> Result<()> {
    let Spooled { sale } = serde_json::from_str(line).map_err(|why| Failure::field("sale", why))?;
    let wrong = |why| Failure::field("sale", why);
    let (month, currency) = (
        Month::of(sale.at.parse::<Moment>().map_err(wrong)?.0.date_naive()),
        sale.currency.parse::<Currency>().map_err(wrong)?,
    );
    let amount = Money::parse(&sale.amount, currency).map_err(wrong)?;
    if !writing.add_sale(&sale.id.replace('\0', ""), line)? {
        return Ok(());
    }
    let (payer, agreement) =
        (format!("membership-{}", sale.organisation), format!("pass-sales-{}", sale.organisation));
    if writing.get_by_text::<Agreement>(&agreement)?.is_none() {
        let name = writing
            .get_by_text::<Partner>(&sale.organisation)?
            .map_or(sale.organisation.clone(), |it| it.name.to_string());
        if writing.get_by_text::<Customer>(&payer)?.is_none() {
            enter(
                writing,
                &[Values::new(Kind::Customer)
                    .with(Customer::FIELD.id, &payer)
                    .with(Customer::FIELD.name, &name)],
                rng,
            )?;
        }
        let values = Values::new(Kind::Agreement)
            .with(Agreement::FIELD.id, &agreement)
            .with(Agreement::FIELD.name, format!("Passes sold to members of {name}"));
        enter(writing, &[values.with(Agreement::FIELD.payer_id, payer)], rng)?;
    }
    let values = Values::new(Kind::TermLine)
        .with(TermLine::FIELD.agreement_id, agreement)
        .with(TermLine::FIELD.term, format!("{month} {}", currency.code()))
        .with(TermLine::FIELD.product, &sale.product);
    let before = writing.get_by_text::<TermLine>(values.key().as_str())?.and_then(|it| it.price);
    let total =
        Money::from_minor(before.map_or(0, Money::minor).saturating_add(amount.minor()), currency)
            .map_err(wrong)?;
    enter(
        writing,
        &[values
            .with(TermLine::FIELD.start, month.first_day())
            .with(TermLine::FIELD.kind, "paid")
            .with(TermLine::FIELD.price, total)
            .with(TermLine::FIELD.currency, currency.code())],
        rng,
    )
}
