//! Arrivals from imitations of Clever and ClassLink, and by the manual's own signed link.

use std::fs;
use std::process::Command;

use serde_json::json;
use sitepass_tests::{Sitepass, WebServer, browse, documented, free_port};

#[test]
#[ignore = "run by `cargo xtask interop classroom`"]
fn chromium_arrives_from_clever_classlink_and_a_signed_link() {
    let (sitepass, [front, port]) = (Sitepass::on_its_own(), [(); 2].map(|()| free_port()));
    let origin = format!("http://127.0.0.1:{front}");
    let [clever, clever_api, classlink, classlink_api] =
        [2, 3, 4, 6].map(|it| format!("http://127.0.0.{it}:{port}"));

    let mut shell = Command::new("sh");
    shell.args(["-ec", &documented("signed-links.md", "sh")]).current_dir(sitepass.path(""));
    assert!(shell.status().unwrap().success());
    let public_key = fs::read_to_string(sitepass.path("public.pem")).unwrap();
    let example = documented("signed-links.md", "js").replace("https://publisher.example", &origin);
    sitepass.write("link.mjs", example);

    let providers = format!(
        "id,preset,client_id,start_page,issuer,api_url\n\
         clever,clever,press,/atlas/,{clever},{clever_api}\n\
         classlink,classlink,press,,{classlink},{classlink_api}"
    );
    let methods = format!(
        "customer_id,kind,value,secret\n\
         district,oidc,clever organisation=5b2ad81a,\n\
         high,oidc,clever organisation=5b2ad81a school=5c01,\n\
         county,oidc,clever organisation=77aa01,\n\
         county,oidc,classlink organisation=2041 affiliation=member,\n\
         high,oidc,classlink organisation=2041 school=318,\n\
         library,signed_link,harbour-2027,\"{public_key}\""
    );
    let files = [
        ("products", "code,name,url_prefixes\natlas,World Atlas,/atlas/"),
        (
            "customers",
            "id,name\ndistrict,Lakeside District\nhigh,Lakeside High\ncounty,Pine County\nlibrary,Harbour Library",
        ),
        ("agreements", "id,payer_id\nA,district"),
        ("terms", "agreement_id,term,product,start\nA,t,atlas,2020-01-01"),
        ("recipients", "agreement_id,customer_id\nA,district\nA,high\nA,county\nA,library"),
        ("oidc_providers", &providers),
        ("methods", &methods),
    ];
    sitepass.install("first", "", &files);
    // What is served has been through a dump.
    sitepass.run("sitepass-admin dump dumped --data-dir first");
    sitepass.run("sitepass-admin import dumped");
    sitepass.export();
    let secrets = "client_secrets = { clever = 'one', classlink = 'two' }";
    sitepass.write(
        "gateway/sitepass.toml",
        format!("[federation]\npublic_url = '{origin}'\n{secrets}"),
    );
    let gateway = sitepass.serve(
        "sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir gateway --snapshot export",
    );
    let _nginx = WebServer::protecting(&sitepass, &[("127.0.0.1", &gateway)], front, ("", ""));

    let given = json!({
        "origin": origin, "clever": [clever, clever_api], "classLink": [classlink, classlink_api],
    });
    let status =
        browse("portals.js").arg(given.to_string()).current_dir(sitepass.path("")).status();
    assert!(status.unwrap().success(), "{}", gateway.output());
}
