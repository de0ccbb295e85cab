//! Puts the guard's verdict in the registry, where it holds for all servers.

use sha2::{Digest, Sha256};
use sitepass_persistence::publishing::{self, Publishing, State};

use super::{Role, Scales, Weighed};
use crate::Error;
use crate::decisions::Shown;
use crate::guard::Hold;
use crate::shared::files::Packed;
use crate::shared::{Next, Retention, access_in, vouching_for};

impl Scales<'_> {
    /// Publishes or holds what was weighed, and tells whether it did. It does not if someone else has
    /// changed publishing meanwhile, as the verdict may no longer be right.
    pub(crate) fn record(&self, weighed: &Weighed, retention: Retention) -> Result<bool, Error> {
        let Weighed { manifest, shared, verdict, .. } = weighed;
        let is_kept = |entry| shared.kept.iter().any(|past| past.manifest.files.contains(entry));
        let new =
            weighed.parts.iter().filter(|part| verdict.hold.is_none() && !is_kept(&part.entry));
        let files = new.map(Packed::of).collect::<Result<Vec<_>, _>>()?;
        let (sites, holdings) = access_in(&weighed.tables, self.now.timestamp());
        let tolerated = verdict.tolerated.or(self.guard.map(|guard| guard.tolerates(sites)));
        let is_server = self.role == Role::Server;
        let state = State {
            // An exporter's limits may not be the servers', so they look again.
            weighed_revision: is_server.then_some(manifest.revision.cast_signed()),
            tolerated_sites: tolerated
                .map(|it| it.try_into().unwrap_or(i64::MAX))
                .or(shared.state.tolerated_sites),
            ..shared.state.clone()
        };
        self.registry.publish(|publishing| {
            if publishing.publishing_state()? != shared.state {
                return Ok(false);
            }
            if verdict.ledger != weighed.ledger_before {
                verdict.ledger.write(publishing)?;
            }
            if let Some(hold) = &verdict.hold {
                self.record_hold(publishing, weighed, hold)?;
                // It must outlast the day on which the revisions' numbers meet again.
                let found = verdict.is_restored.then(|| self.now.naive_utc());
                publishing
                    .set_state(State { restored_at: state.restored_at.or(found), ..state })?;
                return Ok(true);
            }
            // A server ends a confirmed hold once its own folder has the export too.
            if shared.hold.as_ref().is_some_and(|hold| !(hold.is_confirmed && is_server)) {
                publishing.set_hold(None)?;
            }
            let state = State { restored_at: None, gateway_revision: None, ..state };
            let state = if verdict.is_vouched_for { vouching_for(manifest, state) } else { state };
            let signed = manifest.signed(self.key).map_err(Error::Encode)?;
            let next =
                Next { manifest, signed, holdings, losing: verdict.losing_now, files: &files };
            shared.advance(publishing, next, state, retention, self.now).map(|()| true)
        })
    }

    fn record_hold(
        &self,
        publishing: &mut Publishing<'_>,
        weighed: &Weighed,
        hold: &Hold,
    ) -> Result<(), Error> {
        let Weighed { shared, verdict, .. } = weighed;
        let (id, since, round) = match shared.hold.clone().filter(|it| !it.is_confirmed) {
            Some(standing) => (standing.id, standing.since, standing.round),
            None => {
                let digest = Sha256::digest(format!("{} {}", self.now, shared.state.version));
                (format!("export-{}", hex::encode(&digest[..10])), self.now.naive_utc(), 1)
            }
        };
        Shown::of(hold).write(publishing)?;
        Ok(publishing.set_hold(Some(&publishing::Hold {
            id,
            since,
            round: verdict.ledger.round().unwrap_or(round).max(round),
            cause: hold.cause.clone(),
            losing: hold.losing as i64,
            is_confirmed: false,
        }))?)
    }
}
