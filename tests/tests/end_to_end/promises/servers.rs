//! The routes that have no OpenAPI description, with their headers and members, and the metrics.

use serde_json::{Value, json};
use sitepass_tests::{Reply, Server, Sitepass, free_port, sign_in};
use ureq::http::Request;

use super::frozen::releases;
use super::surface::{Surface, promised};

/// A library in a school, in the demo.
const ON_SITE: &str = "192.0.2.20";

fn send(server: &Server, route: &str, cookie: &str, body: &str) -> Reply {
    let (method, path) = route.split_once(' ').unwrap();
    let request = Request::builder().method(method).uri(format!("{}{path}", server.url));
    let request = request.header("Cookie", cookie).header("X-Forwarded-For", ON_SITE);
    Reply::of(Server::agent().run(request.body(body).unwrap()).unwrap())
}

/// Each route of `routes.txt` is there, though it may refuse a stranger or an empty form.
fn assert_routes_kept(server: &Server) {
    // The gateway looks at a form's route only if it comes with a session.
    let ask = |route: &str| send(server, route, &server.get("/sitepass/who", &[]).cookies(), "");
    let heading = |reply: Reply| reply.body.split("h1>").nth(1).map(str::to_owned);
    let is_there = |route: &str| match ask(route) {
        Reply { status: 405, .. } => false,
        // A route may say that it has no such order, in other words than for no such page.
        reply @ Reply { status: 404, .. } => {
            heading(reply) != heading(ask(&format!("{route}/none")))
        }
        _ => true,
    };
    for version in releases() {
        let routes = promised(version, "routes.txt");
        let gone = Vec::from_iter(routes.lines().filter(|route| !is_there(route)));
        assert!(gone.is_empty(), "since {version}, these have gone: {gone:#?}");
    }
    for start in ["", "/sitepass", "/v1", "/portal", "/r51", "/id", "/hub"] {
        assert!(
            ["GET", "POST"].iter().all(|it| !is_there(&format!("{it} {start}/none"))),
            "{start}"
        );
    }
}

fn add_members(surface: &mut Surface, subject: &str, value: &Value) {
    for (name, member) in value.as_object().into_iter().flatten() {
        let kind = match member {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(_) => "number",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
        };
        surface.add(subject, format!("{name}: {kind}"));
        // Their keys are the publisher's own.
        if name != "preferences" {
            add_members(surface, &format!("{subject}.{name}"), member);
        }
    }
    value.as_array().into_iter().flatten().for_each(|it| add_members(surface, subject, it));
}

fn answers(sitepass: &Sitepass, server: &Server) -> Surface {
    let mut surface = Surface::default();
    let mut add = |subject: &str, json: &str| {
        add_members(&mut surface, subject, &serde_json::from_str(json).unwrap());
    };
    let visit = json!({ "product": "atlas", "ip": ON_SITE }).to_string();
    let check = "sitepass-resolver check --explain --snapshot data/export";
    for (name, question) in [("a grant", visit.as_str()), ("a bad question", "{}")] {
        add(&format!("/v1/decide of {name}"), &send(server, "POST /v1/decide", "", question).body);
        add(&format!("check of {name}"), &sitepass.attempt(check, question).out);
    }
    add("/v1/readers/none", &server.get("/v1/readers/none", &[]).body);
    let event = r#"{"action": "sign_in", "customer": "L2201"}"#;
    add("/v1/events", &send(server, "POST /v1/events", "", event).body);
    add(
        "manifest.json",
        &std::fs::read_to_string(sitepass.path("data/export/manifest.json")).unwrap(),
    );
    for door in ["/id", "/hub"] {
        for path in
            ["/.well-known/openid-configuration", "/oidc/keys"].map(|it| format!("{door}{it}"))
        {
            add(&path, &server.get(&path, &[]).body);
        }
    }
    let form = [("user_name", "district"), ("password", &server.printed("password:"))];
    let request = Server::agent().post(format!("{}/portal/sign-in", server.url));
    let session = Reply::of(request.send_form(form).unwrap()).cookies();
    let page = server.send_form("/portal/keys", &session, &[("label", "harvester")]).body;
    let key = page.split("id=\"secret\">").nth(1).unwrap().split('<').next().unwrap();
    for path in ["/r51/status", "/r51/reports", "/r51/members"] {
        add(path, &server.get(&format!("{path}?customer_id=D1100&api_key={key}"), &[]).body);
    }
    let headers = send(server, "GET /auth?product=atlas&page", "", "").headers;
    let ours = headers.keys().filter(|name| name.as_str().starts_with("x-sitepass-"));
    ours.for_each(|name| surface.add("/auth", name.as_str()));
    surface
}

/// Adds each metric's name and type, and its labels' names.
fn add_metrics(surface: &mut Surface, server: &Server) {
    for line in server.get("/metrics", &[]).body.lines() {
        if let Some((name, kind)) = line.strip_prefix("# TYPE ").and_then(|it| it.split_once(' ')) {
            surface.add(name, kind);
        } else if let Some((name, labels)) = line.split_once('{').filter(|_| !line.starts_with('#'))
        {
            labels.split(',').for_each(|it| surface.add(name, it.split('=').next().unwrap()));
        }
    }
}

#[test]
fn the_servers_keep_their_routes_headers_and_members() {
    let sitepass = Sitepass::on_its_own();
    let hub = format!("http://127.0.0.1:{}/hub", free_port());
    sitepass.write(
        "data/sitepass.toml",
        format!("[network]\nis_hub = true\nmember = '101'\nhub_url = '{hub}'"),
    );
    let demo = sitepass.serve("sitepass-admin demo --data-dir data");
    answers(&sitepass, &demo).assert_kept("answers.txt");
    assert_routes_kept(&demo);
}

#[test]
fn the_metrics_keep_their_names() {
    let (sitepass, mut surface) = (Sitepass::on_its_own().with_district(), Surface::default());
    let methods = "customer_id,kind,value,secret\nhigh,password,promised,open sesame";
    sitepass.install("sitepass-data", "", &[("methods", methods)]);
    sitepass.export();
    let gateway = sitepass.serve("sitepass-resolver serve --snapshot export");
    let admin = sitepass.serve("sitepass-admin serve");
    // A label shows only once something has been counted.
    sign_in(&format!("{}/sitepass/sign-in", gateway.url), ["promised", "open sesame"]);
    admin.get("/healthz", &[]);
    [gateway, admin].iter().for_each(|server| add_metrics(&mut surface, server));
    surface.assert_kept("metrics.txt");
}
