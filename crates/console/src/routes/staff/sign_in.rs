//! Signing in, signing out, and accepting an invitation.

use actix_web::http::{Method, StatusCode};
use chrono::TimeDelta;
use sitepass_domain::{FieldType, StaffMember};
use sitepass_operations::{Failure, Param, Prepared};
use sitepass_persistence::{Author, Reading, Writing};
use sitepass_web::Reply;

use super::provider;
use crate::auth::accounts;
use crate::auth::authenticator::SESSION_COOKIE;
use crate::auth::caller::{Access, Caller, Purpose};
use crate::auth::two_step::TwoStep;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::pages::form::{FormPage, FormView, ProviderOffer};
use crate::pages::frame::render;
use crate::problem::Problem;

/// A session ends this long after its sign-in, however much it is used.
const SESSION_LIFETIME: TimeDelta = TimeDelta::hours(12);
/// What the path of an invitation has before its secret.
pub(super) const INVITATIONS: &str = "/invitation/";
pub(super) const NEW_PASSWORD: Param = Param::new(
    "password",
    FieldType::Secret,
    "New password",
    "At least 12 characters. A few unrelated words work well.",
)
.required();

pub(crate) fn endpoints() -> [Endpoint; 3] {
    const BOTH: &[Method] = &[Method::GET, Method::POST];
    let sign_in_params = [
        Param::new("name", FieldType::Text, "User name", "").required(),
        Param::new("current_password", FieldType::Secret, "Password", "").required(),
        Param::new(
            "code",
            FieldType::Text,
            "Code from your authenticator app",
            "Only if you have set one up.",
        ),
    ];
    [
        Endpoint::new("Sign in", Access::Public, Work::custom(BOTH, sign_in))
            .page("/sign-in")
            .taking(sign_in_params),
        Endpoint::new("Choose your password", Access::Public, Work::custom(BOTH, accept))
            .page("/invitation/{key}")
            .taking([NEW_PASSWORD]),
        Endpoint::new("Sign out", Access::Own, Work::custom(&[Method::POST], sign_out))
            .page("/sign-out"),
    ]
}

/// Shows the form, or acts on it and shows it again if that fails.
fn show_or_submit(
    call: &Call<'_>,
    button: &str,
    about: &str,
    provider: Option<ProviderOffer>,
    act: impl FnOnce() -> Answer,
) -> Answer {
    let problem = match call.is_post().then(act) {
        Some(Ok(reply)) => return Ok(reply),
        Some(Err(problem)) => Some(problem),
        None => None,
    };
    let form = FormView {
        about: about.into(),
        ..FormView::new(call, &Prepared::default(), problem.as_ref())
    };
    let status = problem.as_ref().map_or(StatusCode::OK, |problem| problem.status);
    let reply = render(call, status, FormPage { provider, ..FormPage::new(form, button) })?;
    Ok(match problem {
        Some(problem) => problem.add_header_to(reply),
        None => reply,
    })
}

fn sign_in(call: &Call<'_>) -> Answer {
    let offer = call.console.setup.staff_provider.as_ref();
    let offer = offer.map(|it| provider::offer(it, call.return_path().as_deref()));
    show_or_submit(call, "Sign in", "", offer, || {
        let (auth, input) = (&call.console.auth, &call.input);
        let name = input.get("name").to_lowercase();
        let member = call
            .read(|reading| Ok(reading.staff_member(&name)?))?
            .filter(|member| !member.disabled && call.console.takes_password_of(&member.name));
        let wrong =
            || Problem::new(StatusCode::UNAUTHORIZED, "the user name, password or code is wrong");
        let step = auth.rate_limited(&name, call.incoming.address, call.now, || {
            let is_right = auth
                .is_password(member.as_ref(), input.given("current_password").unwrap_or_default());
            let member = member.as_ref().filter(|_| is_right)?;
            member.totp_salt.as_ref().map_or(Some(member.totp_step), |salt| {
                TwoStep::new(auth, member, salt).step_of(input.get("code"), call.now)
            })
        })?;
        let (member, totp_step) = member.zip(step).ok_or_else(wrong)?;
        start_session(call, &member, "sign in", |writing| {
            // The code may have been used, or the password changed, since it was checked.
            if writing.staff_member(&name)?.as_ref() != Some(&member) {
                return Err(wrong());
            }
            Ok(writing.put_staff_member(&StaffMember { totp_step, ..member.clone() })?)
        })
    })
}

fn spent() -> Problem {
    let detail = "this link has been used or has expired; ask an administrator for another";
    Problem::new(StatusCode::NOT_FOUND, detail)
}

pub(super) fn ensure_open(reading: &mut Reading<'_>, invited: &Caller) -> Result<(), Problem> {
    accounts::is_open(reading, &invited.credential)?.then_some(()).ok_or_else(spent)
}

/// Whom the invitation with this `secret` is for, if it can still be accepted.
pub(super) fn open_invitation(call: &Call<'_>, secret: &str) -> Result<Caller, Problem> {
    let invited =
        call.console.auth.identify(secret, Purpose::Invitation, call.now)?.ok_or_else(spent)?;
    call.console.setup.registry.read(|reading| ensure_open(reading, &invited))?;
    Ok(invited)
}

fn accept(call: &Call<'_>) -> Answer {
    let invited = open_invitation(call, call.key)?;
    let member = &invited.member;
    if let Some(provider) = &call.console.setup.staff_provider
        && !call.console.takes_password_of(&member.name)
    {
        return provider::invite(call, provider, member.name.as_str());
    }
    show_or_submit(
        call,
        "Save and sign in",
        &format!("You will sign in as {}.", member.name),
        None,
        || {
            start_session(call, member, "accept an invitation", |writing| {
                ensure_open(writing, &invited)?;
                let password = call.input.given("password").unwrap_or_default();
                Ok(accounts::set_password(
                    writing,
                    &member.name,
                    password,
                    None,
                    &mut *(call.console.setup.rng)(),
                )?)
            })
        },
    )
}

fn start_session(
    call: &Call<'_>,
    member: &StaffMember,
    action: &str,
    first: impl FnOnce(&mut Writing<'_>) -> Result<(), Problem>,
) -> Answer {
    let author = Author { name: member.name.to_string(), action: action.into(), at: call.now };
    let secret = call.console.setup.registry.write(&author, |writing| {
        first(writing)?;
        add_session(call, writing, member)
    })?;
    Ok(Reply::redirect(&call.return_path().unwrap_or("/".into())).with_cookie(
        call.incoming,
        SESSION_COOKIE,
        &secret,
    ))
}

/// Stores a new session, and gives its secret.
pub(super) fn add_session(
    call: &Call<'_>,
    writing: &mut Writing<'_>,
    member: &StaffMember,
) -> Result<String, Problem> {
    let secret = accounts::new_secret(&mut *(call.console.setup.rng)());
    let session =
        accounts::credential(&secret, Purpose::Session, member, call.now, SESSION_LIFETIME);
    writing.add_credential(&session)?;
    Ok(secret)
}

fn sign_out(call: &Call<'_>) -> Answer {
    if let Some(caller) = call.caller {
        let author =
            Author { name: caller.name_in_audit(), action: "sign out".into(), at: call.now };
        call.console.setup.registry.write(&author, |writing| {
            writing.remove_credential(&caller.credential).map_err(Failure::from)
        })?;
    }
    Ok(Reply::redirect("/sign-in").with_cookie(call.incoming, SESSION_COOKIE, ""))
}
