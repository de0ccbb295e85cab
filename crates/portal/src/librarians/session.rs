//! Signing in and out.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::{Incoming, Page, Reply};

use super::Portal;
use super::call::Call;
use super::credentials::{COOKIE, CredentialKind, user_named};
use super::frame::Titled;
use super::problem::{Answer, Problem};
use crate::fields::Fields;

#[derive(Default, Serialize)]
pub(super) struct SignInPage<'a> {
    pub(super) user_name: &'a str,
}

impl Page for SignInPage<'_> {
    const TEMPLATE: &'static str = "sign_in";
}

impl Titled for SignInPage<'_> {
    const TITLE: &'static str = "Sign in";
}

pub(super) fn page(portal: &Portal, fields: &Fields, problem: Option<Problem>) -> Answer {
    portal.show(SignInPage { user_name: fields.get("user_name") }, problem)
}

pub(super) fn sign_in(portal: &Portal, incoming: &Incoming, fields: &Fields) -> Answer {
    let attempt = || {
        let (registry, name) = (&portal.setup.registry, fields.get("user_name").to_lowercase());
        let user = registry.read(|reading| user_named(reading, &name))?.map(|(user, _)| user);
        let password = fields.exact.get("password");
        let is_right = portal.is_password(incoming, &name, user.as_ref(), password)?;
        let wrong =
            || Problem::new(StatusCode::FORBIDDEN, "that user name or password is not right");
        let user = user.filter(|_| is_right).ok_or_else(wrong)?;
        let secret = registry.write(&portal.author(&user, "sign in"), |writing| {
            portal.issue(writing, &user, CredentialKind::Session, "")
        })?;
        Ok(Reply::redirect("/portal").with_cookie(incoming, COOKIE, &secret))
    };
    attempt().or_else(|problem| page(portal, fields, Some(problem)))
}

pub(super) fn sign_out(call: &Call<'_>) -> Answer {
    let name = call.user.user_name.as_str();
    call.write("sign out", |writing| {
        Ok(writing.end_portal_credentials(name, |it| it.hash == call.session)?)
    })?;
    Ok(Reply::redirect("/portal/sign-in").with_cookie(call.incoming, COOKIE, ""))
}
