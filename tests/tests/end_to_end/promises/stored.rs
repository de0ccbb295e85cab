//! What each release stored still opens. `fixtures` has an archive for each.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::{Value, json};
use sitepass_gateway::{Gateway, Setup};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::{Database, Registry, Schema};
use sitepass_resolver::Snapshot;
use sitepass_tests::{Server, Sitepass, own_file, sign_in};

const SITE: &str = "L2201";

fn tar(sitepass: &Sitepass, mode: &str, archive: &Path, names: &[&str]) {
    let mut tar = Command::new("tar");
    assert!(
        tar.arg(mode)
            .arg(archive)
            .args(names)
            .current_dir(sitepass.path(""))
            .status()
            .unwrap()
            .success()
    );
}

/// The rows of the title report for one month.
fn report(sitepass: &Sitepass, month: &str, folder: &str) -> Vec<String> {
    let text = sitepass.run(&format!("sitepass-admin report counter TR --customer {SITE} --from {month} --to {month} --data-dir {folder}"));
    text.lines().skip_while(|it| !it.starts_with("Title\t")).map(str::to_owned).collect()
}

/// Keeps the demo's backup, export and dump, a workstation's cookie, a spool, and what those should give.
fn make(archive: &Path) {
    let sitepass = Sitepass::on_its_own();
    drop(sitepass.serve("sitepass-admin demo --data-dir data"));
    let methods = format!("customer_id,kind,value,secret\n{SITE},cookie_password,desk,open sesame");
    sitepass.install("data", "", &[("methods", &methods)]);
    sitepass.run("sitepass-exporter export --out export --data-dir data");
    sitepass.run("sitepass-admin dump dump --data-dir data");
    let mut gateway = sitepass.serve("sitepass-resolver serve --snapshot export --data-dir data");
    let cookie = sign_in(&format!("{}/sitepass/workstation", gateway.url), ["desk", "open sesame"]);
    let event = json!({ "action": "sign_in", "customer": SITE }).to_string();
    assert_eq!(
        Server::agent().post(format!("{}/v1/events", gateway.url)).send(event).unwrap().status(),
        202
    );
    gateway.ask_to_stop();
    gateway.wait();
    sitepass.run("sitepass-admin backup backup --data-dir data");
    let latest = sitepass
        .run(&format!("sitepass-admin report counter TR --customer {SITE} --data-dir data"));
    let (month, at) = (
        &latest.split_once("Begin_Date=").unwrap().1[..7],
        UNIX_EPOCH.elapsed().unwrap().as_secs(),
    );
    let expected = json!({ "at": at, "cookie": cookie, "month": month, "report": report(&sitepass, month, "data") });
    sitepass.write("expected.json", expected.to_string());
    fs::create_dir_all(archive.parent().unwrap()).unwrap();
    tar(
        &sitepass,
        "-czf",
        archive,
        &["--owner=0", "--group=0", "backup", "export", "dump", "expected.json"],
    );
}

fn rows(text: &[u8]) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(text).into_deserialize().map(Result::unwrap).collect()
}

fn open(archive: &Path) {
    let sitepass = Sitepass::on_its_own();
    tar(&sitepass, "-xzf", archive, &[]);
    let expected: Value =
        serde_json::from_slice(&fs::read(sitepass.path("expected.json")).unwrap()).unwrap();
    sitepass.run("sitepass-admin restore backup --data-dir restored");
    // A backup is laid out as a data folder, so it also stands for one that is upgraded in place.
    for folder in ["restored", "backup"] {
        let dump = sitepass.dump(&format!("--data-dir {folder}"));
        for (name, old) in sitepass.files("dump") {
            let (old, new) = (rows(&old), rows(dump[&name].as_bytes()));
            assert_eq!(old.len(), new.len(), "{name}");
            for (old, new) in old.iter().zip(new) {
                old.iter()
                    .for_each(|(column, value)| assert_eq!(new.get(column), Some(value), "{name}"));
            }
        }
        let report = report(&sitepass, expected["month"].as_str().unwrap(), folder);
        assert!(report.len() > 3 && json!(report) == expected["report"]);
        let ingested = sitepass
            .run(&format!("sitepass-admin usage ingest {folder}/spool --data-dir {folder}"));
        assert!(ingested.contains(": 2 stored"), "{ingested}");

        let place = Place { data_dir: Some(sitepass.path(folder)), database_url: None };
        let at = UNIX_EPOCH + Duration::from_secs(expected["at"].as_u64().unwrap());
        let (installation, rng) = (Installation::at(place).unwrap(), || Box::new(rand::rng()) as _);
        let setup =
            Setup { installation, proxies: Default::default(), clock: Box::new(move || at), rng };
        let key = sitepass
            .run(&format!("sitepass-exporter public-key --data-dir {folder}"))
            .trim()
            .parse()
            .unwrap();
        let gateway =
            Gateway::new(Snapshot::open_pinned(sitepass.path("export"), &key).unwrap(), setup)
                .unwrap();
        let request = actix_web::test::TestRequest::get()
            .insert_header(("Cookie", expected["cookie"].as_str().unwrap()));
        let (snapshot, visitor) = (gateway.snapshot(), gateway.visitor(&request.to_http_request()));
        assert_eq!(snapshot.entitlements(&visitor.visit())[0].customer(), Some(SITE));
    }
}

#[test]
fn each_release_s_databases_backup_snapshot_cookie_and_spool_open_whole() {
    let own = own_file(concat!("fixtures/", env!("CARGO_PKG_VERSION"), ".tar.gz"));
    if super::frozen::is_blessing() {
        make(&own);
    }
    assert!(own.exists(), "this release has no fixture");
    fs::read_dir(own_file("fixtures")).unwrap().for_each(|it| open(&it.unwrap().path()));
}

#[test]
fn days_that_still_have_their_events_are_counted_again_after_an_upgrade() {
    let sitepass = Sitepass::on_its_own();
    tar(&sitepass, "-xzf", &own_file("fixtures/0.1.0.tar.gz"), &[]);
    let url = format!("sqlite:{}", sitepass.path("backup/registry.db").display());
    let registry = Registry::open(&url).unwrap();
    let waiting = || registry.read(|reading| reading.uncounted(u32::MAX)).unwrap().len();
    let totals = || {
        let months = "--from 2020-01 --to 2026-11 --data-dir backup";
        let report =
            sitepass.run(&format!("sitepass-admin report counter DR --customer {SITE} {months}"));
        Vec::from_iter(
            report.lines().filter(|it| !it.contains("Unique_")).skip(15).map(str::to_owned),
        )
    };
    let before = totals();
    assert!(before.len() > 3 && waiting() > 1_000);
    sitepass.run("sitepass-admin usage ingest backup/spool --data-dir backup");
    assert_eq!((waiting(), totals()), (0, before));
}

#[test]
fn an_old_registry_is_migrated_only_by_what_uses_it_and_after_a_copy() {
    let sitepass = Sitepass::on_its_own();
    tar(&sitepass, "-xzf", &own_file("fixtures/0.1.0.tar.gz"), &[]);
    let schema = |file: &str| {
        let url = format!("sqlite:{}", sitepass.path(file).display());
        Database::Registry.schema_at(&url).unwrap()
    };
    let examined = sitepass.attempt("sitepass-admin doctor --data-dir backup", "");
    assert!(examined.code == 3 && examined.out.contains("migrate"), "{examined:?}");
    sitepass.run("sitepass-admin backup again --data-dir backup");
    sitepass.run("sitepass-admin transfer --to sqlite:moved.db --data-dir backup");
    for file in ["backup/registry.db", "again/registry.db", "moved.db"] {
        assert_eq!(schema(file), Schema::Older, "{file}");
    }

    let dumped = sitepass.attempt("sitepass-admin dump migrated --data-dir backup", "");
    assert!(dumped.code == 0 && dumped.log.contains("registry.before-0002.db"), "{dumped:?}");
    let files = ["backup/registry.db", "backup/registry.before-0002.db"];
    assert_eq!(files.map(schema), [Schema::Current, Schema::Older]);
    sitepass.run("sitepass-admin restore again --data-dir restored");
    assert!(sitepass.dump("--data-dir restored") == sitepass.dump("--data-dir backup"));
}
