//! The leases of jobs, kept in the registry.

use std::time::Duration;

use sitepass_jobs::{Failure, Leases};
use sitepass_persistence::Error;
use sitepass_persistence::jobs::{LeaseStore, LeaseTerm};

use crate::author::now;

pub(crate) struct RegistryLeases(LeaseStore);

impl RegistryLeases {
    /// Those of the registry at `url`, under a name that no other server has.
    pub(crate) fn at(url: &str) -> Result<Self, Error> {
        let holder = format!("{}-{:016x}", std::process::id(), rand::random::<u64>());
        LeaseStore::at(url, holder).map(Self)
    }
}

impl Leases for RegistryLeases {
    fn hold(&self, jobs: &[&str], term: Duration) -> Result<Vec<String>, Failure> {
        let now = now();
        // Rounded up, so that a lease lapses in the registry no sooner than on its server.
        let term = LeaseTerm { now: now.timestamp(), until: (now + term).timestamp() + 1 };
        Ok(self.0.hold(jobs, term)?)
    }

    fn release(&self, jobs: &[&str]) -> Result<(), Failure> {
        Ok(self.0.release(jobs)?)
    }
}
