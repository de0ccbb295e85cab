//! A release with one more migration, on either database.

use std::fs;
use std::path::Path;
use std::process::Command;

use diesel::connection::SimpleConnection;
use r2d2::ManageConnection;
use sitepass_testing::{TestRegistry, run_sql};
use tempfile::TempDir;

use super::*;

const ADDED: EmbeddedMigrations = embed_migrations!("tests/later");
/// The registry's migrations in a later release.
const LATER: Migrations =
    Migrations { sqlite: &[SQLITE, ADDED], postgres: &[POSTGRES, ADDED], ..REGISTRY };
const COPY: &str = "registry.before-9000.db";
const ONE_NOTE: &str = "INSERT INTO usage_notes VALUES ('robots', 'bot')";

fn url(folder: &Path, name: &str) -> String {
    format!("sqlite:{}", folder.join(name).display())
}

fn start(release: &Migrations, url: &str) -> Result<(), Error> {
    let location = Location::parse(url)?;
    release.migrate(&location, &mut location.connect()?)
}

/// A folder with a `registry.db` of this release, which has one row.
fn in_use() -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    let url = url(folder.path(), "registry.db");
    start(&REGISTRY, &url).unwrap();
    run_sql(&url, ONE_NOTE);
    (folder, url)
}

/// How many rows this release finds in a database, if it can open that.
fn rows(url: &str) -> Result<usize, Error> {
    let folder = TempDir::new().unwrap();
    REGISTRY.copy(url, &self::url(folder.path(), "copy.db"))
}

fn names(folder: &TempDir) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names = Vec::from_iter(entries.map(|it| it.unwrap().file_name().display().to_string()));
    names.retain(|it| !it.ends_with("-wal") && !it.ends_with("-shm"));
    names.sort();
    names
}

#[test]
fn an_older_database_is_examined_and_copied_as_it_is() {
    let (older, folder) = (TestRegistry::empty(), TempDir::new().unwrap());
    older.run_sql(ONE_NOTE);
    let [backup, restored] = ["backup.db", "restored.db"].map(|name| url(folder.path(), name));
    assert_eq!(LATER.schema_at(older.url()).unwrap(), Schema::Older);
    LATER.verify(older.url()).unwrap();
    assert!(matches!(LATER.ensure_empty(older.url()), Err(Error::NotEmpty(_))));
    assert_eq!(LATER.copy(older.url(), &backup).unwrap(), 1);
    assert_eq!([rows(older.url()).unwrap(), rows(&backup).unwrap()], [1, 1]);

    let newer = TestRegistry::empty();
    start(&LATER, newer.url()).unwrap();
    let refusal = LATER.copy(older.url(), newer.url()).unwrap_err().to_string();
    assert!(refusal.contains("no tables"), "{refusal}");
    for target in [newer.url(), &restored] {
        LATER.migrate_scratch(&backup).unwrap();
        LATER.copy(&backup, target).unwrap();
        assert_eq!(LATER.schema_at(target).unwrap(), Schema::Current);
    }
    assert_eq!(names(&folder), ["backup.db", "restored.db"]);
}

#[test]
fn what_is_only_read_is_never_made() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("empty.db"), "").unwrap();
    for name in ["empty.db", "missing.db"] {
        assert_eq!(REGISTRY.schema_at(&url(folder.path(), name)).unwrap(), Schema::Absent);
        assert!(rows(&url(folder.path(), name)).is_err());
    }
    assert_eq!(names(&folder), ["empty.db"]);
    assert_eq!(fs::read(folder.path().join("empty.db")).unwrap(), b"");
}

#[test]
fn of_those_who_start_at_once_one_leaves_a_private_copy_with_all_that_was_committed() {
    let (folder, own) = in_use();
    assert_eq!(names(&folder), ["registry.db"]);
    // While this is open, the second row is only in the write-ahead log.
    let mut open = Location::parse(&own).unwrap().connect().unwrap();
    on_either!(&mut open, db => db.batch_execute(&ONE_NOTE.replace("robots", "more"))).unwrap();
    for left in [COPY, "registry.unfinished-copy.db"] {
        fs::write(folder.path().join(left), "from an earlier try").unwrap();
    }
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| start(&LATER, &own).unwrap());
        }
    });
    assert!(matches!(rows(&own), Err(Error::Newer(_))));
    assert_eq!(names(&folder), [COPY, "registry.db"]);
    assert_eq!(rows(&url(folder.path(), COPY)).unwrap(), 2);
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(folder.path().join(COPY)).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
}

/// It runs itself again under a limit on the size of files, which fails writes as a full disk does.
#[test]
fn without_room_for_the_copy_nothing_is_migrated() {
    const LIMITED: &str = "SITEPASS_TEST_LIMITED_URL";
    if let Ok(url) = std::env::var(LIMITED) {
        return println!("{}", start(&LATER, &url).unwrap_err());
    }
    let (folder, own) = in_use();
    let output = Command::new("sh")
        .args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$0\" --nocapture without_room_for"])
        .arg(std::env::current_exe().unwrap())
        .env(LIMITED, &own)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(said.contains(COPY) && said.contains("make room"), "{output:?}");
    assert_eq!((names(&folder), rows(&own).unwrap()), (vec!["registry.db".into()], 1));
    start(&LATER, &own).unwrap();
    assert_eq!(rows(&url(folder.path(), COPY)).unwrap(), 1);
}

/// A day and action, a kind and key, and the fields before and after, as 0.1.0 audited them.
const TRAIL: [[&str; 6]; 13] = [
    ["01-05", "import", "recipients", "A||old", "", "{}"],
    ["01-05", "import", "recipients", "A||back", "", "{}"],
    ["01-05", "import", "recipients", "A||renewed", "", "{}"],
    ["02-01", "new agreement", "agreements", "B", "", "{}"],
    ["02-01", "add recipients", "recipients", "B||high", "", "{}"],
    ["03-01", "new recipient", "recipients", "A||high", "", "{}"],
    ["04-01", "remove recipient", "recipients", "A||old", "{}", ""],
    ["04-01", "remove recipient", "recipients", "A||back", "{}", ""],
    ["04-01", "remove recipient", "recipients", "A|gone|old", "{}", ""],
    ["05-01", "renew", "recipients", "A||renewed", "{}", ""],
    ["06-01", "import", "recipients", "A||back", "", "{}"],
    [
        "06-10",
        "edit customer",
        "customers",
        "high",
        r#"{"parent_id":"gone"}"#,
        r#"{"parent_id":"old"}"#,
    ],
    [
        "07-10",
        "import",
        "customers",
        "high",
        r#"{"parent_id":"old"}"#,
        r#"{"parent_id":"back","aggregation_codes":"a|b"}"#,
    ],
];

#[test]
fn relationships_get_the_days_that_the_audit_trail_shows() {
    let folder = TempDir::new().unwrap();
    let url = sitepass_testing::new_database(folder.path());
    let mut connection = Location::parse(&url).unwrap().connect().unwrap();
    REGISTRY.migrate_to(&mut connection, &["0001".into()]).unwrap();
    let customers = [
        ("old", "NULL, NULL"),
        ("back", "NULL, NULL"),
        ("renewed", "NULL, NULL"),
        ("high", "'back', 'a|b'"),
    ];
    let mut sql = String::from_iter(customers.map(|(id, rest)| {
        format!(
            "INSERT INTO customers (record_key, id, name, sort_name, test_account, suspended, retired, parent_id,
             aggregation_codes) VALUES ('{id}', '{id}', '{id}', '{id}', FALSE, FALSE, FALSE, {rest});"
        )
    }));
    sql += "INSERT INTO agreements (record_key, id, sort_name, payer_id, time_zone, suspended, retired) VALUES
            ('A', 'A', 'a', 'old', 'America/Chicago', FALSE, FALSE), ('B', 'B', 'b', 'old', 'UTC', FALSE, FALSE);
            INSERT INTO recipients VALUES
            ('A||high', 'A', NULL, 'high'), ('A||back', 'A', NULL, 'back'), ('B||high', 'B', NULL, 'high');";
    for (number, [day, action, kind, key, before, after]) in (1..).zip(TRAIL) {
        sql += &format!(
            "INSERT INTO revisions (number, made_at, author, action) VALUES ({number}, '2026-{day} 03:00:00', 'staff', '{action}');
             INSERT INTO audit_entries VALUES ({number}, 1, '{kind}', '{key}', NULL, NULL, NULLIF('{before}', ''), NULLIF('{after}', ''));"
        );
    }
    run_sql(&url, &sql);

    let estate = crate::Registry::open(&url).unwrap().read(|it| it.estate()).unwrap();
    let stays =
        estate.recipients.iter().map(|it| format!("{} {} {}", it.agreement, it.customer, it.days));
    // At three in the morning, it is still the day before in Chicago.
    let expected = [
        "A back until 2026-03-30",
        "A back from 2026-05-31",
        "A high from 2026-02-28",
        "A old until 2026-03-30",
        "B high on every day",
    ];
    assert_eq!(Vec::from_iter(stays), expected);
    let directory = sitepass_domain::Directory::new(&estate.customers, &estate.relationships);
    let high = "high".parse().unwrap();
    let (parents, codes) = (directory.parents(&high), directory.codes(&high));
    let parents =
        parents.spans().map(|(days, it)| format!("{} {days}", it.map_or("none", |it| it.as_str())));
    assert_eq!(
        Vec::from_iter(parents),
        ["none until 2026-06-09", "old from 2026-06-10 to 2026-07-09", "back from 2026-07-10"]
    );
    let codes = codes.spans().map(|(days, it)| format!("{} {days}", it.len()));
    assert_eq!(Vec::from_iter(codes), ["0 until 2026-07-09", "2 from 2026-07-10"]);
}
