//! What a read-only data folder lacks, and the commands that look after a state folder.

use std::fs::{self, File};
use std::process::Command;
use std::time::{Duration, SystemTime};

use sitepass_tests::{Server, eventually};

use super::rig::{ADMIN, Fleet, GATEWAY, await_ready};
use crate::faults::{event, past_day, postgres, requests};
use crate::keys::new_keys;

/// Its exit code, and all that it prints and logs.
fn outcome(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
#[ignore = "needs PostgreSQL, PgBouncer and nginx: cargo xtask interop faults"]
fn a_server_names_what_it_lacks_and_its_usage_is_checked_backed_up_and_restored() {
    let fleet = Fleet::new(|sitepass| {
        sitepass.copy_district();
        sitepass.run("sitepass-admin import district");
        sitepass
    });
    let (sitepass, day) = (&fleet.sitepass, past_day());
    let with_state = |mut command: Command, state: &str| {
        command.env("SITEPASS_STATE_DIR", state);
        command
    };
    let admin = Server::start(&mut with_state(fleet.server(ADMIN, fleet.admin_ports[0]), "office"));
    eventually("it publishes", || {
        sitepass.path("office/export/manifest.json").exists().then_some(())
    });
    for (program, lacking, wanted) in [
        (ADMIN, "SITEPASS_CONSOLE_KEY", "SITEPASS_CONSOLE_KEY"),
        (ADMIN, "SITEPASS_DATABASE_URL", "SITEPASS_DATABASE_URL"),
        (GATEWAY, "SITEPASS_COOKIE_KEYS", "SITEPASS_COOKIE_KEYS"),
        (GATEWAY, "SITEPASS_DATABASE_URL", "SITEPASS_GATEWAY__RUNTIME_URL"),
    ] {
        let (code, log) = outcome(fleet.server(program, 0).env_remove(lacking));
        assert!(code == 1 && log.contains(&format!("read-only; set {wanted}")), "{log}");
    }

    // A gateway that stops leaves no usage in a folder that may go with it.
    let mut gateway = Server::start(&mut with_state(fleet.server(GATEWAY, 0), "state"));
    await_ready(&gateway);
    sitepass.write("state/event", event(0, &day));
    fs::rename(sitepass.path("state/event"), sitepass.path("state/spool/0.jsonl")).unwrap();
    gateway.ask_to_stop();
    assert_eq!((gateway.wait(), sitepass.file_names("state/spool")), (Some(0), vec![]));
    drop(admin);

    sitepass.write("state/spool/1.jsonl", event(1, &day));
    let waiting = File::open(sitepass.path("state/spool/1.jsonl")).unwrap();
    waiting.set_modified(SystemTime::now() - Duration::from_mins(11)).unwrap();
    let run = |line: &str, state| with_state(fleet.command(&format!("{ADMIN} {line}")), state);
    let (code, found) = outcome(&mut run("doctor", "state"));
    assert!(code == 3 && found.contains("10 minutes in state/spool/1.jsonl"), "{found}");
    let other_key = new_keys(sitepass).into_iter().filter(|it| it.0 == "SITEPASS_SIGNING_KEY");
    let (code, found) = outcome(run("doctor", "office").envs(other_key));
    assert!(code == 1 && found.contains("not the key that signed the last export"), "{found}");

    let new = postgres();
    for line in [
        "backup copy".into(),
        format!("restore copy --database-url {new}"),
        format!("usage ingest restored/spool --database-url {new}"),
    ] {
        let state = if line.contains(&new) { "restored" } else { "state" };
        let (code, log) = outcome(&mut run(&line, state));
        assert_eq!(code, 0, "{line}: {log}");
    }
    assert_eq!(requests(sitepass, &day, &format!("--database-url {new}")), 2);
    fleet.assert_nothing_was_written();
}
