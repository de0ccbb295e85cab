//! Staff who sign in at their company's OpenID provider.

use sitepass_tests::{Sitepass, browse, free_port};

fn settings(port: u16) -> String {
    format!(
        r#"[staff]
issuer = "http://localhost:{port}"
client_id = "console"
client_secret = "a secret"
provider_name = "Wrenfield ID"
administrator_groups = ["it"]
editor_groups = ["service"]
read_only_groups = ["sales", "everyone"]
"#
    )
}

#[test]
fn half_a_provider_is_refused_at_the_start() {
    let whole = settings(free_port());
    for (text, cause) in [
        (whole.replace("issuer", "# issuer"), "[staff] needs issuer"),
        (whole.replace("client_id", "# client_id"), "[staff] needs client_id"),
        (whole.split("administrator_groups").next().unwrap().to_owned(), "administrator_groups"),
        (whole.replace("http:", "ftp:"), "issuer under [staff]"),
    ] {
        let sitepass = Sitepass::fresh();
        sitepass.write("office/sitepass.toml", text);
        let outcome =
            sitepass.attempt("sitepass-admin serve --data-dir office --listen 127.0.0.1:0", "");
        assert!(outcome.code == 1 && outcome.log.contains(cause), "{outcome:?}");
    }
}

#[test]
fn while_the_provider_is_down_only_the_local_administrator_gets_in() {
    let sitepass = Sitepass::fresh();
    // It takes connections and drops them.
    let provider = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    sitepass.write("office/sitepass.toml", settings(provider.local_addr().unwrap().port()));
    std::thread::spawn(move || provider.incoming().for_each(drop));
    let (console, office) = sitepass.office("office", "");
    let other = sitepass
        .run("sitepass-admin staff invite other --role administrator --url / --data-dir office");
    let paths = [
        "/sign-in/provider",
        "/sign-in/callback?state=1.2.3&code=4",
        other.trim(),
        office["invitation"].as_str().unwrap(),
    ];
    assert_eq!(paths.map(|path| console.get(path, &[]).status), [502, 400, 403, 200]);
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn staff_sign_in_at_oidc_provider_with_roles_from_its_groups() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    // Two consoles from before there was a provider and after, over one registry.
    sitepass.write("office/sitepass.toml", "");
    let (_before, mut office) = sitepass.office("office", "");
    let invite =
        "sitepass-admin staff invite ann@press.example --role finance --url / --data-dir office";
    office["colleague"] = sitepass.run(invite).trim().into();
    sitepass.write("office/sitepass.toml", settings(port));
    let console = sitepass.serve("sitepass-admin serve --data-dir office");
    office["console"] = console.printed("console:").trim_end_matches('/').into();
    office["port"] = port.into();
    assert!(browse("staff.js").arg(office.to_string()).status().unwrap().success());
}
