//! Registering, signing in and out, and answering a reminder.

use serde::Serialize;
use sitepass_domain::PasswordHash;
use sitepass_identity::{Asked, Individual, Invitation, Reason, Session};
use sitepass_persistence::individuals::Which;
use sitepass_web::{Page, Reply};
use sitepass_wording::{Key, key, titled};

use super::frame::Worded;
use super::visit::{Answer, COOKIE, Visit, WRONG_PASSWORD};

#[derive(Default, Serialize)]
pub(super) struct SignInPage<'a> {
    pub(super) email: &'a str,
}

/// The form that asks for a link by e-mail.
#[derive(Clone, Copy, Serialize)]
pub(super) struct AskLinkPage<'a> {
    #[serde(skip)]
    title: Key,
    about: Key,
    action: &'static str,
    email: &'a str,
}

pub(super) const REGISTER: AskLinkPage<'_> = AskLinkPage {
    title: key!("register_title"),
    about: key!("register_about"),
    action: "/id/register",
    email: "",
};
pub(super) const FORGOT: AskLinkPage<'_> = AskLinkPage {
    title: key!("forgot_title"),
    about: key!("forgot_about"),
    action: "/id/forgot",
    email: "",
};

/// The form that such a link leads to.
#[derive(Default, Serialize)]
pub(super) struct LinkPage<'a> {
    pub(super) secret: &'a str,
    pub(super) email: &'a str,
    /// Whether it makes an account, rather than resets a password.
    pub(super) is_new: bool,
    pub(super) full_name: &'a str,
}

/// The form that a reminder's link leads to.
#[derive(Default, Serialize)]
pub(super) struct KeepPage<'a> {
    pub(super) secret: &'a str,
}

impl Page for SignInPage<'_> {
    const TEMPLATE: &'static str = "sign_in";
}

impl Worded for SignInPage<'_> {
    fn title(&self) -> Key {
        key!("sign_in_title")
    }
}

impl Page for AskLinkPage<'_> {
    const TEMPLATE: &'static str = "ask_link";
}

impl Worded for AskLinkPage<'_> {
    fn title(&self) -> Key {
        self.title
    }
}

impl Page for LinkPage<'_> {
    const TEMPLATE: &'static str = "link";
}

impl Worded for LinkPage<'_> {
    fn title(&self) -> Key {
        if self.is_new { REGISTER.title } else { FORGOT.title }
    }
}

impl Page for KeepPage<'_> {
    const TEMPLATE: &'static str = "keep";
}

impl Worded for KeepPage<'_> {
    fn title(&self) -> Key {
        key!("keep_title")
    }
}

/// On to the service whose sealed request this is, or without one to the account.
fn signed_in(visit: &Visit<'_>, session_secret: &str, request: &str) -> Reply {
    let next = match Asked::unseal(visit.realm, request, visit.now) {
        Ok(_) => format!("/id/continue?request={request}&signed_in=now"),
        Err(_) => "/id".into(),
    };
    Reply::redirect(&next).with_cookie(visit.incoming, COOKIE, session_secret)
}

pub(super) fn sign_in(visit: &Visit<'_>) -> Answer {
    let email = &visit.get("email").to_lowercase();
    let attempt = || {
        let found =
            visit.realm.read(|reading| Individual::get(reading, Which::Email(email), visit.now))?;
        visit.check_password(email, found.as_ref())?;
        let checked = found.ok_or(WRONG_PASSWORD)?;
        let secret = visit.change(&checked, |step, person| {
            // It may have been reset while it was being checked.
            if person.password() != checked.password() {
                return Err(WRONG_PASSWORD.into());
            }
            step.revoke(&visit.session_secret())?;
            step.start_session(person)
        })?;
        Ok(signed_in(visit, &secret, visit.request()))
    };
    visit.form(attempt, |refusal| Ok(visit.show(SignInPage { email }, refusal)))
}

pub(super) fn sign_out(visit: &Visit<'_>, _: &Session) -> Answer {
    visit.write(|step| step.revoke(&visit.session_secret()))?;
    Ok(visit.go_to("/sign-in").with_cookie(visit.incoming, COOKIE, ""))
}

pub(super) fn register(visit: &Visit<'_>) -> Answer {
    ask_for_link(visit, REGISTER)
}

pub(super) fn forgot(visit: &Visit<'_>) -> Answer {
    ask_for_link(visit, FORGOT)
}

fn ask_for_link(visit: &Visit<'_>, page: AskLinkPage<'_>) -> Answer {
    let email = visit.get("email");
    let attempt = || {
        visit.admit(&visit.server.links, visit.incoming.network())?;
        visit.write(|step| step.invite(email, visit.request()))?;
        Ok(visit.say(titled!("sent"), vec![("email", email.into())]))
    };
    visit.form(attempt, |refusal| Ok(visit.show(AskLinkPage { email, ..page }, refusal)))
}

/// Opening a link changes nothing, as programs that check mail open them too.
pub(super) fn follow_link(visit: &Visit<'_>) -> Answer {
    let (secret, full_name) = (visit.get("token"), visit.get("full_name"));
    let Invitation { email, request, person } =
        &visit.realm.read(|reading| Invitation::find(reading, secret, visit.now))?;
    let attempt = || {
        visit.admit(&visit.server.changes, email)?;
        let password = PasswordHash::chosen(visit.fields.exact.get("password"), &mut *visit.rng())
            .map_err(|_| Reason::invalid(key!("bad_password")))?;
        let session = visit.write(|step| step.accept_invitation(secret, full_name, &password))?;
        Ok(signed_in(visit, &session, request))
    };
    let page = LinkPage { secret, email, is_new: person.is_none(), full_name };
    visit.form(attempt, |refusal| Ok(visit.show(page, refusal)))
}

/// Likewise for the link in a reminder.
pub(super) fn keep(visit: &Visit<'_>) -> Answer {
    let secret = visit.get("token");
    if !visit.is_post() {
        return Ok(visit.show(KeepPage { secret }, None));
    }
    visit.admit(&visit.server.links, visit.incoming.network())?;
    visit.write(|step| step.keep(secret))?;
    Ok(visit.say(titled!("kept"), Vec::new()))
}
