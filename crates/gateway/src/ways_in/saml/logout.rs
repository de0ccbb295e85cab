//! Single logout, whether the provider starts it or the visitor does.

use actix_web::http::StatusCode;
use sitepass_domain::IdentityProvider;
use sitepass_federation::{LogoutRequest, Service};
use sitepass_wording::{Key, key};

use super::trusted::{refuse_replay, trusted};
use crate::federated::{Context, SignInError, SignInRecord, run_in_turn};
use crate::federation::Federation;
use crate::handler::{Call, Message, Outcome, Reply};

/// Our request, with the id `id`, that `provider` end the sign-in of `record`.
pub(crate) fn sign_out_url(
    federation: &Federation,
    provider: &IdentityProvider,
    record: &SignInRecord,
    id: &str,
    now: i64,
) -> Option<String> {
    federation.service(now).logout_url(provider, record.subject.as_ref()?, id, now)
}

/// `/sitepass/saml/logout`: a provider's request to log out, or its answer to ours.
pub(super) async fn receive(call: &mut Call) -> Outcome {
    call.federation()?;
    let query = call.request.query_string().to_owned();
    if call.given("SAMLRequest").is_none() {
        let is_done = Service::is_logged_out(&query);
        return Ok(signed_out(if is_done { key!("signed_out") } else { key!("signed_out_here") }));
    }
    let answer_url = run_in_turn(call, "saml", move |context| log_out(context, &query)).await??;
    Ok(answer_url.map_or_else(|| signed_out(key!("signed_out")), Reply::Redirect))
}

fn signed_out(text: Key) -> Reply {
    Message::signed_out(StatusCode::OK, text, key!("go_on"), None).into()
}

/// Ends the sessions that a provider's request names, and gives the URL that tells it so.
fn log_out(context: Context<'_>, query: &str) -> Result<Option<String>, SignInError> {
    let (gateway, now) = (context.gateway, context.visitor.now);
    let (snapshot, service) = (gateway.snapshot(), context.federation.service(now));
    let request = LogoutRequest::read(query)?;
    let accepted = trusted(&snapshot, &request.issuer, now)?
        .into_iter()
        .map(|(federation, provider)| {
            request.accept(&service, federation, provider, now).map(|logout| (provider, logout))
        })
        .reduce(Result::or);
    let (provider, logout) = accepted.ok_or(SignInError::Unavailable)??;
    refuse_replay(gateway, &request.issuer, &logout.id, logout.expires)?;
    for (session, record) in SignInRecord::all_of_subject(gateway, &request.issuer, &logout.name)? {
        let index = record.and_then(|it| it.subject?.session);
        if logout.sessions.is_empty() || index.is_none_or(|it| logout.sessions.contains(&it)) {
            gateway.sessions.end(&gateway.store, session, now)?;
        }
    }
    Ok(service.logged_out_url(provider, &logout, &gateway.new_id(), now))
}
