//! Files of a data folder that are lost, damaged or cannot be written.

use std::fs;
use std::process::Command;

use sitepass_testing::run_sql;
use sitepass_tests::{Server, Sitepass, eventually, limited};

use super::{await_reason, suspend};

const GATEWAY: &str =
    "sitepass-resolver serve --snapshot export --trusted-proxy 127.0.0.1 --data-dir gateway";

fn assert_fails(sitepass: &Sitepass, line: &str, cause: &str) {
    let outcome = sitepass.attempt(line, "");
    let is_told = outcome.out.contains(cause) || outcome.log.contains(cause);
    assert!(outcome.code == 1 && is_told, "{line}: {outcome:?}");
}

/// Empties a database, or else removes it.
fn lose(sitepass: &Sitepass, name: &str, is_emptied: bool) {
    for ending in ["", "-wal", "-shm"] {
        let _ = fs::remove_file(sitepass.path(&format!("{name}{ending}")));
    }
    if is_emptied {
        sitepass.write(name, "");
    }
}

#[test]
fn a_lost_registry_is_not_made_anew_but_can_be_restored() {
    const FILE: &str = "sitepass-data/registry.db";
    // Keys may well come before a registry.
    let sitepass = Sitepass::on_its_own();
    sitepass.run("sitepass-admin gateway-settings");
    let sitepass = sitepass.with_district();
    let before = sitepass.dump("");
    sitepass.run("sitepass-admin backup copy");
    for is_emptied in [true, false] {
        lose(&sitepass, FILE, is_emptied);
        for line in [
            "admin doctor",
            "admin backup again",
            "admin import district",
            "exporter export --out export",
        ] {
            assert_fails(&sitepass, &format!("sitepass-{line}"), "registry.db is missing or empty");
        }
        assert_eq!(fs::read(sitepass.path(FILE)).ok(), is_emptied.then(Vec::new));
        sitepass.run("sitepass-admin restore copy");
        assert_eq!(sitepass.dump(""), before);
    }

    // As release 0.1.0 left a server's folder.
    drop(sitepass.serve("sitepass-admin serve"));
    fs::remove_file(sitepass.path("sitepass-data/.registry.db.seen")).unwrap();
    lose(&sitepass, FILE, true);
    assert_fails(&sitepass, "sitepass-admin dump out", "restore a backup");
}

#[test]
fn a_gateway_that_has_lost_its_store_decides_on_and_raises_the_alarm() {
    let sitepass = Sitepass::on_its_own().with_district();
    let is_down = || {
        let gateway = sitepass.serve(GATEWAY);
        await_reason(&gateway, "granted");
        gateway.get("/metrics", &[]).body.contains("\nsitepass_runtime_store_down 1")
    };
    assert_eq!([is_down(), is_down()], [false; 2]);
    sitepass.run("sitepass-admin doctor --data-dir gateway");
    for is_emptied in [true, false] {
        lose(&sitepass, "gateway/runtime.db", is_emptied);
        assert!(is_down());
        assert_fails(
            &sitepass,
            "sitepass-admin doctor --data-dir gateway",
            "remove gateway/.runtime.db.seen",
        );
    }
    fs::remove_file(sitepass.path("gateway/.runtime.db.seen")).unwrap();
    assert!(!is_down());
}

#[test]
fn doctor_finds_damage_where_it_reads_no_record() {
    let sitepass = Sitepass::on_its_own().with_district();
    let file = sitepass.path("sitepass-data/registry.db");
    let whole = fs::read(&file).unwrap();
    let mut damaged = whole.clone();
    let page = whole.chunks(4_096).position(|it| it.windows(11).any(|it| it == b"192.0.2.205"));
    damaged[page.unwrap() * 4_096..][..4_096].fill(0);
    fs::write(&file, &damaged).unwrap();
    assert_fails(&sitepass, "sitepass-admin doctor", "fault: the registry database: it is damaged");
    fs::write(&file, whole).unwrap();
    run_sql(&format!("sqlite:{}", file.display()), "DROP TABLE usage_uncounted");
    assert_fails(&sitepass, "sitepass-admin doctor", "usage_uncounted");
}

#[test]
fn commands_that_only_read_leave_a_database_with_no_tables_as_it_is() {
    let sitepass = Sitepass::on_its_own();
    sitepass.write("sitepass-data/sitepass.toml", "database_url = 'sqlite:empty.db'");
    sitepass.write("empty.db", "");
    for line in ["doctor", "backup copy", "transfer --to sqlite:other.db"] {
        sitepass.attempt(&format!("sitepass-admin {line}"), "");
        assert_eq!(fs::read(sitepass.path("empty.db")).unwrap().len(), 0, "{line}");
    }
}

#[test]
#[ignore = "needs prlimit: cargo xtask interop faults"]
fn the_export_in_use_is_kept_once_a_full_disk_clears_even_if_its_source_has_gone() {
    // With the first, only the copy fails. With the second, the log does too.
    for room in [1_024, 1] {
        let sitepass = Sitepass::on_its_own().with_district();
        let command = sitepass.command(&format!("{GATEWAY} --listen 127.0.0.1:0"));
        let gateway = Server::start(&mut limited(&command, "-f unlimited"));
        let limit_files = |size: &str| {
            let flags = [format!("--pid={}", gateway.pid()), format!("--fsize={size}:")];
            assert!(Command::new("prlimit").args(flags).status().unwrap().success());
        };
        limit_files(&room.to_string());
        suspend(&sitepass);
        await_reason(&gateway, "suspended");
        let latest = fs::read(sitepass.path("export/manifest.json")).unwrap();
        let kept = fs::read_dir(sitepass.path("gateway/last-good")).unwrap().next().unwrap();
        let kept = kept.unwrap().path().join("manifest.json");
        let is_kept = || fs::read(&kept).unwrap() == latest;
        assert!(!is_kept());
        fs::remove_dir_all(sitepass.path("export")).unwrap();
        limit_files("unlimited");
        eventually("it is kept", || is_kept().then_some(()));
        drop(gateway);
        await_reason(&sitepass.serve(GATEWAY), "suspended");
    }
}

#[test]
fn an_emptied_registry_is_noticed_in_a_folder_that_has_only_exported_and_has_no_marker() {
    let sitepass = Sitepass::on_its_own().with_district();
    sitepass.dump("");
    fs::remove_file(sitepass.path("sitepass-data/.registry.db.seen")).unwrap();
    lose(&sitepass, "sitepass-data/registry.db", true);
    assert_fails(&sitepass, "sitepass-exporter export --out other", "restore a backup");
}
