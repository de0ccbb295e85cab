//! Signing in at the company's OpenID provider.
//!
//! Nothing is stored between the two steps, so the browser may come back to any console.

use actix_web::http::{Method, StatusCode};
use sitepass_domain::{Invalid, StaffMember};
use sitepass_persistence::{Author, Writing};
use sitepass_web::{Reply, hash_of};

use super::sign_in::add_session;
use crate::auth::accounts::{end_credentials, new_secret};
use crate::auth::authenticator::SESSION_COOKIE;
use crate::auth::caller::{Access, Purpose};
use crate::auth::provider::{Attempt, Person, StaffProvider};
use crate::call::{Answer, Call, local_path};
use crate::endpoint::{Endpoint, Work};
use crate::problem::Problem;

pub(super) const START: &str = "/sign-in/provider";
const CALLBACK: &str = "/sign-in/callback";
/// A random value that binds sign-ins to the browser that began them. Its tabs share it.
const BROWSER_COOKIE: &str = "sitepass_staff_browser";
/// The page that was wanted.
const BACK_COOKIE: &str = "sitepass_staff_back";
/// The most bytes in that page's path, which still fit a cookie when they are encoded.
const BACK_LIMIT: usize = 1_200;
/// How long someone may take at the provider.
const ATTEMPT_SECONDS: i64 = 15 * 60;

pub(crate) fn endpoints() -> [Endpoint; 2] {
    [
        Endpoint::new("Sign in", Access::Public, Work::custom(&[Method::GET], start)).page(START),
        Endpoint::new("Sign in", Access::Public, Work::custom(&[Method::GET], finish))
            .page(CALLBACK),
    ]
}

/// The provider, if there is one and this network has not asked too much of it.
fn provider<'a>(call: &Call<'a>) -> Result<&'a StaffProvider, Problem> {
    let provider = call.console.setup.staff_provider.as_ref().ok_or_else(Problem::not_found)?;
    provider.steps.admit(call.incoming.network(), call.now.into()).map_err(Problem::too_many)?;
    Ok(provider)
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
    let (provider, now) = (provider(call)?, call.now.timestamp());
    let random = || new_secret(&mut *(call.console.setup.rng)());
    let browser = call.incoming.cookie(BROWSER_COOKIE).filter(|it| !it.is_empty());
    let browser = browser.unwrap_or_else(random);
    let attempt = attempt(call, &browser, &format!("{now}.{}", random()));
    let back = call.return_path().filter(|it| it.len() <= BACK_LIMIT).unwrap_or_default();
    Ok(Reply::redirect(&provider.request_url(&attempt, now).map_err(failed)?)
        .with_cookie(call.incoming, BROWSER_COOKIE, &browser)
        .with_cookie(call.incoming, BACK_COOKIE, &back))
}

fn finish(call: &Call<'_>) -> Answer {
    let (provider, answer) = (provider(call)?, call.incoming.query_form());
    let attempt = resumed(call, answer.get("state")).ok_or_else(|| {
        let detail = "this sign-in took too long, or began in another browser; sign in again";
        Problem::new(StatusCode::BAD_REQUEST, detail)
    })?;
    if answer.has("error") {
        let said = sitepass_domain::quoted(answer.get("error"));
        let detail = format!("the provider did not sign you in, and said {said}");
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    let person =
        provider.redeem(&attempt, answer.get("code"), call.now.timestamp()).map_err(failed)?;
    let name = person.name.as_ref().map_or_else(|_| person.subject.clone(), ToString::to_string);
    let author = Author { name, action: "sign in at the provider".into(), at: call.now };
    // A refusal is no failure of the transaction: what it ends must stay ended.
    let admitted = call.console.setup.registry.write(&author, |writing| {
        Ok::<_, Problem>(match admit(writing, provider, &person)? {
            Ok(member) => Ok(add_session(call, writing, &member)?),
            Err(why) => Err(why),
        })
    })?;
    let secret = admitted.map_err(|why| {
        tracing::warn!(name = %author.name, %why, "someone from the provider for staff was refused");
        Problem::new(StatusCode::FORBIDDEN, why)
    })?;
    let back = call.incoming.cookie(BACK_COOKIE);
    Ok(Reply::redirect(back.as_deref().and_then(local_path).unwrap_or("/"))
        .with_cookie(call.incoming, SESSION_COOKIE, &secret)
        .with_cookie(call.incoming, BACK_COOKIE, ""))
}

/// Brings someone's account into line with what the provider says, and gives it or why they are refused.
fn admit(
    writing: &mut Writing<'_>,
    provider: &StaffProvider,
    person: &Person,
) -> Result<Result<StaffMember, String>, Problem> {
    let staff = writing.staff()?;
    let known = staff.iter().find(|it| it.subject.as_ref() == Some(&person.subject));
    let role = match &person.role {
        Ok(role) => *role,
        Err(why) => {
            if let Some(member) = known {
                end_credentials(writing, member, |_| true)?;
            }
            return Ok(Err(why.clone()));
        }
    };
    let name = match (known, &person.name) {
        (Some(member), _) => &member.name,
        (None, Ok(name)) => name,
        (None, Err(why)) => return Ok(Err(why.clone())),
    };
    let before = staff.iter().find(|it| it.name == *name);
    if *name == provider.local_administrator {
        return Ok(Err(format!("{name} is the local administrator, who signs in with a password")));
    }
    if before.is_some_and(|it| it.disabled) {
        return Ok(Err("your account is disabled; ask an administrator".into()));
    }
    if known.is_none() && before.is_some_and(|it| it.subject.is_some()) {
        return Ok(Err(format!(
            "the name {name} belongs to another account at the provider; an administrator can reset it"
        )));
    }
    let member = StaffMember {
        name: name.clone(),
        role,
        password: None,
        totp_salt: None,
        totp_step: 0,
        disabled: false,
        subject: Some(person.subject.clone()),
    };
    if before != Some(&member) {
        writing.put_staff_member(&member)?;
    }
    if known.is_none() {
        end_credentials(writing, &member, |it| it.purpose != Purpose::Token.as_str())?;
    }
    Ok(Ok(member))
}
