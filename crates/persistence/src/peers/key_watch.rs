//! Finds out whether a server has the keys that the others have.
//!
//! The keys that were there first are the right ones, for as long as any server with them renews its claim.
//! So a newcomer with wrong keys makes only itself unready.

use super::{KeyClaim, Peers};
use crate::Error;

/// The seconds for which a claim outlasts the last server that renewed it.
const TERM: i64 = 15;
/// The seconds after which it is renewed.
const RENEW_AFTER: i64 = 5;
/// A claim that ends this many seconds later than a new one would was written by a wrong clock.
const CLOCK_SKEW: i64 = 60;
/// How often a server that differs must find the claim lapsed before it takes it. After an outage of the
/// database it has lapsed for everyone, and its holders must get there first.
const LAPSED_LOOKS: u32 = 10;

/// What shows which key a server has, and gives nothing of it away. Neither part has white space.
#[derive(Debug)]
pub struct Fingerprint {
    /// The key's name.
    pub name: &'static str,
    /// The fingerprint.
    pub value: String,
}

/// One server's view of the claim.
#[derive(Debug, Default)]
pub struct KeyWatch {
    /// What it last wrote, which it may replace even if its own keys have changed since.
    written: String,
    differing: Vec<&'static str>,
    lapsed_looks: u32,
}

impl KeyWatch {
    /// Compares its `own` keys with the claim, and renews that if they agree. `accepts` tells whether a
    /// fingerprint that is not the same is good all the same, as during a rotation.
    pub fn look(
        &mut self,
        peers: &mut Peers,
        own: &[Fingerprint],
        accepts: impl Fn(&str) -> bool,
        now: i64,
    ) -> Result<(), Error> {
        let lines = own.iter().map(|it| format!("{} {}\n", it.name, it.value));
        let new = KeyClaim { fingerprints: lines.collect(), expires_at: now + TERM };
        // The second turn is for a server that another has just overtaken.
        for _ in 0..2 {
            let old = peers.key_claim()?;
            let is_live =
                |it: &&KeyClaim| (now + 1..=now + TERM + CLOCK_SKEW).contains(&it.expires_at);
            if let Some(live) = old.as_ref().filter(is_live) {
                let differs = |key: &&Fingerprint| {
                    let mut claimed = live.fingerprints.lines().filter_map(|it| it.split_once(' '));
                    claimed.any(|(name, value)| {
                        name == key.name && value != key.value && !accepts(value)
                    })
                };
                let is_own = live.fingerprints == self.written;
                self.differing =
                    own.iter().filter(|_| !is_own).filter(differs).map(|it| it.name).collect();
                self.lapsed_looks = 0;
                // A key that has just begun to sign is claimed at once, so a server that lacks it finds out.
                let is_fresh = live.fingerprints == new.fingerprints
                    && live.expires_at > new.expires_at - RENEW_AFTER;
                if !self.differing.is_empty() || is_fresh {
                    return Ok(());
                }
            } else if !self.differing.is_empty() && self.lapsed_looks < LAPSED_LOOKS {
                self.lapsed_looks += 1;
                return Ok(());
            }
            if peers.replace_key_claim(old.as_ref(), &new)? {
                *self = Self { written: new.fingerprints, ..Self::default() };
                return Ok(());
            }
        }
        Ok(())
    }

    /// Why the server is not ready, as of its last look.
    pub fn fault(&self) -> Option<String> {
        (!self.differing.is_empty()).then(|| {
            let names = self.differing.join(" and ");
            format!("other servers on this database have a different {names}; give all of them one set from `sitepass-admin keys`")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Store;

    #[test]
    fn the_first_keys_stand_until_their_servers_have_gone() {
        let folder = tempfile::TempDir::new().unwrap();
        let store = Store::at(&sitepass_testing::new_database(folder.path())).unwrap();
        let agrees = |watch: &mut KeyWatch, value: &str, now| {
            let own = [Fingerprint { name: "cookie.keys", value: value.into() }];
            watch.look(&mut store.peers().unwrap(), &own, |_| false, now).unwrap();
            watch.fault().is_none()
        };
        let [mut first, mut second, mut odd] = [(); 3].map(|()| KeyWatch::default());
        assert!(agrees(&mut first, "a", 0) && agrees(&mut second, "a", 1));
        assert!(!agrees(&mut odd, "b", 2) && agrees(&mut first, "a", 3));
        // The database was down, and the odd one is the first back.
        assert!(!agrees(&mut odd, "b", 100) && agrees(&mut second, "a", 101));
        assert_eq!((102..200).find(|&now| agrees(&mut odd, "b", now)), Some(126));
        assert!(agrees(&mut odd, "c", 127), "a lone server may change its keys");
    }
}
