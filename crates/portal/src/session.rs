//! Signing in and out, and whom a session or an API key stands for.

use actix_web::http::StatusCode;
use chrono::TimeDelta;
use serde_json::json;
use sitepass_domain::{Customer, PortalUser};
use sitepass_persistence::{Author, PortalCredential, Reading, Writing};
use sitepass_reporting::Rights;
use sitepass_web::{Incoming, Reply, hash_of, new_secret};

use crate::Portal;
use crate::call::{Call, Fields};
use crate::http::{Answer, Problem};

pub(crate) const COOKIE: &str = "sitepass_portal";
const LIFETIME: TimeDelta = TimeDelta::hours(12);

/// What ties a session to the password that began it.
pub(crate) fn mark_of(user: &PortalUser) -> String {
    hash_of(&format!("{} {}", user.password.as_str(), user.customer))
}

/// The user with this name and their customer, unless that is retired.
fn user_named(
    reading: &mut Reading<'_>,
    name: &str,
) -> Result<Option<(PortalUser, Customer)>, Problem> {
    let Some(user) = reading.get::<PortalUser>(name)? else { return Ok(None) };
    let customer = reading.get::<Customer>(user.customer.as_str())?.filter(|it| !it.retired);
    Ok(customer.map(|customer| (user, customer)))
}

impl Portal {
    /// Whom the session or the API key with this hash stands for, with their rights as they are now.
    pub(crate) fn identify(
        &self,
        reading: &mut Reading<'_>,
        hash: &str,
        is_session: bool,
    ) -> Result<Option<(PortalUser, Rights)>, Problem> {
        let now = self.now();
        let credential = reading
            .portal_credential(hash)?
            .filter(|it| it.expires_at.is_none_or(|end| now.naive_utc() < end));
        let Some(credential) = credential else { return Ok(None) };
        let found = user_named(reading, &credential.user_name)?;
        let found = found.filter(|(user, _)| {
            credential.user_mark == mark_of(user) && credential.expires_at.is_some() == is_session
        });
        let Some((user, customer)) = found else { return Ok(None) };
        self.requests.admit(&credential.user_name, now.into()).map_err(Problem::too_many)?;
        Ok(Some((user, Rights::of(reading, customer)?)))
    }

    /// Stores a session, or with a label an API key, and gives its secret.
    pub(crate) fn issue(
        &self,
        writing: &mut Writing<'_>,
        user: &PortalUser,
        label: Option<&str>,
    ) -> Result<String, Problem> {
        let (secret, now) = (new_secret(&mut *(self.setup.rng)()), self.now().naive_utc());
        writing.add_portal_credential(&PortalCredential {
            hash: hash_of(&secret),
            user_name: user.user_name.to_string(),
            user_mark: mark_of(user),
            label: label.unwrap_or_default().into(),
            created_at: now,
            expires_at: label.is_none().then(|| now + LIFETIME),
        })?;
        Ok(secret)
    }

    /// Whether there is such a user and this is their password, unless too many tries have failed.
    pub(crate) fn is_password(
        &self,
        incoming: &Incoming,
        name: &str,
        user: Option<&PortalUser>,
        password: &str,
    ) -> Result<bool, Problem> {
        let check =
            || self.guesses.is_password(user.map(|user| &user.password), password).then_some(());
        let outcome = self.guesses.attempt(name, incoming.address, self.now().into(), check);
        Ok(outcome.map_err(Problem::too_many)?.is_some())
    }

    pub(crate) fn author(&self, user: &PortalUser, action: &str) -> Author {
        Author {
            name: format!("{} (portal)", user.user_name),
            action: action.into(),
            at: self.now(),
        }
    }
}

pub(crate) fn form(portal: &Portal, fields: &Fields, problem: Option<Problem>) -> Answer {
    let (status, error) = problem.map_or((StatusCode::OK, None), |it| (it.0, Some(it.1)));
    portal.page(
        status,
        "sign_in",
        "Sign in",
        json!({ "user_name": fields.get("user_name"), "error": error }),
    )
}

pub(crate) fn sign_in(portal: &Portal, incoming: &Incoming, fields: &Fields) -> Answer {
    let attempt = || {
        // There is no session yet from which to derive a token.
        if !incoming.is_own_form("", "") {
            return Err(Problem(StatusCode::FORBIDDEN, "sign in on this page".into()));
        }
        let (registry, name) = (&portal.setup.registry, fields.get("user_name").to_lowercase());
        let user = registry.read(|reading| user_named(reading, &name))?.map(|it| it.0);
        let is_right =
            portal.is_password(incoming, &name, user.as_ref(), fields.exact("password"))?;
        let user = user.filter(|_| is_right).ok_or(Problem(
            StatusCode::FORBIDDEN,
            "that user name or password is not right".into(),
        ))?;
        let secret = registry.write(&portal.author(&user, "sign in"), |writing| {
            portal.issue(writing, &user, None)
        })?;
        Ok(Reply::redirect("/portal").with_cookie(incoming, COOKIE, &secret))
    };
    attempt().or_else(|problem| form(portal, fields, Some(problem)))
}

pub(crate) fn sign_out(call: &Call<'_>) -> Answer {
    call.write("sign out", |writing| {
        Ok(writing
            .end_portal_credentials(call.user.user_name.as_str(), |it| it.hash == call.session)?)
    })?;
    Ok(Reply::redirect("/portal/sign-in").with_cookie(call.incoming, COOKIE, ""))
}
