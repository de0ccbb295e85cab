//! Sending a visitor to their institution's provider, from our list or by a link that names it.

use std::collections::BTreeMap;

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::Provider;
use sitepass_federation::{Demands, Departure};
use sitepass_web::Page;
use sitepass_wording::{key, titled};

use super::link::PROVIDER_PARAMETERS;
use crate::federated::{
    Attempt, Context, FailurePage, Protocol, SignInError, origin_for, run_blocking,
};
use crate::federation::Federation;
use crate::handler::{Call, Outcome, Reply, Screen, return_address};
use crate::session::CookieKind;
use crate::ways_in::{oidc, saml};

/// What a link may say besides its provider and where to go on to.
const OPTIONS: [&str; 6] = ["as", "district", "isPassive", "forceAuthn", "switch", "discovered"];

/// A form for a provider that takes no redirect. The page's script sends it.
#[derive(Serialize)]
struct LeavingPage {
    url: String,
    fields: BTreeMap<&'static str, String>,
}

impl Page for LeavingPage {
    const TEMPLATE: &str = "leaving";
}

pub(super) async fn start(call: &mut Call) -> Outcome {
    let federation = call.federation()?;
    let origin = origin_for(call, &federation);
    stay_on(call, &origin)?;
    let named = PROVIDER_PARAMETERS.map(|(name, protocol)| (protocol, call.form.get(name).trim()));
    let Some((protocol, id)) = named.into_iter().find(|(_, id)| !id.is_empty()) else {
        return Ok(discover(call, &federation, &origin));
    };
    let providers = call.snapshot.trust().named(protocol.method_kind(), id);
    let (id, name) = (id.to_owned(), providers.first().map(|it| it.name().to_owned()));
    if providers.iter().all(|&it| call.snapshot.rules_for(it).is_empty()) {
        let words = titled!("unknown_provider");
        return Err(FailurePage::screen(StatusCode::NOT_FOUND, words, id, Vec::new()).into());
    }
    let is_set = |name| matches!(call.form.get(name), "true" | "1");
    let demands = Demands { is_passive: is_set("isPassive"), is_forced: is_set("forceAuthn") };
    let is_switch = is_set("switch");
    call.gateway.sessions.start(&mut call.visitor);
    let request = Request {
        protocol,
        provider: id.clone(),
        demands,
        is_switch,
        origin,
        target: call.back.clone(),
        choice: call.form.get("as").to_owned(),
        district: call.form.get("district").trim().to_owned(),
    };
    match run_blocking(call, "login", move |context| depart(context, request)).await? {
        Ok(Departure::Redirect(url)) => Ok(Reply::Redirect(url)),
        Ok(Departure::Post { url, fields }) => {
            let page = LeavingPage { url, fields: BTreeMap::from_iter(fields) };
            let screen = Screen::new(StatusCode::OK, key!("leaving_title"), page);
            Ok(screen.with_value("site", name).into())
        }
        Err(_) if demands.is_passive && call.visitor.keeps_cookies => Ok(call.go_on()),
        Err(error) => Err(error.into_reply(Some(&id))),
    }
}

/// The session that is signed in must be on the product's host, so from any other this leads there.
fn stay_on(call: &Call, origin: &str) -> Result<(), Reply> {
    let host_in = |url: &str| url::Url::parse(url).ok()?.host_str().map(str::to_owned);
    if host_in(origin) == host_in(&format!("https://{}", call.host())) {
        return Ok(());
    } else if !call.form.get("moved").is_empty() {
        let why = "the web server does not pass on the host, or that is not public_url's";
        return Err(SignInError::Refused(why.into()).into());
    }
    let names = PROVIDER_PARAMETERS.into_iter().map(|(name, _)| name).chain(OPTIONS);
    let given = names.map(|name| (name, call.form.get(name))).filter(|it| !it.1.is_empty());
    let given = Vec::from_iter(given.chain([("moved", "true")]));
    Err(Reply::Redirect(call.link_with(&format!("{origin}/sitepass/login"), &given)))
}

/// What a link to `/sitepass/login` asks for.
struct Request {
    protocol: Protocol,
    provider: String,
    demands: Demands,
    is_switch: bool,
    origin: String,
    target: Option<String>,
    /// The institution that was chosen from our list, in hexadecimal.
    choice: String,
    /// Its id at a school portal, if the link gives that.
    district: String,
}

/// Stores the attempt, and gives the way to its provider.
fn depart(context: Context<'_>, request: Request) -> Result<Departure, SignInError> {
    let Context { gateway, visitor, .. } = context;
    let (snapshot, id) = (gateway.snapshot(), gateway.new_id());
    let providers = snapshot.trust().named(request.protocol.method_kind(), &request.provider);
    let (exchange, departure) = match providers.into_iter().find(|it| it.is_current(visitor.now)) {
        Some(Provider::Saml(_, provider)) => saml::depart(context, provider, &id, request.demands)?,
        Some(Provider::Oidc(provider)) => {
            oidc::depart(context, provider, &id, request.demands, &request.district)?
        }
        None => return Err(SignInError::Refused("our copy of its metadata has expired".into())),
    };
    let attempt = Attempt {
        exchange,
        provider: request.provider,
        session: visitor.cookie(CookieKind::Session).map(|it| it.id),
        origin: request.origin,
        target: request.target,
        choice: hex::FromHex::from_hex(request.choice).ok(),
        is_passive: request.demands.is_passive,
        is_switch: request.is_switch,
    };
    gateway.store.put_ticket(&id, &attempt, visitor.now)?;
    Ok(departure)
}

/// To the outside discovery service or, if there is none or it chose nothing, to our own list.
fn discover(call: &Call, federation: &Federation, origin: &str) -> Reply {
    let outside = &call.gateway.settings().federation.discovery_url;
    if outside.is_empty() || !call.form.get("discovered").is_empty() {
        return Reply::Finder;
    }
    let service = federation.service(call.visitor.now);
    let target = call.back.as_ref().map(|it| return_address::on(origin, it));
    let back =
        return_address::link(&service.login_url, &[("discovered", "true")], target.as_deref());
    Reply::Redirect(return_address::link(outside, &[("entityID", &service.entity_id)], Some(&back)))
}
