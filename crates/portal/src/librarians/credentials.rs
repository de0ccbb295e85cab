//! Passwords, and whom a session or an API key stands for.

use chrono::TimeDelta;
use sitepass_domain::{Customer, PortalUser};
use sitepass_persistence::{Author, PortalCredential, Reading, Writing};
use sitepass_reporting::Rights;
use sitepass_web::{Incoming, hash_of, new_secret};

use super::Portal;
use super::problem::Problem;

/// Has the secret of a session.
pub(super) const COOKIE: &str = "sitepass_portal";
const SESSION_LIFE: TimeDelta = TimeDelta::hours(12);

/// What a secret is for. Neither serves as the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CredentialKind {
    Session,
    ApiKey,
}

impl CredentialKind {
    pub(super) fn of(credential: &PortalCredential) -> Self {
        if credential.expires_at.is_some() { Self::Session } else { Self::ApiKey }
    }
}

/// The hash of the session that a request names.
pub(super) fn session_of(incoming: &Incoming) -> String {
    hash_of(&incoming.cookie(COOKIE).unwrap_or_default())
}

/// What ties a credential to the password and the customer that its user had.
pub(super) fn fingerprint_of(user: &PortalUser) -> String {
    hash_of(&format!("{} {}", user.password.as_str(), user.customer))
}

/// The user with this name and their customer, unless that is retired.
pub(super) fn user_named(
    reading: &mut Reading<'_>,
    name: &str,
) -> Result<Option<(PortalUser, Customer)>, Problem> {
    let Some(user) = reading.get_by_text::<PortalUser>(name)? else { return Ok(None) };
    let customer = reading.get::<Customer>(&user.customer)?.filter(|it| !it.retired);
    Ok(customer.map(|customer| (user, customer)))
}

impl Portal {
    /// Whom the credential with this hash stands for, with their rights as they are now.
    pub(super) fn identify(
        &self,
        reading: &mut Reading<'_>,
        kind: CredentialKind,
        hash: &str,
    ) -> Result<Option<(PortalUser, Rights)>, Problem> {
        let Some((user, customer)) = self.holder_of(reading, kind, hash)? else { return Ok(None) };
        self.requests
            .admit(user.user_name.as_str(), self.now().into())
            .map_err(Problem::too_many)?;
        Ok(Some((user, Rights::of(reading, customer)?)))
    }

    /// The user and the customer of the credential with this hash, if it is in force.
    pub(super) fn holder_of(
        &self,
        reading: &mut Reading<'_>,
        kind: CredentialKind,
        hash: &str,
    ) -> Result<Option<(PortalUser, Customer)>, Problem> {
        let now = self.now();
        let credential = reading.portal_credential(hash)?.filter(|it| {
            CredentialKind::of(it) == kind && it.expires_at.is_none_or(|end| now.naive_utc() < end)
        });
        let Some(credential) = credential else { return Ok(None) };
        let found = user_named(reading, &credential.user_name)?;
        Ok(found.filter(|(user, _)| credential.user_mark == fingerprint_of(user)))
    }

    /// Stores a credential, and gives its secret.
    pub(super) fn issue(
        &self,
        writing: &mut Writing<'_>,
        user: &PortalUser,
        kind: CredentialKind,
        label: &str,
    ) -> Result<String, Problem> {
        let (secret, now) = (new_secret(&mut *(self.setup.rng)()), self.now().naive_utc());
        writing.add_portal_credential(&PortalCredential {
            hash: hash_of(&secret),
            user_name: user.user_name.to_string(),
            user_mark: fingerprint_of(user),
            label: label.into(),
            created_at: now,
            expires_at: match kind {
                CredentialKind::Session => Some(now + SESSION_LIFE),
                CredentialKind::ApiKey => None,
            },
        })?;
        Ok(secret)
    }

    /// Whether there is such a user and this is their password, unless too many tries have failed.
    pub(super) fn is_password(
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

    pub(super) fn author(&self, user: &PortalUser, action: &str) -> Author {
        Author {
            name: format!("{} (portal)", user.user_name),
            action: action.into(),
            at: self.now(),
        }
    }
}

/// The API keys of `user` that are in force.
pub(super) fn api_keys_of(
    reading: &mut Reading<'_>,
    user: &PortalUser,
) -> Result<Vec<PortalCredential>, Problem> {
    let (mut all, fingerprint) =
        (reading.portal_credentials_of(user.user_name.as_str())?, fingerprint_of(user));
    all.retain(|it| {
        CredentialKind::of(it) == CredentialKind::ApiKey && it.user_mark == fingerprint
    });
    Ok(all)
}
