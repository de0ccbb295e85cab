//! The JSON routes from other languages: the manual's examples as they are printed, and the description.

use std::process::Command;
use std::time::SystemTime;

use sitepass_resolver::CookieReader;
use sitepass_tests::{
    Reply, Server, Sitepass, WebServer, documented, free_port, own_file, provided, sign_in,
};

use super::{SERVE, write_estate};

const METHODS: &str = "high,,ip,127.0.0.2,,\nhigh,,password,pupil,open sesame,";

/// What an example answers to a stranger, to a reader who signed in, and to them once the gateway is down.
fn answers_of(language: &str, program: &str, file: &str) -> [Reply; 3] {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    write_estate(&sitepass, METHODS);
    let gateway = sitepass.serve(&format!("{SERVE} export"));
    sitepass.write(file, documented("json-api.md", language));
    let mut example = Command::new(program);
    example.arg(sitepass.path(file)).env("GATEWAY", &gateway.url).env("PORT", port.to_string());
    let _example = WebServer::start(&mut example, port);
    let get = |cookie: &str| {
        let request = Server::agent().get(format!("http://127.0.0.1:{port}/atlas/?zoom=3"));
        Reply::of(request.header("Cookie", cookie).call().unwrap())
    };
    let cookie = sign_in(&format!("{}/sitepass/sign-in", gateway.url), ["pupil", "open sesame"]);
    let (stranger, reader) = (get(""), get(&cookie));
    drop(gateway);
    [stranger, reader, get(&cookie)]
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn the_python_example_protects_a_product() {
    let [stranger, reader, outage] = answers_of("python", "python3", "atlas.py");
    assert_eq!(stranger.headers["location"], "/sitepass/sign-in?return=/atlas/%3Fzoom%3D3");
    assert_eq!(reader.body, "The atlas, provided by high");
    assert_eq!([stranger.status, reader.status, outage.status], [303, 200, 500]);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn the_node_example_lists_a_readers_products() {
    let [stranger, reader, outage] = answers_of("js", "node", "menu.mjs");
    assert_eq!(stranger.body, "");
    assert_eq!(reader.body, "World Atlas\nClass Set\nScience Lab\nRare Maps");
    assert_eq!([stranger.status, reader.status, outage.status], [200, 200, 503]);
}

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn the_answers_fit_the_openapi_description() {
    let sitepass = Sitepass::fresh();
    write_estate(&sitepass, METHODS);
    sitepass.write("ending/products.csv", "code,name\nending,Ending\n");
    sitepass.write(
        "ending/terms.csv",
        "agreement_id,term,product,start,end\nA,t,ending,2020-01-01,2099-12-31\n",
    );
    sitepass.run("sitepass-admin import ending");
    sitepass.export();
    let gateway = sitepass.serve(&format!("{SERVE} export"));
    let cookie = sign_in(&format!("{}/sitepass/sign-in", gateway.url), ["pupil", "open sesame"]);
    let sign_out = Server::agent().post(format!("{}/sitepass/sign-out", gateway.url));
    sign_out.header("Cookie", cookie).send_form([("", ""); 0]).unwrap();
    let keys = std::fs::read_to_string(sitepass.path("gateway/cookie.keys")).unwrap();
    let token = CookieReader::new(&keys).unwrap().sign_outs_token(SystemTime::now());
    let mut script = Command::new(provided("SITEPASS_VALIDATORS"));
    script.arg(own_file("python/gateway_api.py")).args([&gateway.url, &token]);
    assert!(script.status().unwrap().success(), "{}", gateway.output());
}
