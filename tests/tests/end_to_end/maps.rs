//! Real nginx and HAProxy load the map files as the docs say, and agree with the resolver.

use std::collections::BTreeSet;
use std::process::Command;

use rand::RngExt;
use serde_json::json;
use sitepass_tests::ranges::{address, number};
use sitepass_tests::{Server, Sitepass, WebServer, documented, free_port};

const SITES: usize = 60;

/// Imports ranges that nest and overlap, and gives the addresses at and beside their ends.
fn overlapping_estate(sitepass: &Sitepass) -> BTreeSet<u128> {
    let (mut rng, mut probes) = (sitepass_testing::rng(), BTreeSet::new());
    let id = |site: usize| {
        ["0", "a b;c", "$é#\"{"]
            .get(site)
            .map_or(site.to_string(), |id| format!("\"{}\"", id.replace('"', "\"\"")))
    };
    let mut methods =
        "customer_id,location,agreement_id,kind,value,proxy_network\n5,,,ip,::/64,\n".to_owned();
    for turn in 0..400 {
        let base = number(["198.18.0.0", "2001:db8::", "255.255.0.0"][turn % 3].parse().unwrap());
        let first = base + rng.random_range(0..60_000);
        let last =
            (first + (rng.random_range(0..16_000) >> rng.random_range(0..12))).min(base + 65_535);
        probes.extend([first - 1, first, last, last + 1]);
        let site = id(rng.random_range(0..SITES));
        let owner = [format!("{site},Annexe,"), ",,A".into()]
            .get(turn % 17)
            .cloned()
            .unwrap_or(format!("{site},,"));
        let (kind, network) = (
            if turn % 7 == 0 { "ip_exclude" } else { "ip" },
            if turn % 11 == 0 { "filter" } else { "" },
        );
        methods += &format!("{owner},{kind},{}-{},{network}\n", address(first), address(last));
    }
    let rows = |row: &dyn Fn(usize) -> String| (0..SITES).map(row).collect::<String>();
    for (kind, text) in [
        ("products", "code,name\natlas,Atlas\n".into()),
        ("customers", "id,name,suspended\n".to_owned() + &rows(&|n| format!("{},Site {n},{}\n", id(n), n % 9 == 8))),
        ("agreements", "id,payer_id\nA,0\nB,0\n".into()),
        ("terms", "agreement_id,term,product,start,end\nA,1,atlas,2020-01-01,\nB,1,atlas,2020-01-01,2020-12-31\n".into()),
        ("recipients", "agreement_id,customer_id\n".to_owned() + &rows(&|n| format!("{},{}\n", if n % 4 == 3 { "B" } else { "A" }, id(n)))),
        ("proxies", "name,range\nfilter,198.18.64.0/18\n".into()),
        ("methods", methods),
    ] {
        sitepass.write(&format!("estate/{kind}.csv"), text);
    }
    sitepass.run("sitepass-admin import estate");
    sitepass.run("sitepass-exporter export --out export --with nginx,haproxy");
    probes.extend(["203.0.113.1", "::1:0:0"].map(|text| number(text.parse().unwrap())));
    probes
}

/// The docs' configuration, with the folder and the port of this test.
fn configuration(sitepass: &Sitepass, language: &str, port: u16) -> String {
    let text = documented("export.md", language)
        .replace("/srv/sitepass/export", sitepass.path("export").to_str().unwrap());
    text.replace(" 80;", &format!(" 127.0.0.1:{port};"))
        .replace(" :80", &format!(" 127.0.0.1:{port}"))
}

/// Checks a server on `port` that sends back, as its body, the header that the product would get.
fn agrees(sitepass: &Sitepass, probes: &BTreeSet<u128>, port: u16) {
    let answers = sitepass
        .check(probes.iter().map(|&probe| json!({ "product": "atlas", "ip": address(probe) })));
    let (agent, mut seen) = (Server::agent(), BTreeSet::new());
    for (&probe, answer) in probes.iter().zip(answers) {
        let request = agent
            .get(format!("http://127.0.0.1:{port}/atlas/"))
            .header("X-Sitepass-Holder", "made up");
        let mut reply =
            request.header("X-Forwarded-For", address(probe).to_string()).call().unwrap();
        if reply.status() != 403 {
            let caching = Vec::from_iter(reply.headers().get_all("cache-control"));
            assert_eq!(caching, ["private, no-store"]);
        }
        let body = (reply.status() != 403).then(|| reply.body_mut().read_to_string().unwrap());
        let found = body.map(|body| {
            percent_encoding::percent_decode_str(&body).decode_utf8().unwrap().into_owned()
        });
        let holder = ["customer", "agreement"]
            .iter()
            .find_map(|kind| Some(format!("{kind}:{}", answer[kind].as_str()?)));
        assert_eq!(found, holder.filter(|_| answer["allowed"] == true), "{}", address(probe));
        seen.insert(found);
    }
    assert!(
        seen.contains(&None) && seen.contains(&Some("agreement:A".into())) && seen.len() > 30,
        "{seen:?}"
    );
    println!("{} addresses gave {} different answers", probes.len(), seen.len());
}

fn product(port: u16) -> String {
    format!("server {{ listen 127.0.0.1:{port}; expires 1h; return 200 $http_x_sitepass_holder; }}")
}

#[test]
#[ignore = "run by `cargo xtask interop export`"]
fn nginx_agrees_with_the_resolver() {
    let (sitepass, port, behind) = (Sitepass::fresh(), free_port(), free_port());
    let probes = overlapping_estate(&sitepass);
    let http = configuration(&sitepass, "nginx", port).replace(":3000", &format!(":{behind}"));
    let http = format!(
        "set_real_ip_from 127.0.0.1; real_ip_header X-Forwarded-For;\n{http}{}",
        product(behind)
    );
    let nginx = WebServer::nginx(&sitepass, &http, port);
    agrees(&sitepass, &probes, port);
    assert_eq!(nginx.output(), "");
}

#[test]
#[ignore = "run by `cargo xtask interop export`"]
fn haproxy_agrees_with_the_resolver() {
    let (sitepass, port, behind) = (Sitepass::fresh(), free_port(), free_port());
    let probes = overlapping_estate(&sitepass);
    let _product = WebServer::nginx(&sitepass, &product(behind), behind);
    let proxies = configuration(&sitepass, "haproxy", port).replace(":3000", &format!(":{behind}"));
    let proxies = proxies.replacen(
        "    http-request",
        "    http-request set-src hdr_ip(X-Forwarded-For)\n    http-request",
        1,
    );
    let defaults = "global\n maxconn 50\ndefaults\n timeout connect 5s\n timeout client 30s\n timeout server 30s\n";
    sitepass.write("haproxy.cfg", format!("{defaults}{proxies}"));
    let _haproxy = WebServer::start(
        Command::new("haproxy").args(["-db", "-f"]).arg(sitepass.path("haproxy.cfg")),
        port,
    );
    agrees(&sitepass, &probes, port);
}
