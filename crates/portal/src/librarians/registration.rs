//! LTI's dynamic registration, by a link that a librarian gives to their platform's administrator.
//!
//! The platform opens the link in a frame, where the portal has no session. So the link names its site and its
//! librarian, and is signed. All that it can do is ask staff for a method.

use std::time::Duration;

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_credentials::LtiClient;
use sitepass_domain::{ChangeRequest, Customer, LtiRule, PortalUser, RequestKind};
use sitepass_federation::lti::Tool;
use sitepass_installation::Settings;
use sitepass_persistence::Reading;
use sitepass_reporting::Rights;
use sitepass_web::{Incoming, Page, Throttle, derive, hash_of};
use url::Url;

use super::Portal;
use super::choice::family_of;
use super::classroom::Asking;
use super::credentials::{fingerprint_of, user_named};
use super::frame::Titled;
use super::problem::{Answer, Problem};
use crate::fields::Fields;

/// The days for which a link works.
pub(super) const LINK_DAYS: i64 = 14;
/// The most registrations that a librarian's links can try in an hour.
const TRY_LIMIT: u32 = 30;

/// A gateway as learning platforms know it, and the client that registers it with them.
#[derive(Debug)]
pub struct LtiTool {
    origin: String,
    name: String,
    client: LtiClient,
    tries: Throttle,
}

impl LtiTool {
    /// `None` without the gateway's `public_url`. It fails, saying which, if a setting is wrong.
    pub fn new(settings: &Settings) -> Result<Option<Self>, String> {
        let (federation, usage) = (&settings.federation, &settings.usage);
        let client = LtiClient::new(federation)?;
        let names = [&federation.name, &usage.publisher];
        let name = names.into_iter().find(|it| !it.is_empty()).unwrap_or(&usage.platform).clone();
        Ok(Url::parse(&federation.public_url).ok().map(|url| Self {
            origin: url.origin().ascii_serialization(),
            name,
            client,
            tries: Throttle::new(TRY_LIMIT, Duration::from_hours(1)),
        }))
    }

    pub(super) fn tool(&self) -> Tool<'_> {
        Tool { origin: &self.origin, name: &self.name }
    }
}

#[derive(Default, Serialize)]
pub(super) struct RegistrationPage {
    /// The site, once its request is stored.
    pub(super) site_name: Option<String>,
}

impl Page for RegistrationPage {
    const TEMPLATE: &'static str = "registration";
}

impl Titled for RegistrationPage {
    const TITLE: &'static str = "Connect a learning platform";
}

/// The path of a link for `site`. It ends early if its librarian is removed, or changes their password.
pub(super) fn link_for(portal: &Portal, user: &PortalUser, site: &Customer) -> String {
    let until = portal.now().timestamp() + LINK_DAYS * 86_400;
    let said = format!("{until}\n{}\n{}", user.user_name, site.id);
    format!("/portal/register/{}-{}", hex::encode(&said), signature(portal, user, &said))
}

fn signature(portal: &Portal, user: &PortalUser, said: &str) -> String {
    let signed = format!("{said}\n{}", fingerprint_of(user));
    hex::encode(&derive(&portal.setup.key, "lti registration", &signed)[..16])
}

/// Whose link it is, if it is ours and still works.
fn holder_of(
    portal: &Portal,
    reading: &mut Reading<'_>,
    link: &str,
) -> Result<Option<(PortalUser, Rights, Customer)>, Problem> {
    let (said, given) = link.split_once('-').unwrap_or_default();
    let said = hex::decode(said).ok().and_then(|it| String::from_utf8(it).ok());
    let said = said.filter(|it| !it.contains('\0')).unwrap_or_default();
    let [until, name, site] = Vec::from_iter(said.split('\n'))[..] else { return Ok(None) };
    let Some((user, customer)) = user_named(reading, name)? else { return Ok(None) };
    // Hashes are compared, so that the time taken tells nothing of the signature.
    let is_ours = hash_of(given) == hash_of(&signature(portal, &user, &said));
    if !is_ours || !until.parse().is_ok_and(|until: i64| portal.now().timestamp() < until) {
        return Ok(None);
    }
    let rights = Rights::of(reading, customer)?;
    let site = family_of(&rights).into_iter().find(|it| it.id.as_str() == site).cloned();
    Ok(site.map(|site| (user, rights, site)))
}

/// `/portal/register/LINK`. Its page has no form, as it stands in the platform's frame.
pub(super) fn register(portal: &Portal, incoming: &Incoming, fields: &Fields) -> Answer {
    let (site_name, problem) = match ask(portal, incoming.path_param("link"), fields) {
        Ok(site) => (Some(site.name.to_string()), None),
        Err(problem) => (None, Some(problem)),
    };
    let mut reply = portal.show(RegistrationPage { site_name }, problem)?;
    reply.is_frameable = true;
    Ok(reply)
}

/// Registers with the platform, and asks staff for its method.
fn ask(portal: &Portal, link: &str, fields: &Fields) -> Result<Customer, Problem> {
    let registry = &portal.setup.registry;
    let holder = registry.read(|reading| holder_of(portal, reading, link))?;
    let why = "this link no longer works; ask your librarian for a new one from the portal";
    let (lti, (user, rights, site)) = portal
        .setup
        .lti
        .as_ref()
        .zip(holder)
        .ok_or_else(|| Problem::new(StatusCode::FORBIDDEN, why))?;
    let (url, token) = (fields.get("openid_configuration"), fields.get("registration_token"));
    if url.is_empty() {
        let why = "this link is not for a browser; paste it where your learning platform asks for a tool's registration URL";
        return Err(Problem::wrong(why));
    }
    // A platform's token works once, so a reload or a second click must find what the first one did.
    let id = derive(&portal.setup.key, "lti request", &format!("{}\n{url}\n{token}", site.id));
    let id = format!("R-{}", hex::encode(&id[..6]));
    let is_stored =
        || registry.read(|it| it.get_by_text::<ChangeRequest>(&id)).map(|it| it.is_some());
    if is_stored()? {
        return Ok(site);
    }
    lti.tries.admit(user.user_name.as_str(), portal.now().into()).map_err(Problem::too_many)?;
    let rule: LtiRule = match lti.client.register(lti.tool(), url, token) {
        Ok(rule) => rule,
        Err(_) if is_stored()? => return Ok(site),
        Err(why) => return Err(Problem::wrong(format!("the platform did not register us: {why}"))),
    };
    let host = Url::parse(url).ok().and_then(|it| it.host_str().map(String::from));
    let asking = Asking {
        id: &id,
        site: &site,
        kind: RequestKind::AddPlatform,
        value: &rule.to_string(),
        reason: &format!("Registered by the platform at {}.", host.unwrap_or_default()),
    };
    asking.store(portal, &user, &rights).map(|()| site.clone())
}
