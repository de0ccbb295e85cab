//! Who may use each route, and that nothing which is typed becomes markup.

use actix_web::http::Method;
use serde_json::json;
use sitepass_console::{Access, RouteSummary};
use sitepass_domain::{Kind, Record, Scope, StaffRole, with_record_type};
use sitepass_testing::{author, record};

use crate::client::{ESTATE, Office};

/// The ends of the paths under a record that only read.
const READINGS: [&str; 5] = ["/profile", "/titles", "/title", "/subscribers", "/holdings"];

/// What each role may do, written out again so that a slip in the routes or the roles is caught.
fn is_allowed(role: StaffRole, route: &RouteSummary) -> bool {
    // Each request or file in these needs its own scope, which their own tests check.
    if ["/api/v1/batch", "/api/v1/import"].contains(&route.path.as_str()) {
        return true;
    }
    let path = route.path.trim_start_matches("/api/v1");
    let is_form =
        ["/new/", "/import", "/publishing/confirm"].iter().any(|start| path.starts_with(start))
            || (path.contains("{key}/") && !READINGS.iter().any(|end| path.ends_with(end)));
    let is_own = path.starts_with("/account") || path == "/sign-out";
    let is_staff =
        path.contains("/staff") || path.starts_with("/tokens") || path.contains("/webhooks");
    let is_price = path == "/terms/{key}/price" || path.contains("/bundle");
    let is_finance = !is_price
        && "deferrals renewals commission territories allot closings"
            .split(' ')
            .any(|word| path.contains(word));
    let only_reads = route.method == Method::GET && !is_form;
    let is_trust = ["federations", "_providers", "services", "network_members", "partners"]
        .iter()
        .any(|word| path.contains(word));
    let is_trust = is_trust || (path.contains("library_systems") && !path.ends_with("/test"));
    let is_staff = is_staff
        || (is_trust && !only_reads && !path.ends_with("/map-groups") && !path.ends_with("/offer"));
    if ["/individuals", "/misuse", "/outbox", "/licence"]
        .iter()
        .any(|start| path.starts_with(start))
    {
        return matches!(role, StaffRole::Administrator | StaffRole::Editor);
    }
    if path.ends_with("/undo") {
        return role != StaffRole::ReadOnly;
    }
    is_own
        || match role {
            StaffRole::Administrator => true,
            StaffRole::Editor => !is_staff && !is_finance,
            StaffRole::Finance => !is_staff && (only_reads || is_finance || is_price),
            StaffRole::ReadOnly => !is_staff && !is_finance && only_reads,
        }
}

#[actix_web::test]
async fn every_route_is_walked_with_every_role_and_with_none() {
    let office = Office::with(ESTATE);
    let mut routes = office.console.route_summaries();
    let public: Vec<_> = routes
        .extract_if(.., |route| route.access == Access::Public)
        .map(|route| route.path)
        .collect();
    let expected = "/api/v1/openapi.json /assets/{key} /sign-in /sign-in /invitation/{key} /invitation/{key} /sign-in/provider /sign-in/callback /healthz /readyz /metrics";
    assert_eq!(public.join(" "), expected);
    routes.sort_by_key(|route| route.path == "/sign-out");
    assert!(routes.len() > 250);

    for role in StaffRole::ALL.iter().copied().map(Some).chain([None]) {
        let (browser, token) = match role {
            Some(role) => {
                (office.signed_in(role.as_str()).await, office.token(role.as_str(), role.scopes()))
            }
            None => (office.browser(), "sitepass_0".into()),
        };
        let (revision, page) = (office.revision(), browser.get("/sign-in").await);
        for route in &routes {
            let path = route.path.replace("{key}", "absent");
            let is_barred = match path.strip_prefix("/api/v1") {
                Some(path) => {
                    // Some records can be put with nothing but their key.
                    let body = if route.method == Method::PUT { json!([]) } else { json!({}) };
                    office.call(&token, &format!("{} {path}", route.method), body).await.status
                        == role.map_or(401, |_| 403)
                }
                None => {
                    let reply = browser
                        .send(
                            route.method.clone(),
                            &path,
                            &[("form_token", page.value("form_token"))],
                        )
                        .await;
                    assert!(
                        reply.status < 500
                            && reply
                                .header("content-security-policy")
                                .starts_with("default-src 'none'"),
                        "{route:?}"
                    );
                    role.map_or(reply.header("location").starts_with("/sign-in"), |_| {
                        reply.status == 403
                    })
                }
            };
            assert_eq!(
                !is_barred,
                role.is_some_and(|role| is_allowed(role, route)),
                "{role:?} {route:?}"
            );
        }
        assert_eq!(office.revision(), revision);
    }
}

#[actix_web::test]
async fn no_form_is_taken_without_its_token() {
    let office = Office::with(ESTATE);
    let (browser, other) =
        (office.signed_in("administrator").await, office.signed_in("editor").await);
    let theirs = other.get("/").await;
    let routes = office.console.route_summaries().into_iter();
    for route in
        routes.filter(|route| route.method == Method::POST && !route.path.starts_with("/api/"))
    {
        for token in ["", theirs.value("form_token")] {
            let reply = browser
                .send(Method::POST, &route.path.replace("{key}", "high"), &[("form_token", token)])
                .await;
            assert_eq!(reply.status, 403, "{route:?}");
        }
    }
}

#[actix_web::test]
async fn a_session_is_no_token_and_a_token_has_only_its_scopes() {
    let office = Office::with(ESTATE);
    let (browser, token) =
        (office.signed_in("editor").await, office.token("editor", &[Scope::Read]));
    let session = browser.cookie.borrow().replace("sitepass_staff=", "");
    assert_eq!(browser.get("/api/v1/customers").await.status, 401);
    assert_eq!(office.api(&session, "GET /customers", json!({})).await.0, 401);
    assert_eq!(
        office.api(&token, "POST /customers", json!({ "id": "x", "name": "X" })).await.0,
        403
    );
    browser.cookie.replace(format!("sitepass_staff={token}"));
    assert!(!browser.is_signed_in().await);
}

#[actix_web::test]
async fn markup_in_any_field_stays_text() {
    const M: &str = "\"'><zz{{x}}";
    let office = Office::with(&format!(
        "products code={M}, name={M}, business_unit={M}, url_prefixes=/{M}, sales_rep={M}
         customers id={M}, name={M}, type={M}, aggregation_codes={M}, region={M}, sales_rep={M}, note={M}
         customers id={M}2, name={M}, parent_id={M}
         agreements id={M}, name={M}, payer_id={M}, sales_rep={M}, note={M}
         agreements id={M}2, payer_id={M}
         terms agreement_id={M}, term={M}, product={M}, start=2026-01-01, end=2026-10-01, sales_rep={M}, price=1, currency=USD
         recipients agreement_id={M}, term={M}, customer_id={M}
         recipients agreement_id={M}, customer_id={M}2
         recipient_rules agreement_id={M}, term={M}, group_id={M}, type={M}, aggregation_code={M}
         group_members group_id={M}2, customer_id={M}
         parent_history customer_id={M}2, start=2026-01-01, parent_id={M}
         type_history customer_id={M}, start=2026-01-01, type={M}
         code_history customer_id={M}, start=2026-01-01, aggregation_codes={M}
         proxies name={M}, range=192.0.2.0/25, as_typed={M}, note={M}
         methods customer_id={M}, location={M}, kind=ip, value=192.0.2.0/24, as_typed={M}, note={M}
         methods agreement_id={M}, kind=password, value={M}, secret=x, proxy_network={M}
         preferences customer_id={M}, location={M}, product={M}, key={M}, value={M}"
    ));
    let others = [
        (Kind::BusinessAgreement, format!("id={M}, name={M}, note={M}")),
        (Kind::Contact, format!("id={M}, name={M}, email={M}@x, phone={M}, note={M}")),
        (Kind::ContactRole, format!("customer_id={M}, contact_id={M}, role=other")),
        (Kind::Lineage, format!("agreement_id={M}, source_id={M}2, kind=split, date=2026-01-01")),
        (Kind::Bundle, format!("agreement_id={M}, bundle={M}, price=1, currency=USD")),
        (
            Kind::Title,
            format!("product={M}, title_id={M}, publication_title={M}, online_identifier={M}"),
        ),
        (Kind::Item, format!("product={M}, id={M}, title_id={M}, name={M}")),
        (Kind::Acknowledgement, format!("conflict={M}, note={M}")),
        (Kind::Territory, format!("start=2026-01-01, territory={M}, sales_rep={M}")),
        (
            Kind::CommissionRate,
            format!("start=2026-01-01, business_unit={M}, new_rate=1, renewal_rate=1"),
        ),
        (
            Kind::Allotment,
            format!(
                "agreement_id={M}, term={M}, product={M}, number=1, share=100, sales_rep={M}, note={M}"
            ),
        ),
        (Kind::Closing, "month=2025-01, closed_on=2026-01-01, kept=0".into()),
        (Kind::Federation, format!("id=f, name={M}, source={M}, user_attribute={M}, note={M}")),
        (
            Kind::IdentityProvider,
            format!(
                "federation_id=f, entity_id={M}, name={M}, scopes={M}, help={M}, sign_in_url=https://a.example/{M}, certificates={M}"
            ),
        ),
        (
            Kind::OidcProvider,
            format!("id=o, name={M}, issuer=https://a.example/{M}, client_id={M}, scope_claim={M}"),
        ),
        (
            Kind::LibrarySystem,
            format!("id=l, name={M}, server=a.example:1, software=koha, login_user={M}"),
        ),
        (
            Kind::RelyingParty,
            format!("id={M}, name={M}, protocol=oidc, return_urls=https://a.example/{M}"),
        ),
        (
            Kind::NetworkMember,
            format!("id=101, name={M}, issuer=https://a.example/{M}, allowed_groups=all"),
        ),
        (Kind::HomeGroup, format!("id=g, groups=paid, product={M}, note={M}")),
        (
            Kind::Partner,
            format!(
                "id=p, name={M}, role=organisation, issuer=https://a.example/{M}, problem={M}, keys={M}"
            ),
        ),
        (Kind::Benefit, format!("id=b, name={M}, partner_id=p, product={M}, discount=5%")),
        (Kind::UrlRule, format!("product={M}, pattern=/\"'><zz, counts_as=request")),
        (Kind::PortalUser, format!("user_name={M}, customer_id={M}, secret=x, note={M}")),
        (
            Kind::ChangeRequest,
            format!(
                "id={M}, customer_id={M}, kind=add_ranges, value={M}, reason={M}, asked_by={M}, asked_on=2026-09-01, answer={M}"
            ),
        ),
    ];
    for (kind, fields) in others {
        with_record_type!(kind, R => office.registry.write(&author(), |w| w.put(vec![record::<R>(&fields)])).unwrap());
    }
    let browser = office.signed_in("administrator").await;
    let encoded = |text: &str| {
        percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC).to_string()
    };
    browser.post("/new/staff", &[("name", M), ("role", "editor")]).await.shows("&lt;zz");
    browser.post("/account/token", &[("label", M), ("scopes", "read")]).await.shows("sitepass_");

    let mut showing = 0;
    let pages = office
        .console
        .route_summaries()
        .into_iter()
        .filter(|r| r.method == Method::GET && !r.path.starts_with("/api/"));
    for route in pages.filter(|route| !route.path.starts_with("/suggestions")) {
        let kind = route.path.split('/').nth(1).and_then(|kind| kind.parse::<Kind>().ok());
        let first = |kind| with_record_type!(kind, R => office.registry.read(|r| r.all::<R>()).unwrap()[0].key().to_string());
        let path = route.path.replace("{key}", &encoded(&kind.map_or(M.into(), first)));
        let typed = format!(
            "?to=2026-12&q={0}&product={0}&title_id={0}&title={0}&user_name={0}&address=192.0.2.1&name={0}&note={0}&back=/{0}",
            encoded(M)
        );
        let form = [
            ("last_day", "2026-09-20"),
            ("products", M),
            ("ranges", &format!("198.18.0.1 ({M})")),
            ("into", M),
            ("price", M),
        ];
        let mut replies =
            vec![browser.get(&path).await, browser.get(&format!("{path}{typed}")).await];
        if !["/remove", "/reset", "/retire"].iter().any(|end| path.ends_with(end)) {
            replies.push(browser.post(&path, &form).await);
        }
        replies.retain(|reply| !reply.header("content-disposition").starts_with("attachment"));
        for reply in replies {
            assert!(
                reply.status < 500 && !reply.body.contains("<zz") && !reply.body.contains("\"'>"),
                "{path}: {}",
                reply.body
            );
            showing += usize::from(reply.body.contains("&lt;zz{{x}}"));
        }
    }
    assert!(showing > 200, "only {showing} pages showed the text at all");
}
