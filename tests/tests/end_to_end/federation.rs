//! Federated sign-in against other people's providers and metadata, and the go-live check.

use std::fs;
use std::process::Command;

use serde_json::Value;
use sitepass_testing::saml::{aggregate, keys, with_template};
use sitepass_tests::{Server, Sitepass, WebServer, browse, free_port, own_file, provided};

/// A gateway for two sites, whose `/sitepass/` is at `port`, with these rows of more files.
fn gateway(sitepass: &Sitepass, port: u16, methods: &str, more: &[(&str, &str)]) -> Server {
    let methods = format!("customer_id,kind,value,secret\n{methods}");
    let files = [
        ("products", "code,name,url_prefixes\natlas,World Atlas,/atlas/\ndear,Dear Books,/dear/"),
        ("customers", "id,name\nuni,Université du Lac\nhigh,Lakeside High School"),
        ("agreements", "id,payer_id\nA,uni"),
        ("terms", "agreement_id,term,product,start\nA,t,atlas,2020-01-01"),
        ("recipients", "agreement_id,customer_id\nA,uni\nA,high"),
        ("methods", &methods),
    ];
    for (kind, text) in files.iter().chain(more) {
        sitepass.write(&format!("estate/{kind}.csv"), format!("{text}\n"));
    }
    sitepass.run("sitepass-admin import estate");
    sitepass.run("sitepass-admin federation refresh");
    sitepass.export();
    let settings = format!(
        "[federation]\npublic_url = 'http://127.0.0.1:{port}'\nclient_secrets = {{ school = 'a secret' }}"
    );
    sitepass.write("gateway/sitepass.toml", settings);
    serve(sitepass)
}

fn serve(sitepass: &Sitepass) -> Server {
    sitepass.serve(
        "sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir gateway --snapshot export",
    )
}

fn nginx(sitepass: &Sitepass, gateway: &Server, port: u16, change: (&str, &str)) -> WebServer {
    WebServer::protecting(sitepass, &[("127.0.0.1", gateway)], port, change)
}

fn write_key(sitepass: &Sitepass) {
    sitepass.write("idp.key", &keys(0).key);
    sitepass.write("idp.crt", &keys(0).certificate);
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn chromium_signs_in_through_simplesamlphp_and_oidc_provider() {
    sign_in_with_chromium("redirect");
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn chromium_posts_a_signed_request_to_simplesamlphp() {
    sign_in_with_chromium("post");
}

fn sign_in_with_chromium(binding: &str) {
    let (sitepass, [front, saml, oidc]) = (Sitepass::fresh(), [(); 3].map(|()| free_port()));
    sitepass.write(&format!("{binding}-only"), "");
    write_key(&sitepass);
    sitepass.write("ours.xml", keys(1).entity("placeholder.example"));
    let php = WebServer::simplesamlphp(&sitepass, saml, "");
    let metadata = format!("http://localhost:{saml}/saml2/idp/metadata.php");
    let gateway = gateway(
        &sitepass,
        front,
        "uni,saml,https://uni.example/idp scope=uni.example affiliation=member,\nhigh,oidc,school scope=high.example,\nhigh,password,pupil,open sesame",
        &[
            (
                "federations",
                &format!("id,name,source,allow_unsolicited\nuni,The University,{metadata},true"),
            ),
            (
                "oidc_providers",
                &format!(
                    "id,name,issuer,client_id,scope_claim\nschool,School Accounts,http://localhost:{oidc},press,hd"
                ),
            ),
        ],
    );
    sitepass.write("ours.xml", gateway.get("/sitepass/saml/metadata", &[]).body);
    let _nginx = nginx(&sitepass, &gateway, front, ("", ""));
    let status = browse("federation.js")
        .args([front, saml, oidc].map(|it| it.to_string()))
        .arg(binding)
        .status();
    assert!(status.unwrap().success(), "{}\n{}", gateway.output(), php.output());
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn pysaml2s_responses_are_accepted() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    write_key(&sitepass);
    sitepass.write("sitepass-data/metadata/uni.xml", keys(0).entity("uni.example"));
    let federation = [("federations", "id,name,source\nuni,University,uni.xml")];
    let gateway = gateway(
        &sitepass,
        port,
        "uni,saml,https://uni.example/idp scope=uni.example,",
        &federation,
    );
    let _nginx = nginx(&sitepass, &gateway, port, ("", ""));
    let status = Command::new(provided("SITEPASS_PEERS"))
        .arg(own_file("python/responses.py"))
        .arg(format!("http://127.0.0.1:{port}"))
        .current_dir(sitepass.path(""))
        .env("NO_PROXY", "127.0.0.1")
        .status();
    assert!(status.unwrap().success(), "{}", gateway.output());
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn real_aggregates_load_until_they_are_altered_or_expire() {
    let sitepass = Sitepass::fresh();
    for (name, day, counts) in [
        ("wayf-edugain-metadata", "2019-07-20", [77, 61]),
        ("switch-aaitest-2019", "2019-11-30", [296, 35]),
    ] {
        let read = |ending| {
            fs::read_to_string(
                provided("SITEPASS_REFERENCE_DATA").join(format!("federation/{name}.{ending}")),
            )
            .unwrap()
        };
        sitepass.write("good.crt", read("crt"));
        sitepass.write("other.crt", &keys(0).certificate);
        sitepass.write("good.xml", read("xml"));
        sitepass.write(
            "altered.xml",
            read("xml").replacen("Location=\"https://", "Location=\"https://x", 1),
        );
        let inspect = |xml: &str, crt: &str, at: &str| {
            sitepass.attempt(&format!("sitepass-admin federation inspect {xml}.xml --cert {crt}.crt --at {at}T00:00:00Z"), "")
        };
        let outcome = inspect("good", "good", day);
        let found: Value = serde_json::from_str(&outcome.out).expect(&outcome.log);
        assert_eq!(
            [&found["entities"], &found["identity_providers"]],
            counts.map(Value::from).each_ref()
        );
        assert_eq!(found["usable"], counts[1]);
        for (outcome, why) in [
            (inspect("altered", "good", day), "signature is wrong"),
            (inspect("good", "other", day), "signature is wrong"),
            (inspect("good", "good", "2020-01-01"), "it expired"),
        ] {
            assert!(outcome.code == 1 && outcome.log.contains(why), "{outcome:?}");
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn an_aggregate_with_a_repeated_id_loads_however_xmlsec1_signs_it() {
    let sitepass = Sitepass::fresh();
    write_key(&sitepass);
    let entities = ["a.example", "b.example"]
        .map(|it| keys(0).entity(it).replace("entityID", "ID=\"same\" entityID"));
    let usual = with_template(&aggregate(&entities.join("\n<!-- next -->\n"), 1_780_000_000))
        .replace(" ID=\"all\"", " xmlns:unused=\"urn:unused\" ID=\"all\"");
    let form = "http://www.w3.org/2001/10/xml-exc-c14n#";
    let transform = format!("<ds:Transform Algorithm=\"{form}\"/>");
    let prefixes =
        format!("\"><InclusiveNamespaces xmlns=\"{form}\" PrefixList=\"unused\"/></ds:Transform>");
    for template in [
        usual.clone(),
        usual.replace("URI=\"#all\"", "URI=\"\""),
        usual.replace(&transform, ""),
        usual.replace(&transform, &transform.replace("\"/>", &prefixes)),
        usual.replace(form, &format!("{form}WithComments")),
        usual.replace(form, "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"),
    ] {
        sitepass.write("template.xml", format!("<?xml-stylesheet href=\"a.xsl\"?>{template}"));
        let arguments = "--sign --privkey-pem idp.key --id-attr:ID EntitiesDescriptor --output all.xml template.xml";
        assert!(
            Command::new("xmlsec1")
                .args(arguments.split(' '))
                .current_dir(sitepass.path(""))
                .status()
                .unwrap()
                .success()
        );
        let found = sitepass.run(
            "sitepass-admin federation inspect all.xml --cert idp.crt --at 2026-05-01T00:00:00Z",
        );
        assert_eq!(serde_json::from_str::<Value>(&found).unwrap()["usable"], 2);
    }
}

#[test]
fn a_gateways_last_good_export_has_the_file_of_providers() {
    let sitepass = Sitepass::fresh();
    sitepass.write(
        "sitepass-data/metadata/uni.xml",
        keys(0).entity("uni.example").replace("HTTP-Redirect", "HTTP-POST"),
    );
    let federation = [("federations", "id,name,source\nuni,University,uni.xml")];
    let port = free_port();
    drop(gateway(&sitepass, port, "uni,saml,https://uni.example/idp,", &federation));
    fs::remove_dir_all(sitepass.path("export")).unwrap();
    let page = serve(&sitepass).get("/sitepass/login?entityID=https://uni.example/idp", &[]);
    assert!(page.body.contains("action=\"https://uni.example/sso\""), "{}", page.body);
}

#[test]
#[ignore = "run by `cargo xtask interop federation`"]
fn validate_passes_the_documented_site_and_names_what_is_wrong_with_others() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    sitepass.write("sitepass-data/metadata/uni.xml", keys(0).entity("uni.example"));
    let methods =
        "high,password,pupil,open sesame\nhigh,ip,192.0.2.0/24,\nuni,saml,https://uni.example/idp,";
    let gateway = gateway(
        &sitepass,
        port,
        methods,
        &[("federations", "id,name,source\nuni,University,uni.xml")],
    );
    for (change, failure) in [
        (("", ""), ""),
        (("auth_request /sitepass-auth;", ""), "Deep targets are protected"),
        (("error_page 401 403 = /sitepass/denied;", ""), "Refusals explain"),
        (("$request_uri", "$uri"), "Deep links return"),
        (
            (
                "location /sitepass/ {",
                "location = /sitepass/sign-out { return 200; } location /sitepass/ {",
            ),
            "Sign-out works",
        ),
        (("$proxy_add_x_forwarded_for", "$http_x_forwarded_for"), "A made-up forwarded address"),
        (("add_header Cache-Control \"private, no-store\" always;", ""), "No cache may keep"),
        (("proxy_hide_header CDN-Cache-Control;", ""), "No cache may keep"),
    ] {
        let (_nginx, site) =
            (nginx(&sitepass, &gateway, port, change), format!("http://127.0.0.1:{port}"));
        let line = format!(
            "sitepass-resolver validate {site}/atlas/europe?zoom=3 --user pupil --unsold {site}/dear/ --address 192.0.2.1"
        );
        let output =
            sitepass.command(&line).env("SITEPASS_PASSWORD", "open sesame").output().unwrap();
        let report = String::from_utf8(output.stdout).unwrap();
        assert_eq!(
            (report.lines().count(), output.status.success()),
            (7, failure.is_empty()),
            "{report}"
        );
        assert_eq!(report.contains(&format!("FAIL  {failure}")), !failure.is_empty(), "{report}");
    }
}
