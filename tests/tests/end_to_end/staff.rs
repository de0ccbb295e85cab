//! Staff who sign in at their company's OpenID provider.

use std::net::TcpListener;
use std::thread;

use serde_json::json;
use sitepass_testing::oidc::Provider;
use sitepass_tests::{Server, Sitepass, browse, free_port};

const PASSWORD: &str = "four unrelated long words";

fn settings(issuer: &str) -> String {
    format!(
        r#"[staff]
issuer = "{issuer}"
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
fn half_a_provider_is_refused_at_the_start_and_by_doctor() {
    let whole = settings("http://localhost:1");
    for (text, cause) in [
        (whole.replace("issuer", "# issuer"), "[staff] needs issuer"),
        (whole.replace("client_id", "# client_id"), "[staff] needs client_id"),
        (whole.split("administrator_groups").next().unwrap().to_owned(), "administrator_groups"),
        (whole.replace("http:", "ftp:"), "issuer under [staff]"),
    ] {
        let sitepass = Sitepass::fresh();
        sitepass.write("office/sitepass.toml", text);
        for line in ["serve --listen 127.0.0.1:0", "doctor"] {
            let outcome = sitepass.attempt(&format!("sitepass-admin {line} --data-dir office"), "");
            let is_named = outcome.log.contains(cause) || outcome.out.contains(cause);
            assert!(outcome.code == 1 && is_named, "{outcome:?}");
        }
    }
}

#[test]
fn while_the_provider_hangs_or_is_down_the_local_administrator_gets_in() {
    let (sitepass, provider) = (Sitepass::fresh(), TcpListener::bind("127.0.0.1:0").unwrap());
    let settings = settings(&format!("http://{}", provider.local_addr().unwrap()));
    sitepass.write("sitepass-data/sitepass.toml", settings + "local_administrator = 'rescue'");
    let console = sitepass.serve("sitepass-admin serve");
    let first = format!("/invitation/{}", console.printed("/invitation/"));
    let findings = || sitepass.attempt("sitepass-admin doctor", "").out;
    assert!(findings().contains("staff invite rescue --role administrator"), "{}", findings());
    assert_eq!(console.send_form(&first, "", &[("password", PASSWORD)]).status, 303);
    assert!(!findings().contains("staff invite"), "{}", findings());
    let demoted = sitepass.attempt("sitepass-admin staff invite rescue --role editor", "");
    assert!(demoted.code == 1 && demoted.log.contains("--role administrator"), "{demoted:?}");
    let other = sitepass.attempt("sitepass-admin staff invite admin --role administrator", "");
    assert!(other.log.contains("only rescue can sign in with a password"), "{other:?}");

    let start = || console.get("/sign-in/provider", &[]).status;
    let rescue = || {
        let form = [("name", "rescue"), ("current_password", PASSWORD)];
        let session = console.send_form("/sign-in", "", &form).cookies();
        console.get("/staff", &[("Cookie", &session)]).status
    };
    thread::scope(|scope| {
        let waiting = [(); 32].map(|()| scope.spawn(start));
        let held = [(); 32].map(|()| provider.accept().unwrap());
        assert_eq!((start(), rescue()), (502, 200));
        drop((held, provider));
        assert_eq!(waiting.map(|it| it.join().unwrap()), [502; 32]);
    });
    assert_eq!((start(), rescue()), (502, 200));
    let log = console.output();
    assert!(log.contains("32 sign-ins already wait") && !log.contains("a secret"), "{log}");
}

#[test]
fn an_account_stays_with_its_person_through_a_transfer_and_a_restore() {
    let (sitepass, provider) = (Sitepass::on_its_own(), Provider::start());
    sitepass.write("office/sitepass.toml", settings(&provider.issuer));
    let account_at = |console: Server, email: &str| {
        let start = console.get("/sign-in/provider", &[]);
        let claims = json!({ "sub": "é 1", "email": email, "groups": ["it"] });
        let url = start.headers["location"].to_str().unwrap();
        let query = provider.vouch(url, &claims, chrono::Utc::now().timestamp());
        let end =
            console.get(&format!("/sign-in/callback?{query}"), &[("Cookie", &start.cookies())]);
        let page = console.get("/account", &[("Cookie", &end.cookies())]).body;
        assert!(page.contains("ann@press.example · "), "{page}{}", console.output());
    };
    account_at(sitepass.serve("sitepass-admin serve --data-dir office"), "ann@press.example");
    let url = sitepass_testing::new_database(&sitepass.path(""));
    sitepass.run(&format!("sitepass-admin transfer --to {url} --data-dir office"));
    let moved = format!("--data-dir office --database-url {url}");
    account_at(sitepass.serve(&format!("sitepass-admin serve {moved}")), "moved@press.example");
    sitepass.run(&format!("sitepass-admin backup copy {moved}"));
    sitepass.run("sitepass-admin restore copy --data-dir back");
    account_at(sitepass.serve("sitepass-admin serve --data-dir back"), "back@press.example");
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
    sitepass.run("sitepass-admin staff invite bo --role editor --data-dir office");
    sitepass.write("office/sitepass.toml", settings(&format!("http://localhost:{port}")));
    let console = sitepass.serve("sitepass-admin serve --data-dir office");
    office["console"] = console.printed("console:").trim_end_matches('/').into();
    office["port"] = port.into();
    assert!(browse("staff.js").arg(office.to_string()).status().unwrap().success());
}
