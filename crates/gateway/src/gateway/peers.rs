//! Compares this gateway's keys with the other gateways', and exchanges counts of wrong passwords.

use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwapOption;
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};
use sitepass_installation::Installation;
use sitepass_persistence::peers::{Fingerprint, KeyWatch};
use sitepass_persistence::runtime::Store;
use sitepass_web::SharedCounts;

use super::state::Gateway;
use crate::error::Error;

const COOKIE_KEYS: &str = "cookie.keys";
const PURPOSE: &str = "fingerprint";

/// This gateway's part in that.
pub(crate) struct PeerWatch {
    pub(crate) counts: Arc<SharedCounts>,
    /// How its keys differ from other gateways', if they do.
    pub(crate) key_fault: ArcSwapOption<String>,
    keys: Mutex<KeyWatch>,
    server: i64,
}

impl PeerWatch {
    /// For a gateway whose cookie keys have been made.
    pub(super) fn new(installation: &Installation, rng: &mut dyn CryptoRng) -> Result<Self, Error> {
        Ok(Self {
            counts: SharedCounts::new(secret_of_counts(installation)?),
            key_fault: ArcSwapOption::empty(),
            keys: Mutex::default(),
            server: rng.next_u64().cast_signed(),
        })
    }
}

/// It comes from the oldest cookie key, which most rotations leave in place.
pub(super) fn secret_of_counts(
    installation: &Installation,
) -> Result<[u8; 32], sitepass_installation::Error> {
    let text = installation.read_key(COOKIE_KEYS)?;
    Ok(Sha256::digest(text.split_whitespace().nth(1).unwrap_or_default()).into())
}

impl Gateway {
    pub(super) fn watch_peers(&self, now: i64) -> Result<(), Error> {
        let PeerWatch { counts, key_fault, keys, server } = &self.peers;
        let mut keys = keys.lock().unwrap_or_else(PoisonError::into_inner);
        // Gateways agree while each can read what the others sign, as they can all through a rotation.
        let signed = self.sessions.sign(PURPOSE, &true, now);
        let accepts = |text: &str| self.sessions.verify::<bool>(PURPOSE, text, now).is_some();
        let cookies = signed.map(|value| Fingerprint { name: COOKIE_KEYS, value });
        let federation = self.federation.as_ref().map(|it| Fingerprint {
            name: "federation.keys",
            value: hex::encode(it.party.keys().mark(PURPOSE)),
        });
        let own = Vec::from_iter(cookies.into_iter().chain(federation));
        let mut exchange = |store: &Store| {
            let mut peers = store.peers()?;
            keys.look(&mut peers, &own, accepts, now)?;
            counts.exchange((self.setup.clock)(), |changed| {
                peers.exchange_guesses(*server, changed, now)
            })
        };
        let outcome = self.store.run(|store| match exchange(store) {
            // A role that may not make these tables can still use the others, so the store is not down.
            Err(why @ sitepass_persistence::Error::Query(_)) => Ok(Err(why)),
            outcome => outcome.map(Ok),
        });
        let fault = keys.fault().map(Arc::new);
        self.metrics.keys_differ.set(fault.is_some().into());
        if key_fault.swap(fault.clone()) != fault {
            match fault {
                Some(fault) => tracing::error!("not ready: {fault}"),
                None => tracing::info!("no other gateway has different keys now"),
            }
        }
        Ok(outcome??)
    }
}
