//! The start of a launch. The browser shows that it keeps a cookie before it leaves for the platform, which may
//! answer only once. If it keeps none in this frame, the same login can then still go on in a new tab.

use sitepass_domain::{LaunchIds, LtiPlatform};
use sitepass_federation::lti::Login;

use super::attempt::{Attempt, Nonce};
use super::refusal::Refused;
use super::tool;
use crate::handler::{Call, NewTab, Outcome, Reply, return_address};
use crate::requested::Framing;

/// `/sitepass/lti/login`, which a platform asks for by a link or a form.
pub(super) async fn start(call: &mut Call) -> Outcome {
    let (federation, login) = (call.federation()?, call.fields::<Login>());
    let host = url::Url::parse(&call.absolute("/")).ok();
    if host.as_ref().and_then(|it| it.host_str()) != Some(&federation.party.host) {
        let why = format!("the login URL must be {}", tool(&federation).login_url());
        return Err(Refused::Broken(why).into_reply(call, None));
    }
    platform_of(call, &login)?;
    let (nonce, cookie) = Nonce::new(call);
    call.set_cookie = Some(cookie);
    let fields = [login.fields(), vec![("nonce", &*nonce.0)]].concat();
    Ok(Reply::Redirect(return_address::link("/sitepass/lti/leave", &fields, None)))
}

/// Sends a browser that kept its cookie to the platform.
pub(super) async fn leave(call: &mut Call) -> Outcome {
    let (federation, login) = (call.federation()?, call.fields::<Login>());
    let (platform, nonce) = (platform_of(call, &login)?, Nonce(call.form.get("nonce").into()));
    if !nonce.is_held(call) {
        let again = return_address::link("/sitepass/lti/login", &login.fields(), None);
        let is_framed = call.visitor.framing != Framing::None;
        return Err(if is_framed {
            NewTab::without_cookies(again).into()
        } else {
            Reply::cookies_off()
        });
    }
    let attempt = Attempt { platform, nonce, began: call.visitor.now };
    let (state, nonce) = (attempt.to_state(call), &attempt.nonce.0);
    Ok(Reply::Redirect(login.request_url(&attempt.platform, tool(&federation), &state, nonce)))
}

fn platform_of(call: &Call, login: &Login) -> Result<LtiPlatform, Reply> {
    let refused = match call.snapshot.lti_platforms(&login.iss, login.client(), login.deployment())
        [..]
    {
        [platform] => return Ok(platform.clone()),
        [] => Refused::NotCovered,
        [_, _, ..] => Refused::Broken(
            "it could be from several platforms, as its login names too little or methods disagree"
                .into(),
        ),
    };
    let [client, deployment] = [login.client(), login.deployment()].map(Option::unwrap_or_default);
    Err(refused.into_reply(call, Some(LaunchIds::new(&login.iss, client, deployment))))
}
