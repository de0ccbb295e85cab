//! What a site receives and what the caller pays for, with the links by which patrons get in.

use std::collections::BTreeSet;

use serde::Serialize;
use sitepass_domain::{Agreement, Customer, Day, Method, MethodKind, Product, Trait};
use sitepass_operations::coverage::{LineStanding, lines_of};
use sitepass_persistence::Reading;
use sitepass_web::{Page, capitalised};
use url::Url;

use super::call::Call;
use super::choice::Choice;
use super::format::{amount, date, link};
use super::frame::{SUBSCRIPTIONS, Titled};
use super::problem::{Answer, Problem};
use super::proxies::{Proxies, openathens_domain, whole_url};

#[derive(Default, Serialize)]
pub(super) struct SubscriptionsPage<'a> {
    pub(super) site: &'a str,
    pub(super) choice: Option<Choice>,
    pub(super) received: Vec<LineRow>,
    pub(super) paid: Vec<PaidRow>,
    pub(super) links: Vec<ProductLinks>,
    pub(super) proxies: Option<Proxies>,
}

#[derive(Default, Serialize)]
pub(super) struct LineRow {
    pub(super) product: Option<String>,
    pub(super) from: String,
    pub(super) to: Option<String>,
    /// How it stands, as a badge's class and in words.
    pub(super) standing: String,
    pub(super) state: String,
    pub(super) seats: Option<String>,
    pub(super) remote: bool,
    /// The titles and dates that it is limited to.
    pub(super) limits: Option<String>,
    /// What it leaves for good.
    pub(super) kept: Option<String>,
}

/// Only the payer is told a price.
#[derive(Default, Serialize)]
pub(super) struct PaidRow {
    #[serde(flatten)]
    pub(super) line: LineRow,
    pub(super) agreement: String,
    pub(super) price: Option<String>,
}

#[derive(Default, Serialize)]
pub(super) struct ProductLinks {
    pub(super) product: String,
    pub(super) ways: Vec<PatronLink>,
}

#[derive(Default, Serialize)]
pub(super) struct PatronLink {
    text: String,
    url: String,
}

impl Page for SubscriptionsPage<'_> {
    const TEMPLATE: &'static str = "subscriptions";
}

impl Titled for SubscriptionsPage<'_> {
    const TITLE: &'static str = SUBSCRIPTIONS;
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    let ((site, choice), now) = (call.family_site()?, call.portal.now());
    let page = call.read(|reading| {
        let received = lines_of(reading, Some(site), &[], now)?;
        let agreements = reading.find_by(Agreement::FIELD.payer_id, [&call.rights.customer.id])?;
        let ids = Vec::from_iter(agreements.iter().map(|it| &it.id));
        let paid = lines_of(reading, None, &ids, now)?;
        let codes = received.iter().chain(&paid).map(|it| &it.line.record.product);
        let products = reading.get_all::<Product>(codes)?;
        let product = |it: &LineStanding| products.get(it.line.record.product.as_str());

        let paid_row = |it: &LineStanding| {
            let line = &it.line.record;
            let agreement = agreements.iter().find(|agreement| agreement.id == line.agreement);
            let name = agreement.and_then(|agreement| agreement.name.as_ref());
            PaidRow {
                line: line_row(it, product(it)),
                agreement: name.map_or(line.agreement.as_str(), |name| name.as_str()).into(),
                price: line.price.map(amount),
            }
        };
        let in_force = received.iter().filter(|it| it.standing == "in_force" || it.is_kept);
        // A package is read at its platform's URLs.
        let open =
            reading.get_all::<Product>(in_force.filter_map(product).map(Product::served_as))?;
        let mut open = Vec::from_iter(open.values());
        open.sort_by_key(|it| &it.code);
        let ways = ways_in(reading, site, call.rights.zone.day_at(now))?;
        Ok(SubscriptionsPage {
            site: site.name.as_str(),
            choice,
            received: received.iter().map(|it| line_row(it, product(it))).collect(),
            paid: paid.iter().map(paid_row).collect(),
            proxies: Proxies::of(call, site.id.as_str(), &open, ways.openathens_domain.as_deref()),
            links: open.into_iter().filter_map(|product| links(call, product, &ways)).collect(),
        })
    })?;
    call.show(page, None)
}

fn line_row(it: &LineStanding, product: Option<&Product>) -> LineRow {
    let line = &it.line.record;
    LineRow {
        product: product.map(|product| product.name.to_string()),
        from: date(it.access.first),
        to: it.access.last.map(date),
        standing: it.standing.to_string(),
        state: capitalised(&it.standing.replace('_', " ")),
        seats: line.seats.map(|seats| seats.to_string()),
        remote: line.remote,
        limits: it.limits.clone(),
        kept: it.kept.clone(),
    }
}

/// How a site's patrons can sign in, by its own methods and those of its agreements.
struct Ways {
    kinds: BTreeSet<MethodKind>,
    /// The library that a card names.
    library: String,
    /// The ids of those whose cards a library system checks: its own, or its agreements'.
    checked_libraries: BTreeSet<String>,
    /// Each provider's name, the parameter that names it in a link, its id, and any district there.
    providers: BTreeSet<(String, &'static str, String, String)>,
    /// The names of its keys for signed links.
    link_keys: BTreeSet<String>,
    openathens_domain: Option<String>,
}

fn ways_in(reading: &mut Reading<'_>, site: &Customer, today: Day) -> Result<Ways, Problem> {
    let mut places = reading.received_by(&[&site.id])?;
    places.retain(|it| !it.days.is_over(today));
    let mut all = reading.under::<Method>(&site.id)?;
    let has_cards = all.iter().any(|it| it.proof.kind() == MethodKind::Card);
    all.extend(reading.find_by(Method::FIELD.agreement_id, places.iter().map(|it| &it.agreement))?);
    let trust = reading.trust_of(&all)?;
    let providers = all
        .iter()
        .filter_map(|it| {
            let rule = it.proof.rule()?;
            Some((trust.meant_by(it.proof.kind(), rule).pop()?, rule))
        })
        .map(|(it, rule)| {
            (
                it.name().to_owned(),
                if it.kind() == MethodKind::Saml { "entityID" } else { "provider" },
                it.id().to_owned(),
                it.portal().and(rule.asks(Trait::Organisation)).unwrap_or_default().to_owned(),
            )
        });
    let checked = all.iter().filter(|it| it.proof.kind() == MethodKind::Sip2);
    let checked =
        checked.map(|it| it.owner.parts()).map(|[site, _, agreement]| [site, agreement].concat());
    let link_keys = all.iter().filter(|it| it.proof.kind() == MethodKind::SignedLink);
    Ok(Ways {
        link_keys: link_keys.map(|it| it.proof.to_string()).collect(),
        openathens_domain: openathens_domain(&all, &trust),
        kinds: all.iter().map(|it| it.proof.kind()).collect(),
        library: if has_cards { site.id.to_string() } else { String::new() },
        providers: providers.collect(),
        checked_libraries: checked.collect(),
    })
}

fn links(
    call: &Call<'_>,
    product: &Product,
    Ways { kinds, library, checked_libraries, providers, link_keys, .. }: &Ways,
) -> Option<ProductLinks> {
    let prefix = product.url_prefixes.first()?.to_string();
    let whole = whole_url(call, &prefix);
    let origin = whole.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default();
    let path = whole.as_ref().map_or(&*prefix, Url::path);
    let pages = [
        (MethodKind::Password, "With a password", "sign-in", ""),
        (MethodKind::Card, "With a library card", "card", library.as_str()),
        (MethodKind::RemoteSetup, "To set up a remote account", "remote", ""),
        (MethodKind::CookiePassword, "To set up a workstation", "workstation", ""),
    ];
    let with_pins = checked_libraries
        .iter()
        .map(|id| (MethodKind::Sip2, "With a library card and PIN", "card-pin", id.as_str()));
    let is_by_region = kinds.contains(&MethodKind::Region);
    let usual = if is_by_region {
        "For everyone in the region, with no sign-in"
    } else {
        "For most patrons"
    };
    let usual = PatronLink { text: usual.into(), url: format!("{origin}{path}") };
    let through_providers = providers.iter().map(|(name, parameter, id, district)| PatronLink {
        text: format!("Through {name}{}", if district.is_empty() { " (WAYFless)" } else { "" }),
        url: link(
            &format!("{origin}/sitepass/login"),
            [(*parameter, &**id), ("district", district), ("target", path)],
        ),
    });
    let by_pages = with_pins.chain(pages).filter(|it| kinds.contains(&it.0));
    let by_pages = by_pages.map(|(_, text, page, library)| PatronLink {
        text: text.into(),
        url: link(&format!("{origin}/sitepass/{page}"), [("library", library), ("return", path)]),
    });
    let tool = call.portal.setup.lti.as_ref().filter(|_| kinds.contains(&MethodKind::Lti));
    let in_courses = tool.map(|it| PatronLink {
        text: "In a course, as an external tool (LTI)".into(),
        url: it.tool().link_to(&prefix),
    });
    let signed = link_keys.iter().map(|name| PatronLink {
        text: format!("Signed by your own portal, with the key {name}"),
        url: link(
            &format!("{origin}/sitepass/signed-link"),
            [("target", path), ("token", "TOKEN")],
        ),
    });
    let ways = [usual].into_iter().chain(in_courses).chain(through_providers);
    let ways = ways.chain(signed).chain(by_pages).collect();
    Some(ProductLinks { product: product.name.to_string(), ways })
}
