//! `/auth` as a web server calls it.

use actix_web::test::TestRequest;
use sitepass_web::TrustedProxy;

use crate::rig::Rig;

const ESTATE: &str = "
    products code=atlas, name=Atlas, url_prefixes=/atlas/|https://atlas.example/
    products code=dear, name=Dear, url_prefixes=/dear/|/atlas/rare/
    customers id=École 100%, name=École
    agreements id=A, payer_id=École 100%
    terms agreement_id=A, term=t, product=atlas, start=2026-01-01
    recipients agreement_id=A, customer_id=École 100%
    methods customer_id=École 100%, location=Lab, kind=ip, value=192.0.2.0/24
    methods customer_id=École 100%, kind=ip, value=2001:db8::/48
    methods customer_id=École 100%, kind=referrer, value=https://portal.example/members
    preferences product=atlas, key=greeting, value=Grüß \"dich\" 🌍";
const PROXY: &str = "10.0.0.1:1";
const CAMPUS: &str = "192.0.2.9:1";

/// The status and the `X-Sitepass-` headers, sorted by name.
async fn ask(peer: &str, uri: &str, headers: &[(&str, &str)]) -> String {
    ask_of(&Rig::with(ESTATE), peer, uri, headers).await
}

async fn ask_of(rig: &Rig, peer: &str, uri: &str, headers: &[(&str, &str)]) -> String {
    let request = TestRequest::get().uri(uri).peer_addr(peer.parse().unwrap());
    let request = headers.iter().fold(request, |request, header| request.append_header(*header));
    let response = rig.send(request).await;
    let ours = response.headers.iter().filter_map(|(name, value)| {
        Some(format!("{}={}", name.as_str().strip_prefix("x-sitepass-")?, value.to_str().unwrap()))
    });
    let mut ours: Vec<_> = ours.collect();
    ours.sort();
    format!("{} {}", response.status, ours.join(" "))
}

#[actix_web::test]
async fn a_grant_names_whose_use_it_is_in_ascii() {
    assert_eq!(
        ask(CAMPUS, "/auth?product=atlas", &[]).await,
        r#"204 agreement=A customer=%C3%89cole 100%25 location=Lab preferences={"greeting":"Gr\u00fc\u00df \"dich\" \ud83c\udf0d"} reason=granted"#
    );
}

#[actix_web::test]
async fn a_denial_gives_only_its_reason() {
    assert_eq!(ask("203.0.113.1:1", "/auth?product=atlas", &[]).await, "401 reason=unidentified");
    assert_eq!(ask(CAMPUS, "/auth?product=dear", &[]).await, "403 reason=not_subscribed");
    assert_eq!(ask(CAMPUS, "/auth?product=maps", &[]).await, "403 reason=unknown_product");
    assert_eq!(ask(CAMPUS, "/auth", &[]).await, "403 reason=unknown_product");
}

#[actix_web::test]
async fn a_referrer_counts_from_any_address() {
    let from = async |page| ask("203.0.113.1:1", "/auth?product=atlas", &[("Referer", page)]).await;
    assert!(from("https://portal.example/members/list").await.starts_with("204"));
    assert_eq!(from("https://portal.example/").await, "401 reason=referrer_truncated");
}

#[actix_web::test]
async fn a_forwarded_address_is_read_from_the_right_through_trusted_proxies_only() {
    let too_many_hops = format!("192.0.2.9{}", ", 10.0.0.2".repeat(32));
    let cases: [(&str, &[&str], bool); 12] = [
        ("203.0.113.1:1", &["192.0.2.9"], false),
        (CAMPUS, &["203.0.113.1"], true),
        (PROXY, &["192.0.2.9"], true),
        ("[::ffff:10.0.0.1]:1", &["192.0.2.9"], true),
        (PROXY, &["192.0.2.9, 203.0.113.1"], false),
        (PROXY, &["192.0.2.9", "203.0.113.1"], false),
        (PROXY, &["nonsense, 192.0.2.9:4711, 10.0.0.2"], true),
        (PROXY, &["[2001:db8::1]:443"], true),
        (PROXY, &["[2001:db8::1]"], true),
        (PROXY, &["192.0.2.9, unknown"], false),
        (PROXY, &[], false),
        (PROXY, &[&too_many_hops], false),
    ];
    for (peer, lines, is_allowed) in cases {
        let headers: Vec<_> = lines.iter().map(|line| ("X-Forwarded-For", *line)).collect();
        let answer = ask(peer, "/auth?product=atlas", &headers).await;
        assert_eq!(&answer[..3], if is_allowed { "204" } else { "401" }, "{peer} {lines:?}");
    }
    assert!("0.0.0.0/0".parse::<TrustedProxy>().is_err());
}

#[actix_web::test]
async fn the_product_is_found_from_the_url_and_a_visitor_cannot_name_another() {
    let (original, forwarded, host) = ("X-Original-URL", "X-Forwarded-Uri", "X-Forwarded-Host");
    let cases: [(_, &[_], _); 22] = [
        ("", &[(original, "https://www.example/atlas/x?y")], "granted"),
        ("", &[("X-Original-URI", "/atlas/")], "granted"),
        ("", &[(forwarded, "/x"), (host, "atlas.example:8443")], "granted"),
        ("?product=atlas", &[(original, "/unregistered")], "granted"),
        ("", &[(original, "/atlas/%2E%2E//dear/")], "not_subscribed"),
        ("", &[(original, "/atlas/..;/dear/")], "unknown_product"),
        ("", &[(original, "/atlas/x%5C..%5C..%5Cdear/")], "unknown_product"),
        ("", &[(original, "/atlases")], "unknown_product"),
        ("", &[(original, "http://atlas.example?/dear/")], "unknown_product"),
        ("", &[(forwarded, "/dear/"), (original, "/atlas/")], "unknown_product"),
        ("", &[(forwarded, "/dear/"), (host, "www.example/atlas")], "unknown_product"),
        ("?product=atlas", &[(forwarded, "/dear/")], "unknown_product"),
        ("?product=dear&product=atlas", &[], "unknown_product"),
        ("?product=atlas", &[(original, "wss://www.example/atlas/x")], "granted"),
        ("?product=atlas", &[(original, "wss://www.example/atlas/rare/x")], "unknown_product"),
        ("", &[(original, "/atlas/Rare/x")], "unknown_product"),
        ("", &[(original, "/atlas/rare;a=1/x")], "unknown_product"),
        ("?product=atlas", &[(original, "/atlas/Rare/x")], "unknown_product"),
        ("?product=atlas", &[(original, "/atlas/..;/dear/")], "unknown_product"),
        ("?product=atlas", &[(original, "/DEAR/")], "unknown_product"),
        ("?product=atlas", &[(forwarded, "/dear/"), (host, "a, b")], "unknown_product"),
        ("?product=atlas", &[(forwarded, "/ATLAS/"), (host, "a, b")], "granted"),
    ];
    for (query, headers, reason) in cases {
        let answer = ask(CAMPUS, &format!("/auth{query}"), headers).await;
        assert!(answer.ends_with(&format!("reason={reason}")), "{query} {headers:?}: {answer}");
    }
}

#[actix_web::test]
async fn only_the_configured_header_is_read() {
    let rig = Rig::configured(ESTATE, "forwarded_header = 'forwarded'");
    let cases = [
        ("for=192.0.2.9", true),
        ("For=\"192.0.2.9:4711\";proto=https;by=10.0.0.1", true),
        ("proto=https; for=\"[2001:db8::1]:_hidden\"", true),
        ("for=203.0.113.1, for=\"[2001:db8::1]\", for=10.0.0.2", true),
        ("for=\"left open, for=192.0.2.9", true),
        ("for=192.0.2.9, for=203.0.113.1", false),
        ("for=192.0.2.9;x=\", for=203.0.113.1", false),
        ("for=203.0.113.1;host=\"a\\\",for=192.0.2.9;b\"", false),
        ("for=203.0.113.1;for=192.0.2.9", false),
        ("for=192.0.2.9, for=unknown", false),
        ("for=192.0.2.9, proto=https", false),
    ];
    for (line, is_allowed) in cases {
        let headers = [("Forwarded", line), ("X-Forwarded-For", "192.0.2.9")];
        let answer = ask_of(&rig, PROXY, "/auth?product=atlas", &headers).await;
        assert_eq!(&answer[..3], if is_allowed { "204" } else { "401" }, "{line}");
    }
    assert!(
        ask(PROXY, "/auth?product=atlas", &[("Forwarded", "for=192.0.2.9")])
            .await
            .starts_with("401")
    );
}

#[actix_web::test]
async fn a_header_that_a_web_server_would_not_replace_is_refused() {
    assert_eq!(
        ask(CAMPUS, "/auth?product=atlas", &[("X-Sitepass-Staff", "1")]).await,
        "403 reason=invalid_request"
    );
    assert!(
        ask(CAMPUS, "/auth?product=atlas", &[("X-Sitepass-Location", "x")])
            .await
            .contains("location=Lab")
    );
}

#[actix_web::test]
async fn with_an_appended_path_a_grant_is_200_and_has_every_header() {
    let granted = ask(CAMPUS, "/auth/atlas/europe?zoom=3", &[]).await;
    assert!(
        granted.starts_with("200 agreement=A customer=%C3%89cole 100%25 location=Lab package= ")
    );
    assert!(granted.ends_with(" reason=granted rights= title= user="), "{granted}");
    assert_eq!(ask(CAMPUS, "/auth/", &[("Host", "atlas.example")]).await, granted);
    assert_eq!(ask("203.0.113.1:1", "/auth/atlas/", &[]).await, "401 reason=unidentified");

    let post = TestRequest::post().uri("/auth/atlas/search").peer_addr(CAMPUS.parse().unwrap());
    assert_eq!(Rig::with(ESTATE).send(post).await.status, 200);
}

#[actix_web::test]
async fn with_an_appended_path_the_visitors_query_and_headers_choose_nothing() {
    let rig = Rig::with(ESTATE);
    let lies = [
        ("Host", "publisher.example"),
        ("X-Original-URL", "/atlas/"),
        ("X-Original-URI", "/atlas/"),
        ("X-Forwarded-Uri", "/atlas/"),
        ("X-Forwarded-Host", "atlas.example"),
    ];
    for (uri, reason) in [
        ("/auth/dear/?product=atlas", "not_subscribed"),
        ("/auth/atlas/../dear/", "not_subscribed"),
        ("/auth/elsewhere?product=atlas", "unknown_product"),
        ("/auth/", "unknown_product"),
    ] {
        assert_eq!(ask_of(&rig, CAMPUS, uri, &lies).await, format!("403 reason={reason}"), "{uri}");
    }
    let granted = ask_of(&rig, CAMPUS, "/auth/atlas/?log&product=dear", &[]).await;
    assert!(granted.starts_with("200 ") && !granted.contains("event="), "{granted}");
}
