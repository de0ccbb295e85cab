//! The leases of jobs, on either database.

use sitepass_persistence::jobs::{LeaseStore, LeaseTerm};
use sitepass_persistence::{Database, Registry};
use sitepass_testing::TestRegistry;

fn hold(store: &LeaseStore, jobs: &[&str], now: i64) -> String {
    store.hold(jobs, LeaseTerm { now, until: now + 10 }).unwrap().join(" ")
}

fn server(registry: &TestRegistry, name: &str) -> LeaseStore {
    LeaseStore::at(registry.url(), name.to_owned()).unwrap()
}

#[test]
fn a_lease_is_one_server_s_until_it_lapses_or_is_freed() {
    let registry = TestRegistry::empty();
    let (a, b) = (server(&registry, "a"), server(&registry, "b"));
    assert_eq!(hold(&a, &["count"], 1000), "count");
    assert_eq!(hold(&b, &["count", "send"], 1009), "send");
    assert_eq!(hold(&a, &["count", "send"], 1009), "count");
    b.release(&["count"]).unwrap();
    assert_eq!(hold(&b, &["count"], 1018), "");
    assert_eq!(hold(&b, &["count"], 1019), "count");
    assert_eq!(hold(&a, &["count"], 1020), "");
    b.release(&["count"]).unwrap();
    assert_eq!(hold(&a, &["count"], 1020), "count");
    // The clock has been put back.
    assert_eq!(hold(&b, &["count"], 500), "count");
    let revision = Registry::open(registry.url()).unwrap().read(|it| it.revision());
    assert_eq!(revision.unwrap(), 0);
}

#[test]
fn of_servers_that_ask_at_once_one_gets_the_lease() {
    let registry = TestRegistry::empty();
    let servers = ["a", "b", "c", "d"].map(|name| server(&registry, name));
    // The first round makes the row, and the others find it lapsed.
    for now in [0, 10, 20] {
        let held = std::thread::scope(|scope| {
            let asking = servers.each_ref().map(|it| scope.spawn(move || hold(it, &["x"], now)));
            asking.map(|it| it.join().unwrap()).concat()
        });
        assert_eq!(held, "x");
    }
}

#[test]
fn a_lease_lapses_in_a_copy_of_the_registry() {
    let (registry, copy) = (TestRegistry::empty(), TestRegistry::empty());
    hold(&server(&registry, "a"), &["count"], 0);
    Database::Registry.copy(registry.url(), copy.url()).unwrap();
    assert_eq!(hold(&server(&copy, "b"), &["count"], 10), "count");
}
