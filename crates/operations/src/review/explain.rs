//! "Why can't this school get in?": the real resolver's decision, each step, and the fix.
//!
//! The records that could bear on the visit are compiled into a small snapshot, so the answer is
//! that of the registry as it is now, at any size.

mod advice;
mod cards;
mod content;
mod federated;
mod launch;
mod named;
mod regions;
mod rules;
mod signed_link;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Day, Estate, FieldType, Key, Kind, Method, MethodKind, Owner, Product, ProxyRange, Referrer,
    quoted,
};
use sitepass_persistence::Reading;
use sitepass_resolver::{Finding, RegionFile, Visit};

use crate::catalogue::limits_of;
use crate::operation::failure::ensure;
use crate::record::{named, product_options};
use crate::search::with_scheme;
use crate::{Failure, Link, Param, Prepared, Request, Result, coverage};

/// What [`explain`] takes.
pub const PARAMS: &[Param] = &[
    Param::new("address", FieldType::Text, "Address", ""),
    Param::new("referrer", FieldType::Text, "Referrer", ""),
    Param::new("user_name", FieldType::Text, "User name", "Its password is taken to be right."),
    Param::new("product", FieldType::Reference(Kind::Product), "Product", "").required(),
    Param::new("date", FieldType::Date, "Date", "Blank for now."),
    Param::new(
        "url",
        FieldType::Text,
        "URL",
        "The page that was asked for, which can name the rest.",
    ),
    Param::new("title", FieldType::Text, "Title id", ""),
    Param::new("item", FieldType::Text, "Item", "Its id, such as a DOI."),
    Param::new("published", FieldType::Text, "Published", "Such as 1997 or 1997-03."),
    Param::new(
        "library",
        FieldType::Reference(Kind::Customer),
        "Card of",
        "The library that issued it. The card and any PIN are taken to be good.",
    ),
    Param::new(
        "membership",
        FieldType::Text,
        "Member's pass",
        "The id of the organisation that it was got through.",
    ),
    Param::new(
        "signed_link",
        FieldType::Text,
        "Signed link",
        "The whole link, or its key's name. Only the gateway knows whether it has been used, and checks its aud.",
    ),
    Param::new(
        "sign_in",
        FieldType::Note,
        "Institutional sign-in",
        "The lines under “For support” on the reader's page. For a launch from a course: lti=ISSUER client=ID deployment=ID.",
    ),
];

/// A decision, with its working.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Explanation {
    /// Whether the visit is allowed.
    pub allowed: bool,
    /// The resolver's reason.
    pub reason: &'static str,
    /// The same as a sentence.
    pub summary: String,
    /// The instant that was decided for, in RFC 3339. For a date, it is noon in the agreement's time zone.
    pub at: String,
    /// The site that is credited or denied.
    pub customer: Option<String>,
    /// Its location.
    pub location: Option<String>,
    /// The agreement that grants access, or whose term explains the denial.
    pub agreement: Option<String>,
    /// The regions that the address lies in, the narrowest first.
    pub regions: Vec<String>,
    /// The preferences that the product is given.
    pub preferences: BTreeMap<String, String>,
    /// The title, item and date that were asked for, if any were.
    pub content: Option<content::ContentWeighed>,
    /// What the visitor is recognised as, in order of precedence.
    pub identities: Vec<Identity>,
    /// What came close to matching.
    pub misses: Vec<Miss>,
    /// What became of the attributes of a sign-in at a provider.
    pub sign_in: Option<federated::SignIn>,
    /// What would let the visitor in.
    pub fixes: Vec<Link>,
    /// What the customer can do, where it is for them to do it.
    pub advice: Option<String>,
    /// The names of the other products that the visitor can use.
    pub other_products: Vec<String>,
}

/// A method that matched, and its owner's terms for the product.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Identity {
    /// The method.
    pub method: MethodUsed,
    /// The terms.
    pub terms: Vec<TermWeighed>,
}

/// A method and its owner.
#[derive(Debug, Serialize, JsonSchema)]
pub struct MethodUsed {
    /// The customer or agreement that owns it.
    pub owner: Link,
    /// The location that it belongs to.
    pub location: Option<String>,
    /// Its kind.
    pub kind: String,
    /// Its range, URL or user name.
    pub value: String,
    /// Its key.
    pub record_key: String,
}

/// One term for the product.
#[derive(Debug, Serialize, JsonSchema)]
pub struct TermWeighed {
    /// Its agreement's id.
    pub agreement: String,
    /// Its name.
    pub term: String,
    /// The code of what it sells: the product, or one of its packages.
    pub product: String,
    /// The titles and publication dates that it is limited to, in words, if it is.
    pub limits: Option<String>,
    /// Whether this is what the term leaves for good.
    pub is_perpetual: bool,
    /// Its first day.
    pub first_day: String,
    /// Its last day of access, with any grace.
    pub last_day: Option<String>,
    /// The reason that it alone would give.
    pub standing: &'static str,
    /// The rule that makes the site a recipient on those days, if one does.
    pub rule: Option<Link>,
}

/// Something that came close to matching.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Miss {
    /// The method, unless it is an unknown user name or a recipient rule that came close.
    pub method: Option<MethodUsed>,
    /// Why it did not match.
    pub why: String,
}

/// What the form for [`explain`] offers.
pub fn prepare(reading: &mut Reading<'_>) -> Result<Prepared> {
    let mut prepared = Prepared::default();
    prepared.options.extend(product_options(reading)?.map(|options| ("product", options)));
    Ok(prepared)
}

/// Explains the visit that `request` describes, as a gateway without a file of regions would decide it.
pub fn explain(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Explanation> {
    explain_with_regions(reading, request, None)
}

/// The same as one with this `region_file` would.
pub fn explain_with_regions(
    reading: &mut Reading<'_>,
    request: &Request<'_>,
    region_file: Option<&RegionFile>,
) -> Result<Explanation> {
    let input = request.input;
    let given = |name| Some(input.get(name)).filter(|text| !text.is_empty());
    let address = given("address").map(|text| {
        text.parse::<IpAddr>().map_err(|_| {
            Failure::field("address", format!("{} is not one IP address", quoted(text)))
        })
    });
    let (address, referrer, user) =
        (address.transpose()?, given("referrer").map(with_scheme), given("user_name"));
    let page = referrer.as_deref().map(|url| {
        Referrer::parse(url)
            .ok_or_else(|| Failure::field("referrer", "it is not an http or https URL"))
    });
    ensure(
        address.is_some()
            || page.is_some()
            || user.is_some()
            || ["url", "title", "item", "library", "signed_link"]
                .into_iter()
                .any(|name| given(name).is_some())
            || given("sign_in").or(given("membership")).is_some(),
        "address",
        "give an address, a referrer, a user name, a library card, a signed link, a member's pass or an institutional sign-in",
    )?;
    let product: Product = named(reading, input, "product")?;
    let content = named::Named::read(reading, input, &product)?;

    let mut methods = Vec::new();
    if let Some(address) = address {
        methods.extend(reading.holding::<Method>(address, |method| method.proof.range())?);
    }
    if let Some(page) = page.transpose()? {
        methods.extend(reading.methods_near(&page)?);
    }
    methods.extend(reading.methods_named(&user.unwrap_or_default().to_lowercase())?);
    let mut launch = launch::Launch::read(reading, input.get("sign_in"))?;
    methods.extend(launch.iter().flat_map(|it| it.methods.clone()));
    let pasted = given("sign_in").filter(|_| launch.is_none());
    let pasted = pasted.map(|text| federated::Pasted::read(reading, text)).transpose()?;
    methods.extend(pasted.iter().flat_map(|it| it.methods.clone()));
    if given("membership").is_some() {
        methods.extend(reading.find_by(Method::FIELD.kind, [&MethodKind::Membership])?);
    }
    let regions = regions::Regions::read(reading, region_file, address)?;
    methods.extend(regions.methods.iter().cloned());
    let cards = cards::Cards::read(reading, input)?;
    methods.extend(cards.methods.iter().cloned());
    let link = given("signed_link").map(|text| signed_link::Pasted::read(reading, text));
    let link = link.transpose()?;
    methods.extend(link.iter().flat_map(|it| it.method.clone()));
    let mut estate = bearing_on(reading, methods, &product)?;
    content.add_to(reading, &mut estate, &product)?;

    let selling = estate.lines.iter().find(|line| advice::sells(&estate, line, &product));
    let selling = selling.map(|line| &line.agreement);
    let zone = estate
        .agreements
        .iter()
        .find(|a| Some(&a.id) == selling)
        .map(|a| a.time_zone)
        .unwrap_or_default();
    let noon = |day: Day| {
        DateTime::UNIX_EPOCH + TimeDelta::seconds(zone.start_of(day)) + TimeDelta::hours(12)
    };
    let at = input.optional("date")?.map_or(request.now, noon);
    let mut visit =
        address.map_or(Visit::without_address(at.into()), |address| Visit::new(address, at.into()));
    visit = referrer.as_deref().map_or(visit, |url| visit.with_referrer(url));
    visit = user.map_or(visit, |name| visit.with_verified_user(name));

    let snapshot = sitepass_export::preview(estate.clone())?.with_regions(region_file.cloned());
    let claims =
        pasted.iter().flat_map(|it| it.claims()).filter(|it| it.0.is_current(at.timestamp()));
    let mut passes = Vec::from_iter(
        claims.flat_map(|(provider, claims)| snapshot.passes_by_claims(provider, &claims, &visit)),
    );
    let offers = snapshot.offers(product.code.as_str(), &visit).into_iter();
    passes.extend(
        offers.filter(|it| Some(it.0.organisation.as_str()) == given("membership")).map(|it| it.1),
    );
    passes.extend(cards::Cards::passes(&snapshot, &visit));
    passes.extend(launch.iter_mut().flat_map(|it| it.passes(&snapshot, &visit)));
    let (by_link, link_miss) =
        link.map(|it| it.explain(&snapshot, &visit, at.timestamp())).unwrap_or_default();
    passes.extend(by_link);
    let visit = visit.with_passes(&passes);
    let (sign_in, unmet) = pasted
        .as_ref()
        .map(|it| it.explain(reading, at.timestamp()))
        .transpose()?
        .unwrap_or_default();
    let found = snapshot.explain(product.code.as_str(), &content.on(visit));
    let decision = found.decision;
    let others = snapshot
        .entitlements(&visit)
        .into_iter()
        .filter(|grant| grant.product() != decision.product());
    let rules = rules::Rules::read(reading, &estate)?;
    let case = advice::Case {
        found: &found,
        estate: &estate,
        product: &product,
        rules: &rules,
        named: &content,
        dates_held: snapshot.dates_held(product.code.as_str(), &content.on(visit)),
        address,
        at,
    };
    let mut misses = Vec::from_iter(found.misses.iter().map(Miss::of));
    misses.extend(link_miss);
    misses.extend(unmet.into_iter().take(50));
    misses.extend(cards.misses);
    misses.extend(regions.miss().filter(|_| !decision.is_allowed()));
    misses.extend(launch.map(|it| it.misses).unwrap_or_default());
    let denied = decision.customer().filter(|_| !decision.is_allowed());
    if let Some(site) = estate.customers.iter().find(|it| Some(it.id.as_str()) == denied) {
        let near = rules::near_misses(reading, site, &product.code, zone.day_at(at))?;
        misses.extend(near.into_iter().map(|why| Miss { method: None, why }));
    }
    Ok(Explanation {
        allowed: decision.is_allowed(),
        reason: decision.reason().as_str(),
        summary: case.summary(),
        at: at.to_rfc3339_opts(SecondsFormat::Secs, true),
        customer: decision.customer().map(str::to_owned),
        location: decision.location().map(str::to_owned),
        agreement: decision.agreement().map(str::to_owned),
        regions: regions.codes,
        preferences: decision
            .preferences()
            .map(|(key, value)| (key.into(), value.into()))
            .collect(),
        content: case.content(),
        identities: found.identities.iter().map(|identity| Identity::of(identity, &case)).collect(),
        misses,
        sign_in,
        fixes: case.fixes(),
        advice: case.advice(),
        other_products: others
            .filter_map(|grant| grant.product_name().map(str::to_owned))
            .collect(),
    })
}

/// `methods`, and every record that a decision by them reads.
fn bearing_on(
    reading: &mut Reading<'_>,
    methods: Vec<Method>,
    product: &Product,
) -> Result<Estate> {
    let (mut sites, mut agreements) = (BTreeSet::new(), BTreeSet::new());
    for method in &methods {
        match &method.owner {
            Owner::Site(site) => sites.insert(&site.customer),
            Owner::Agreement(id) => agreements.insert(id),
        };
    }
    let sites = Vec::from_iter(sites);
    let mut estate = coverage::load(reading, &sites, &Vec::from_iter(agreements))?;
    if !estate.products.contains(product) {
        estate.products.push(product.clone());
    }
    for network in
        methods.iter().filter_map(|method| method.proxy_network.as_ref()).collect::<BTreeSet<_>>()
    {
        estate.proxies.extend(reading.under::<ProxyRange>(network)?);
    }
    for site in sites.iter().map(|id| id.as_str()).chain([""]) {
        estate.preferences.extend(reading.under_text(&[site])?);
    }
    estate.preferences.retain(|preference| preference.product == *product.served_as());
    Ok(Estate { methods, ..estate })
}

impl Identity {
    fn of(identity: &sitepass_resolver::Identity<'_>, case: &advice::Case<'_>) -> Self {
        let terms = identity.terms.iter().map(|term| {
            let zone = case.zone_of(term.agreement);
            let day = |at: SystemTime, back| {
                zone.day_at(DateTime::<Utc>::from(at) - TimeDelta::seconds(back))
            };
            let (first, last) = (day(term.from, 0), term.until.map(|until| day(until, 1)));
            let today = zone.day_at(case.at);
            let nearest = last.map_or(today, |last| last.min(today)).max(first);
            let site = identity.method.customer.unwrap_or_default();
            TermWeighed {
                agreement: term.agreement.into(),
                term: term.name.into(),
                product: term.product.into(),
                limits: case.line_of([term.agreement, term.name, term.product]).and_then(limits_of),
                is_perpetual: term.is_perpetual,
                first_day: first.to_string(),
                last_day: last.map(|last| last.to_string()),
                rule: case.rules.giving(site, term.agreement, term.name, nearest),
                standing: term.standing.as_str(),
            }
        });
        Self { method: MethodUsed::of(&identity.method), terms: terms.collect() }
    }
}

impl MethodUsed {
    fn of(method: &sitepass_resolver::Method<'_>) -> Self {
        let owner =
            [method.customer, method.location, method.agreement].map(Option::unwrap_or_default);
        Self::new(owner, method.customer_name, method.kind, &method.value)
    }

    fn new(
        [customer, location, agreement]: [&str; 3],
        name: Option<&str>,
        kind: &str,
        value: &str,
    ) -> Self {
        Self {
            owner: match name {
                Some(name) => Link::to(name, Kind::Customer, customer),
                None => Link::to(format!("Agreement {agreement}"), Kind::Agreement, agreement),
            },
            location: Some(location.to_owned()).filter(|it| !it.is_empty()),
            kind: kind.into(),
            value: value.into(),
            record_key: Key::of(&[customer, location, agreement, kind, value]).to_string(),
        }
    }
}

impl Miss {
    fn of(miss: &sitepass_resolver::Miss<'_>) -> Self {
        let network =
            miss.method.as_ref().and_then(|method| method.proxy_network).unwrap_or_default();
        let why = match (miss.finding, &miss.exclusion) {
            (_, Some(cut)) => format!("Its owner excludes {}.", cut.value),
            (Finding::OutsideProxyNetwork, _) => {
                format!("It only counts from inside the proxy network {network}.")
            }
            (Finding::ReferrerTruncated, _) => {
                "The browser sent only the site, not this page.".into()
            }
            (Finding::NotASignIn, _) => {
                "This password only sets up workstations, and is no sign-in.".into()
            }
            _ => "No customer has that user name.".into(),
        };
        Self { method: miss.method.as_ref().map(MethodUsed::of), why }
    }
}
