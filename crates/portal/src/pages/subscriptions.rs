//! What a site receives and what the caller pays for, with the links by which patrons get in.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sitepass_domain::{Agreement, Customer, Method, MethodKind, Product, Recipient};
use sitepass_operations::coverage::{LineStanding, lines_of};
use sitepass_persistence::Reading;
use url::Url;

use super::{amount, date, link};
use crate::call::Call;
use crate::http::{Answer, Problem};

pub(crate) fn page(call: &Call<'_>) -> Answer {
    let ((site, choice), now) = (call.family_site()?, call.portal.now());
    let data = call.read(|reading| {
        let received = lines_of(reading, Some(site), &[], now)?;
        let agreements: Vec<Agreement> = reading.naming("payer_id", &[call.rights.customer.id.as_str()])?;
        let paid = lines_of(reading, None, &Vec::from_iter(agreements.iter().map(|it| it.id.as_str())), now)?;
        let products = reading.get_all::<Product>(received.iter().chain(&paid).map(|it| it.line.record.product.as_str()))?;
        let product = |it: &LineStanding| products.get(&it.line.record.product.to_string().into());
        let row = |it: &LineStanding| {
            let line = &it.line.record;
            json!({
                "product": product(it).map(|it| it.name.as_str()),
                "from": date(line.period.start()),
                "to": line.last_day().map(date),
                "standing": it.standing,
                "state": sitepass_web::capitalised(&it.standing.replace('_', " ")),
                "seats": line.seats,
                "remote": line.remote,
            })
        };
        // Only the payer is told a price.
        let with_price = |it: &LineStanding| {
            let (mut row, line) = (row(it), &it.line.record);
            let agreement = agreements.iter().find(|agreement| agreement.id == line.agreement);
            row["agreement"] = json!(agreement.and_then(|it| it.name.as_ref()).map_or(line.agreement.as_str(), |name| name.as_str()));
            row["price"] = json!(line.price.map(amount));
            row
        };
        let mut open: Vec<_> = received.iter().filter(|it| it.standing == "in_force").filter_map(product).collect();
        open.dedup();
        let ways = ways_in(reading, site)?;
        Ok(json!({
            "site": site.name.as_str(),
            "choice": choice,
            "received": received.iter().map(row).collect::<Vec<_>>(),
            "paid": paid.iter().map(with_price).collect::<Vec<_>>(),
            "links": open.into_iter().filter_map(|product| links(call, product, &ways)).collect::<Vec<_>>(),
        }))
    })?;
    call.page("subscriptions", data, None)
}

/// How a site's patrons can sign in, by its own methods and those of its agreements.
struct Ways {
    kinds: BTreeSet<MethodKind>,
    /// The library that a card names.
    library: String,
    /// Each provider's name, the parameter that names it in a link, and its id.
    providers: BTreeSet<(String, &'static str, String)>,
}

fn ways_in(reading: &mut Reading<'_>, site: &Customer) -> Result<Ways, Problem> {
    let places: Vec<Recipient> = reading.naming("customer_id", &[site.id.as_str()])?;
    let mut all = reading.under::<Method>(&[site.id.as_str()])?;
    let has_cards = all.iter().any(|it| it.proof.kind() == MethodKind::Card);
    all.extend(
        reading.naming(
            "agreement_id",
            &Vec::from_iter(places.iter().map(|it| it.agreement.as_str())),
        )?,
    );
    let trust = reading.trust_of(&all)?;
    let providers = all
        .iter()
        .filter_map(|it| trust.meant_by(it.proof.kind(), it.proof.rule()?).pop())
        .map(|it| {
            (
                it.name().to_owned(),
                if it.kind() == MethodKind::Saml { "entityID" } else { "provider" },
                it.id().to_owned(),
            )
        });
    Ok(Ways {
        kinds: all.iter().map(|it| it.proof.kind()).collect(),
        library: if has_cards { site.id.to_string() } else { String::new() },
        providers: providers.collect(),
    })
}

fn links(
    call: &Call<'_>,
    product: &Product,
    Ways { kinds, library, providers }: &Ways,
) -> Option<Value> {
    let prefix = product.url_prefixes.first()?.to_string();
    let base =
        call.portal.setup.settings.products_url.as_deref().and_then(|base| Url::parse(base).ok());
    let whole = Url::options().base_url(base.as_ref()).parse(&prefix).ok();
    let origin = whole.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default();
    let path = whole.as_ref().map_or(&*prefix, Url::path);
    let pages = [
        (MethodKind::Password, "With a password", "sign-in", ""),
        (MethodKind::Card, "With a library card", "card", library.as_str()),
        (MethodKind::RemoteSetup, "To set up a remote account", "remote", ""),
        (MethodKind::CookiePassword, "To set up a workstation", "workstation", ""),
    ];
    let others = pages.into_iter().filter(|it| kinds.contains(&it.0)).map(|(_, text, page, library)| {
        json!({ "text": text, "url": link(&format!("{origin}/sitepass/{page}"), [("library", library), ("return", path)]) })
    });
    let all: Vec<_> = [json!({ "text": "For most patrons", "url": format!("{origin}{path}") })]
        .into_iter()
        .chain(providers.iter().map(|(name, parameter, id)| {
            let url =
                link(&format!("{origin}/sitepass/login"), [(*parameter, &**id), ("target", path)]);
            json!({ "text": format!("Through {name} (WAYFless)"), "url": url })
        }))
        .chain(others)
        .collect();
    Some(json!({ "product": product.name.as_str(), "ways": all }))
}
