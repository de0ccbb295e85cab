//! Signing in at the company's OpenID provider.
//!
//! Nothing is stored between the two steps, so the browser may come back to any console.

use actix_web::http::{Method, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::Invalid;
use sitepass_federation::Demands;
use sitepass_persistence::Author;
use sitepass_web::{Page, Reply, hash_of};

use super::sign_in::{INVITATIONS, add_session, ensure_open, open_invitation};
use crate::auth::accounts::new_secret;
use crate::auth::admission::admit;
use crate::auth::authenticator::SESSION_COOKIE;
use crate::auth::caller::Access;
use crate::auth::provider::{Attempt, StaffProvider};
use crate::call::{Answer, Call, local_path};
use crate::display::paths::with_query;
use crate::endpoint::{Endpoint, Work};
use crate::pages::form::ProviderOffer;
use crate::pages::frame::{TitledPage, render};
use crate::problem::Problem;

const START: &str = "/sign-in/provider";
const CALLBACK: &str = "/sign-in/callback";
/// A random value that binds sign-ins to the browser that began them. Its tabs share it.
const BROWSER_COOKIE: &str = "sitepass_staff_browser";
/// The page that was wanted, or the invitation that is being accepted.
const BACK_COOKIE: &str = "sitepass_staff_back";
/// The most bytes in that page's path, which still fit a cookie when they are encoded.
const BACK_LIMIT: usize = 1_200;
/// How long someone may take at the provider.
const ATTEMPT_SECONDS: i64 = 15 * 60;

/// Leads to the provider, from an invitation or a refusal.
#[derive(Serialize, JsonSchema)]
pub(crate) struct ProviderPage {
    #[serde(skip)]
    title: &'static str,
    text: String,
    /// The sign-in page, if this one is a refusal.
    sign_in: Option<String>,
    /// Left out if the provider could not be asked.
    provider: Option<ProviderOffer>,
}

impl Page for ProviderPage {
    const TEMPLATE: &'static str = "provider";
}

impl TitledPage for ProviderPage {
    fn title(&self) -> Option<String> {
        Some(self.title.into())
    }
}

pub(crate) fn endpoints() -> [Endpoint; 2] {
    [
        Endpoint::new("Sign in", Access::Public, Work::custom(&[Method::GET], start)).page(START),
        Endpoint::new("Sign in", Access::Public, Work::custom(&[Method::GET], finish))
            .page(CALLBACK),
    ]
}

/// The button that leads to the provider, and from there to `back`.
pub(super) fn offer(provider: &StaffProvider, back: Option<&str>) -> ProviderOffer {
    let path = with_query(START.into(), back.map(|it| ("back", it)).into_iter());
    ProviderOffer { name: provider.name().into(), path }
}

/// The page of an invitation that gives the account `name` to whoever then signs in at the provider.
pub(super) fn invite(call: &Call<'_>, provider: &StaffProvider, name: &str) -> Answer {
    let page = ProviderPage {
        title: "Link your account",
        text: format!(
            "sign in with your company account, and it will have the user name {name} here"
        ),
        sign_in: None,
        provider: Some(offer(provider, Some(&format!("{INVITATIONS}{}", call.key)))),
    };
    render(call, StatusCode::OK, page)
}

/// Takes one step of a sign-in that leads to `back`. If it fails, the page says why and how to go on.
fn step(
    call: &Call<'_>,
    back: Option<&str>,
    take: impl FnOnce(&StaffProvider) -> Answer,
) -> Answer {
    let provider = call.console.setup.staff_provider.as_ref().ok_or_else(Problem::not_found)?;
    provider.steps.admit(call.incoming.network(), call.now.into()).map_err(Problem::too_many)?;
    take(provider).or_else(|problem| {
        let query = || back.map(|it| ("back", it)).into_iter();
        // The provider would otherwise sign the same person in again at once.
        let afresh = with_query(START.into(), query().chain([("afresh", "true")]));
        let page = ProviderPage {
            title: "You are not signed in",
            text: problem.detail,
            sign_in: Some(with_query(
                "/sign-in".into(),
                query().filter(|(_, it)| !it.starts_with(INVITATIONS)),
            )),
            provider: (problem.status == StatusCode::FORBIDDEN)
                .then(|| ProviderOffer { name: "another account".into(), path: afresh }),
        };
        render(call, problem.status, page)
    })
}

/// The sign-in that `browser` began with `stamp`, which is a second, a dot and a random value.
fn attempt(call: &Call<'_>, browser: &str, stamp: &str) -> Attempt {
    let derived = |purpose: &str| {
        hex::encode(call.console.auth.derive(purpose, &format!("{stamp} {browser}")))
    };
    Attempt {
        redirect_uri: format!("{}{CALLBACK}", call.incoming.origin),
        state: format!("{stamp}.{}", derived("provider state")),
        verifier: derived("provider verifier"),
    }
}

/// The sign-in that has this `state`, if this browser began it lately.
fn resumed(call: &Call<'_>, state: &str) -> Option<Attempt> {
    let (stamp, _) = state.rsplit_once('.')?;
    let began: i64 = stamp.split_once('.')?.0.parse().ok()?;
    let ours = attempt(call, &call.incoming.cookie(BROWSER_COOKIE)?, stamp);
    let is_fresh = call.now.timestamp().saturating_sub(began) <= ATTEMPT_SECONDS;
    // Hashes are compared, so that the time taken tells nothing.
    (is_fresh && hash_of(&ours.state) == hash_of(state)).then_some(ours)
}

fn failed(why: Invalid) -> Problem {
    tracing::warn!(%why, "a sign-in at the provider for staff failed");
    let detail = "signing in at the provider failed, and the server's log has the cause; \
                  try again, or ask the local administrator";
    Problem::new(StatusCode::BAD_GATEWAY, detail)
}

fn start(call: &Call<'_>) -> Answer {
    let back = call.return_path().filter(|it| it.len() <= BACK_LIMIT);
    step(call, back.as_deref(), |provider| {
        let now = call.now.timestamp();
        let random = || new_secret(&mut *(call.console.setup.rng)());
        let browser = call.incoming.cookie(BROWSER_COOKIE).filter(|it| !it.is_empty());
        let browser = browser.unwrap_or_else(random);
        let attempt = attempt(call, &browser, &format!("{now}.{}", random()));
        let is_forced = call.incoming.query_form().has("afresh");
        let url = provider.request_url(&attempt, Demands { is_forced, is_passive: false }, now);
        Ok(Reply::redirect(&url.map_err(failed)?)
            .with_cookie(call.incoming, BROWSER_COOKIE, &browser)
            .with_cookie(call.incoming, BACK_COOKIE, back.as_deref().unwrap_or_default()))
    })
}

fn finish(call: &Call<'_>) -> Answer {
    let back = call.incoming.cookie(BACK_COOKIE);
    let back = back.as_deref().and_then(local_path);
    step(call, back, |provider| {
        let invitation = back.and_then(|it| it.strip_prefix(INVITATIONS));
        let secret = sign_in(call, provider, invitation)?;
        Ok(Reply::redirect(back.filter(|_| invitation.is_none()).unwrap_or("/"))
            .with_cookie(call.incoming, SESSION_COOKIE, &secret)
            .with_cookie(call.incoming, BACK_COOKIE, ""))
    })
}

/// The secret of a new session for whoever has come back from the provider.
fn sign_in(
    call: &Call<'_>,
    provider: &StaffProvider,
    invitation: Option<&str>,
) -> Result<String, Problem> {
    let answer = call.incoming.query_form();
    let attempt = resumed(call, answer.get("state")).ok_or_else(|| {
        let detail = "this sign-in took too long, or began in another browser";
        Problem::new(StatusCode::BAD_REQUEST, detail)
    })?;
    if answer.has("error") {
        let said = sitepass_domain::quoted(answer.get("error"));
        let detail = format!("the provider did not sign you in, and said {said}");
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    let invited = invitation.map(|secret| open_invitation(call, secret)).transpose()?;
    let person =
        provider.redeem(&attempt, answer.get("code"), call.now.timestamp()).map_err(failed)?;
    // The name that they bring may be a colleague's, so the audit trail does not take it for the author's.
    let author = Author { name: "OpenID provider".into(), action: "sign in".into(), at: call.now };
    let admitted = call.console.setup.registry.write(&author, |writing| {
        invited.iter().try_for_each(|it| ensure_open(writing, it))?;
        let invited = invited.as_ref().map(|it| &it.member.name);
        Ok::<_, Problem>(match admit(writing, &person, invited, &provider.local_administrator)? {
            Ok(member) => Ok(add_session(call, writing, &member)?),
            Err(why) => Err(why),
        })
    })?;
    admitted.map_err(|why| {
        tracing::warn!(subject = %person.subject, %why, "someone from the provider for staff was refused");
        Problem::new(StatusCode::FORBIDDEN, why)
    })
}
