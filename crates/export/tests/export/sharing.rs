//! One state of publishing for all servers and exporters, over upgrades, rollbacks and restores.

use std::fs;

use chrono::TimeDelta;
use sitepass_export::{
    Error, Guard, Options, Outcome, Publisher, Shown, SigningKey, delay_note, file_in_registry,
    note_restore, request_rollback, rollback, share_rollback,
};
use sitepass_persistence::publishing::AdminServer;
use sitepass_resolver::format::Manifest;
use sitepass_resolver::{Resolver, Snapshot};

use crate::office::{GUARD, Office, RETENTION, key};

fn manifest(server: &Publisher) -> Manifest {
    Manifest::read(&server.folder, None).unwrap()
}

fn note(office: &Office) -> String {
    office.registry.read(|it| delay_note(it, 0, office.now.get())).unwrap().unwrap_or_default()
}

/// Tells the registry that an admin server with the usual key is running.
fn announce(office: &Office) {
    let (public_key, seen_at) = (key().public_key().to_string(), office.now.get().naive_utc());
    let server = AdminServer { name: "a".into(), public_key, failure: None, seen_at };
    office.registry.publish(|it| it.note_admin_server(&server)).unwrap();
}

#[test]
fn a_new_server_and_an_empty_folder_hold_what_the_others_do() {
    let office = Office::new();
    let [old, new] = ["old", "new"].map(|name| office.server(name));
    office.run(&old);
    announce(&office);
    office.suspend(0..15);
    let revision = || office.registry.read(|it| it.revision()).unwrap();
    let (before, hold) = (revision(), office.run(&old).unwrap());
    assert_eq!(office.run(&new).as_ref(), Some(&hold));
    let bytes = |server: &Publisher| fs::read(server.folder.join("manifest.json")).unwrap();
    assert!(bytes(&new) == bytes(&old) && office.admits("new", 0));

    let lax = Guard { sites: 20, ..GUARD };
    for guard in [GUARD, lax] {
        assert!(matches!(office.export("ci", Some(guard)), Err(Error::Held(_))));
    }
    assert!(!office.export("ci", None).unwrap().is_shared && !office.admits("ci", 0));
    assert_eq!(office.run(&new), Some(hold), "a job's own folder is no word for the servers");
    office.export("ci", Some(GUARD)).unwrap();

    assert!(office.export("old", None).unwrap().is_shared);
    assert!(office.run(&new).is_none() && !office.admits("new", 0));
    assert_eq!(revision(), before);
    office.wait(TimeDelta::days(1));
    assert!(office.export("ci", Some(GUARD)).unwrap().is_shared, "no server has run for a day");
}

#[test]
fn a_new_server_without_settings_keeps_a_hold_of_stricter_limits() {
    let office = Office::new();
    let with_sites = |sites| Guard { sites, percent: 0.0, ..GUARD };
    let strict = Publisher { guard: with_sites(2), ..office.server("strict") };
    let new = office.server("new");
    office.run(&strict);
    office.suspend(0..5);
    let token = office.run(&strict).unwrap().token();
    for school in 40..42 {
        assert_eq!(office.run(&new).map(|hold| hold.token()).as_ref(), Some(&token));
        office.enrol(school..school + 1);
    }
    assert!(office.admits("new", 0));

    office.set_suspended(1..5, false);
    assert_eq!(office.run(&new), None, "its cause is undone");
    office.suspend(1..5);
    assert!(office.run(&strict).is_some());
    assert_eq!(office.run(&Publisher { guard: with_sites(5), ..strict }), None);

    // The limits of one run of the exporter bind nobody.
    office.suspend(5..6);
    assert!(matches!(office.export("new", Some(with_sites(0))), Err(Error::Held(_))));
    assert_eq!(office.run(&new), None);
}

#[test]
fn a_job_takes_the_confirmation_of_staff_and_adds_up_losses_without_the_registry() {
    let office = Office::new();
    let server = office.server("a");
    office.run(&server);
    announce(&office);
    office.export("ci", Some(GUARD)).unwrap();
    office.suspend(0..15);
    office.confirm(&office.run(&server).unwrap(), false).unwrap();
    office.run(&server);
    office.export("ci", Some(GUARD)).unwrap();
    // No server runs from here on.
    for (schools, is_held) in [(15..20, false), (20..25, false), (25..26, true)] {
        office.suspend(schools);
        assert_eq!(matches!(office.export("ci", Some(GUARD)), Err(Error::Held(_))), is_held);
    }
    office.export("ci", None).unwrap();
    office.suspend(26..27);
    office.export("ci", Some(GUARD)).unwrap();
}

#[test]
fn a_folder_from_before_the_registry_kept_exports_is_the_baseline() {
    let office = Office::new();
    office.export("old", Some(GUARD)).unwrap();
    for table in ["publications", "publication_files", "publishing_state"] {
        office.registry.run_sql(&format!("DELETE FROM {table}"));
    }
    let [old, new] = ["old", "new"].map(|name| office.server(name));
    fs::write(old.folder.join(".lock"), "").unwrap();
    let before = manifest(&old);
    office.suspend(0..15);
    let hold = office.run(&old).unwrap();
    assert!(hold.losing == 15 && !hold.cause.contains("restored"), "{hold:?}");
    office.run(&new);
    assert_eq!([manifest(&old), manifest(&new)], [before.clone(), before]);
}

#[test]
fn a_server_with_another_key_gives_the_same_export_and_holds_only_once_it_is_alone() {
    let office = Office::new();
    let right = office.server("right");
    let wrong = Publisher { key: SigningKey::from_seed(&[2; 32]), ..office.server("wrong") };
    office.run(&right);
    announce(&office);
    wrong.synchronise(office.now.get()).unwrap();
    assert!(matches!(wrong.publish(office.now.get()).unwrap().0, Outcome::LacksKey));
    assert_eq!((manifest(&wrong), office.hold()), (manifest(&right), None));

    office.wait(TimeDelta::minutes(1));
    let hold = office.run(&wrong).unwrap();
    assert!(hold.cause.contains("another key"));
    office.confirm(&hold, false).unwrap();
    assert_eq!(office.run(&wrong), None);
    manifest(&wrong).signed_by(&wrong.key.public_key()).unwrap();
}

#[test]
fn under_a_feed_the_registry_keeps_few_exports_but_some_that_are_hours_old() {
    let office = Office::new();
    let server = office.server("a");
    for turn in 0..150 {
        office.enrol(40 + turn..41 + turn);
        office.wait(TimeDelta::minutes(if turn < 110 { 17 } else { 0 }));
        office.run(&server);
    }
    let (kept, files) = office
        .registry
        .read(|it| Ok::<_, Error>((it.publications()?, it.published_files()?)))
        .unwrap();
    assert!(kept.len() < 50 && files.len() == kept.len(), "{} {}", kept.len(), files.len());
    for hours in 1..24 {
        let then = (office.now.get() - TimeDelta::hours(hours)).naive_utc();
        assert!(
            kept.iter().any(|it| (it.published_at - then).abs() <= TimeDelta::hours(1)),
            "{hours}"
        );
    }
    // A gateway may still be fetching the one before.
    let name = sitepass_export::manifest_of(&kept[kept.len() - 2]).unwrap().files.remove(0).name;
    let nowhere = office.folders.path().join("nowhere");
    assert!(office.registry.read(|it| file_in_registry(it, &nowhere, &name)).unwrap().is_some());
}

#[test]
fn a_rollback_stands_at_every_server_until_it_is_confirmed() {
    for is_by_command in [false, true] {
        let office = Office::new();
        let [first, second] = ["a", "b"].map(|name| office.server(name));
        office.run(&first);
        office.suspend(0..3);
        [&first, &second].into_iter().for_each(|server| drop(office.run(server)));
        let gateway = Resolver::new(Snapshot::open(&second.folder).unwrap());
        if is_by_command {
            rollback(&key(), &first.folder, None).unwrap();
            // The other server publishes twice before the first looks at its folder.
            for school in 40..42 {
                office.enrol(school..school + 1);
                office.run(&second);
                gateway.refresh().unwrap();
            }
        } else {
            office.registry.publish(|it| request_rollback(it, 1, office.now.get())).unwrap();
            assert!(note(&office).contains("rolled back"));
        }
        let hold = office.run(&first).unwrap();
        office.enrol(42..43);
        assert_eq!(office.run(&second).unwrap().token(), hold.token());
        assert!(gateway.refresh().unwrap() && office.admits("b", 0) && !office.admits("b", 42));
        assert!(hold.losing == 3 && note(&office).contains("was rolled back"), "{hold:?}");
        assert!(matches!(office.export("ci", Some(GUARD)), Err(Error::Held(_))));

        office.confirm(&office.hold().unwrap(), false).unwrap();
        assert_eq!([office.run(&second), office.run(&first)], [None, None]);
        assert!(gateway.refresh().unwrap() && !office.admits("a", 0) && office.admits("a", 42));
    }
}

#[test]
fn without_servers_a_rollback_holds_a_job_on_an_empty_folder() {
    let office = Office::new();
    office.export("first", Some(GUARD)).unwrap();
    office.suspend(0..1);
    office.export("first", Some(GUARD)).unwrap();
    let folder = office.folders.path().join("first");
    rollback(&key(), &folder, None).unwrap();
    assert!(
        share_rollback(&office.registry, &key(), &folder, RETENTION, office.now.get().into())
            .unwrap()
    );
    let gateway = Manifest::read(&folder, None).unwrap();
    assert!(office.export("second", Some(GUARD)).unwrap_err().to_string().contains("rolled back"));
    office.export("second", None).unwrap();
    Manifest::read(&office.folders.path().join("second"), None)
        .unwrap()
        .may_follow(&gateway)
        .unwrap();
}

#[test]
fn a_rollback_that_is_ended_for_all_stays_ended_in_every_folder() {
    let (office, names) = (Office::new(), ["first", "second"]);
    let export = |name: &str| office.export(name, Some(GUARD));
    assert!(names.iter().all(|name| export(name).is_ok()));
    office.suspend(0..1);
    assert!(names.iter().all(|name| export(name).is_ok()));
    for folder in names.map(|name| office.folders.path().join(name)) {
        rollback(&key(), &folder, None).unwrap();
        let now = office.now.get().into();
        assert!(share_rollback(&office.registry, &key(), &folder, RETENTION, now).unwrap());
    }
    assert!(matches!(names.map(export), [Err(Error::Held(_)), Err(Error::Held(_))]));

    office.export("first", None).unwrap();
    for name in ["second", "first", "third"] {
        assert!(export(name).unwrap().is_shared && !office.admits(name, 0), "{name}");
    }
}

#[test]
fn a_rollback_for_one_folder_stands_while_the_servers_publish() {
    let office = Office::new();
    let server = office.server("a");
    announce(&office);
    for school in 0..2 {
        office.suspend(school..school + 1);
        office.run(&server);
        office.export("ci", Some(GUARD)).unwrap();
    }
    rollback(&key(), &office.folders.path().join("ci"), None).unwrap();
    office.enrol(40..41);
    assert_eq!(office.run(&server), None);
    assert!(office.export("ci", Some(GUARD)).unwrap_err().to_string().contains("rolled back"));
}

#[test]
fn a_registry_that_is_built_anew_for_each_export_is_weighed_against_the_folder() {
    let job = Office::empty();
    let folder = job.folders.path().join("out");
    let export = |schools| {
        let built = Office::empty();
        built.enrol(schools);
        let options = Options::new(built.now.get().into(), Some(GUARD), RETENTION);
        sitepass_export::export(&built.registry, &key(), &folder, &options)
    };
    export(0..40).unwrap();
    let gateway = Resolver::new(Snapshot::open(&folder).unwrap());
    export(1..41).unwrap();
    assert!(gateway.refresh().unwrap() && !job.admits("out", 0) && job.admits("out", 40));
    let cause = export(20..41).unwrap_err().to_string();
    assert!(cause.contains("19 of 40 sites") && !cause.contains("restored"), "{cause}");
}

#[test]
fn a_registry_that_has_gone_back_is_held_even_once_its_revisions_have_caught_up() {
    for (is_by_restore, has_folder) in [(true, true), (true, false), (false, true)] {
        let [lost, restored] = [Office::new(), Office::new()];
        let before = lost.server("a");
        restored.run(&restored.server("before the backup"));
        for school in 0..3 {
            lost.suspend(school..school + 1);
            lost.run(&before);
        }
        let gateway = manifest(&before);
        if is_by_restore {
            note_restore(&restored.registry, restored.now.get()).unwrap();
            assert!(note(&restored).contains("restored from a backup"));
        }
        let server = restored.server("a");
        if has_folder {
            fs::rename(&before.folder, &server.folder).unwrap();
        }
        (40..45).for_each(|school| restored.enrol(school..school + 1));
        let hold = restored.run(&server).unwrap();
        restored.enrol(45..46);
        assert_eq!(restored.run(&server).unwrap().token(), hold.token());
        let reopened = restored.registry.read(Shown::read).unwrap().reopened;
        assert_eq!(
            reopened.iter().any(|it| it.id == "s2" && it.what.starts_with("atlas")),
            has_folder
        );
        assert!(hold.cause.contains("restored") && restored.admits("a", 2) != has_folder);

        restored.confirm(&hold, false).unwrap();
        assert!(restored.run(&server).is_none() && restored.admits("a", 2));
        let first = manifest(&server);
        first.may_follow(&gateway).unwrap();
        restored.enrol(46..47);
        assert!(restored.run(&server).is_none() && manifest(&server).place() > first.place());
    }
}
