//! The demo, with every kind of data, through `backup`, `restore` and `transfer`.

use std::collections::BTreeMap;
use std::fs;

use sitepass_resolver::format::Manifest;
use sitepass_testing::run_sql;
use sitepass_tests::{Server, Sitepass, documented, eventually, own_file, sign_in};

use super::postgres;

/// What the installation in `folder` holds, reports and exports, by the name of each file or report.
fn state(sitepass: &Sitepass, folder: &str, is_restored: bool) -> BTreeMap<String, Vec<u8>> {
    let flag = format!("--data-dir {folder}");
    let export = format!("sitepass-exporter export --out {folder}-export {flag}");
    if is_restored {
        let held = sitepass.attempt(&export, "");
        assert!(held.code == 3 && held.log.contains("restored from a backup"), "{held:?}");
    }
    sitepass.run(&format!("{export} {}", if is_restored { "--force" } else { "" }));
    // Equal bytes make equal decisions. Only the rank differs, which a restore puts above all before it.
    let mut state = sitepass.files(&format!("{folder}-export"));
    state.remove(".lock");
    let manifest = Manifest::read(&sitepass.path(&format!("{folder}-export")), None).unwrap();
    assert_eq!(manifest.rank.is_some(), is_restored);
    state.insert(
        "manifest.json".into(),
        format!("{:?}", Manifest { rank: None, ..manifest }).into(),
    );
    state.extend(sitepass.dump(&flag).into_iter().map(|(name, text)| (name, text.into())));
    for name in ["deferrals", "commissions", "counter TR --customer L2200 --format tsv"] {
        let report = sitepass.run(&format!("sitepass-admin report {name} {flag}"));
        let lines = Vec::from_iter(report.lines().filter(|it| !it.starts_with("Created\t")));
        assert!(lines.len() > 3, "{report}");
        state.insert(name.into(), lines.join("\n").into());
    }
    state
}

fn refused(sitepass: &Sitepass, line: &str, cause: &str) {
    let outcome = sitepass.attempt(&format!("sitepass-admin {line}"), "");
    assert!(outcome.code == 1 && outcome.log.contains(cause), "{line}: {outcome:?}");
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn a_backup_of_a_running_installation_moves_to_postgresql_and_back() {
    let sitepass = Sitepass::on_its_own();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    sitepass.install(
        "demo",
        "",
        &[("methods", "customer_id,kind,value,secret\nL2201,password,pupil,open sesame")],
    );
    sitepass.run("sitepass-admin staff invite job --role editor --url / --data-dir demo");
    let token = format!(
        "Bearer {}",
        sitepass
            .run("sitepass-admin staff token job --label job --scopes read --data-dir demo")
            .trim()
    );
    // The demo's last changes of its own come from its two partners.
    eventually("the partners have exchanged their rules", || {
        let answer = demo.get("/api/v1/partners", &[("Authorization", &token)]).body;
        let partners = &serde_json::from_str::<serde_json::Value>(&answer).unwrap()["items"];
        (0..2).all(|at| partners[at]["their_rules"][0].is_string()).then_some(())
    });
    sitepass.run("sitepass-admin backup first --data-dir demo");
    let expected = state(&sitepass, "demo", false);
    drop(demo);
    let gateway = |folder: &str| {
        sitepass.serve(&format!(
            "sitepass-resolver serve --snapshot {folder}-export --data-dir {folder}"
        ))
    };
    let first = gateway("demo");
    let cookie = sign_in(&format!("{}/sitepass/sign-in", first.url), ["pupil", "open sesame"]);

    sitepass.run("sitepass-admin restore first --data-dir moved");
    refused(&sitepass, "restore first --data-dir moved", "is not empty");
    let url = postgres();
    let copied = sitepass.run(&format!("sitepass-admin transfer --to {url} --data-dir moved"));
    refused(&sitepass, &format!("transfer --to {url} --data-dir moved"), "is not empty");
    fs::remove_file(sitepass.path("moved/registry.db")).unwrap();
    sitepass.write("moved/sitepass.toml", format!("database_url = '{url}'"));
    let saved = sitepass.run("sitepass-admin backup second --data-dir moved").replace(".db", "");
    assert!(
        copied.lines().filter(|it| it.ends_with(" rows") && saved.contains(it)).count() == 2,
        "{copied}{saved}"
    );
    sitepass.write("back/sitepass.toml", "");
    sitepass.run("sitepass-admin restore second --data-dir back");

    for folder in ["moved", "back"] {
        let found = state(&sitepass, folder, true);
        for (name, bytes) in &expected {
            let text = |bytes| String::from_utf8_lossy(bytes);
            assert_eq!(found.get(name).map(|it| text(it)), Some(text(bytes)), "{name} of {folder}");
        }
        assert!(found == expected, "{folder} differs");
        let who = gateway(folder).get("/sitepass/who", &[("Cookie", &cookie)]).body;
        assert!(who.contains("Harbour"), "{who}");
        let admin: Server = sitepass.serve(&format!("sitepass-admin serve --data-dir {folder}"));
        assert_eq!(admin.get("/api/v1/customers/L2200", &[("Authorization", &token)]).status, 200);
    }

    refused(&sitepass, "backup first --data-dir demo", "exists");
    refused(&sitepass, "backup demo/inside --data-dir demo", "outside the data folder");
    refused(&sitepass, "restore demo --data-dir other", "is not a backup");
    sitepass.run("sitepass-exporter public-key --data-dir other");
    refused(&sitepass, "restore first --data-dir other", "export.key exists, and differs");
    sitepass.write("first/cookie.keys", "");
    refused(&sitepass, "restore first --data-dir new", "cookie.keys in the backup is damaged");
    assert!(!sitepass.path("new").exists());
}

#[test]
fn a_database_of_any_name_is_backed_up_once_and_a_restore_elsewhere_says_so() {
    let sitepass = Sitepass::on_its_own();
    sitepass
        .write("sitepass-data/sitepass.toml", "database_url = 'sqlite:sitepass-data/all.sqlite'");
    let sitepass = sitepass.with_district();
    sitepass.run("sitepass-admin backup copy");
    assert!(!sitepass.path("copy/all.sqlite").exists());
    let drill = "--data-dir drill --database-url sqlite:drill.db";
    let outcome = sitepass.attempt(&format!("sitepass-admin restore copy {drill}"), "");
    assert!(outcome.code == 0 && outcome.log.contains("names another database"), "{outcome:?}");
    assert_eq!(sitepass.dump(drill), sitepass.dump(""));
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn a_database_from_a_newer_release_is_refused_untouched() {
    let sitepass = Sitepass::on_its_own();
    sitepass.copy_district();
    sitepass.write("sitepass-data/sitepass.toml", "");
    for url in [format!("sqlite:{}", sitepass.path("newer.db").display()), postgres()] {
        let flag = format!("--database-url {url}");
        let before = sitepass.dump(&flag);
        run_sql(&url, "INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
        let bytes = fs::read(sitepass.path("newer.db")).unwrap();
        for line in [
            "import district",
            "serve --listen 127.0.0.1:0",
            "backup copy",
            "transfer --to sqlite:other.db",
        ] {
            refused(&sitepass, &format!("{line} {flag}"), "from a newer release");
        }
        assert!(fs::read(sitepass.path("newer.db")).unwrap() == bytes);
        run_sql(&url, "DELETE FROM __diesel_schema_migrations WHERE version = '9999'");
        assert_eq!(sitepass.dump(&flag), before);
    }
}

#[test]
#[ignore = "needs PostgreSQL: cargo xtask interop faults"]
fn a_role_that_could_export_from_the_first_release_still_can_after_the_upgrade() {
    let (sitepass, url) = (Sitepass::on_its_own(), postgres());
    let mut tar = std::process::Command::new("tar");
    tar.arg("-xzf").arg(own_file("fixtures/0.1.0.tar.gz")).current_dir(sitepass.path(""));
    assert!(tar.status().unwrap().success());
    sitepass.run(&format!("sitepass-admin transfer --to {url} --data-dir backup"));
    let schema = url.rsplit("%3D").next().unwrap();
    let role = format!("reader_{schema}");
    run_sql(
        &url,
        &documented("export.md", "sql").replace("public", schema).replace("exporter", &role),
    );
    sitepass.dump(&format!("--data-dir backup --database-url {url}"));
    let flags = format!("--data-dir backup --database-url {url}&user={role}");
    let outcome = sitepass
        .attempt(&format!("sitepass-exporter export --out export --require-baseline {flags}"), "");
    assert!(outcome.code == 0 && outcome.log.contains("the registry took no write"), "{outcome:?}");
}
