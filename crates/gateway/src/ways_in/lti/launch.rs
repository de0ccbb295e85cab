//! `/sitepass/lti/launch`: checks the token that a platform posts.

use sitepass_credentials::LtiClient;
use sitepass_domain::{LaunchIds, LtiPlatform};
use sitepass_federation::lti::{Launch, Purpose};

use super::arrival::{Arrival, Next};
use super::attempt::Attempt;
use super::refusal::{Refused, blocking};
use super::tool;
use crate::federation::Federation;
use crate::gateway::Gateway;
use crate::handler::{Call, Outcome, Reply};
use crate::session::Visitor;
use crate::store::hash_of;

/// The most characters of a platform's error code that are shown.
const ERROR_LIMIT: usize = 40;

pub(super) async fn receive(call: &mut Call) -> Outcome {
    let federation = call.federation()?;
    let Some(attempt) = Attempt::of_state(call) else {
        let why = "its state is not ours, or is over ten minutes old";
        return Err(Refused::Stale(why).into_reply(call, None));
    };
    let from = LaunchIds::new(&attempt.platform.issuer, &attempt.platform.client, "");
    if let Some(code) = call.given("error").filter(|it| !it.is_empty()) {
        let code = code.chars().filter(|c| c.is_ascii_alphabetic() || *c == '_').take(ERROR_LIMIT);
        let why = format!("the platform answered {}", String::from_iter(code));
        return Err(Refused::Declined(why).into_reply(call, Some(from)));
    }
    let token = call.form.get("id_token").to_owned();
    let stored = blocking(call, move |gateway, visitor| {
        let arrival = check(gateway, &federation, visitor, attempt, &token)?;
        // Only the browser that posted the token can know this, and a second post stores nothing more.
        let ticket = hash_of(&["lti ticket", &token]);
        gateway.store.put_ticket(&ticket, &arrival, visitor.now)?;
        Ok(ticket)
    });
    let ticket = stored.await.map_err(|why| why.into_reply(call, Some(from)))?;
    Ok(Reply::Redirect(format!("/sitepass/lti/arrive?ticket={ticket}")))
}

/// A course's link that was copied out of it, or a reload that became a `GET`. The product decides.
pub(super) async fn without_platform(call: &mut Call) -> Outcome {
    call.federation()?;
    Ok(call.go_on())
}

fn check(
    gateway: &Gateway,
    federation: &Federation,
    visitor: &Visitor,
    Attempt { platform, nonce, began }: Attempt,
    token: &str,
) -> Result<Arrival, Refused> {
    let client = gateway.extensions.get::<LtiClient>().ok_or(Refused::Unavailable)?;
    let claims = client.open(&platform.keys_url, token, visitor.now)?;
    let launch = Launch::read(&claims, &platform, &nonce.0, visitor.now)?;
    Ok(Arrival {
        passes: gateway.snapshot().passes_by_launch(
            &platform,
            &launch.deployment,
            &visitor.visit(),
        ),
        user: launch.user.map(|id| federation.party.keys().mark(&lasting_id(&platform, &id))),
        from: Some(LaunchIds::new(&platform.issuer, &platform.client, &launch.deployment)),
        next: match launch.purpose {
            Purpose::Open(link) => Next::Open(tool(federation).page_of(&link)),
            Purpose::Link(request) => Next::Link(request),
        },
        nonce: Some(nonce),
        until: began + super::attempt::LIFE,
    })
}

/// An issuer may be shared, so it is the keys that keep one platform from naming another's readers.
fn lasting_id(platform: &LtiPlatform, user: &str) -> String {
    ["lti", &platform.issuer, &platform.keys_url, user].join("\0")
}
