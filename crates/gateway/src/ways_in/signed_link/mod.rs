//! Signing in by a link that a customer's own portal has signed.
//!
//! A link belongs to the first session that follows it. That session may follow it again, as in a double
//! click, so the link is used only once the browser has shown that it keeps its session's cookie.

use actix_web::http::StatusCode;
use sitepass_domain::{UserName, quoted};
use sitepass_federation::Error;
use sitepass_federation::signed_link::SignedLink;
use sitepass_resolver::Snapshot;
use sitepass_resolver::pass::{Pass, Way};
use sitepass_wording::{Titled, Translations, titled, translations};
use url::Url;

use crate::federated::{Context, FailurePage, SignInError, run_blocking};
use crate::federation::Federation;
use crate::handler::{Call, Offer, Outcome, PageRoute, Reply, WayIn, route};
use crate::metrics::SignInOutcome;
use crate::session::CookieKind;
use crate::store::Use;

pub(super) struct SignedLinks;

impl WayIn for SignedLinks {
    fn routes(&self) -> Vec<PageRoute> {
        vec![route::page("/signed-link", follow)]
    }

    /// Its links are on the customer's own pages, as a referrer's are, and that way's advice serves both.
    fn offers(&self, _: &Call) -> Vec<Offer> {
        Vec::new()
    }

    fn words(&self) -> Translations {
        translations!()
    }
}

/// A link that a customer's key has signed for us.
struct Genuine {
    key_name: UserName,
    link: SignedLink,
    /// `None` outside its method's proxy network.
    pass: Option<Pass>,
}

/// Why a link signs nobody in.
struct Refusal {
    words: Titled,
    /// For support.
    why: String,
}

impl From<Error> for Refusal {
    fn from(why: Error) -> Self {
        let is_old = matches!(why, Error::Expired(_));
        let words = if is_old { titled!("link_spent") } else { titled!("link_broken") };
        Self { words, why: why.to_string() }
    }
}

async fn follow(call: &mut Call) -> Outcome {
    let genuine = open(call, &*call.federation()?);
    let Genuine { key_name, link, pass } = genuine.map_err(|it| refuse(call, it, None))?;
    if link.target.is_some() {
        call.return_to(link.target.clone());
    }
    go_to_targets_host(call)?;
    let Some(pass) = pass else {
        let why = "its key counts only from inside a proxy network".into();
        return Err(refuse(call, Refusal { words: titled!("outside_proxy_network"), why }, None));
    };
    // Whoever is signed in by this key already may follow its old links, as from a page that was left open.
    let is_signed_in = call.visitor.passes().iter().any(|held| held.mark == pass.mark);
    let spent = |call: &Call, refusal| match is_signed_in {
        true => call.go_on(),
        false => refuse(call, refusal, Some(&pass)),
    };
    link.check_time(call.visitor.now).map_err(|why| spent(call, why.into()))?;
    check_cookies(call)?;
    let used = run_blocking(call, "signed link", move |it| use_up(it, &key_name, &link)).await??;
    if used == Use::ByAnother {
        let why = "it has been used in another browser, or its jti is not new".into();
        return Err(spent(call, Refusal { words: titled!("link_spent"), why }));
    }
    let (gateway, visitor) = (&call.gateway, &mut call.visitor);
    if !is_signed_in {
        gateway.sessions.forget_reader(visitor);
    }
    if used == Use::First {
        gateway.metrics.count_sign_in(SignInOutcome::Accepted);
        gateway.sign_in(visitor, CookieKind::Session, pass, i64::MAX);
    } else {
        gateway.sessions.give(visitor, CookieKind::Session, pass, i64::MAX);
    }
    Ok(call.go_on())
}

fn open(call: &Call, federation: &Federation) -> Result<Genuine, Refusal> {
    let (token, origin) = (call.form.get("token"), &federation.party.origin);
    let broken = |why| Refusal { words: titled!("link_broken"), why };
    let key_name = SignedLink::key_name(token)?;
    let unknown = || broken(format!("no customer has the key {}", quoted(key_name.as_str())));
    let (method, key) = call.snapshot.link_key(&key_name).ok_or_else(unknown)?;
    let link = SignedLink::open(token, key)?;
    if !link.audiences.iter().any(|it| is_ours(it, federation, &call.snapshot)) {
        return Err(broken(format!("its aud must be {origin}, or the origin of a product")));
    }
    let pass = method.pass(Way::SignedLink, &call.visitor.visit()).ok();
    Ok(Genuine { key_name, link, pass })
}

/// The host that was asked proves nothing, as another publisher that is sent a link could name its own.
fn is_ours(audience: &str, federation: &Federation, snapshot: &Snapshot) -> bool {
    let url = Url::parse(audience).ok();
    let host = url.as_ref().and_then(Url::host_str);
    host.is_some_and(|host| host == federation.party.host || snapshot.names_host(host))
}

/// The same link at `origin`, which says that it has been through `step`.
fn again(call: &Call, origin: &str, step: &str) -> Reply {
    let page = format!("{origin}/sitepass/signed-link");
    Reply::Redirect(call.link_with(&page, &[("token", call.form.get("token")), ("step", step)]))
}

/// The session that is signed in must be on the target's host, so from any other this leads there.
fn go_to_targets_host(call: &Call) -> Result<(), Reply> {
    match call.back.as_deref().map(Url::parse) {
        Some(Ok(url)) if call.given("step").is_none() => {
            Err(again(call, &url.origin().ascii_serialization(), "moved"))
        }
        _ => Ok(()),
    }
}

/// Gives a newcomer a session, and sees that it comes back.
fn check_cookies(call: &Call) -> Result<(), Reply> {
    match (call.visitor.is_newcomer, call.form.get("step")) {
        (false, _) => Ok(()),
        (true, "cookie") => Err(Reply::cookies_off()),
        (true, _) => Err(again(call, "", "cookie")),
    }
}

fn use_up(
    context: Context<'_>,
    key_name: &UserName,
    link: &SignedLink,
) -> Result<Use, SignInError> {
    let Context { gateway, visitor, .. } = context;
    let session = visitor.cookie(CookieKind::Session).ok_or(SignInError::Unavailable)?;
    let id = ["signed link", key_name.as_str(), &link.id];
    Ok(gateway.store.use_once(&id, session.id, link.last_until(), visitor.now)?)
}

/// The page for a link that would have earned `pass`.
fn refuse(call: &Call, Refusal { words, why }: Refusal, pass: Option<&Pass>) -> Reply {
    call.gateway.metrics.count_sign_in(SignInOutcome::Refused);
    let site = pass.and_then(|it| call.snapshot.owner_of(it)?.name);
    FailurePage::screen(StatusCode::FORBIDDEN, words, sitepass_web::sentence(&why), Vec::new())
        .with_value("site", site)
        .into()
}
