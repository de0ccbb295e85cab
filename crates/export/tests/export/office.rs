//! Schools in a registry, and admin servers that publish it, on a clock that the test moves.

use std::cell::Cell;
use std::ops::Range;

use chrono::{DateTime, TimeDelta, Utc};
use sitepass_domain::Customer;
use sitepass_export::{
    Error, Guard, Keep, Options, Outcome, Publisher, Retention, SigningKey, Summary,
};
use sitepass_persistence::publishing::Hold;
use sitepass_resolver::{Snapshot, Visit};
use sitepass_testing::{TestRegistry, author, estate, record};
use tempfile::TempDir;

pub(crate) const GUARD: Guard = Guard { percent: 10.0, sites: 10, hours: 6 };
pub(crate) const RETENTION: Retention =
    Retention { keep: Keep { latest: 10, hours: 24 }, guard_hours: 6 };

pub(crate) fn key() -> SigningKey {
    SigningKey::from_seed(&[1; 32])
}

pub(crate) struct Office {
    pub(crate) registry: TestRegistry,
    pub(crate) folders: TempDir,
    pub(crate) now: Cell<DateTime<Utc>>,
}

impl Office {
    /// With a product and an agreement, but no schools.
    pub(crate) fn empty() -> Self {
        let registry = TestRegistry::holding(&estate(
            "products code=atlas, name=Atlas
             customers id=payer, name=Payer
             agreements id=A, payer_id=payer
             terms agreement_id=A, term=1, product=atlas, start=2020-01-01",
        ));
        // A folder's history is dated by the file system.
        Self {
            registry,
            folders: TempDir::new().unwrap(),
            now: Cell::new(std::time::SystemTime::now().into()),
        }
    }

    /// With the schools `s0` to `s39`.
    pub(crate) fn new() -> Self {
        let office = Self::empty();
        office.enrol(0..40);
        office
    }

    /// Gives each school an address and the product.
    pub(crate) fn enrol(&self, schools: Range<usize>) {
        let new = estate(&String::from_iter(schools.map(|n| {
            format!(
                "customers id=s{n}, name=School {n}
                 recipients agreement_id=A, customer_id=s{n}
                 methods customer_id=s{n}, kind=ip, value=198.18.0.{n}\n"
            )
        })));
        let written = self.registry.write(&author(), |writing| {
            writing.put(new.customers)?;
            writing.put(new.recipients)?;
            writing.put(new.methods)
        });
        written.unwrap();
    }

    pub(crate) fn set_suspended(&self, schools: Range<usize>, is_suspended: bool) {
        let school = |n| record(&format!("id=s{n}, name=School {n}, suspended={is_suspended}"));
        let schools: Vec<Customer> = schools.map(school).collect();
        self.registry.write(&author(), |writing| writing.put(schools)).unwrap();
    }

    pub(crate) fn suspend(&self, schools: Range<usize>) {
        self.set_suspended(schools, true);
    }

    pub(crate) fn wait(&self, time: TimeDelta) {
        self.now.set(self.now.get() + time);
    }

    /// An admin server, whose folder has this name.
    pub(crate) fn server(&self, name: &str) -> Publisher {
        let (registry, folder) = ((*self.registry).clone(), self.folders.path().join(name));
        Publisher { registry, key: key(), folder, guard: GUARD, retention: RETENTION }
    }

    /// Runs the server's jobs a second later, and gives the hold that is left.
    pub(crate) fn run(&self, server: &Publisher) -> Option<Hold> {
        self.wait(TimeDelta::seconds(1));
        let now = self.now.get();
        server.synchronise(now).unwrap();
        let (outcome, _) = server.publish(now).unwrap();
        assert!(matches!(outcome, Outcome::Published(_) | Outcome::Held(_)), "{outcome:?}");
        server.synchronise(now).unwrap();
        server.release().unwrap();
        self.hold()
    }

    pub(crate) fn hold(&self) -> Option<Hold> {
        self.registry.read(|reading| reading.publishing_hold()).unwrap()
    }

    pub(crate) fn confirm(&self, hold: &Hold, weigh_the_rest: bool) -> Result<Hold, Error> {
        self.registry.publish(|it| sitepass_export::confirm(it, &hold.token(), weigh_the_rest))
    }

    /// Runs the exporter on the folder with this name.
    pub(crate) fn export(&self, name: &str, guard: Option<Guard>) -> Result<Summary, Error> {
        let options = Options::new(self.now.get().into(), guard, RETENTION);
        sitepass_export::export(&self.registry, &key(), &self.folders.path().join(name), &options)
    }

    /// Whether the export in the folder with this name lets the school in.
    pub(crate) fn admits(&self, name: &str, school: u8) -> bool {
        let visit = Visit::new([198, 18, 0, school].into(), self.now.get().into());
        Snapshot::open(self.folders.path().join(name)).unwrap().decide("atlas", &visit).is_allowed()
    }
}
