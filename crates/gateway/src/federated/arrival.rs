//! A visitor's way back from a provider: what its answer has earned, on the way to their session.

use serde::{Deserialize, Serialize};
use sitepass_domain::{Attribute, Provider, Trait};
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::Pass;

use super::attempt::Attempt;
use super::failure::SignInError;
use super::record::SignInRecord;
use super::work::Context;
use crate::handler::{Call, Reply, return_address};
use crate::metrics::SignInOutcome;
use crate::session::CookieId;
use crate::store::Ticket;
use crate::time::MINUTE;

/// Why a ticket cannot be taken.
pub(crate) const STALE: &str = "it is over an hour old, or has been used already";

/// What a provider has vouched for.
#[derive(Serialize, Deserialize)]
pub(crate) struct Arrival {
    pub(crate) attempt: Attempt,
    pub(crate) passes: Vec<Pass>,
    /// When the provider wants the session to end.
    pub(crate) until: i64,
    /// The visitor's pseudonym.
    pub(crate) user: Option<CookieId>,
    /// The attributes that methods ask for, and that it did not send.
    pub(crate) missing: Vec<String>,
    /// Whether it named an organisation that no method does.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_from_stranger: bool,
    pub(crate) record: SignInRecord,
    /// Whether a network's reader is to be asked for more details.
    pub(crate) asks_details: bool,
}

impl Ticket for Arrival {
    const PURPOSE: &str = "arrival";
    const LIFE: i64 = 5 * MINUTE;
}

impl Arrival {
    /// What the attributes from a provider earn. That may be in several federations, and the first
    /// of `providers` names the user.
    pub(crate) fn new(
        context: Context<'_>,
        snapshot: &Snapshot,
        attempt: Attempt,
        providers: &[Provider<'_>],
        attributes: &[Attribute],
    ) -> Self {
        let mut arrival = Self {
            record: SignInRecord::new(attempt.exchange.protocol(), attempt.provider.clone()),
            attempt,
            passes: Vec::new(),
            until: i64::MAX,
            user: None,
            missing: Vec::new(),
            is_from_stranger: true,
            asks_details: false,
        };
        let (visit, keys) = (context.visitor.visit(), context.federation.party.keys());
        for &provider in providers.iter().rev() {
            let claims = provider.sift(attributes);
            arrival.passes.extend(snapshot.passes_by_claims(provider, &claims, &visit));
            let rules = snapshot.rules_for(provider).into_iter();
            let mut own = rules.filter(|rule| !rule.is_for_others_than(&claims)).peekable();
            arrival.is_from_stranger &= own.peek().is_none();
            let unmet = own.flat_map(|rule| rule.unmet(&claims));
            let absent = unmet.filter(|&it: &Trait| !claims.has_any(it));
            let names = absent.filter_map(|it| provider.attributes_for(it).first().copied());
            let unsent = names.filter(|name| claims.dropped.iter().all(|it| it.0.0 != *name));
            arrival.missing.extend(unsent.map(str::to_owned));
            arrival.user = claims.user.as_deref().map(|id| keys.mark(id));
            arrival.record.text = claims.as_text(provider);
        }
        arrival.missing.sort();
        arrival.missing.dedup();
        arrival
    }
}

/// What a provider's answer came to.
pub(crate) enum Answered {
    /// Its arrival is stored as `ticket`.
    Accepted { attempt: Attempt, ticket: String },
    /// It has no `attempt` if it answers none that is known.
    Failed { attempt: Option<Attempt>, error: SignInError },
}

impl Answered {
    /// Stores what the answer to `attempt` has earned.
    pub(crate) fn store(
        context: Context<'_>,
        attempt: Attempt,
        arrival: Result<Arrival, SignInError>,
    ) -> Self {
        let Context { gateway, visitor, .. } = context;
        let ticket = gateway.new_id();
        match arrival.and_then(|it| Ok(gateway.store.put_ticket(&ticket, &it, visitor.now)?)) {
            Ok(()) => Self::Accepted { attempt, ticket },
            Err(error) => Self::Failed { attempt: Some(attempt), error },
        }
    }

    /// Sends the visitor back to the host that they started on, or says what went wrong.
    pub(crate) fn go_back(self, call: &mut Call) -> Reply {
        let (attempt, error) = match self {
            Self::Accepted { attempt, ticket } => {
                call.gateway.metrics.count_sign_in(SignInOutcome::Accepted);
                let origin = attempt.origin;
                return Reply::Redirect(format!("{origin}/sitepass/signed-in?ticket={ticket}"));
            }
            Self::Failed { attempt, error } => (attempt, error),
        };
        call.gateway.metrics.count_sign_in(SignInOutcome::Refused);
        let target = |it: &Attempt| Some(return_address::on(&it.origin, it.target.as_ref()?));
        call.return_to(attempt.as_ref().and_then(target));
        let is_passive = attempt.as_ref().is_some_and(|it| it.is_passive);
        if is_passive && matches!(error, SignInError::Declined(_)) {
            return call.go_on();
        }
        error.into_reply(attempt.as_ref().map(|it| &*it.provider).filter(|it| !it.is_empty()))
    }
}
