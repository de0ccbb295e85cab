//! What every way in does to sign a visitor in: it checks a secret in its turn, and gives a pass.

use std::any::Any;

use actix_web::web::{self, Data};
use sitepass_resolver::pass::Pass;
use sitepass_stats::{Action, Event};

use super::state::Gateway;
use crate::limits::{Guesses, Refusal};
use crate::metrics::SignInOutcome;
use crate::session::{CookieKind, Visitor};
use crate::usage::Trace;

/// Work and its result without their types, as each type of task is much to compile.
type Work = Box<dyn FnOnce(&Gateway, &Visitor) -> Result<Done, Refusal> + Send>;
type Done = Box<dyn Any + Send>;

impl Gateway {
    /// Puts the pass that a visitor has signed in for in a `cookie`, at most `until` then, and records that.
    pub(crate) fn sign_in(
        &self,
        visitor: &mut Visitor,
        cookie: CookieKind,
        pass: Pass,
        until: i64,
    ) {
        self.sessions.give(visitor, cookie, pass, until);
        self.sessions.return_to_seats(visitor);
        let snapshot = self.snapshot();
        let Some((recorder, owner)) = self.usage.as_ref().zip(snapshot.owner_of(&pass)) else {
            return;
        };
        let (customer, agreement) =
            if owner.is_agreement { ("", owner.id) } else { (owner.id, "") };
        let mut event = Event {
            action: Action::SignIn.to_string(),
            method: pass.way.as_str().into(),
            customer: customer.into(),
            location: owner.location.unwrap_or_default().into(),
            agreement: agreement.into(),
            ..Event::default()
        };
        recorder.record(Trace::of(visitor), &mut event);
    }

    /// Runs `check`, which tries a secret for `name`, unless there has been too much guessing.
    pub(crate) async fn try_secret<T: Send + 'static>(
        gateway: &Data<Self>,
        visitor: &mut Visitor,
        name: &str,
        check: impl FnOnce(&Self, &Visitor) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let outcome = match gateway.guesses.begin(visitor, name) {
            Ok(guess) => {
                let counted = move |gateway: &Self, visitor: &Visitor| {
                    gateway.guesses.count(&guess, visitor.at, || check(gateway, visitor))
                };
                Self::run_in_turn(gateway, visitor, counted).await
            }
            Err(refusal) => Err(refusal),
        };
        gateway.note_try(visitor, name, outcome.as_ref().err().copied());
        outcome
    }

    /// Counts a try of a secret for `name`. Unless it met a `refusal`, the browser is now known for that name.
    pub(crate) fn note_try(&self, visitor: &mut Visitor, name: &str, refusal: Option<Refusal>) {
        match refusal {
            None => {
                self.metrics.count_sign_in(SignInOutcome::Accepted);
                self.sessions.change_cookie(visitor, CookieKind::Known, |known| {
                    known.remember(Guesses::mark_of(&known.id, name));
                });
            }
            Some(Refusal::Throttled(_)) => self.metrics.count_sign_in(SignInOutcome::Throttled),
            Some(Refusal::Denied(_) | Refusal::AccountLapsed | Refusal::Unavailable) => {
                self.metrics.count_sign_in(SignInOutcome::Refused);
            }
            // The queue has counted it.
            Some(Refusal::Overloaded) => {}
        }
    }

    /// Runs `work`, which takes a core, in its turn and off the threads that answer `/auth`.
    pub(crate) async fn run_in_turn<T: Send + 'static>(
        gateway: &Data<Self>,
        visitor: &Visitor,
        work: impl FnOnce(&Self, &Visitor) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let work: Work = Box::new(|gateway, visitor| Ok(Box::new(work(gateway, visitor)?)));
        let done = Self::take_turn(gateway.clone(), visitor.clone(), work).await?;
        done.downcast().map(|done| *done).map_err(|_| Refusal::Unavailable)
    }

    async fn take_turn(gateway: Data<Self>, visitor: Visitor, work: Work) -> Result<Done, Refusal> {
        // As a task of its own, it keeps its turn until the work is done, even if the visitor hangs up.
        let task = actix_web::rt::spawn(async move {
            let Some(waiting) = gateway.guesses.join_queue(visitor.network()) else {
                gateway.metrics.count_sign_in(SignInOutcome::Overloaded);
                return Some(Err(Refusal::Overloaded));
            };
            let _turn = waiting.turn().await?;
            let worker = gateway.clone();
            web::block(move || work(&worker, &visitor)).await.ok()
        });
        task.await.ok().flatten().unwrap_or(Err(Refusal::Unavailable))
    }
}
