//! Compares this server's keys with the other admin servers', and exchanges counts of wrong passwords.

use std::sync::Arc;
use std::time::Duration;

use actix_web::web::Data;
use sitepass_console::Console;
use sitepass_installation::Installation;
use sitepass_jobs::Job;
use sitepass_persistence::peers::{Fingerprint, KeyWatch};
use sitepass_persistence::{Error, Registry};
use sitepass_web::{SharedCounts, hash_of};

use crate::now;

const PAUSE: Duration = Duration::from_secs(1);

/// This server's part in that.
pub(crate) struct PeerWatch {
    registry: Registry,
    console: Data<Console>,
    counts: Arc<SharedCounts>,
    fingerprints: Vec<Fingerprint>,
    keys: KeyWatch,
    server: i64,
}

impl PeerWatch {
    /// For a server whose keys have all been made.
    pub(crate) fn new(
        installation: &Installation,
        registry: Registry,
        console: Data<Console>,
        counts: Arc<SharedCounts>,
    ) -> Result<Self, sitepass_installation::Error> {
        let has_identity = !installation.settings.identity.public_url.is_empty()
            && installation.has_key(sitepass_identity::KEY_FILE);
        let names = ["console.key", "export.key", "snapshot.token"].into_iter();
        let mut fingerprints = Vec::new();
        for name in names.chain(has_identity.then_some(sitepass_identity::KEY_FILE)) {
            // The first word of each is a secret that no rotation changes.
            let text = installation.read_key(name)?.to_lowercase();
            let secret = text.split_whitespace().next().unwrap_or_default();
            fingerprints
                .push(Fingerprint { name, value: hash_of(&format!("fingerprint {secret}")) });
        }
        Ok(Self {
            registry,
            console,
            counts,
            fingerprints,
            keys: KeyWatch::default(),
            server: rand::random(),
        })
    }

    pub(crate) fn look(&mut self) -> Result<(), Error> {
        let (mut peers, now) = (self.registry.peers()?, now());
        self.keys.look(&mut peers, &self.fingerprints, |_| false, now.timestamp())?;
        if self.console.set_key_fault(self.keys.fault()) {
            match self.keys.fault() {
                Some(fault) => tracing::error!("not ready: {fault}"),
                None => tracing::info!("no other server has different keys now"),
            }
        }
        peers.erase_old_uploads(now.timestamp())?;
        self.counts.exchange(now.into(), |changed| {
            peers.exchange_guesses(self.server, changed, now.timestamp())
        })
    }

    pub(crate) fn into_job(mut self) -> Job {
        Job::new("watch_peers", move || {
            self.look()?;
            Ok(PAUSE)
        })
    }
}
