//! The service in `tests/outside`, with a real admin server and gateway.

#[path = "../../outside/src/service.rs"]
mod service;

use std::net::TcpListener;

use sitepass_embed::Config;
use sitepass_tests::{Reply, Server, Sitepass, eventually, sign_in};

const ESTATE: &[(&str, &str)] = &[
    ("products", "code,name,url_prefixes\natlas,Atlas,/atlas/"),
    ("url_rules", "product,pattern,counts_as,data_type\natlas,/atlas/{item},request,Image"),
    ("customers", "id,name\nhigh,Lakeside High"),
    ("agreements", "id,payer_id\nA,high"),
    ("terms", "agreement_id,term,product,start\nA,t,atlas,2020-01-01"),
    ("recipients", "agreement_id,customer_id\nA,high"),
    (
        "methods",
        "customer_id,kind,value,secret\nhigh,password,pupil,a long enough password\nhigh,ip,192.0.2.0/24,",
    ),
];
const BROWSER: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

/// Starts both servers, and gives their URLs.
fn serve(embedded: sitepass_embed::Sitepass) -> [String; 2] {
    let [for_actix, for_axum] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let urls = [&for_actix, &for_axum].map(|it| format!("http://{}", it.local_addr().unwrap()));
    std::thread::spawn(move || service::serve(embedded, for_actix, for_axum).unwrap());
    urls
}

fn read(url: &str, map: &str, (name, value): (&str, &str)) -> Reply {
    let request = Server::agent().get(format!("{url}/atlas/{map}")).header(name, value);
    Reply::of(request.header("User-Agent", BROWSER).header("Accept", "text/html").call().unwrap())
}

#[test]
fn a_reader_signs_in_at_the_gateway_reads_in_both_frameworks_and_signs_out() {
    let sitepass = Sitepass::fresh();
    sitepass.install("sitepass-data", "", ESTATE);
    let admin = sitepass.serve("sitepass-admin serve");
    let settings = sitepass.run("sitepass-admin gateway-settings");
    sitepass.write("gateway/sitepass.toml", &settings);
    eventually("it has published", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    let gateway = sitepass
        .serve(&format!("sitepass-resolver serve --data-dir gateway --snapshot {}", admin.url));
    let settings: toml::Table = settings.parse().unwrap();
    let setting = |name: &str| settings["gateway"][name].as_str().unwrap();
    let config = Config::new("https://atlas.example", sitepass.path("service"))
        .admin(&admin.url, setting("snapshot_token"), setting("public_key"))
        .gateway(&gateway.url, sitepass.path("gateway/cookie.keys"))
        .trusted_proxy("127.0.0.1");
    let embedded = sitepass_embed::Sitepass::start(config.clone()).unwrap();
    let urls = serve(embedded.clone());

    let cookies =
        sign_in(&format!("{}/sitepass/sign-in", gateway.url), ["pupil", "a long enough password"]);
    for (url, map) in urls.iter().zip(["europe", "asia"]) {
        let stranger = read(url, map, ("Cookie", "theme=dark"));
        assert_eq!(
            stranger.headers["location"],
            format!("/sitepass/sign-in?return=%2Fatlas%2F{map}")
        );
        assert_eq!(read(url, map, ("Cookie", &cookies)).body, "The atlas, for high");
    }
    embedded.flush().unwrap();
    let month =
        &chrono::DateTime::<chrono::Utc>::from(std::time::SystemTime::now()).to_rfc3339()[..7];
    eventually("both requests are counted", || {
        let report = sitepass.run(&format!(
            "sitepass-admin report counter PR --customer high --from {month} --to {month}"
        ));
        report.lines().any(|line| line.contains("Total_Item_Requests\t2")).then_some(())
    });

    let sign_out = Server::agent().post(format!("{}/sitepass/sign-out", gateway.url));
    assert!(
        sign_out.header("Cookie", &cookies).send_form([("", ""); 0]).unwrap().status().as_u16()
            < 400
    );
    for url in &urls {
        eventually("the sign-out is known", || {
            (read(url, "europe", ("Cookie", &cookies)).status == 303).then_some(())
        });
    }

    drop((admin, gateway));
    for url in serve(sitepass_embed::Sitepass::start(config).unwrap()) {
        assert_eq!(read(&url, "europe", ("X-Forwarded-For", "192.0.2.7")).status, 200);
    }
}
