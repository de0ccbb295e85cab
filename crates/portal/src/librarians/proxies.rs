//! What a library gives to its EZproxy and to OpenAthens, so that they lead to its products.

use std::collections::BTreeSet;

use serde::Serialize;
use sitepass_domain::{Method, Product, Provider, Trait, Trust, is_plain_host};
use url::{Host, Url};

use super::call::Call;
use super::format::link;

const REDIRECTOR: &str = "https://go.openathens.net/redirector";

#[derive(Default, Serialize)]
pub(super) struct Proxies {
    pub(super) site_id: String,
    /// The page that has its ranges.
    pub(super) ranges_url: String,
    pub(super) stanza: String,
    /// The site's domain at OpenAthens, as it was typed or as its methods have it.
    pub(super) domain: String,
    pub(super) is_domain_wrong: bool,
    pub(super) redirector_links: Vec<RedirectorLink>,
}

#[derive(Default, Serialize)]
pub(super) struct RedirectorLink {
    product: String,
    url: String,
}

impl Proxies {
    /// For a site that can use `products`. `None` if the host of none of those is known.
    pub(super) fn of(
        call: &Call<'_>,
        site_id: &str,
        products: &[&Product],
        known_domain: Option<&str>,
    ) -> Option<Self> {
        let urls = Vec::from_iter(products.iter().map(|it| urls_of(call, it)));
        let stanza = stanza(&call.portal.setup.settings.platform, &urls.concat())?;
        let typed = Some(call.get("openathens").trim()).filter(|it| !it.is_empty());
        let domain = typed.or(known_domain).unwrap_or_default().to_lowercase();
        let is_sound = domain.contains('.') && is_plain_host(&domain);
        let links =
            products.iter().zip(&urls).filter(|_| is_sound).filter_map(|(product, urls)| {
                let url =
                    link(&format!("{REDIRECTOR}/{domain}"), [("url", urls.first()?.as_str())]);
                Some(RedirectorLink { product: product.name.to_string(), url })
            });
        Some(Self {
            site_id: site_id.into(),
            ranges_url: link("/portal/access", [("site", site_id)]),
            stanza,
            redirector_links: links.collect(),
            is_domain_wrong: !is_sound && !domain.is_empty(),
            domain,
        })
    }
}

/// Those of a product's URL prefixes whose hosts are known.
fn urls_of(call: &Call<'_>, product: &Product) -> Vec<Url> {
    product.url_prefixes.iter().filter_map(|it| whole_url(call, &it.to_string())).collect()
}

/// A URL prefix with its host, if that is known.
pub(super) fn whole_url(call: &Call<'_>, prefix: &str) -> Option<Url> {
    let base = call.portal.setup.settings.products_url.as_deref();
    Url::options().base_url(base.and_then(|it| Url::parse(it).ok()).as_ref()).parse(prefix).ok()
}

/// One stanza for all of `urls`, as EZproxy takes a host's settings only from the first that names it.
fn stanza(title: &str, urls: &[Url]) -> Option<String> {
    let mut lines = vec![
        format!("Title {}", sitepass_domain::on_one_line(title)),
        format!("URL {}", urls.first()?),
    ];
    let origins = BTreeSet::from_iter(urls.iter().map(|url| (url.authority(), url.scheme())));
    for (host, scheme) in origins {
        // A host with no scheme stands for http. With a port, it speaks only one.
        let has_port = host.rsplit(']').next().is_some_and(|it| it.contains(':'));
        lines.extend((!has_port || scheme == "http").then(|| format!("HJ {host}")));
        lines.extend((!has_port || scheme == "https").then(|| format!("HJ https://{host}")));
    }
    let domains = urls.iter().filter_map(|url| match url.host()? {
        Host::Domain(name) => Some(name.strip_prefix("www.").unwrap_or(name)),
        Host::Ipv4(_) | Host::Ipv6(_) => None,
    });
    lines.extend(BTreeSet::from_iter(domains).into_iter().map(|it| format!("DJ {it}")));
    Some(lines.join("\n"))
}

/// The scope of the first of `methods` whose provider is OpenAthens's, by its name.
pub(super) fn openathens_domain(methods: &[Method], trust: &Trust) -> Option<String> {
    methods.iter().find_map(|method| {
        let rule = method.proof.rule()?;
        let (address, listed) = match trust.meant_by(method.proof.kind(), rule).pop()? {
            Provider::Saml(_, own) => (own.sign_in_url.as_str(), own.scopes.first()),
            Provider::Oidc(own) => (own.issuer.as_str(), None),
        };
        let is_theirs = [rule.provider(), address].iter().any(|it| it.contains("openathens"));
        let scope = rule.asks(Trait::Scope).or(listed.map(|it| it.as_str()))?;
        is_theirs.then(|| scope.trim_start_matches("*.").to_owned())
    })
}
