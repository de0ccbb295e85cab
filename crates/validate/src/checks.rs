//! The checks, each of which says what passed or what is wrong.

use url::Url;

use crate::browser::{Browser, Page};
use crate::caching;
use crate::fault::{Fault, ensure};
use crate::site::Site;

/// An address for documentation, which no visitor has.
const MADE_UP: &str = "203.0.113.77";

/// What passed, in words.
type Check = fn(&Site) -> Result<&'static str, Fault>;

pub(crate) const CHECKS: [(&str, Check); 7] = [
    ("Deep targets are protected", is_protected),
    ("Refusals explain", explains),
    ("Deep links return", returns),
    ("Sign-out works", signs_out),
    ("A made-up forwarded address is ignored", ignores_forwarding),
    ("The sign-in page links to institutions", links_to_institutions),
    ("No cache may keep the page", is_uncached),
];

fn is_protected(site: &Site) -> Result<&'static str, Fault> {
    let (origin, path) = (site.url.origin().ascii_serialization(), site.target());
    let encoded = path.as_bytes().get(1).map(|byte| format!("/%{byte:02X}{}", &path[2..]));
    let plain = Browser::new().get(&site.url)?;
    ensure!(!plain.is_open(), "a stranger can open {}; or is this address a customer's?", site.url);
    ensure!(matches!(plain.status, 401 | 403), "a stranger gets {}, not a denial", plain.status);
    for path in [format!("/{path}")]
        .into_iter()
        .chain(encoded.filter(|_| path.as_bytes()[1].is_ascii_alphanumeric()))
    {
        ensure!(
            !Browser::new().get(&Url::parse(&format!("{origin}{path}"))?)?.is_open(),
            "a stranger can open {origin}{path}"
        );
    }
    Ok("a stranger is denied, however the path is spelt")
}

fn explains(site: &Site) -> Result<&'static str, Fault> {
    let page = Browser::new().get(&site.url)?;
    ensure!(
        !page.reason.is_empty() && page.is_ours(),
        "the denial is not the gateway's page; see error_page or ?page in docs/gateway.md"
    );
    ensure!(page.reason != "unknown_product", "no product's url_prefixes fit {}", site.url);
    let style = Browser::new().get(&site.own_page("assets/pages.css")?)?;
    ensure!(
        style.is_open() && style.body.contains("--accent"),
        "/sitepass/ is not passed on to the gateway"
    );
    let (Some(unsold), Some((mut browser, _))) = (&site.unsold, site.signed_in()?) else {
        return Ok("a stranger is told how to get in; --unsold tries a valid account too");
    };
    let page = browser.get(unsold)?;
    ensure!(
        page.status == 403 && page.is_ours() && page.reason != "unknown_product",
        "the user gets {} for {unsold}, and not the reason",
        page.status
    );
    Ok("a stranger is told how to get in, and a valid account why it has no access")
}

fn returns(site: &Site) -> Result<&'static str, Fault> {
    let way_back = Browser::new().get(&site.url)?.body.split("/sitepass/who").nth(1).map(|rest| {
        let query = rest.split('"').next().unwrap_or_default().replace("&#x3D;", "=");
        url::form_urlencoded::parse(query.trim_start_matches('?').as_bytes())
            .map(|it| it.1.into_owned())
            .collect::<String>()
    });
    ensure!(
        way_back.as_deref() == Some(site.target()),
        "the denial has no way back to {}; is the whole URL passed on?",
        site.target()
    );
    let Some((_, page)) = site.signed_in()? else {
        return Ok("the denial keeps the way back; --user follows it");
    };
    ensure!(page.url == site.url, "signing in leads to {}", page.url);
    ensure!(page.is_open(), "after signing in, the page gives {} {}", page.status, page.reason);
    Ok("signing in leads to the page that was asked for")
}

fn signs_out(site: &Site) -> Result<&'static str, Fault> {
    let Some((mut browser, _)) = site.signed_in()? else {
        let page = Browser::new().get(&site.own_page("sign-out")?)?;
        ensure!(page.is_open() && page.is_ours(), "{} gives {}", page.url, page.status);
        return Ok("its page is there; --user tries it");
    };
    let mut copy = browser.clone();
    ensure!(browser.get(&site.url)?.is_open(), "the user cannot open the page to begin with");
    browser.send(site.own_page("sign-out")?, Some(&[]))?;
    ensure!(
        !browser.get(&site.url)?.is_open(),
        "the page is still open afterwards; is a cache in front of it?"
    );
    // Other gateways learn of it within a second or so.
    let is_shut = (0..4).any(|pause| {
        std::thread::sleep(std::time::Duration::from_secs(pause));
        copy.get(&site.url).is_ok_and(|page| !page.is_open())
    });
    ensure!(is_shut, "a copy of the cookie still works; do all gateways share one runtime store?");
    Ok("the session ends, and a copy of its cookie with it")
}

fn is_uncached(site: &Site) -> Result<&'static str, Fault> {
    let uncached = |page: &Page, what: &'static str| {
        caching::ensure_uncached(&page.headers).map_err(|source| Fault::Cacheable { what, source })
    };
    uncached(&Browser::new().get(&site.url)?, "what a stranger gets")?;
    let Some((_, page)) = site.signed_in()? else {
        return Ok("the denial is not kept; only --user can check the product's own page");
    };
    ensure!(page.is_open(), "the user cannot open the page to begin with");
    uncached(&page, "the page")?;
    Ok("neither a browser nor a CDN may keep it")
}

fn ignores_forwarding(site: &Site) -> Result<&'static str, Fault> {
    let address = site.address.map_or(MADE_UP.into(), |it| it.to_string());
    let node = if address.contains(':') { format!("\"[{address}]\"") } else { address.clone() };
    let mut browser = Browser::new();
    browser.headers = vec![
        ("X-Forwarded-For", address.clone()),
        ("X-Real-IP", address.clone()),
        ("Forwarded", format!("for={node}")),
    ];
    let (page, who) = (browser.get(&site.url)?, browser.get(&site.own_page("who")?)?);
    ensure!(who.is_ours(), "{} is not the gateway's page", who.url);
    let is_shown =
        [&page, &who].iter().any(|it| it.body.contains(&format!("<code>{address}</code>")));
    ensure!(
        !is_shown && !page.is_open(),
        "a visitor who claims to be at {address} gets in, or is believed; a trusted proxy always \
         is, so run this from another machine if this is one"
    );
    Ok(if site.address.is_some() {
        "claiming a customer's address opens nothing"
    } else {
        "the gateway's pages do not believe it; --address tries the product too"
    })
}

fn links_to_institutions(site: &Site) -> Result<&'static str, Fault> {
    let finder = Browser::new().get(&site.own_page("institution")?)?;
    ensure!(finder.is_ours(), "/sitepass/ is not passed on to the gateway");
    let metadata = Browser::new().get(&site.own_page("saml/metadata")?)?;
    if metadata.status == 404 && metadata.is_ours() {
        return Ok("there is no public_url, so none is needed");
    }
    let (denial, metadata) = (Browser::new().get(&site.url)?.body, metadata.body);
    ensure!(
        denial.contains("/sitepass/institution") || denial.contains("/sitepass/login"),
        "the denial has no such link; does any customer have a saml or oidc method, and is it listed?"
    );
    let consumer = metadata
        .split("AssertionConsumerService")
        .nth(1)
        .and_then(|it| it.split("Location=\"").nth(1)?.split('"').next());
    let public =
        Url::parse(consumer.ok_or(Fault::Answer("the SAML metadata is not passed on".into()))?)?
            .join("metadata")?;
    ensure!(
        Browser::new().get(&public)?.body == metadata,
        "{public} is not this gateway's; check public_url"
    );
    Ok("it does, and the SAML metadata is there")
}
