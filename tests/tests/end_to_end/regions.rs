//! Regions, in each of the programs that decides or counts a visit.

use serde_json::{Value, json};
use sitepass_testing::regions;
use sitepass_tests::{Server, Sitepass, eventually};

const FILES: [(&str, &str); 7] = [
    ("products", "code,name,url_prefixes\natlas,Atlas,/atlas/\nlab,Lab,/lab/"),
    ("url_rules", "product,pattern,counts_as\natlas,/atlas/{item},request"),
    ("customers", "id,name\nschool,School\nstate,State Library"),
    ("agreements", "id,payer_id\nA,state"),
    ("terms", "agreement_id,term,product,start\nA,1,atlas,2020-01-01"),
    ("recipients", "agreement_id,customer_id\nA,school\nA,state"),
    ("methods", "customer_id,kind,value\nschool,ip,192.0.2.0/28\nstate,region,US-WI"),
];

#[test]
fn check_explain_and_the_gateway_agree_and_follow_a_new_file() {
    let sitepass = Sitepass::fresh();
    let file = sitepass.path("sitepass-data/places.mmdb");
    sitepass.install("sitepass-data", "[regions]\nfile = 'places.mmdb'", &FILES);
    sitepass.export();
    let missing = sitepass.attempt("sitepass-resolver check --snapshot export", "");
    assert!(missing.code == 1 && missing.log.contains("places.mmdb"), "{missing:?}");

    regions::write(&file, "192.0.2.0/24 US WI\n198.51.100.0/24 US MN");
    let (admin, office) = sitepass.office("sitepass-data", "");
    let gateway =
        sitepass.serve("sitepass-resolver serve --snapshot export --trusted-proxy 127.0.0.1");
    let token = format!("Bearer {}", office["token"].as_str().unwrap());
    let ask = |server: &Server, product: &str, address: &str| {
        let url = format!("https://press.example/{product}/lakes");
        server.get("/auth", &[("X-Original-URL", &url), ("X-Forwarded-For", address)])
    };
    let answers = |product: &str, address: &str| {
        let checked = sitepass.check([json!({ "product": product, "ip": address })]).remove(0);
        let path = format!("/api/v1/explain?product={product}&address={address}");
        let explained = admin.get(&path, &[("Authorization", &token)]).body;
        let [checked, explained] = [checked, serde_json::from_str::<Value>(&explained).unwrap()]
            .map(|it| {
                it[if it["allowed"] == true { "customer" } else { "reason" }]
                    .as_str()
                    .unwrap()
                    .to_owned()
            });
        let reply = ask(&gateway, product, address);
        let header = if reply.status == 204 { "x-sitepass-customer" } else { "x-sitepass-reason" };
        [checked, explained, reply.headers[header].to_str().unwrap().to_owned()]
    };
    assert_eq!(answers("atlas", "192.0.2.99"), ["state"; 3]);
    assert_eq!(answers("atlas", "192.0.2.5"), ["school"; 3]);
    assert_eq!(answers("atlas", "198.51.100.1"), ["unidentified"; 3]);
    assert_eq!(answers("lab", "192.0.2.99"), ["unidentified"; 3]);
    assert_eq!(ask(&gateway, "lab", "192.0.2.99").status, 401);
    let who = gateway.get("/sitepass/who", &[("X-Forwarded-For", "192.0.2.99")]).body;
    assert!(who.contains("State Library"), "{who}");

    regions::write(&file, "198.51.100.0/24 US WI");
    eventually("all have the new file", || {
        (answers("atlas", "198.51.100.1") == ["state"; 3]).then_some(())
    });
    assert_eq!(answers("atlas", "192.0.2.99"), ["unidentified"; 3]);
}

#[test]
fn a_line_of_an_access_log_is_credited_by_its_region() {
    let sitepass = Sitepass::fresh();
    sitepass.install("sitepass-data", "[regions]\nfile = 'places.mmdb'", &FILES);
    regions::write(&sitepass.path("sitepass-data/places.mmdb"), "192.0.2.0/24 US WI");
    let time = chrono::DateTime::<chrono::Utc>::from(std::time::SystemTime::now())
        .format("%d/%b/%Y:%T +0000");
    let line = |address| {
        format!(
            "{address} - - [{time}] \"GET /atlas/a HTTP/1.1\" 200 1 \"-\" \"Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0\"\n"
        )
    };
    sitepass.write("access.log", line("192.0.2.99") + &line("198.51.100.1"));
    let told = sitepass.run("sitepass-admin usage ingest access.log");
    assert!(told.contains("1 stored, 1 "), "{told}");
}
