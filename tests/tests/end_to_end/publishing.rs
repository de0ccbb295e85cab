//! Publishing as staff and operators meet it: a job with no folder, a full disk, and a database that has gone back.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};
use sitepass_tests::{Reply, Server, Sitepass, documented, eventually};

use crate::exporter::{schools, suspend};

/// An editor who uses the API.
pub(crate) struct Editor(String);

impl Editor {
    /// In the installation that these flags name.
    pub(crate) fn of(sitepass: &Sitepass, flags: &str) -> Self {
        sitepass.run(&format!("sitepass-admin staff invite editor --role editor --url / {flags}"));
        let scopes = "--scopes read,sites,agreements";
        let token = sitepass
            .run(&format!("sitepass-admin staff token editor --label job {scopes} {flags}"));
        Self(format!("Bearer {}", token.trim()))
    }

    pub(crate) fn get(&self, url: &str, path: &str) -> Value {
        let request =
            Server::agent().get(format!("{url}/api/v1{path}")).header("Authorization", &self.0);
        let reply = Reply::of(request.call().unwrap());
        assert_eq!(reply.status, 200, "{path}: {}", reply.body);
        serde_json::from_str(&reply.body).unwrap()
    }

    /// The status and the body of the answer, if there is one.
    pub(crate) fn try_post(&self, url: &str, path: &str, body: &Value) -> Option<(u16, Value)> {
        let request =
            Server::agent().post(format!("{url}/api/v1{path}")).header("Authorization", &self.0);
        let reply = Reply::of(request.send(body.to_string()).ok()?);
        Some((reply.status, serde_json::from_str(&reply.body).unwrap_or_default()))
    }

    /// The receipt of a change that must be saved.
    pub(crate) fn post(&self, url: &str, path: &str, body: &Value) -> Value {
        let (status, receipt) = self.try_post(url, path, body).unwrap();
        assert!(status < 300, "{path}: {status} {receipt}");
        receipt
    }

    /// The hold, once its cause has these words.
    pub(crate) fn await_hold(&self, url: &str, words: &str) -> Value {
        eventually(words, || {
            let held = self.get(url, "/publishing")["held"].take();
            (held["cause"].as_str()?.contains(words) && held["confirmed"] == false).then_some(held)
        })
    }
}

pub(crate) fn metric(server: &Server, name: &str) -> i64 {
    let body = server.get("/metrics", &[]).body;
    let line = body.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
    line.unwrap_or_else(|| panic!("there is no metric {name}")).parse().unwrap()
}

/// Whether a gateway lets the school with this number in.
pub(crate) fn admits(gateway: &Server, school: usize) -> bool {
    let address = format!("198.18.{}.{}", school / 256, school % 256);
    gateway.get("/auth?product=atlas", &[("X-Forwarded-For", &address)]).status == 204
}

fn export(sitepass: &Sitepass, flags: &str) -> (i32, Value) {
    let outcome = sitepass.attempt(&format!("sitepass-exporter export --format json {flags}"), "");
    (outcome.code, serde_json::from_str(&outcome.out).unwrap_or(outcome.log.into()))
}

fn await_export(sitepass: &Sitepass) {
    eventually("it publishes", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
}

#[test]
fn a_job_on_an_empty_folder_has_the_registrys_baseline_and_can_demand_one() {
    let sitepass = schools(20);
    let (code, why) = export(&sitepass, "--out first --require-baseline");
    assert!(code == 1 && why.as_str().unwrap().contains("there is no baseline"), "{why}");
    let (code, first) = export(&sitepass, "--out first");
    assert_eq!(code, 0);
    assert!(
        first["published"] == true
            && first["methods"] == 20
            && first["baseline_revision"].is_null()
    );

    suspend(&sitepass, 0..15);
    let reader =
        sitepass.reader_url(&documented("export.md", "sql").replace("exporter", "nightly"));
    let reader = format!("--database-url {}", reader.replace("user=exporter", "user=nightly"));
    for flags in [reader.as_str(), ""] {
        let (code, held) = export(&sitepass, &format!("--out second --require-baseline {flags}"));
        assert_eq!(
            (code, &held["published"], &held["baseline_revision"]),
            (3, &json!(false), &json!(1))
        );
        assert!(
            held["held"]["losing"] == 15
                && held["held"]["losers"][0]["loses"][0]["product"] == "atlas"
        );
    }
    assert!(!sitepass.path("second/manifest.json").exists());
    sitepass.write("new.csv", "id,name\nnew,New");
    let imported = sitepass.attempt("sitepass-admin import customers new.csv", "");
    assert!(imported.code == 0 && imported.log.contains("Publishing is held"), "{imported:?}");
    assert_eq!(export(&sitepass, "--out second --force").0, 0);
    assert_eq!(export(&sitepass, &format!("--out third --require-baseline {reader}")).0, 0);
}

#[test]
fn a_job_takes_its_baseline_from_a_url_or_another_folder() {
    let (served, copy) = (schools(20), schools(20));
    let admin = served.serve("sitepass-admin serve");
    await_export(&served);
    suspend(&copy, 0..15);
    let key = fs::read(served.path("sitepass-data/export.key")).unwrap();
    copy.write("sitepass-data/export.key", key);
    let refused = |baseline: &str, cause: &str| {
        let (code, why) =
            export(&copy, &format!("--out out --require-baseline --baseline {baseline}"));
        assert!(code == 1 && why.as_str().unwrap().contains(cause), "{baseline}: {why}");
    };
    refused(&admin.url, "SITEPASS_GATEWAY__SNAPSHOT_TOKEN");
    copy.write("sitepass-data/sitepass.toml", served.run("sitepass-admin gateway-settings"));
    refused("nowhere", "there is no baseline");
    refused("ftp://127.0.0.1/", "an http or https URL");
    for baseline in [admin.url.as_str(), served.path("sitepass-data/export").to_str().unwrap()] {
        let (code, held) = export(&copy, &format!("--out out --baseline {baseline}"));
        assert_eq!((code, &held["held"]["losing"]), (3, &json!(15)), "{held}");
    }
}

#[test]
fn an_exports_files_are_private_until_they_are_opened_and_then_stay_so() {
    let sitepass = schools(2);
    let modes = |flags: &str| {
        sitepass.run(&format!("sitepass-exporter export --out out --with all {flags}"));
        let snapshot = sitepass.file_names("out").pop().unwrap();
        [".", "current/nginx", "manifest.json", &snapshot, "current/credentials.csv"].map(|name| {
            fs::metadata(sitepass.path("out").join(name)).unwrap().permissions().mode() & 0o777
        })
    };
    assert_eq!(modes(""), [0o700, 0o700, 0o600, 0o600, 0o600]);
    assert_eq!(modes("--readable-by group"), [0o750, 0o750, 0o640, 0o640, 0o640]);
    suspend(&sitepass, 0..1);
    assert_eq!(modes(""), [0o750, 0o750, 0o640, 0o640, 0o640]);
    assert_eq!(modes("--readable-by owner")[1..], [0o700, 0o600, 0o600, 0o600]);
}

#[test]
fn a_folder_that_cannot_be_written_turns_the_documented_alerts_red_and_receipts_say_so() {
    let sitepass = schools(20);
    let (editor, admin) = (Editor::of(&sitepass, ""), sitepass.serve("sitepass-admin serve"));
    let [age, failing] = ["sitepass_unpublished_change_age_seconds", "sitepass_publishing_failing"];
    let alerts = include_str!("../../../packaging/prometheus/alerts.yaml");
    assert!(alerts.contains(age) && alerts.contains(failing), "{alerts}");
    let is_well = || (metric(&admin, age) == 0 && metric(&admin, failing) == 0).then_some(());
    await_export(&sitepass);
    eventually("all is well", is_well);
    let suspend = |school: usize| {
        editor.post(
            &admin.url,
            &format!("/customers/s{school}/suspend"),
            &json!({ "confirm": "all" }),
        )
    };
    // It fails every write, as a full disk does, whoever runs the test.
    let lock = sitepass.path("sitepass-data/export/.lock");
    fs::remove_file(&lock)
        .and_then(|()| std::os::unix::fs::symlink("nowhere/lock", &lock))
        .unwrap();
    suspend(0);
    eventually("the alerts fire", || {
        (metric(&admin, age) > 1 && metric(&admin, failing) == 1).then_some(())
    });
    eventually("staff see it", || {
        editor.get(&admin.url, "/publishing")["publishing_failures"].get(0).cloned()
    });
    let notes = suspend(1)["notes"].to_string();
    assert!(
        notes.contains("Publishing is failing") && notes.contains("cannot write to"),
        "{notes}"
    );
    assert_eq!(sitepass.attempt("sitepass-admin doctor", "").code, 1);

    fs::remove_file(&lock).unwrap();
    eventually("all is well again", is_well);
    eventually("receipts say no more", || {
        (editor.get(&admin.url, "/publishing")["publishing_failures"] == json!([])).then_some(())
    });
}

#[test]
fn a_database_that_was_put_back_by_hand_is_held_on_a_gateways_word() {
    let sitepass = Sitepass::on_its_own();
    sitepass.copy_district();
    sitepass.run("sitepass-admin import district");
    let (editor, port) = (Editor::of(&sitepass, ""), sitepass_tests::free_port());
    sitepass.run("sitepass-exporter export --out sitepass-data/export");
    sitepass.run("sitepass-admin backup copy");
    let start = |folder: &str| {
        Server::start(&mut sitepass.command(&format!(
            "sitepass-admin serve --data-dir {folder} --listen 127.0.0.1:{port}"
        )))
    };
    let admin = start("sitepass-data");
    let settings = sitepass.run("sitepass-admin gateway-settings");
    sitepass.write("gateway/sitepass.toml", &settings);
    let gateway = sitepass
        .serve(&format!("sitepass-resolver serve --data-dir gateway --snapshot {}", admin.url));
    let suspended = editor.post(
        &admin.url,
        "/customers/high/suspend",
        &json!({ "confirm": "all" }),
    )["revision"]
        .take();
    let listed = |admin: &Server| editor.get(&admin.url, "/publishing")["gateways"].take();
    eventually("the gateway has it", || (listed(&admin)[0]["revision"] == suspended).then_some(()));
    drop(admin);

    // A backup is laid out as a data folder, and used as one it has no sign of a restore.
    fs::copy(sitepass.path("sitepass-data/snapshot.token"), sitepass.path("copy/snapshot.token"))
        .unwrap();
    let admin = start("copy");
    let held = editor.await_hold(&admin.url, &format!("a gateway has revision {suspended}"));
    assert!(listed(&admin)[0]["behind"] == -1 && metric(&admin, "sitepass_publishing_held") == 1);
    editor.post(&admin.url, "/publishing/confirm", &json!({ "export": held["export"] }));
    eventually("the gateway takes it", || {
        (listed(&admin)[0]["behind"] == 0 && metric(&gateway, "sitepass_snapshot_stale") == 0)
            .then_some(())
    });
    eventually("the hold ends", || {
        editor.get(&admin.url, "/publishing")["held"].is_null().then_some(())
    });
}

#[test]
fn a_gateway_that_sends_no_reports_is_listed_by_what_it_fetches_and_bad_reports_are_refused() {
    let sitepass = schools(2);
    let (editor, admin) = (Editor::of(&sitepass, ""), sitepass.serve("sitepass-admin serve"));
    await_export(&sitepass);
    let bearer = format!(
        "Bearer {}",
        sitepass.run("sitepass-admin gateway-settings").rsplit('"').nth(1).unwrap()
    );
    // This client is the one that gateways of 0.1.0 use.
    let fetch = |name: &str| admin.get(&format!("/export/{name}"), &[("Authorization", &bearer)]);
    let manifest: Value = serde_json::from_str(&fetch("manifest.json").body).unwrap();
    assert_eq!(fetch(manifest["files"][0]["name"].as_str().unwrap()).status, 200);
    let listed = || editor.get(&admin.url, "/publishing")["gateways"].take();
    eventually("it is listed", || (listed()[0]["revision"] == manifest["revision"]).then_some(()));
    assert_eq!(listed()[0]["name"], "127.0.0.1");

    let report = |token: &str, body: Value| {
        let request = Server::agent().post(format!("{}/export/gateway", admin.url));
        request.header("Authorization", token).send(body.to_string()).unwrap().status().as_u16()
    };
    let from = |name: &str, revision: u64, key: &Value| json!({ "name": name, "revision": revision, "public_key": key, "rank": [revision, 0] });
    let key = &manifest["public_key"];
    assert_eq!(report("Bearer wrong", from("a", 1, key)), 401);
    for bad in [
        json!([]),
        from("", 1, key),
        from("a\0", 1, key),
        from(&"a".repeat(2_000), 1, key),
        from("a", u64::MAX, key),
    ] {
        assert_eq!(report(&bearer, bad), 400);
    }
    // Neither is a sign that this registry has gone back.
    assert_eq!(report(&bearer, from("another key", 99, &json!("00"))), 204);
    assert_eq!(report(&bearer, from("the future", 1 << 60, key)), 204);
    eventually("they are listed", || listed().get(2).cloned());
    assert_eq!(metric(&admin, "sitepass_publishing_held"), 0);
}
