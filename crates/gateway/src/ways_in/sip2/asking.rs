//! Asks library systems about cards, so that one which hangs holds up only its own readers.
//!
//! Each question has a thread of its own, and each system a few turns. So none of them takes a turn from
//! passwords, or a thread from the pool that the runtime store is reached by.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use actix_web::rt::time::timeout;
use actix_web::web::Data;
use sitepass_domain::{LibrarySystem, ProviderId};
use sitepass_installation::{Error, Installation};
use sitepass_sip2::{Card, Cause, Client, Fault, Patron, Step, Verdict, timeout_of};
use sitepass_web::Throttle;
use tokio::sync::{Semaphore, oneshot};

use crate::gateway::Gateway;
use crate::limits::Refusal;
use crate::session::Visitor;

/// The most connections to one system at once.
const TURNS: usize = 8;
/// The most wrong PINs for one card, from anywhere. A PIN is much shorter than a password.
const TRIES_FOR_A_CARD: u32 = 10;
const PERIOD_FOR_A_CARD: Duration = Duration::from_mins(15);
const NO_PIN_VERDICT: &str = "it did not say whether a PIN was right, so the card was refused";

pub(super) struct Systems {
    client: Client,
    /// It keeps only hashes, under a key that is lost when the gateway stops.
    wrong_pins: Throttle,
    states: Mutex<HashMap<ProviderId, Arc<State>>>,
}

/// What is kept for one system.
struct State {
    turns: Arc<Semaphore>,
    /// What was last logged as wrong with it, while it still is.
    trouble: Mutex<Option<String>>,
}

impl Systems {
    pub(super) fn new(installation: &Installation) -> Result<Self, Error> {
        Ok(Self {
            client: Client::new(installation)?,
            wrong_pins: Throttle::new(TRIES_FOR_A_CARD, PERIOD_FOR_A_CARD),
            states: Mutex::default(),
        })
    }

    /// The patron whose card and PIN these are. A wrong try counts as a guess at `name`. If the system gives
    /// no answer, that is [`Refusal::Unavailable`].
    pub(super) async fn ask(
        gateway: &Data<Gateway>,
        visitor: &Visitor,
        name: &str,
        system: &LibrarySystem,
        card: Card,
    ) -> Result<Patron, Refusal> {
        let guess = gateway.guesses.begin(visitor, name)?;
        let deadline = Instant::now() + timeout_of(system);
        let turns = Self::of(gateway)?.state_of(system).turns.clone();
        let turn = timeout(timeout_of(system), turns.acquire_owned()).await;
        let turn = turn.ok().and_then(Result::ok).ok_or(Refusal::Unavailable)?;
        let (gateway, system, at) = (gateway.clone(), system.clone(), visitor.at);
        let (sender, receiver) = oneshot::channel();
        let work = move || {
            let check = || {
                let systems = Self::of(&gateway)?;
                // Only the first call does anything. A way in is set up before there is a gateway.
                systems.wrong_pins.share(&gateway.peers.counts, "PINs");
                systems.check(&system, &card, at, deadline)
            };
            let outcome = gateway.guesses.count(&guess, at, check);
            drop(turn);
            // The reader may have left.
            drop(sender.send(outcome));
        };
        std::thread::Builder::new().spawn(work).map_err(|_| Refusal::Overloaded)?;
        receiver.await.unwrap_or(Err(Refusal::Unavailable))
    }

    fn of(gateway: &Gateway) -> Result<&Self, Refusal> {
        gateway.extensions.get().ok_or(Refusal::Unavailable)
    }

    fn state_of(&self, system: &LibrarySystem) -> Arc<State> {
        let mut states = self.states.lock().unwrap_or_else(PoisonError::into_inner);
        let new =
            || State { turns: Semaphore::new(TURNS).into(), trouble: Mutex::default() }.into();
        states.entry(system.id.clone()).or_insert_with(new).clone()
    }

    fn check(
        &self,
        system: &LibrarySystem,
        card: &Card,
        at: SystemTime,
        deadline: Instant,
    ) -> Result<Patron, Refusal> {
        // Systems take several spellings of one number, and each must not have tries of its own.
        let digits = card.number().chars().filter(|c| c.is_alphanumeric()).collect::<String>();
        let counted_as = (&system.id, digits.trim_start_matches('0').to_lowercase());
        self.wrong_pins.admit(&counted_as, at).map_err(Refusal::Throttled)?;
        let answer = self.client.check(system, card, at.into(), deadline);
        self.log(system, &answer);
        let (outcome, was_guess) = match answer {
            Ok(patron) => match patron.verdict {
                Verdict::Accepted | Verdict::Expired | Verdict::Blocked(_) => (Ok(patron), false),
                Verdict::UnknownCard | Verdict::WrongPin | Verdict::NoPinVerdict => {
                    (Err(Refusal::WRONG), true)
                }
            },
            // A system that hung up on each wrong PIN would otherwise allow any number of them.
            Err(Fault { step, cause }) => {
                (Err(Refusal::Unavailable), step == Step::AskAboutCard && cause != Cause::TimedOut)
            }
        };
        if !was_guess {
            self.wrong_pins.forgive(&counted_as);
        }
        outcome
    }

    /// Logs a system's trouble when that begins, changes or ends.
    fn log(&self, system: &LibrarySystem, answer: &Result<Patron, Fault>) {
        let trouble = match answer {
            Ok(patron) => (patron.verdict == Verdict::NoPinVerdict).then(|| NO_PIN_VERDICT.into()),
            Err(fault) => Some(fault.to_string()),
        };
        let state = self.state_of(system);
        let mut logged = state.trouble.lock().unwrap_or_else(PoisonError::into_inner);
        match &trouble {
            same if *same == *logged => {}
            Some(why) => tracing::warn!("library system {}: {why}", system.id),
            None => tracing::info!("library system {} answers again", system.id),
        }
        *logged = trouble;
    }
}
