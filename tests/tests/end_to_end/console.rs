//! The console and its API, from their commands, and under other people's clients.

use std::process::Command;

use serde_json::Value;
use sitepass_tests::{Server, Sitepass, browse, eventually, provided};

/// The demo, with an administrator's token that has `scopes`.
fn demo(sitepass: &Sitepass, scopes: &str) -> (Server, String) {
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    let token = sitepass.run(&format!(
        "sitepass-admin staff token demo --label tests --scopes {scopes} --data-dir demo"
    ));
    (demo, format!("Bearer {}", token.trim()))
}

#[test]
fn a_first_start_gives_a_link_and_publishes_each_change() {
    let sitepass = Sitepass::fresh();
    let console = sitepass.serve("sitepass-admin serve");
    let link = format!("/invitation/{}", console.printed("/invitation/"));
    assert!(console.get(&link, &[]).body.contains("You will sign in as admin."));
    assert_eq!(
        ["/", "/healthz", "/readyz", "/metrics"].map(|path| console.get(path, &[]).status),
        [303, 200, 200, 200]
    );

    sitepass.copy_district();
    sitepass.run("sitepass-admin import district");
    let check = || {
        sitepass.attempt(
            "sitepass-resolver check --snapshot sitepass-data/export",
            r#"{"product": "atlas", "ip": "192.0.2.205"}"#,
        )
    };
    eventually("the import is published", || check().out.contains("granted").then_some(()));
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn chromium_does_a_days_work_and_finds_every_page_accessible() {
    let sitepass = Sitepass::fresh();
    sitepass.write("demo/sitepass.toml", "[export]\nguard_sites = 5");
    let (demo, bearer) = demo(&sitepass, "read,finance,staff");
    let get = |path: &str| -> Value {
        serde_json::from_str(
            &demo.get(&format!("/api/v1{path}"), &[("Authorization", &bearer)]).body,
        )
        .unwrap()
    };
    let invitation =
        sitepass.run("sitepass-admin staff invite colleague --role editor --url / --data-dir demo");
    let token = get("/staff")["items"][1]["tokens"][0]["id"].as_str().unwrap().to_owned();
    let mut paths: Vec<_> = format!(
        "/ /publishing /publishing/confirm /search /explain /conflicts /audit /revisions/1 /revisions/1/undo /nowhere /demo /atlas/ /staff /new/staff /staff/demo/edit /staff/demo/reset \
         /tokens/{token}/revoke /account /account/password /account/two-step /account/one-step /account/token \
         /account/tokens/{token}/revoke /customers?type=school&per_page=5&page=2&sort=-name /customers/D1100 \
         /customers/S1101 /customers/C1000 /agreements/A-101 /agreements/A-102 /customers/U3100 /customers/U3100/holdings \
         /products/journals /products/wrenfield-current /products/journals/titles /products/journals/title?title_id=tides \
         /search?q=wrenfield /explain?product=journals&address=198.18.64.9&item=slack-water /demo/journals {invitation}"
    ).split_whitespace().map(str::to_owned).collect();

    // Each kind's pages, and a form for each action that the API describes.
    let described = get("/openapi.json");
    for (path, methods) in described["paths"].as_object().unwrap() {
        let ["", "api", "v1", kind, "{key}", ref action @ ..] =
            path.split('/').collect::<Vec<_>>()[..]
        else {
            continue;
        };
        if ["individuals", "revisions"].contains(&kind) {
            continue;
        }
        let first = get(&format!("/{kind}"))["items"][0]["record_key"]
            .as_str()
            .map(|key| key.replace('/', "%2F").replace(' ', "%20"));
        if ["allotments", "closings", "identity_providers", "pauses"].contains(&kind) {
            paths.push(format!("/{kind}"));
        } else if kind == "bundles" && action.is_empty() {
            paths.extend(first.map(|key| format!("/{kind}/{key}")));
            paths.push(format!("/{kind}"));
        } else if action.is_empty() && methods["get"].is_object() {
            paths.extend([format!("/{kind}"), format!("/new/{kind}")]);
            paths.extend(
                first
                    .iter()
                    .flat_map(|key| [format!("/{kind}/{key}"), format!("/{kind}/{key}/edit")]),
            );
        } else if methods["post"].is_object() {
            paths.extend(first.map(|key| format!("/{kind}/{key}/{}", action[0])));
        }
    }
    paths.push("/customers/S1101/remove".into());
    let status = browse("console.js")
        .arg(&demo.url)
        .args(paths)
        .env("SITEPASS_PASSWORD", demo.printed("password:"))
        .status();
    assert!(status.unwrap().success(), "{}", demo.output());
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn chromium_manages_a_webhook() {
    let sitepass = Sitepass::fresh();
    sitepass.write("office/sitepass.toml", "[webhooks]\ninternal_ranges = ['127.0.0.1']");
    let (server, office) = sitepass.office("office", "");
    let status = browse("webhooks.js").arg(office.to_string()).status();
    assert!(status.unwrap().success(), "{}", server.output());
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn chromium_undoes_changes_from_the_audit_trail() {
    let sitepass = Sitepass::fresh();
    let (server, office) = sitepass.office("office", "");
    let status = browse("undo.js").arg(office.to_string()).status();
    assert!(status.unwrap().success(), "{}", server.output());
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn schemathesis_finds_no_server_error_and_no_departure_from_the_description() {
    let sitepass = Sitepass::fresh();
    let (demo, bearer) = demo(&sitepass, "read,sites,agreements,prices,finance,individuals,staff");
    let checks =
        "not_a_server_error,content_type_conformance,response_schema_conformance,ignored_auth";
    // It could revoke its own token, so that operation comes last.
    for which in ["--exclude-operation-id", "--include-operation-id"] {
        let is_working = demo.get("/api/v1/staff", &[("Authorization", &bearer)]).status == 200;
        assert!(is_working, "the token stopped working part-way");
        let status = Command::new(provided("SITEPASS_SCHEMATHESIS"))
            .args(["run", &format!("{}/api/v1/openapi.json", demo.url), which, "delete_tokens_key"])
            // The demo would post events to any URL that was made up for a webhook.
            .args(["--exclude-operation-id", "post_webhooks"])
            .args(["--header", &format!("Authorization: {bearer}"), "--checks", checks])
            .args(["--phases", "fuzzing", "--max-examples", "15", "--seed", "1", "--no-color"])
            .args(["--warnings", "off", "--suppress-health-check", "all"])
            .current_dir(sitepass.path(""))
            .status();
        assert!(status.unwrap().success(), "{}", demo.output());
    }
}
