//! The exporter as CI runs it, and the admin server's own publishing.

use std::fs;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use sitepass_tests::{Server, Sitepass, documented, eventually};

const EXPORT: &str = "sitepass-exporter export --out export";

/// Schools `s0` and so on, each with one address, that all have the atlas.
pub(crate) fn schools(count: usize) -> Sitepass {
    with_schools(Sitepass::fresh(), count)
}

pub(crate) fn with_schools(sitepass: Sitepass, count: usize) -> Sitepass {
    let rows = |row: &dyn Fn(usize) -> String| (0..count).map(row).collect::<String>();
    for (kind, text) in [
        ("products", "code,name\natlas,Atlas\n".into()),
        ("customers", "id,name\n".to_owned() + &rows(&|n| format!("s{n},School {n}\n"))),
        ("agreements", "id,payer_id\nA,s0\n".into()),
        ("terms", "agreement_id,term,product,start\nA,1,atlas,2020-01-01\n".into()),
        ("recipients", "agreement_id,customer_id\n".to_owned() + &rows(&|n| format!("A,s{n}\n"))),
        (
            "methods",
            "customer_id,kind,value\n".to_owned()
                + &rows(&|n| format!("s{n},ip,198.18.{}.{}\n", n / 256, n % 256)),
        ),
    ] {
        sitepass.write(&format!("estate/{kind}.csv"), text);
    }
    sitepass.run("sitepass-admin import estate");
    sitepass
}

pub(crate) fn suspend(sitepass: &Sitepass, schools: std::ops::Range<usize>) {
    sitepass.write(
        "suspended.csv",
        "id\n".to_owned() + &schools.map(|n| format!("s{n}\n")).collect::<String>(),
    );
    sitepass.run("sitepass-admin import customers suspended.csv --set suspended=true");
}

fn is_in(sitepass: &Sitepass, folder: &str) -> bool {
    let visit = r#"{"product": "atlas", "ip": "198.18.0.0"}"#;
    sitepass
        .attempt(&format!("sitepass-resolver check --snapshot {folder}"), visit)
        .out
        .contains("granted")
}

#[test]
fn the_guard_stops_a_loss_of_more_than_both_limits() {
    for (count, lost, flags, code) in [
        (40, 10, "", 0),
        (110, 11, "", 0),
        (109, 11, "", 3),
        (109, 11, "--guard-percent 11", 0),
        (20, 3, "--guard-sites 2", 3),
    ] {
        let sitepass = schools(count);
        sitepass.export();
        suspend(&sitepass, 0..lost);
        let outcome = sitepass.attempt(&format!("{EXPORT} {flags}"), "");
        assert_eq!(
            (outcome.code, is_in(&sitepass, "export")),
            (code, code == 3),
            "{count} {lost}: {outcome:?}"
        );
        assert_eq!(outcome.log.contains("School 2 (s2) loses atlas from 20"), code == 3);
    }
}

#[test]
fn a_forced_export_is_compared_and_rolled_back_under_a_running_gateway() {
    let sitepass = schools(20);
    sitepass.export();
    let gateway =
        sitepass.serve("sitepass-resolver serve --snapshot export --trusted-proxy 127.0.0.1");
    let answers = |status| {
        let ask =
            || gateway.get("/auth?product=atlas", &[("X-Forwarded-For", "198.18.0.0")]).status;
        eventually("the gateway follows", || (ask() == status).then_some(()));
    };
    suspend(&sitepass, 0..15);
    let coming = sitepass.run("sitepass-exporter diff export --format json");
    assert_eq!(serde_json::from_str::<Value>(&coming).unwrap()["losing"], 15);
    sitepass.run(&format!("{EXPORT} --force"));
    answers(403);
    assert!(
        sitepass
            .run("sitepass-exporter diff export@1 export")
            .starts_with("Sites that lose access: 15 of 20.")
    );
    assert!(
        sitepass
            .run("sitepass-exporter diff --from 2019-12-31")
            .contains("+ School 19 (s19) gains atlas\n")
    );
    sitepass.run("sitepass-exporter rollback export");
    answers(204);
    assert!(
        sitepass
            .run("sitepass-exporter history export")
            .ends_with("rolled back from revision 2, in use\n")
    );
    assert_eq!(sitepass.attempt(EXPORT, "").code, 3);
}

#[test]
fn the_admin_server_holds_such_an_export_until_staff_confirm_it() {
    let sitepass = schools(20);
    sitepass.run("sitepass-admin staff invite editor --role editor --url /");
    let token =
        sitepass.run("sitepass-admin staff token editor --label ci --scopes read,agreements");
    let (bearer, admin) =
        (format!("Bearer {}", token.trim()), sitepass.serve("sitepass-admin serve"));
    let held = || {
        let body = admin.get("/api/v1/publishing", &[("Authorization", &bearer)]).body;
        serde_json::from_str::<Value>(&body).unwrap()["held"].clone()
    };
    let confirm = |export: &Value| {
        let request = Server::agent().post(format!("{}/api/v1/publishing/confirm", admin.url));
        request
            .header("Authorization", &bearer)
            .send(json!({ "export": export }).to_string())
            .unwrap()
            .status()
    };
    eventually("it publishes", || is_in(&sitepass, "sitepass-data/export").then_some(()));
    let seen = [15, 16].map(|lost| {
        suspend(&sitepass, 0..lost);
        eventually("it holds", || Some(held()).filter(|held| held["losing"] == lost))
    });
    assert!(admin.get("/metrics", &[]).body.contains("\nsitepass_publishing_held 1"));
    assert!(confirm(&seen[0]["export"]) == 409 && is_in(&sitepass, "sitepass-data/export"));
    assert_eq!(confirm(&seen[1]["export"]), 200);
    eventually("it publishes", || held().is_null().then_some(()));
    assert!(!is_in(&sitepass, "sitepass-data/export"));
}

#[test]
fn a_kill_at_any_moment_leaves_a_whole_export() {
    const TRIES: u32 = 40;
    let sitepass = schools(300);
    let line = |turn: u32| format!("{EXPORT} --with all --keep 2 --day {}-01-01", 2019 + turn % 2);
    let start = Instant::now();
    sitepass.run(&line(0));
    let whole = start.elapsed().max(Duration::from_millis(1));
    for turn in 0..TRIES {
        let mut exporters = [turn, turn + 1]
            .map(|turn| sitepass.command(&line(turn)).stdout(Stdio::null()).spawn().unwrap());
        std::thread::sleep(whole * 2 * turn / TRIES);
        for exporter in &mut exporters {
            exporter.kill().unwrap();
            exporter.wait().unwrap();
        }
        // A kill between the manifest and the link leaves the link on the whole files before.
        let outcome = sitepass.attempt("sitepass-exporter verify export", "");
        assert!(outcome.code == 0 || outcome.log.contains("it is not a link to"), "{outcome:?}");
        assert!(sitepass.path("export/current/statistics.csv").exists());
    }
    sitepass.run(&line(0));
    sitepass.run("sitepass-exporter verify export");
    sitepass.run(&format!("{EXPORT} --keep 1"));
    // The lock, the manifest, the snapshot, and a history that is empty.
    assert!(fs::read_dir(sitepass.path("export")).unwrap().count() <= 4);
}

#[test]
fn a_write_that_fails_part_way_leaves_the_last_export() {
    let sitepass = schools(3_000);
    sitepass.export();
    suspend(&sitepass, 0..1);
    let export = sitepass.command(&format!("{EXPORT} --with all"));
    let files = fs::read_dir(sitepass.path("export")).unwrap();
    let snapshot = files.map(|file| file.unwrap().metadata().unwrap().len()).max().unwrap() / 512;
    // First the snapshot does not fit, and then one of the flat files.
    for blocks in [snapshot / 2, snapshot + 4] {
        let output = sitepass_tests::limited(&export, &format!("-f {blocks}")).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && log.contains("cannot write to export"), "{log}");
        assert!(is_in(&sitepass, "export"));
        assert_eq!(fs::read_dir(sitepass.path("export")).unwrap().count(), 3);
    }
}

#[test]
fn the_documented_job_runs_with_its_key_from_a_secret_and_a_reader_of_the_database() {
    let sitepass = schools(20);
    let (public_key, url) = (
        sitepass.run("sitepass-exporter public-key"),
        sitepass.reader_url(&documented("export.md", "sql")),
    );
    let job = documented("export.md", "yaml");
    let steps = job.lines().filter_map(|line| line.trim().strip_prefix("- run: "));
    let steps: Vec<_> = steps.filter(|step| step.starts_with("sitepass-")).collect();
    assert_eq!(steps.len(), 3);
    let run = |step: &str, key: &str| {
        let exporter = sitepass.command("sitepass-exporter");
        let mut shell = Command::new("/bin/sh");
        shell.args(["-ec", step]).current_dir(sitepass.path("runner")).env_clear().envs([
            (
                "PATH",
                std::path::Path::new(exporter.get_program()).parent().unwrap().to_str().unwrap(),
            ),
            ("SITEPASS_DATABASE_URL", &url),
            ("SITEPASS_SIGNING_KEY", key),
            ("SITEPASS_PUBLIC_KEY", public_key.trim()),
            ("FOLDER", "export"),
            ("GITHUB_STEP_SUMMARY", "summary.md"),
        ]);
        shell.output().unwrap()
    };
    sitepass.write("runner/summary.md", "");
    assert!(
        String::from_utf8_lossy(&run(steps[1], "").stderr)
            .contains("SITEPASS_SIGNING_KEY: it must hold")
    );
    let key = fs::read_to_string(sitepass.path("sitepass-data/export.key")).unwrap();
    for night in 0..2 {
        suspend(&sitepass, night..night + 1);
        for step in &steps {
            let output = run(step, &key);
            assert!(output.status.success(), "{step}: {output:?}");
        }
    }
    assert!(
        fs::read_to_string(sitepass.path("runner/summary.md"))
            .unwrap()
            .contains("| School 1 (s1) | atlas from")
    );
    assert!(!sitepass.path("runner/sitepass-data").exists());
}

#[test]
fn the_statistics_file_names_parents_and_payers() {
    let sitepass = Sitepass::fresh();
    sitepass.copy_district();
    sitepass.run("sitepass-admin import district");
    sitepass.write("named.csv", "id,name\nhigh,=High\n");
    sitepass.run("sitepass-admin import customers named.csv");
    sitepass.run(&format!("{EXPORT} --with statistics,csv --day 2026-09-15"));
    let read = |name: &str| fs::read_to_string(sitepass.path("export/current").join(name)).unwrap();
    let statistics = read("statistics.csv");
    let high: Vec<_> = statistics.lines().filter(|line| line.starts_with("high,")).collect();
    let bought = ["A-high,high,stories", "A-lake,lake,science", "A-state,state,atlas"];
    assert_eq!(high, bought.map(|it| format!("high,'=High,school,North,lake,high|east,{it}")));
    assert!(read("entitlements.csv").contains("\nhigh,A-lake,2026,science,2027-08-14,,false\n"));
    assert!(
        read("credentials.csv").contains("$argon2id$")
            && !read("credentials.csv").contains("horse")
    );
}
