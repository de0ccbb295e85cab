//! Teams upgrade an embedded resolver when they choose, so that of 0.1.0 must open every later export.

use std::fs::File;
use std::process::Command;
use std::time::UNIX_EPOCH;

use sitepass_resolver::format::Manifest;
use sitepass_testing::saml::keys;
use sitepass_tests::{Sitepass, provided};

/// Both readers give the same for addresses of the estate, every ten days for two years around today,
/// but that the old one gives nothing of a platform whose lines are limited. Gives how often only the new one did.
fn assert_read_alike(sitepass: &Sitepass, folder: &str) -> usize {
    let now = UNIX_EPOCH.elapsed().unwrap().as_secs();
    let networks = ["192.0.2", "198.51.100", "198.18.4", "198.18.12", "198.18.128", "203.0.113"];
    let addresses =
        networks.iter().flat_map(|it| [5, 20, 70, 100, 205].map(|last| format!("{it}.{last}")));
    let visits = addresses.flat_map(|address| {
        let seconds = (0..73).map(|step| now + step * 864_000 - 365 * 86_400);
        seconds.map(move |second| format!("{address} {second} https://library.example/members\n"))
    });
    sitepass.write("visits", visits.collect::<String>());
    let readers = [Command::new(provided("SITEPASS_OLD_READER")), sitepass.command("reader")];
    let [old, new] = readers.map(|mut reader| {
        let visits = File::open(sitepass.path("visits")).unwrap();
        let output = reader.arg(sitepass.path(folder)).stdin(visits).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    });
    assert!(old.lines().count() > 100);
    let tables = Manifest::read(&sitepass.path(folder), None).unwrap();
    let tables = tables.read_tables(&sitepass.path(folder)).unwrap();
    let limited = tables.products.iter().zip(&tables.content.products).filter(|it| it.1.is_limited);
    let limited = Vec::from_iter(limited.map(|it| format!("[Some({:?})", tables.text(it.0.code))));
    let (only_new, alike): (Vec<_>, Vec<_>) =
        new.lines().partition(|line| limited.iter().any(|start| line.contains(start)));
    let old = Vec::from_iter(old.lines());
    assert!(old == alike, "{:?}", old.iter().zip(&alike).find(|(old, new)| old != new));
    only_new.len()
}

#[test]
#[ignore = "run by `cargo xtask interop compatibility`"]
fn the_first_resolver_opens_todays_exports_and_decides_alike() {
    let sitepass = Sitepass::on_its_own();
    drop(sitepass.serve("sitepass-admin demo --data-dir data"));
    // It has signed links, Clever and ClassLink, none of which may give anything to an address or a referrer.
    let methods = &sitepass.dump("--data-dir data")["methods.csv"];
    assert!(methods.contains(",signed_link,") && methods.contains(" school="));
    assert_read_alike(&sitepass, "data/export");

    let files = [
        ("agreements", "id,payer_id\nlate,L2201"),
        ("recipients", "agreement_id,customer_id\nlate,L2201"),
        (
            "terms",
            "agreement_id,term,product,start,end,grace_days,seats\nlate,1,atlas,2020-01-01,2026-12-31,3650,2",
        ),
        (
            "methods",
            "customer_id,kind,value\nL2201,ip,203.0.113.5\nL2201,referrer,https://library.example/members",
        ),
        ("federations", "id,name,source\nuni,University,uni.xml"),
        (
            "oidc_providers",
            "id,name,issuer,client_id,user_claim\nkeys,Keys,https://keys.example,press,one|two",
        ),
    ];
    let provider = keys(0).entity("uni.example").replace("HTTP-Redirect", "HTTP-POST");
    sitepass.write("data/metadata/uni.xml", provider);
    sitepass.install("data", "", &files);
    sitepass.run("sitepass-admin federation refresh --data-dir data");
    let federated = "customer_id,kind,value\nL2201,saml,https://uni.example/idp scope=*.uni.example\nL2201,oidc,keys scope=uni.example";
    sitepass.install("data", "", &[("methods", federated)]);
    let launches = "customer_id,kind,value\nS1203,lti,https://library.example/members moodle client=1 deployment=*";
    sitepass.install("data", "", &[("methods", launches)]);
    sitepass.run("sitepass-exporter export --out export --with nginx,haproxy --data-dir data");
    assert!(sitepass.files("export").keys().any(|name| name.starts_with("providers-")));
    assert_read_alike(&sitepass, "export");
}

#[test]
#[ignore = "run by `cargo xtask interop compatibility`"]
fn the_first_resolver_grants_nothing_that_is_limited() {
    let sitepass = Sitepass::on_its_own().with_district();
    let files = [
        (
            "products",
            "code,name,platform\npress,Press,\ncore,Core,press\nnews,News,\nlisted,Listed,",
        ),
        (
            "titles",
            "product,title_id,publication_title,embargo_info\ncore,j1,One,\nlisted,j2,Two,P1Y",
        ),
        ("items", "product,id,title_id,access_type\npress,10.1/a,j1,Open"),
        (
            "url_rules",
            "product,pattern,counts_as\npress,/{title}/{year}/{month}/{item},request\nnews,/a?on={date},request",
        ),
        ("agreements", "id,payer_id\nJ,high"),
        ("recipients", "agreement_id,customer_id\nJ,high"),
        (
            "terms",
            "agreement_id,term,product,start,titles,content_from\nJ,1,core,2020-01-01,,\n\
             J,1,press,2020-01-01,j1,\nJ,1,news,2020-01-01,,1997\nJ,1,listed,2020-01-01,,",
        ),
    ];
    for (kind, text) in files {
        sitepass.write(&format!("content/{kind}.csv"), text);
    }
    sitepass.run("sitepass-admin import content");
    sitepass.run("sitepass-exporter export --out export");
    assert!(assert_read_alike(&sitepass, "export") >= 3 * 73);
}

#[test]
#[ignore = "run by `cargo xtask interop compatibility`"]
fn the_first_resolver_grants_nothing_by_a_region_or_a_library_system() {
    let sitepass = Sitepass::on_its_own().with_district();
    let files = [
        ("customers", "id,name\nstate,State Library"),
        ("agreements", "id,payer_id\nS,state"),
        ("recipients", "agreement_id,customer_id\nS,state"),
        ("terms", "agreement_id,term,product,start\nS,1,atlas,2020-01-01"),
        ("library_systems", "id,name,server,software\nils,ILS,ils.example:6001,koha"),
        ("methods", "customer_id,kind,value\nstate,region,US\nstate,sip2,ils"),
    ];
    sitepass_testing::regions::write(&sitepass.path("places.mmdb"), "203.0.113.0/24 US WI");
    sitepass.install("sitepass-data", "[regions]\nfile = '../places.mmdb'", &files);
    sitepass.export();
    let visit = serde_json::json!({ "product": "atlas", "ip": "203.0.113.205" });
    assert_eq!(sitepass.check([visit])[0]["customer"], "state");
    // Today's reader is given no file of regions here, and so credits the state with nothing.
    assert_read_alike(&sitepass, "export");
    let visits = File::open(sitepass.path("visits")).unwrap();
    let mut old = Command::new(provided("SITEPASS_OLD_READER"));
    let old = old.arg(sitepass.path("export")).stdin(visits).output().unwrap();
    assert!(!String::from_utf8(old.stdout).unwrap().contains("\"state\""));
}
