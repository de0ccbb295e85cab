//! A service follows changes, and goes on deciding while it cannot.

use std::fs;
use std::process::Command;
use std::time::Duration;

use actix_web::rt::System;
use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::{App, web};
use sitepass_embed::{Config, Sitepass as Embedded};
use sitepass_tests::{Server, Sitepass, eventually};

use super::{BROWSER, Servers, keys_of};

const ON_SITE: (&str, &str) = ("Forwarded", "for=192.0.2.7");

/// One with its own copy of the cookie keys, behind a proxy that writes `Forwarded`.
fn config(sitepass: &Sitepass, servers: &Servers) -> Config {
    let keys = keys_of(sitepass);
    let key = |end: &str| &keys.iter().find(|it| it.0.ends_with(end)).unwrap().1;
    sitepass.write("copied.keys", key("COOKIE_KEYS"));
    Config::new("https://atlas.example", sitepass.path("service"))
        .admin(&servers.admin.url)
        .public_key(key("PUBLIC_KEY"))
        .snapshot_token(key("SNAPSHOT_TOKEN"))
        .gateway(&servers.gateway.url)
        .cookie_keys_file(sitepass.path("copied.keys"))
        .trusted_proxy("10.0.0.0/8")
        .forwarded_header("forwarded")
}

/// `granted`, or the reason why a request with this `header` is not.
fn answer(embedded: &Embedded, header: (&str, &str)) -> String {
    System::new().block_on(async {
        let page = web::resource("/atlas/{map}").to(async || "granted");
        let app = init_service(App::new().service(page.wrap(embedded.protect("atlas")))).await;
        let request =
            TestRequest::get().uri("/atlas/europe").peer_addr("10.0.0.1:1".parse().unwrap());
        let request = request.insert_header(header).insert_header(("User-Agent", BROWSER));
        let body = read_body(call_service(&app, request.to_request()).await).await;
        String::from_utf8(body.into()).unwrap()
    })
}

fn await_answer(embedded: &Embedded, header: (&str, &str), wanted: &str) {
    eventually(wanted, || (answer(embedded, header) == wanted).then_some(()));
}

fn await_problem(embedded: &Embedded, words: &str) {
    eventually(words, || embedded.problems().into_iter().find(|it| it.to_string().contains(words)));
}

fn signal(server: &Server, name: &str) {
    let line = format!("kill -{name} {}", server.pid());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[test]
fn new_exports_regions_and_keys_take_effect() {
    let sitepass = Sitepass::fresh();
    let servers = Servers::start(&sitepass);
    let (config, regions) = (config(&sitepass, &servers), sitepass.path("regions.mmdb"));
    let refusal = Embedded::start(config.clone().snapshot_token("wrong")).unwrap_err();
    assert!(refusal.to_string().contains("it was refused"), "{refusal}");
    sitepass_testing::regions::write(&regions, "203.0.113.0/25 GB");
    let embedded = Embedded::start(config.region_file(&regions)).unwrap();
    assert_eq!(answer(&embedded, ON_SITE), "granted");
    assert_eq!(answer(&embedded, ("X-Forwarded-For", "192.0.2.7")), "unidentified");
    let before = servers.sign_in();
    assert_eq!(answer(&embedded, ("Cookie", &before)), "granted");

    sitepass.write("methods.csv", "customer_id,kind,value\nhigh,region,GB\n");
    sitepass.run("sitepass-admin import methods methods.csv");
    sitepass_testing::regions::write(&regions, "203.0.113.0/24 GB\n192.0.2.0/24 FR");
    let rotate = |flags: &str| sitepass.run(&format!("sitepass-resolver rotate-key {flags}"));
    rotate("--delay 0");
    await_answer(&embedded, ("Forwarded", "for=203.0.113.200"), "granted");

    await_problem(&embedded, "copied.keys lacks a key that the gateway has");
    let after = servers.sign_in();
    assert_eq!(answer(&embedded, ("Cookie", &after)), "unidentified");
    let copy_keys =
        || fs::copy(sitepass.path("sitepass-data/cookie.keys"), sitepass.path("copied.keys"));
    copy_keys().unwrap();
    await_answer(&embedded, ("Cookie", &after), "granted");
    assert_eq!(answer(&embedded, ("Cookie", &before)), "granted");

    sitepass.write("copied.keys", "half a line");
    await_problem(&embedded, "copied.keys: each line");
    assert_eq!(answer(&embedded, ("Cookie", &after)), "granted");
    rotate("--sign-everyone-out");
    // The service still has the keys that leaked.
    await_answer(&embedded, ("Cookie", &after), "unidentified");
    await_problem(&embedded, "the gateway has other cookie keys");
    copy_keys().unwrap();
    await_answer(&embedded, ("Cookie", &servers.sign_in()), "granted");
    assert_eq!(answer(&embedded, ("Cookie", &after)), "unidentified");
    eventually("all is well", || embedded.problems().is_empty().then_some(()));
}

#[test]
fn an_admin_server_that_hangs_holds_up_no_reader_or_sign_out_and_loses_no_usage() {
    let sitepass = Sitepass::fresh();
    let servers = Servers::start(&sitepass);
    let (config, usage) = (config(&sitepass, &servers), servers.usage_in_portal());
    let (first, cookies) = (Embedded::start(config.clone()).unwrap(), servers.sign_in());
    signal(&servers.admin, "STOP");
    assert_eq!(answer(&first, ON_SITE), "granted");
    let late = first.flush(Duration::from_millis(50)).unwrap_err();
    assert!(late.to_string().contains("did not answer in time"), "{late}");
    drop(first);

    let second = Embedded::start(config).unwrap();
    await_problem(&second, "exports: cannot read");
    assert_eq!(answer(&second, ("Cookie", &cookies)), "granted");
    servers.sign_out(&cookies);
    await_answer(&second, ("Cookie", &cookies), "unidentified");

    signal(&servers.admin, "CONT");
    second.flush(Duration::from_mins(1)).unwrap();
    // The reader's repeated requests are one double click, and both services sent the first file.
    eventually("both readers are counted", || {
        usage().starts_with("site,high,Lakeside High,2,").then_some(())
    });
    sitepass.write("customers.csv", "id,suspended\nhigh,true\n");
    sitepass.run("sitepass-admin import customers customers.csv");
    await_answer(&second, ON_SITE, "suspended");
}
