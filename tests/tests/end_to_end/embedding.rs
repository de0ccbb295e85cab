//! The programs in the README of `sitepass-embed`, with a real admin server and gateway.

mod keeping_up;

use std::fs;
use std::process::Command;

use sitepass_tests::{
    Reply, Server, Sitepass, WebServer, all_documented, eventually, free_port, own_file, sign_in,
};

const README: &str = "../crates/embed/README.md";
const PASSWORD: &str = "a long enough password";
const LINKS: &str = "https://high.example/members/links";
const ESTATE: &[(&str, &str)] = &[
    ("products", "code,name,url_prefixes\natlas,Atlas,/atlas/"),
    ("url_rules", "product,pattern,counts_as,data_type\natlas,/atlas/{item},request,Image"),
    ("customers", "id,name\nhigh,Lakeside High\nelem,Lakeside Elementary"),
    ("agreements", "id,payer_id\nA,high"),
    ("terms", "agreement_id,term,product,start\nA,t,atlas,2020-01-01"),
    ("recipients", "agreement_id,customer_id\nA,high"),
    (
        "methods",
        "customer_id,kind,value,secret\nhigh,password,pupil,a long enough password\nhigh,ip,192.0.2.0/24,\n\
         high,referrer,https://high.example/members/links,\nelem,ip,198.51.100.0/24,",
    ),
    ("portal_users", "user_name,customer_id,secret\nlibrarian,high,a long enough password"),
];
const BROWSER: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

/// An admin server, and a gateway on the same data folder.
struct Servers {
    admin: Server,
    gateway: Server,
}

impl Servers {
    fn start(sitepass: &Sitepass) -> Self {
        sitepass.install("sitepass-data", "", ESTATE);
        let mut admin = sitepass.serve("sitepass-admin serve --public-listen 127.0.0.1:0");
        admin.url = admin.printed("console:").trim_end_matches('/').into();
        eventually("it has published", || {
            sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
        });
        let gateway = sitepass.serve(
            "sitepass-resolver serve --snapshot sitepass-data/export --trusted-proxy 127.0.0.1",
        );
        Self { admin, gateway }
    }

    fn sign_in(&self) -> String {
        sign_in(&format!("{}/sitepass/sign-in", self.gateway.url), ["pupil", PASSWORD])
    }

    fn sign_out(&self, cookies: &str) {
        let request = Server::agent().post(format!("{}/sitepass/sign-out", self.gateway.url));
        let answer = request.header("Cookie", cookies).send_form([("", ""); 0]).unwrap();
        assert!(answer.status().as_u16() < 400);
    }

    /// The site's row in the file of usage that its librarian downloads from the portal.
    fn usage_in_portal(&self) -> impl Fn() -> String + use<> {
        let portal = self.admin.printed("portal:").trim_end_matches('/').to_owned();
        let request = Server::agent().post(format!("{portal}/sign-in"));
        let form = [("user_name", "librarian"), ("password", PASSWORD)];
        let session = Reply::of(request.send_form(form).unwrap()).cookies();
        move || {
            let request = Server::agent().get(format!("{portal}/usage.csv"));
            let file = Reply::of(request.header("Cookie", &session).call().unwrap());
            assert_eq!(file.status, 200, "{file:?}");
            file.body.lines().find(|it| it.starts_with("site,")).unwrap_or_default().to_owned()
        }
    }
}

/// The variables that `sitepass-admin keys` prints for a service.
fn keys_of(sitepass: &Sitepass) -> Vec<(String, String)> {
    let printed = sitepass.run("sitepass-admin keys --existing");
    let starts = ["SITEPASS_GATEWAY__", "SITEPASS_COOKIE_KEYS"];
    let own = printed.lines().filter(|line| starts.iter().any(|it| line.starts_with(it)));
    own.map(|line| line.split_once('=').unwrap()).map(|(a, b)| (a.into(), b.into())).collect()
}

/// One of the README's programs, as it runs.
struct Service {
    url: String,
    process: WebServer,
}

impl Service {
    fn start(command: &mut Command) -> Self {
        let port = free_port();
        let process = WebServer::start(command.env("LISTEN", format!("127.0.0.1:{port}")), port);
        Self { url: format!("http://127.0.0.1:{port}"), process }
    }

    fn read(&self, map: &str, headers: &[(&str, &str)]) -> Reply {
        let request = Server::agent().get(format!("{}/atlas/{map}", self.url));
        let usual = [("User-Agent", BROWSER), ("Accept", "text/html")];
        let request = headers
            .iter()
            .chain(&usual)
            .fold(request, |it, (name, value)| it.header(*name, *value));
        Reply::of(request.call().unwrap())
    }
}

fn location(reply: &Reply) -> &str {
    assert_eq!(reply.status, 303, "{reply:?}");
    reply.headers["location"].to_str().unwrap()
}

#[test]
fn the_readme_prints_the_examples_and_the_dependencies_of_the_outside_project() {
    let read = |path: &str| fs::read_to_string(own_file(path)).unwrap();
    let paths = ["actix", "axum"].map(|it| format!("../crates/examples/src/bin/protect-{it}.rs"));
    assert_eq!(all_documented(README, "rust,no_run"), paths.each_ref().map(|it| read(it)));
    let manifest = read("outside/Cargo.toml");
    assert!(manifest.ends_with(&all_documented(README, "toml").concat()), "{manifest}");
    assert!(paths.iter().all(|it| manifest.contains(&format!("path = \"../{it}\""))), "{manifest}");
}

#[test]
fn a_reader_signs_in_at_the_gateway_reads_in_both_frameworks_and_is_counted_in_the_portal() {
    let sitepass = Sitepass::fresh();
    let servers = Servers::start(&sitepass);
    let mut programs = ["actix", "axum"].map(|name| {
        let mut program = sitepass.command(&format!("protect-{name}"));
        fs::create_dir(sitepass.path(name)).unwrap();
        program.current_dir(sitepass.path(name));
        program.env("ADMIN_URL", &servers.admin.url).env("GATEWAY_URL", &servers.gateway.url);
        let without_keys = program.output().unwrap();
        let said = String::from_utf8(without_keys.stderr).unwrap();
        assert!(said.starts_with("Error: set SITEPASS_GATEWAY__PUBLIC_KEY as"), "{said}");
        for (variable, value) in keys_of(&sitepass) {
            if name == "axum" {
                sitepass.write(&variable, format!("{value}\n"));
                program.env(format!("{variable}_FILE"), sitepass.path(&variable));
            } else {
                program.env(variable, value);
            }
        }
        program
    });
    let services = programs.each_mut().map(Service::start);
    let (usage, cookies) = (servers.usage_in_portal(), servers.sign_in());
    let signed_in = [("Cookie", cookies.as_str())];
    for (service, map) in services.iter().zip(["europe", "asia"]) {
        let stranger = service.read(map, &[("Cookie", "theme=dark")]);
        assert_eq!(location(&stranger), format!("/sitepass/sign-in?return=%2Fatlas%2F{map}"));
        assert_eq!(service.read(map, &signed_in).body, "The atlas, for Lakeside High");
        a_denial_is_explained(service, &servers.gateway);
        a_link_lets_in_the_next_page_too(service, &servers.gateway, &format!("linked-{map}"));
    }
    // Each service had a request after signing in, and two after a link.
    eventually("the librarian sees all of them", || {
        usage().starts_with("site,high,Lakeside High,6,").then_some(())
    });

    let other = servers.sign_in();
    servers.sign_out(&cookies);
    for (service, name) in services.iter().zip(["actix", "axum"]) {
        eventually("the sign-out is known and kept", || {
            let copy = fs::read_to_string(sitepass.path(name).join("atlas-state/sign-outs.json"));
            (copy.unwrap().contains("until") && service.read("a", &signed_in).status == 303)
                .then_some(())
        });
    }
    for mut service in services {
        assert_eq!(service.process.stop(), Some(0), "it sends its usage before it ends");
    }
    drop(servers);
    for service in programs.each_mut().map(Service::start) {
        assert_eq!(service.read("a", &[("X-Forwarded-For", "192.0.2.7")]).status, 200);
        assert_eq!(service.read("a", &[("Cookie", &other)]).status, 200);
        assert_eq!(service.read("a", &signed_in).status, 303);
        assert_eq!(service.read("a", &[("Referer", LINKS)]).status, 200);
    }
}

fn a_denial_is_explained(service: &Service, gateway: &Server) {
    let unsubscribed = [("X-Forwarded-For", "198.51.100.7")];
    let page = gateway.get(location(&service.read("europe", &unsubscribed)), &unsubscribed);
    assert_eq!(page.status, 403);
    for text in ["Lakeside Elementary", "name=\"password\"", "value=\"/atlas/europe\""] {
        assert!(page.body.contains(text), "no {text} in {}", page.body);
    }
    let by_script = [unsubscribed[0], ("Sec-Fetch-Mode", "cors")];
    assert_eq!(service.read("europe", &by_script).body, "not_subscribed");
}

/// A browser sends the same referrer along a chain of redirects.
fn a_link_lets_in_the_next_page_too(service: &Service, gateway: &Server, map: &str) {
    let link = ("Referer", LINKS);
    let earned = gateway.get(location(&service.read(map, &[link])), &[link]);
    let cookies = earned.cookies();
    let headers = [link, ("Cookie", &cookies)];
    assert_eq!(location(&gateway.get(location(&earned), &headers)), format!("/atlas/{map}"));
    assert_eq!(service.read(map, &headers).status, 200);
    assert_eq!(service.read(&format!("{map}-2"), &headers[1..]).status, 200);
}
