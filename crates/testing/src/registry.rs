//! An empty registry for one test.

use std::cell::RefCell;
use std::ops::Deref;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use diesel::connection::SimpleConnection;
use diesel::{Connection, PgConnection, SqliteConnection};
use sitepass_domain::Estate;
use sitepass_persistence::{Author, Database, Error, Outcome, Registry};
use tempfile::TempDir;

use crate::instant;

/// Names a PostgreSQL database to test on, in place of SQLite.
const POSTGRES: &str = "SITEPASS_TEST_DATABASE_URL";

/// Empties every table of a schema but the list of its migrations.
const EMPTY_SCHEMA: &str = "SET session_replication_role = replica;
    DO $$
    DECLARE name TEXT;
    BEGIN
        FOR name IN
            SELECT relname FROM pg_class
            WHERE relnamespace = current_schema::regnamespace AND relkind = 'r'
                AND relname <> '__diesel_schema_migrations'
        LOOP
            EXECUTE format('DELETE FROM %I', name);
        END LOOP;
    END $$";

// Migrating takes longer than most cases of a property test, so these two spare it.
/// The bytes of an SQLite file that has been migrated.
static MIGRATED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    let [file, copy] = ["registry.db", "copy.db"].map(|name| folder.path().join(name));
    let url = format!("sqlite:{}", file.display());
    Registry::open(&url).unwrap();
    run_sql(&url, &format!("VACUUM INTO '{}'", copy.display()));
    std::fs::read(copy).unwrap()
});
thread_local! {
    /// The PostgreSQL schemas that this test has finished with, and their URLs.
    static SPARE: RefCell<Vec<(Registry, String)>> = const { RefCell::new(Vec::new()) };
}

/// A registry in a temporary SQLite file or, under `cargo xtask interop postgres`, in a schema of
/// its own.
#[derive(Debug)]
pub struct TestRegistry {
    registry: Registry,
    url: String,
    /// Whether its URL was given out, after which its tables may have been altered or be in use.
    is_shared: AtomicBool,
    _folder: TempDir,
}

impl TestRegistry {
    /// An empty one.
    pub fn empty() -> Self {
        let folder = TempDir::new().unwrap();
        let spare = SPARE.with_borrow_mut(Vec::pop).inspect(|(_, url)| run_sql(url, EMPTY_SCHEMA));
        let (registry, url) = spare.unwrap_or_else(|| {
            let url = new_database(folder.path());
            if let Some(file) = Database::file_of(&url) {
                std::fs::write(file, &*MIGRATED).unwrap();
            }
            (Registry::open(&url).unwrap(), url)
        });
        Self { registry, url, is_shared: AtomicBool::new(false), _folder: folder }
    }

    /// One that holds `estate`.
    pub fn holding(estate: &Estate) -> Self {
        let registry = Self::empty();
        let Estate {
            products,
            titles,
            items,
            customers,
            relationships,
            agreements,
            lines,
            recipients,
            recipient_rules,
            proxies,
            methods,
            preferences,
            url_rules,
            trust,
        } = estate.clone();
        let outcomes = registry.write(&author(), |writing| {
            Ok::<_, Error>([
                writing.put(products)?,
                writing.put(titles)?,
                writing.put(items)?,
                writing.put(customers)?,
                writing.put(relationships.parents)?,
                writing.put(relationships.types)?,
                writing.put(relationships.codes)?,
                writing.put(relationships.members)?,
                writing.put(agreements)?,
                writing.put(lines)?,
                writing.put(recipients)?,
                writing.put(recipient_rules)?,
                writing.put(proxies)?,
                writing.put(methods)?,
                writing.put(preferences)?,
                writing.put(url_rules)?,
                writing.put(trust.federations)?,
                writing.put(trust.identity_providers)?,
                writing.put(trust.oidc_providers)?,
                writing.put(trust.library_systems)?,
                writing.put(trust.partners)?,
            ])
        });
        outcomes
            .unwrap()
            .concat()
            .iter()
            .for_each(|outcome| assert_eq!(*outcome, Outcome::Created));
        registry
    }

    /// Its URL.
    pub fn url(&self) -> &str {
        self.is_shared.store(true, Ordering::Relaxed);
        &self.url
    }

    /// Runs SQL behind the registry's back.
    pub fn run_sql(&self, sql: &str) {
        run_sql(self.url(), sql);
    }
}

/// The URL of a database with no tables: a file in `folder`, or a schema of its own.
pub fn new_database(folder: &Path) -> String {
    match std::env::var(POSTGRES) {
        Ok(server) => new_schema(&server),
        Err(_) => format!("sqlite:{}", folder.join("registry.db").display()),
    }
}

/// Runs SQL on either kind of database.
pub fn run_sql(url: &str, sql: &str) {
    match url.strip_prefix("sqlite:") {
        Some(path) => SqliteConnection::establish(path).unwrap().batch_execute(sql).unwrap(),
        None => PgConnection::establish(url).unwrap().batch_execute(sql).unwrap(),
    }
}

impl Deref for TestRegistry {
    type Target = Registry;

    fn deref(&self) -> &Registry {
        &self.registry
    }
}

impl Drop for TestRegistry {
    fn drop(&mut self) {
        if !*self.is_shared.get_mut() && Database::file_of(&self.url).is_none() {
            SPARE.with_borrow_mut(|spare| spare.push((self.registry.clone(), self.url.clone())));
        }
    }
}

/// Who makes a test's changes.
pub fn author() -> Author {
    let at = instant("2026-09-15T15:00:00Z").into();
    Author { name: "tester".into(), action: "test".into(), at }
}

/// The URL of a new schema, with no tables, in the PostgreSQL database at `server`.
pub fn new_schema(server: &str) -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let schema = format!("test_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
    run_sql(server, &format!("CREATE SCHEMA {schema}"));
    format!(
        "{server}{}options=-csearch_path%3D{schema}",
        if server.contains('?') { '&' } else { '?' }
    )
}
