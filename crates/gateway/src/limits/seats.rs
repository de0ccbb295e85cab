//! Seats. The runtime store counts them; a gateway remembers those that it has lately seen held.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use actix_web::web;
use sha2::{Digest, Sha256};
use sitepass_installation::GatewaySettings;
use sitepass_persistence::Error;
use sitepass_persistence::runtime::{Claim, Seat};
use sitepass_resolver::Reason;
use sitepass_resolver::pass::SeatLimit;

use crate::session::{CookieId, CookieKind, Sessions, Visitor};
use crate::store::GuardedStore;
use crate::time::MINUTE;

/// The seconds for which a seat is taken to be held without asking the store. The store keeps it
/// that much longer than the idle time, so it is never given to another meanwhile.
const TRUSTED_FOR: i64 = 15;

/// The seats of the lines that limit them.
pub(crate) struct Seats {
    store: Arc<GuardedStore>,
    leases: Leases,
    /// The seconds without a request after which a seat is free again.
    idle_time: i64,
}

impl Seats {
    pub(crate) fn new(store: Arc<GuardedStore>, settings: &GatewaySettings) -> Self {
        let idle_time = i64::from(settings.seat_idle_minutes) * MINUTE;
        Self { store, leases: Leases::default(), idle_time }
    }

    pub(crate) fn forget_idle(&self, now: i64) {
        self.leases.forget_before(now - self.idle_time);
    }

    /// Finds `visitor` a seat on one of the lines, if there are any.
    pub(crate) async fn claim(
        self: &Arc<Self>,
        sessions: &Sessions,
        limits: Vec<SeatLimit>,
        visitor: &mut Visitor,
    ) -> Result<(), Reason> {
        if limits.is_empty() {
            return Ok(());
        }
        if visitor.has_left_seats() {
            return Err(Reason::SignedOut);
        }
        sessions.start(visitor);
        let session = visitor.cookie(CookieKind::Session).ok_or(Reason::Unavailable)?.id;
        let now = visitor.now;
        if self.leases.has_one(&session, &limits, now - TRUSTED_FOR) {
            return Ok(());
        }
        let newcomer = visitor
            .is_newcomer
            .then(|| hex::encode(&Sha256::digest(format!("{:?}", visitor.network()))[..8]));
        let (worker, wanted) = (self.clone(), limits.clone());
        let seat =
            web::block(move || worker.claim_any(session, wanted, newcomer.as_deref(), now)).await;
        match seat {
            Ok(Ok(Seat::Held)) => Ok(()),
            Ok(Ok(Seat::Taken)) => {
                visitor.is_newly_seated = true;
                Ok(())
            }
            Ok(Ok(Seat::Full)) => Err(Reason::SeatsFull),
            Ok(Ok(Seat::NeedsCookie)) => Err(Reason::CookiesRequired),
            // While the store is down, a seat is its holder's for as long as the store would keep it.
            _ if self.leases.has_one(&session, &limits, now - self.idle_time) => Ok(()),
            _ => Err(Reason::Unavailable),
        }
    }

    fn claim_any(
        &self,
        session: CookieId,
        mut limits: Vec<SeatLimit>,
        newcomer: Option<&str>,
        now: i64,
    ) -> Result<Seat, Error> {
        let (holder, until) = (hex::encode(session), now + self.idle_time + TRUSTED_FOR);
        if limits.len() > 1 {
            let held = self.store.run(|store| store.seats_of(&holder, now))?;
            limits.sort_by_key(|limit| !held.contains(&limit.line));
        }
        for limit in &limits {
            let claim = Claim {
                line: &limit.line,
                seats: limit.seats,
                holder: &holder,
                newcomer,
                now,
                until,
            };
            let seat = self.store.run(|store| store.claim_seat(claim))?;
            // A newcomer's next request must reach the store, to show that it keeps cookies.
            if newcomer.is_none() {
                self.leases.note(
                    session,
                    limit,
                    matches!(seat, Seat::Held | Seat::Taken).then_some(now),
                );
            }
            if seat != Seat::Full {
                return Ok(seat);
            }
        }
        Ok(Seat::Full)
    }
}

/// For each session, the lines on which it has a seat, and when each was last claimed.
#[derive(Default)]
struct Leases(Mutex<HashMap<CookieId, Vec<(SeatLimit, i64)>>>);

impl Leases {
    fn lock(&self) -> MutexGuard<'_, HashMap<CookieId, Vec<(SeatLimit, i64)>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn has_one(&self, session: &CookieId, limits: &[SeatLimit], claimed_after: i64) -> bool {
        let is_good =
            |(limit, at): &(SeatLimit, i64)| *at > claimed_after && limits.contains(limit);
        self.lock().get(session).is_some_and(|leases| leases.iter().any(is_good))
    }

    fn note(&self, session: CookieId, limit: &SeatLimit, claimed: Option<i64>) {
        let mut all = self.lock();
        let leases = all.entry(session).or_default();
        leases.retain(|(other, _)| other.line != limit.line);
        leases.extend(claimed.map(|at| (limit.clone(), at)));
    }

    fn forget_before(&self, time: i64) {
        self.lock().retain(|_, leases| leases.iter().any(|(_, claimed)| *claimed >= time));
    }
}
