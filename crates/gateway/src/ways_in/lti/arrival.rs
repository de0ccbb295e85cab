//! Gives a browser what its launch has earned, in place of the last reader's, and leads it to its page.

use serde::{Deserialize, Serialize};
use sitepass_domain::LaunchIds;
use sitepass_federation::lti::LinkRequest;
use sitepass_resolver::pass::{Pass, Way};

use super::attempt::Nonce;
use super::deep_linking;
use super::refusal::{Refused, blocking};
use crate::federated::origin_for;
use crate::handler::{Call, Outcome, Reply};
use crate::metrics::SignInOutcome;
use crate::session::{CookieId, CookieKind};
use crate::store::Ticket;
use crate::time::{HOUR, MINUTE};

const USED: &str = "it is too old, or has been used already";

/// What a launch has earned.
#[derive(Serialize, Deserialize)]
pub(super) struct Arrival {
    pub(super) passes: Vec<Pass>,
    /// The reader's pseudonym.
    pub(super) user: Option<CookieId>,
    pub(super) next: Next,
    /// These two are `None` if it only takes a session on to a product's own host.
    pub(super) from: Option<LaunchIds>,
    pub(super) nonce: Option<Nonce>,
    /// The second from which it signs nobody in.
    pub(super) until: i64,
}

/// What follows the sign-in.
#[derive(Serialize, Deserialize)]
pub(super) enum Next {
    /// The page that the course's link names, if any.
    Open(Option<String>),
    /// The teacher chooses a link.
    Link(LinkRequest),
}

impl Ticket for Arrival {
    const PURPOSE: &str = "lti arrival";
    /// A teacher may take a while to choose.
    const LIFE: i64 = HOUR;
}

impl Arrival {
    /// That of the field `ticket`. Reading it uses nothing up.
    pub(super) async fn named_in(call: &Call) -> Result<Self, Reply> {
        let ticket = call.form.get("ticket").to_owned();
        let found = blocking(call, move |gateway, visitor| {
            gateway.store.ticket(&ticket, visitor.now)?.ok_or(Refused::Stale(USED))
        });
        found.await.map_err(|why| why.into_reply(call, None))
    }

    /// Whether its reader is the one who is signed in, with all that it earned.
    pub(super) fn is_held(&self, call: &Call) -> bool {
        call.visitor.federated_session().is_some_and(|session| {
            let holds = |pass: &Pass| session.passes.iter().any(|(it, _)| it.mark == pass.mark);
            session.user == self.user && !self.passes.is_empty() && self.passes.iter().all(holds)
        })
    }

    /// Uses it up, if it is this browser's to take.
    async fn take(&self, call: &Call) -> Result<(), Refused> {
        if call.visitor.now >= self.until {
            return Err(Refused::Stale(USED));
        } else if self.nonce.as_ref().is_some_and(|nonce| !nonce.is_held(call)) {
            return Err(Refused::Stale(
                "it has been used already, or was started in another browser",
            ));
        }
        let id = self.nonce.as_ref().map_or(call.form.get("ticket"), |it| &it.0).to_owned();
        let until = self.until;
        let is_first =
            blocking(call, move |gateway, _| Ok(gateway.store.is_first_use("lti", &id, until)?));
        is_first.await?.then_some(()).ok_or(Refused::Stale(USED))
    }
}

/// `/sitepass/lti/arrive`.
pub(super) async fn finish(call: &mut Call) -> Outcome {
    call.federation()?;
    let arrival = Arrival::named_in(call).await?;
    match arrival.take(call).await {
        Ok(()) => sign_in(call, &arrival).await?,
        // Going back posts the launch again. It earns nothing, and its reader loses nothing.
        Err(_) if arrival.is_held(call) => {}
        Err(why) => return Err(why.into_reply(call, arrival.from)),
    }
    match arrival.next {
        Next::Open(page) => {
            call.return_to(page);
            open(call).await
        }
        Next::Link(_) => Ok(Reply::Redirect(deep_linking::chooser(call))),
    }
}

/// Even a reader whom no method covers takes the last one's place.
async fn sign_in(call: &mut Call, arrival: &Arrival) -> Result<(), Reply> {
    call.set_cookie = arrival.nonce.as_ref().map(|nonce| nonce.removal(call));
    call.replace_reader(arrival.user).await;
    if arrival.passes.is_empty() {
        return Err(Refused::NotCovered.into_reply(call, arrival.from.clone()));
    }
    let (gateway, visitor) = (&call.gateway, &mut call.visitor);
    for &pass in &arrival.passes {
        if arrival.from.is_some() {
            gateway.sign_in(visitor, CookieKind::Session, pass, i64::MAX);
        } else {
            // The launch itself has been counted. A pass that is taken on gains no time by that.
            let until = pass.since + gateway.sessions.life_of(CookieKind::Session);
            gateway.sessions.give(visitor, CookieKind::Session, pass, until);
            gateway.sessions.return_to_seats(visitor);
        }
    }
    if arrival.from.is_some() {
        gateway.metrics.count_sign_in(SignInOutcome::Accepted);
    }
    Ok(())
}

/// `/sitepass/lti/open`: goes on to a page. One on another host has other cookies, so the session goes along, as
/// a ticket for one use within a minute.
pub(super) async fn open(call: &mut Call) -> Outcome {
    let federation = call.federation()?;
    let Some(page) = call.back.clone() else {
        return Ok(Reply::Redirect("/sitepass/lti/products".into()));
    };
    let session = call.visitor.federated_session().filter(|_| !page.starts_with('/'));
    let held = session.into_iter().flat_map(|it| &it.passes).map(|(pass, _)| *pass);
    let passes = Vec::from_iter(held.filter(|pass| pass.way == Way::Lti));
    let Some(session) = session.filter(|_| !passes.is_empty()) else { return Ok(call.go_on()) };
    let allowance =
        call.gateway.guesses.writes_by_network.admit(("lti", session.id), call.visitor.at);
    if allowance.is_err() {
        return Ok(call.go_on());
    }
    let arrival = Arrival {
        passes,
        user: session.user,
        next: Next::Open(Some(page)),
        from: None,
        nonce: None,
        until: call.visitor.now + MINUTE,
    };
    let stored = blocking(call, move |gateway, visitor| {
        let ticket = gateway.new_id();
        gateway.store.put_ticket(&ticket, &arrival, visitor.now)?;
        Ok(ticket)
    });
    let ticket = stored.await.map_err(|why| why.into_reply(call, None))?;
    let origin = origin_for(call, &federation);
    Ok(Reply::Redirect(format!("{origin}/sitepass/lti/arrive?ticket={ticket}")))
}
