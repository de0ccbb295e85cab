//! `/sitepass/saml/consume`: a response, which the provider's page posts.

use serde::Deserialize;
use sitepass_domain::Provider;
use sitepass_federation::{Failure, Posted};

use super::trusted::{refuse_replay, trusted};
use crate::federated::{
    Answered, Arrival, Attempt, Context, Exchange, SignInError, origin_for, run_in_turn,
};
use crate::handler::{Call, Outcome};

#[derive(Default, Deserialize)]
#[serde(default)]
struct ResponseForm {
    #[serde(rename = "SAMLResponse")]
    response: String,
    /// The id of our request. In a response that was not asked for, the page to go on to.
    #[serde(rename = "RelayState")]
    relay_state: String,
}

pub(super) async fn receive(call: &mut Call) -> Outcome {
    let federation = call.federation()?;
    let ResponseForm { response, relay_state } = call.fields();
    call.return_to(Some(relay_state.clone()));
    let unsolicited = Attempt {
        exchange: Exchange::Saml,
        provider: String::new(),
        session: None,
        origin: origin_for(call, &federation),
        target: call.back.clone(),
        choice: None,
        is_passive: false,
        is_switch: false,
    };
    let answered = run_in_turn(call, "saml", move |context| {
        let stored = context.gateway.store.ticket::<Attempt>(&relay_state, context.visitor.now);
        let (attempt, request) = match stored {
            Ok(Some(attempt)) if attempt.exchange == Exchange::Saml => {
                (attempt, Some(&*relay_state))
            }
            Ok(_) => (unsolicited, None),
            Err(why) => return Answered::Failed { attempt: None, error: why.into() },
        };
        let arrival = accept(context, &response, attempt.clone(), request);
        Answered::store(context, attempt, arrival)
    });
    Ok(answered.await?.go_back(call))
}

/// Checks a response to `attempt`, which had the id `request` unless it is the provider's own.
fn accept(
    context: Context<'_>,
    response: &str,
    mut attempt: Attempt,
    request: Option<&str>,
) -> Result<Arrival, SignInError> {
    let (snapshot, now) = (context.gateway.snapshot(), context.visitor.now);
    let (posted, service) = (Posted::read(response)?, context.federation.service(now));
    if request.is_none() {
        attempt.provider.clone_from(&posted.issuer);
    }
    let (mut providers, mut outcome) = (Vec::new(), None);
    for (federation, provider) in trusted(&snapshot, &attempt.provider, now)? {
        let own = posted.accept(&service, federation, provider, request, now);
        providers.extend(own.is_ok().then_some(Provider::Saml(federation, provider)));
        outcome = Some(outcome.map_or(own.clone(), |earlier: Result<_, _>| earlier.or(own)));
    }
    let assertion = outcome.ok_or(SignInError::Unavailable)?.map_err(|failure| match failure {
        Failure::Declined(why) => SignInError::Declined(why),
        Failure::Refused(why) => why.into(),
    })?;
    refuse_replay(context.gateway, &attempt.provider, &assertion.id, assertion.expires)?;
    let mut arrival = Arrival::new(context, &snapshot, attempt, &providers, &assertion.attributes);
    arrival.until = assertion.session_until.unwrap_or(i64::MAX);
    arrival.record.subject = assertion.subject;
    Ok(arrival)
}
