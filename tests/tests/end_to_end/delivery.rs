//! Delivering an export to a command, and to someone else's S3 server.

mod storage;

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use sitepass_tests::{Sitepass, WebServer, eventually, free_port, provided};

use crate::exporter::{schools, suspend};

const EXPORT: &str = "sitepass-exporter export --out export --with all";

/// The exit code, the standard output and the log.
fn outcome(command: &mut Command) -> (i32, String, String) {
    let output = command.env("PATH", std::env::var_os("PATH").unwrap()).output().unwrap();
    let [out, log] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.code().unwrap(), out, log)
}

fn with_command(sitepass: &Sitepass, line: &str, command: &str) -> (i32, String, String) {
    outcome(sitepass.command(line).args(["--run", command]).env("SITEPASS_EXPORT__KEEP", "5"))
}

#[test]
fn a_command_is_given_the_export_and_none_of_the_settings() {
    let sitepass = schools(2);
    let script = r#"cp -R "$SITEPASS_EXPORT_FILES" sent; echo "sent $SITEPASS_EXPORT_REVISION [$SITEPASS_EXPORT__KEEP]""#;
    let (code, out, log) = with_command(&sitepass, &format!("{EXPORT} --format json"), script);
    assert_eq!(code, 0, "{log}");
    let summary: Value = serde_json::from_str(&out).unwrap();
    let delivery = json!({ "delivered": true, "revision": summary["revision"], "error": null });
    assert_eq!(summary["delivery"], delivery);
    assert!(log.contains(&format!("sent {} []", summary["revision"])), "{log}");
    assert!(
        fs::read_to_string(sitepass.path("sent/addresses.csv")).unwrap().contains("198.18.0.1")
    );
}

#[test]
fn a_command_that_would_work_on_nothing_is_not_run() {
    let (sitepass, plain) = (schools(2), "sitepass-exporter export --out export");
    let (code, _, log) = with_command(&sitepass, plain, r#"ls "$SITEPASS_EXPORT_FILES/" > sent"#);
    assert!(code == 4 && log.contains("has no flat files"), "{log}");
    assert!(!sitepass.path("sent").exists());
    assert_eq!(with_command(&sitepass, plain, "").0, 2);
    assert_eq!(sitepass.attempt("sitepass-exporter deliver export", "").code, 2);
}

#[test]
fn a_failed_delivery_keeps_the_export_and_can_be_tried_again() {
    let sitepass = schools(2);
    let (code, out, log) =
        with_command(&sitepass, &format!("{EXPORT} --format json"), "exit 7 # hunter2");
    assert!(code == 4 && log.contains("exit status: 7") && !log.contains("hunter2"), "{log}");
    let summary: Value = serde_json::from_str(&out).unwrap();
    let error = "the command ended with exit status: 7";
    assert_eq!(
        summary["delivery"],
        json!({ "delivered": false, "revision": null, "error": error })
    );
    assert_eq!(summary["published"], true);
    let deliver = "sitepass-exporter deliver export";
    // The log ends only once all that the command started has ended.
    let (code, _, log) = with_command(
        &sitepass,
        &format!("{deliver} --delivery-timeout 1"),
        "(sleep 30; echo survived) & wait",
    );
    assert!(code == 4 && log.contains("was stopped") && !log.contains("survived"), "{log}");
    assert_eq!(with_command(&sitepass, deliver, "touch sent").0, 0);
    assert!(sitepass.path("sent").exists());
}

#[test]
fn a_command_ends_with_an_exporter_that_is_killed() {
    let sitepass = schools(1);
    let mut export = sitepass.command(EXPORT);
    export
        .args(["--run", "touch began; sleep 30; echo survived"])
        .env("PATH", std::env::var_os("PATH").unwrap());
    let mut export =
        export.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the command begins", || sitepass.path("began").exists().then_some(()));
    export.kill().unwrap();
    let log = String::from_utf8(export.wait_with_output().unwrap().stderr).unwrap();
    assert!(!log.contains("survived"), "{log}");
}

#[test]
fn neither_a_held_export_nor_a_damaged_one_is_delivered() {
    let sitepass = schools(20);
    sitepass.run(EXPORT);
    suspend(&sitepass, 0..15);
    assert_eq!(with_command(&sitepass, EXPORT, "touch sent").0, 3);
    sitepass.write("export/current/addresses.csv", "damaged");
    let (code, _, log) = with_command(&sitepass, "sitepass-exporter deliver export", "touch sent");
    assert!(code == 4 && log.contains("is damaged"), "{log}");
    assert!(!sitepass.path("sent").exists());
}

#[test]
fn an_upload_with_wrong_settings_fails_before_anything_is_published() {
    let (sitepass, port) = (schools(1), free_port());
    let mut export = sitepass.command(&format!("{EXPORT} --upload s3://exports"));
    let (code, _, log) =
        outcome(export.env("AWS_ENDPOINT_URL", format!("http://me:hunter2@127.0.0.1:{port}")));
    assert!(code == 1 && log.contains("set AWS_ACCESS_KEY_ID"), "{log}");
    let (code, _, log) =
        outcome(export.envs([("AWS_ACCESS_KEY_ID", "a"), ("AWS_SECRET_ACCESS_KEY", "b")]));
    assert!(
        code == 1 && log.contains("AWS_ENDPOINT_URL must") && !log.contains("hunter2"),
        "{log}"
    );
    assert!(!sitepass.path("export").exists());
}

#[test]
#[ignore = "run by `cargo xtask interop export`"]
fn rclone_takes_a_signed_upload_and_gets_the_manifest_last() {
    let (sitepass, port) = (schools(3), free_port());
    fs::create_dir_all(sitepass.path("storage/exports")).unwrap();
    let mut rclone = Command::new(provided("SITEPASS_RCLONE"));
    rclone.args(["serve", "s3", "--auth-key", "press,secret", "--dir-cache-time", "0s"]);
    rclone.args(["--addr", &format!("127.0.0.1:{port}")]).arg(sitepass.path("storage"));
    let _rclone = WebServer::start(&mut rclone, port);
    let upload = |line: &str, secret: &str| {
        outcome(sitepass.command(line).args(["--upload", "s3://exports/daily+é/"]).envs([
            ("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}").as_str()),
            ("AWS_ACCESS_KEY_ID", "press"),
            ("AWS_SECRET_ACCESS_KEY", secret),
        ]))
    };
    let copy = "storage/exports/daily+é";
    let manifest = |folder: &str| fs::read(sitepass.path(&format!("{folder}/manifest.json"))).ok();
    let listed = || -> Vec<String> {
        let manifest: Value = serde_json::from_slice(&manifest("export").unwrap()).unwrap();
        let files = manifest["files"].as_array().unwrap();
        files.iter().map(|it| it["name"].as_str().unwrap().to_owned()).collect()
    };
    let deliver = "sitepass-exporter deliver export";

    let (code, _, log) = upload(EXPORT, "wrong");
    assert!(code == 4 && log.contains("SignatureDoesNotMatch"), "{log}");
    assert!(manifest(copy).is_none() && !log.contains("X-Amz"), "{log}");
    let (code, _, log) = upload(deliver, "secret");
    assert_eq!(code, 0, "{log}");
    let first = manifest(copy);
    assert_eq!(first, manifest("export"));

    // The last file of the next export cannot be stored, as a folder has its name.
    suspend(&sitepass, 0..1);
    sitepass.run(EXPORT);
    let obstacle = format!("{copy}/{}", listed().last().unwrap());
    sitepass.write(&format!("{obstacle}/in-the-way"), "");
    assert_eq!((upload(deliver, "secret").0, manifest(copy)), (4, first));

    fs::remove_dir_all(sitepass.path(&obstacle)).unwrap();
    assert_eq!((upload(deliver, "secret").0, manifest(copy)), (0, manifest("export")));
    for name in listed() {
        let [ours, theirs] =
            ["export", copy].map(|it| fs::read(sitepass.path(&format!("{it}/{name}"))).unwrap());
        assert_eq!(ours, theirs, "{name}");
    }
}
