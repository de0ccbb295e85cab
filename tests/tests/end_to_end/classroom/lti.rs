//! A learning platform on someone else's library, and products in its frame. Each has an address of its own,
//! which makes it another site to the browser.

use std::process::Command;

use serde_json::json;
use sitepass_tests::{Sitepass, WebServer, browse, free_port, own_file, provided};

#[test]
#[ignore = "run by `cargo xtask interop classroom`"]
fn chromium_without_third_party_cookies_registers_launches_and_links_in_a_platforms_frame() {
    let (sitepass, [port, behind]) = (Sitepass::fresh(), [(); 2].map(|()| free_port()));
    let [platform, publisher, lab, portal] =
        [1, 2, 3, 4].map(|it| format!("http://127.0.0.{it}:{port}"));
    let settings = format!(
        "[federation]\npublic_url = '{publisher}'\nname = 'Example Press'\ninternal_ranges = ['127.0.0.1']"
    );
    let products = format!(
        "code,name,url_prefixes\natlas,World Atlas,/atlas/\nlab,Science Lab,{lab}/lab/\nnews,News Archive,/news/"
    );
    let files = [
        ("products", &*products),
        ("customers", "id,name\nhigh,Lakeside High"),
        ("agreements", "id,payer_id\nA,high"),
        (
            "terms",
            "agreement_id,term,product,start,seats\nA,t,atlas,2020-01-01,1\nA,t,lab,2020-01-01,",
        ),
        ("recipients", "agreement_id,customer_id\nA,high"),
        ("methods", "customer_id,kind,value,secret\nhigh,password,pupil,open sesame"),
        ("portal_users", "user_name,customer_id,secret\nlibrarian,high,a long enough password"),
    ];
    sitepass.install("data", &settings, &files);
    sitepass.run("sitepass-exporter export --out data/export --data-dir data");
    let (admin, office) = sitepass.office("data", &format!("--public-listen 127.0.0.4:{port}"));
    let gateway = sitepass.serve(
        "sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir data --snapshot data/export",
    );
    let hosts = [("127.0.0.2", &gateway), ("127.0.0.3", &gateway)];
    let product = ("127.0.0.1:3000", &*format!("127.0.0.1:{behind}"));
    let _nginx = WebServer::protecting(&sitepass, &hosts, port, product);
    let mut python = Command::new(provided("SITEPASS_LTI_PLATFORM"));
    let python =
        WebServer::start(python.arg(own_file("python/lti_platform.py")).arg(&platform), port);

    let given = json!({
        "origins": { "platform": platform, "publisher": publisher, "lab": lab, "portal": portal },
        "product": format!("http://127.0.0.1:{behind}"),
        "office": office,
        "profiles": sitepass.path("profiles"),
    });
    let status = browse("lti.js").arg(given.to_string()).status().unwrap();
    assert!(status.success(), "{}\n{}\n{}", admin.output(), gateway.output(), python.output());
}
