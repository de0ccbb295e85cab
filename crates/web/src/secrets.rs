//! Checks bearer tokens and passwords.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use actix_web::http::header::{AUTHORIZATION, HeaderMap};
use sitepass_credentials::hash_of;
use sitepass_domain::PasswordHash;

use crate::{SharedCounts, Throttle, network_of};

/// Whether a request's headers have `token` as their bearer token.
pub fn has_token(headers: &HeaderMap, token: &str) -> bool {
    let given = headers.get(AUTHORIZATION).and_then(|it| it.to_str().ok()?.strip_prefix("Bearer "));
    // Hashes are compared, so that the time taken tells nothing of the token.
    given.is_some_and(|it| hash_of(it) == hash_of(token))
}

/// Limits on guessing the passwords of people who each have their own.
#[derive(Debug)]
pub struct Guesses {
    /// Wrong passwords for one name from one network.
    by_name_and_network: Throttle,
    /// Those for one name, from anywhere.
    by_name: Throttle,
    /// Those from one network, for any name.
    by_network: Throttle,
    /// One hash at a time, so that sign-ins cannot take all the memory or cores.
    hashing: Mutex<()>,
}

impl Default for Guesses {
    fn default() -> Self {
        let at_most = |count| Throttle::new(count, Duration::from_mins(15));
        Self {
            by_name_and_network: at_most(5),
            by_name: at_most(25),
            by_network: at_most(50),
            hashing: Mutex::new(()),
        }
    }
}

impl Guesses {
    /// Also counts the wrong passwords that other servers get at the sign-in called `name`.
    pub fn share(&self, shared: &Arc<SharedCounts>, name: &str) {
        self.by_name_and_network.share(shared, &format!("{name} by name and network"));
        self.by_name.share(shared, &format!("{name} by name"));
        self.by_network.share(shared, &format!("{name} by network"));
    }

    /// Runs a check of `name`'s password or code. If too many have failed lately, it gives the time to wait.
    pub fn attempt<T>(
        &self,
        name: &str,
        address: Option<IpAddr>,
        now: SystemTime,
        check: impl FnOnce() -> Option<T>,
    ) -> Result<Option<T>, Duration> {
        let network = address.map(network_of);
        self.by_name_and_network.admit((name, network), now)?;
        self.by_name.admit(name, now)?;
        self.by_network.admit(network, now)?;
        Ok(check().inspect(|_| {
            self.by_name_and_network.forgive((name, network));
            self.by_name.forgive(name);
            // A name is one person's, but many may share a network.
            self.by_network.credit(network);
        }))
    }

    /// Whether there is a hash and `password` fits it. It takes as long either way.
    pub fn is_password(&self, hash: Option<&PasswordHash>, password: &str) -> bool {
        let _turn = self.hashing.lock().unwrap_or_else(PoisonError::into_inner);
        PasswordHash::verify_if_any(hash, password)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crowd_on_one_network_may_mistype_and_one_name_may_not() {
        let (guesses, now) = (Guesses::default(), SystemTime::UNIX_EPOCH);
        let attempt = |name: &str, is_right: bool| {
            guesses.attempt(name, Some([192, 0, 2, 1].into()), now, || is_right.then_some(()))
        };
        for person in 0..1_000 {
            let name = person.to_string();
            assert!(person % 10 != 0 || attempt(&name, false) == Ok(None));
            assert_eq!(attempt(&name, true), Ok(Some(())));
        }
        assert_eq!((0..99).take_while(|_| attempt("1", false).is_ok()).count(), 5);
    }
}
