//! What is kept of a sign-in for as long as its session lasts.

use serde::{Deserialize, Serialize};
use sitepass_federation::Subject;
use sitepass_persistence::Error;
use sitepass_persistence::runtime::SignIn;

use super::protocol::{Protocol, StoredProtocol};
use crate::gateway::Gateway;
use crate::session::{CookieId, Visitor};
use crate::store::hash_of;

/// A finished sign-in, for signing out and for support.
#[derive(Serialize, Deserialize)]
pub(crate) struct SignInRecord {
    #[serde(flatten)]
    protocol: StoredProtocol,
    /// The provider's id.
    pub(crate) provider: String,
    /// Whom a provider names when it asks us to sign them out.
    pub(crate) subject: Option<Subject>,
    /// Its attributes, for support.
    pub(crate) text: String,
}

impl SignInRecord {
    pub(super) fn new(protocol: Protocol, provider: String) -> Self {
        Self { protocol: protocol.into(), provider, subject: None, text: String::new() }
    }

    pub(crate) fn protocol(&self) -> Protocol {
        self.protocol.get()
    }

    /// That of a visitor's session, if they have one.
    pub(crate) fn of(gateway: &Gateway, visitor: &Visitor) -> Option<Self> {
        let session = hex::encode(visitor.federated_session()?.id);
        let row = gateway.store.run(|store| store.sign_in_of(&session)).ok()??;
        serde_json::from_str(&row.contents).ok()
    }

    /// The sessions of the subject whom `provider` calls `name`, each with its record if that can be read.
    pub(crate) fn all_of_subject(
        gateway: &Gateway,
        provider: &str,
        name: &str,
    ) -> Result<Vec<(CookieId, Option<Self>)>, Error> {
        let rows = gateway.store.run(|store| store.sign_ins_by(&hash_of(&[provider, name])))?;
        let read = |row: SignIn| {
            let session = hex::FromHex::from_hex(&row.session).unwrap_or_default();
            (session, serde_json::from_str(&row.contents).ok())
        };
        Ok(rows.into_iter().map(read).collect())
    }

    /// Stores it as that of `session`.
    pub(crate) fn put(
        &self,
        gateway: &Gateway,
        session: CookieId,
        expires_at: i64,
    ) -> Result<(), Error> {
        let subject = self.subject.as_ref().map(|it| hash_of(&[&self.provider, &it.name]));
        let row = SignIn {
            session: hex::encode(session),
            subject: subject.unwrap_or_default(),
            contents: serde_json::json!(self).to_string(),
            expires_at,
        };
        gateway.store.run(|store| store.put_sign_in(&row))
    }
}
