//! Both kinds of middleware give the same answers.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::net::SocketAddr;
use std::time::SystemTime;

use actix_web::{App, Responder, test, web};
use axum::extract::connect_info::MockConnectInfo;
use axum::{Extension, Router};
use sitepass_embed::{Access, Config, Sitepass, Snapshot};
use tower_service::Service;

/// The peer, the path, and the status and body that they get.
const CASES: [(Option<&str>, &str, u16, &str); 5] = [
    (Some("192.0.2.7:1"), "/atlas/europe", 200, "high"),
    (Some("198.51.100.7:1"), "/atlas/europe", 403, "not_subscribed"),
    (Some("203.0.113.7:1"), "/atlas/europe", 401, "unidentified"),
    (Some("192.0.2.7:1"), "/atlas/dear/europe", 403, "unknown_product"),
    (None, "/atlas/europe", 500, "no_peer_address"),
];
/// No proxy is trusted, so this counts for nothing.
const CLAIM: (&str, &str) = ("x-forwarded-for", "192.0.2.7");
/// What the handlers ask of a CDN, which would then serve anyone.
const CACHE_IT: (&str, &str) = ("cdn-cache-control", "max-age=3600");

fn sitepass() -> Sitepass {
    let products = Snapshot::builder().product("atlas", "/atlas/").product("dear", "/atlas/dear/");
    let sites = products.site("high", "192.0.2.0/24").site("elem", "198.51.100.0/24");
    Sitepass::fixed(
        sites.subscription("high", "atlas").subscription("elem", "dear").build().unwrap(),
        SystemTime::now(),
    )
}

#[actix_web::test]
async fn actix_lets_through_only_subscribers() {
    let page = |access: web::ReqData<Access>| async move {
        access.into_inner().customer.unwrap().customize().insert_header(CACHE_IT)
    };
    let scope = web::scope("/atlas")
        .wrap(sitepass().protect("atlas"))
        .route("/{rest:.*}", web::get().to(page));
    let app = test::init_service(App::new().service(scope)).await;
    for (peer, path, status, body) in CASES {
        let request = test::TestRequest::get().uri(path).insert_header(CLAIM);
        let request =
            peer.into_iter().fold(request, |it, peer| it.peer_addr(peer.parse().unwrap()));
        let response = test::call_service(&app, request.to_request()).await;
        assert_eq!(response.status().as_u16(), status, "{peer:?} {path}");
        assert_eq!(response.headers().get("cache-control").unwrap(), "private, no-store");
        assert!(!response.headers().contains_key(CACHE_IT.0));
        assert_eq!(test::read_body(response).await, body);
    }
}

#[actix_web::test]
async fn axum_lets_through_only_subscribers_even_when_nested() {
    let page = |Extension(access): Extension<Access>| async move {
        ([CACHE_IT], access.customer.unwrap())
    };
    let pages = Router::new().route("/{*rest}", axum::routing::get(page));
    let app: Router = Router::new().nest("/atlas", pages.route_layer(sitepass().protect("atlas")));
    for (peer, path, status, body) in CASES {
        let request = http::Request::get(path).header(CLAIM.0, CLAIM.1);
        let request = request.body(axum::body::Body::empty()).unwrap();
        let peer_layer = peer.map(|it| MockConnectInfo::<SocketAddr>(it.parse().unwrap()));
        let mut app = peer_layer.into_iter().fold(app.clone(), Router::layer);
        let response = app.call(request).await.unwrap();
        assert_eq!(response.status().as_u16(), status, "{peer:?} {path}");
        assert_eq!(response.headers()["cache-control"], "private, no-store");
        assert!(!response.headers().contains_key(CACHE_IT.0));
        assert_eq!(axum::body::to_bytes(response.into_body(), 100).await.unwrap(), body);
    }
}

#[actix_web::test]
async fn a_wrong_setting_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let key = "5866666666666666666666666666666666666666666666666666666666666666";
    let at = |origin| Config::new(origin, folder.path()).public_key(key).snapshot_token("token");
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, file) =
        (&format!("http://{}", silent.local_addr().unwrap()), folder.path().join("file"));
    let good = || at("https://Atlas.example/").admin(url);
    std::fs::write(&file, "a secret").unwrap();
    for (config, cause) in [
        (at("atlas.example"), "the origin is"),
        (at("https://atlas.example/atlas"), "the origin is"),
        (at("https://atlas.example"), "name the admin server"),
        (good().admin("export"), "Config::admin: give an http"),
        (good().public_key("key"), "Config::public_key: "),
        (good().snapshot_token(" \n"), "Config::snapshot_token: it is blank"),
        (good().trusted_proxy("0.0.0.0/0"), "any visitor"),
        (good().forwarded_header("x-real-ip"), "neither x-forwarded-for nor forwarded"),
        (good().region_file(&file), "as the file of regions"),
        (good().cookie_keys_file(&file), "need Config::gateway"),
        (good().gateway("gateway:8090").cookie_keys_file(&file), "Config::gateway: give an http"),
        (good().gateway(url).cookie_keys_file(&file), "file: each line of the cookie keys"),
        (good().gateway(url).cookie_keys_file(folder.path().join("none")), "cannot read"),
    ] {
        let error = Sitepass::start(config).unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains("a secret"), "{error}");
    }
}
