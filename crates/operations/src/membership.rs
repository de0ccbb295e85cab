//! A merchant's and an organisation's work: agreeing on rules, offering passes, and booking their sales.

use rand::CryptoRng;
use serde::Deserialize;
use sitepass_domain::{
    Agreement, Currency, Customer, FieldType, Kind, Method, Moment, Money, Month, Offer, Partner,
    PartnerRole, Record, Scope, TermLine, Values,
};
use sitepass_persistence::Writing;

use crate::failure::accepted;
use crate::network::open_up;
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
        Ok(Prepared::default()
            .with("rules", request.subject::<Partner>(reading)?.values().get("their_rules")))
    },
    run: |writing, request, _| {
        let partner: Partner = request.subject(writing)?;
        let is_same = request.input.list("rules").join("|") == partner.values().get("their_rules");
        crate::failure::ensure(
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
            ["price", "currency"].map(|it| input.get(it)),
        );
        let offer = offer.map_err(|why| Failure::field("price", why))?;
        let agreement = format!("membership-{}-{}", partner.id, offer.product);
        let mut old = writing.under::<Method>(&["", "", &agreement])?;
        old.retain(|it| it.values().get("kind") == "membership");
        writing.remove(&old)?;
        open_up(
            writing,
            request,
            [partner.id.as_str(), partner.name.as_str()],
            ["membership", &offer.to_string()],
            rng,
        )
    },
};

/// Refuses a partner that another already is, or that would inherit rules which somebody else signed.
pub(crate) fn check_partner(writing: &mut Writing<'_>, values: &Values) -> Result<()> {
    let Some(new) =
        (values.kind() == Kind::Partner).then(|| Partner::from_values(values).ok()).flatten()
    else {
        return Ok(());
    };
    writing.all::<Partner>()?.iter().try_for_each(|old| {
        let is_same = (&old.issuer, old.role) == (&new.issuer, new.role);
        if old.id == new.id {
            let why =
                "rules were agreed with this issuer, in this role; add another partner instead";
            crate::failure::ensure(is_same || old.agreed_rules.is_empty(), "issuer", why)
        } else {
            crate::failure::ensure(
                !is_same,
                "issuer",
                format!("the partner {} has this issuer and role", old.id),
            )
        }
    })
}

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
    if writing.get::<Agreement>(&agreement)?.is_none() {
        let name = writing
            .get::<Partner>(&sale.organisation)?
            .map_or(sale.organisation.clone(), |it| it.name.to_string());
        if writing.get::<Customer>(&payer)?.is_none() {
            enter::<Customer>(
                writing,
                &[Values::new(Kind::Customer).with("id", &payer).with("name", &name)],
                rng,
            )?;
        }
        let values = Values::new(Kind::Agreement)
            .with("id", &agreement)
            .with("name", format!("Passes sold to members of {name}"));
        enter::<Agreement>(writing, &[values.with("payer_id", payer)], rng)?;
    }
    let values = Values::new(Kind::TermLine)
        .with("agreement_id", agreement)
        .with("term", format!("{month} {}", currency.code()))
        .with("product", &sale.product);
    let before = writing
        .get::<TermLine>(values.key().as_str())?
        .and_then(|it| Money::parse(it.values().get("price"), currency).ok());
    let total =
        Money::from_minor(before.map_or(0, Money::minor).saturating_add(amount.minor()), currency)
            .map_err(wrong)?;
    enter::<TermLine>(
        writing,
        &[values
            .with("start", month.first_day())
            .with("kind", "paid")
            .with("price", total)
            .with("currency", currency.code())],
        rng,
    )
}
