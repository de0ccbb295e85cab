//! Only a few reports are made at once. The others wait for their turn, in the order that they came.
//!
//! A report takes two permits. One of the server's is held while it is made. One of its customer's is
//! held until it is sent, so that a slow client delays nobody else, and few files wait on the disk.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use actix_web::rt::time::timeout;
use actix_web::web::{self, Data};
use sitepass_web::{Client, Download};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Portal;
use super::credentials::CredentialKind;
use super::problem::Problem;

/// How long reports, and their clients, are waited for.
#[derive(Debug, Clone, Copy)]
pub struct ReportTimeouts {
    /// The longest that a report waits for its turn.
    pub turn: Duration,
    /// The longest that a client may read nothing of one.
    pub stall: Duration,
}

impl Default for ReportTimeouts {
    fn default() -> Self {
        Self { turn: Duration::from_secs(15), stall: Duration::from_mins(1) }
    }
}

/// The right to make one report.
pub(super) struct Turn {
    /// Whom it is for.
    pub(super) client: Client,
    /// Where it is written.
    pub(super) file: Download,
    _making: Option<OwnedSemaphorePermit>,
}

pub(super) struct Turns {
    server: Arc<Semaphore>,
    /// Those of the customers that have a report under way or waiting, by id.
    customers: Mutex<HashMap<String, Weak<Semaphore>>>,
    /// The most that one customer has. That leaves a turn for the others, unless there is only one.
    share: usize,
}

struct Permits {
    customer: OwnedSemaphorePermit,
    server: OwnedSemaphorePermit,
}

impl Turns {
    pub(super) fn new(at_once: usize) -> Self {
        let (server, share) = (Semaphore::new(at_once).into(), at_once.saturating_sub(1).max(1));
        Self { server, customers: Mutex::default(), share }
    }

    async fn take(&self, customer: String) -> Option<Permits> {
        let customer = self.semaphore_of(customer).acquire_owned().await.ok()?;
        Some(Permits { customer, server: self.server.clone().acquire_owned().await.ok()? })
    }

    fn semaphore_of(&self, customer: String) -> Arc<Semaphore> {
        let mut customers = self.customers.lock().unwrap_or_else(PoisonError::into_inner);
        customers.retain(|_, it| it.strong_count() > 0);
        let known = customers.entry(customer).or_default();
        let semaphore = known.upgrade().unwrap_or_else(|| Semaphore::new(self.share).into());
        *known = Arc::downgrade(&semaphore);
        semaphore
    }
}

/// Waits for a turn for the holder of the credential with this hash, with no thread or database
/// connection. A credential that is not in force takes nobody's place, as its request will be refused.
pub(super) async fn wait(
    portal: &Data<Portal>,
    client: Client,
    kind: CredentialKind,
    hash: String,
) -> Result<Turn, Problem> {
    let (timeouts, shared) = (portal.setup.report_timeouts, portal.clone());
    let holder = move || shared.setup.registry.read(|it| shared.holder_of(it, kind, &hash));
    let permits = match web::block(holder).await.map_err(io::Error::other)?? {
        Some((_, customer)) => {
            let taken = timeout(timeouts.turn, portal.turns.take(customer.id.to_string())).await;
            Some(taken.ok().flatten().ok_or_else(Problem::busy)?)
        }
        None => None,
    };
    client.ensure_waiting()?;
    let (sending, making) = permits.map(|it| (it.customer, it.server)).unzip();
    let file = Download::new(client.clone(), timeouts.stall, sending);
    Ok(Turn { client, file, _making: making })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[actix_web::test]
    async fn no_customer_takes_every_turn_and_whoever_waits_gets_the_next() {
        let turns = Turns::new(3);
        let at_once =
            async |id: &str| timeout(Duration::ZERO, turns.take(id.into())).await.ok().flatten();
        let (first, _second) = (at_once("a").await.unwrap(), at_once("a").await.unwrap());
        assert!(at_once("a").await.is_none());
        let _third = at_once("b").await.unwrap();
        let mut waiting = Box::pin(turns.take("c".into()));
        assert!(timeout(Duration::ZERO, &mut waiting).await.is_err());
        drop(first);
        assert!(at_once("a").await.is_none() && waiting.await.is_some());
    }
}
