//! The stanza for EZproxy, and the links through OpenAthens, school portals and a site's own portal.

use sitepass_domain::{Method, OidcProvider, Product};
use sitepass_testing::signed_link::NamedKey;
use sitepass_testing::{author, record};

use super::Site;

async fn page(site: &Site, query: &str) -> String {
    let cookie = site.session("high").await;
    let body = site.get(&cookie, &format!("/subscriptions{query}")).await.body;
    body.replace("&#x3D;", "=").replace("&amp;", "&")
}

#[actix_web::test]
async fn the_stanza_has_each_host_of_what_the_site_receives() {
    let site = Site::new();
    let products = [
        "code=atlas, name=Atlas, url_prefixes=https://www.atlas.example/maps/|https://tiles.example:8443/|/bare/",
        "code=lab, name=Secret Lab, url_prefixes=https://lab.example/",
    ];
    site.registry.write(&author(), |it| it.put(products.map(record::<Product>).into())).unwrap();
    let stanza = "<code>Title Sitepass\nURL https://www.atlas.example/maps/\nHJ https://tiles.example:8443\n\
        HJ www.atlas.example\nHJ https://www.atlas.example\nDJ atlas.example\nDJ tiles.example</code>";
    let page = page(&site, "").await;
    assert!(page.contains(stanza) && !page.contains("lab.example"), "{page}");
}

#[actix_web::test]
async fn links_name_the_sites_domain_district_and_key() {
    let site = Site::new();
    let redirector = |domain: &str| {
        format!(
            "https://go.openathens.net/redirector/{domain}?url=https%3A%2F%2Fatlas.example%2Fmaps%2F"
        )
    };
    assert!(!page(&site, "").await.contains("go.openathens.net"));
    assert!(page(&site, "?openathens=+High.example").await.contains(&redirector("high.example")));
    let wrong = page(&site, "?openathens=https://high.example/").await;
    assert!(wrong.contains("Give only the domain") && !wrong.contains("go.openathens.net"));

    let providers = [
        "id=clever, preset=clever, client_id=c",
        "id=keystone, name=OpenAthens, issuer=https://connect.openathens.net, client_id=c, scope_claim=s",
    ];
    let methods = [
        "kind=oidc, value=clever organisation=5b2a school=h1".into(),
        "kind=oidc, value=keystone scope=lake.example".into(),
        format!("kind=signed_link, value=high-1, secret={}", NamedKey::new("high-1").public()),
    ];
    let methods = methods.map(|it: String| record::<Method>(&format!("customer_id=high, {it}")));
    site.registry
        .write(&author(), |it| it.put(providers.map(record::<OidcProvider>).into()))
        .unwrap();
    site.registry.write(&author(), |it| it.put(methods.to_vec())).unwrap();
    let page = page(&site, "").await;
    for expected in [
        &redirector("lake.example"),
        "https://atlas.example/sitepass/login?provider=clever&district=5b2a&target=%2Fmaps%2F",
        "with the key high-1</dt><dd><code>https://atlas.example/sitepass/signed-link?target=%2Fmaps%2F&token=",
    ] {
        assert!(page.contains(expected), "{expected}: {page}");
    }
}
