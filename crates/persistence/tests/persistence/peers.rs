//! What servers tell each other, beside a server of 0.1.0 and through a copy.

use diesel::prelude::*;
use sitepass_persistence::peers::{Fingerprint, KeyWatch, Peers, UploadPart};
use sitepass_persistence::runtime::Store;
use sitepass_persistence::{Database, Error};
use sitepass_testing::{TestRegistry, author, new_database, run_sql};
use tempfile::TempDir;

diesel::table! {
    __diesel_schema_migrations (version) {
        version -> Text,
    }
}

fn migrations_at(url: &str) -> Vec<String> {
    let all = __diesel_schema_migrations::table.select(__diesel_schema_migrations::version);
    match url.strip_prefix("sqlite:") {
        Some(path) => all.load(&mut SqliteConnection::establish(path).unwrap()).unwrap(),
        None => all.load(&mut PgConnection::establish(url).unwrap()).unwrap(),
    }
}

/// Claims a key and counts a wrong password as `server`, and gives the number of other servers' counts.
fn meet(mut peers: Peers, server: i64) -> usize {
    let own = [Fingerprint { name: "key", value: "a".into() }];
    KeyWatch::default().look(&mut peers, &own, |_| false, 0).unwrap();
    peers.exchange_guesses(server, &[(7, 1, 0, 100)], 0).unwrap().unwrap().len()
}

/// A gateway of 0.1.0 refuses any other version that starts with `runtime`, and its admin server any that does not.
#[test]
fn gateways_that_meet_leave_no_migration_that_the_first_release_would_refuse() {
    let folder = TempDir::new().unwrap();
    let url = &new_database(folder.path());
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| drop(Store::at(url).unwrap().peers().unwrap()));
        }
    });
    let store = Store::at(url).unwrap();
    assert_eq!([1, 2, 3].map(|server| meet(store.peers().unwrap(), server)), [0, 1, 2]);
    assert_eq!(migrations_at(url), ["runtime0001"]);

    // As when the store is restored under a gateway that is running.
    run_sql(url, "DROP TABLE runtime_key_claims; DROP TABLE runtime_guess_counts");
    assert_eq!(meet(store.peers().unwrap(), 4), 0);
}

#[test]
fn what_servers_tell_each_other_is_neither_copied_nor_in_the_way_of_a_copy() {
    let [from, to] = [(); 2].map(|()| TestRegistry::empty());
    for registry in [&from, &to] {
        meet(registry.peers().unwrap(), 1);
        meet(Store::at(registry.url()).unwrap().peers().unwrap(), 1);
    }
    let (id, part) = ("upload".to_owned(), "file".to_owned());
    let upload = UploadPart { id, part, version: 1, contents: vec![0, 255], expires_at: 100 };
    assert!(from.peers().unwrap().put_upload_part(&upload, None).unwrap());
    from.run_sql("INSERT INTO usage_notes VALUES ('robots', 'bot')");
    Store::at(from.url()).unwrap().put_reader("r", "kept", 10).unwrap();
    for database in [Database::Registry, Database::Runtime] {
        assert_eq!(database.copy(from.url(), to.url()).unwrap(), 1);
        database.verify(to.url()).unwrap();
    }
    assert!(to.peers().unwrap().upload_part("upload", "file", 0).unwrap().is_none());
    assert_eq!(meet(to.peers().unwrap(), 2), 1);
}

#[test]
fn servers_do_not_wait_for_a_long_write() {
    let registry = TestRegistry::empty();
    let long = registry.write(&author(), |_| {
        let (mut peers, own) =
            (registry.peers()?, [Fingerprint { name: "key", value: "a".into() }]);
        KeyWatch::default().look(&mut peers, &own, |_| false, 0)?;
        Ok::<_, Error>(peers.exchange_guesses(1, &[(7, 1, 0, 100)], 0)?.is_some())
    });
    let is_stored = long.unwrap();
    assert_eq!(is_stored, registry.url().starts_with("postgres"));
    assert_eq!(meet(registry.peers().unwrap(), 2), usize::from(is_stored));
}
