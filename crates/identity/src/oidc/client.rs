//! Which client a request claims to be from.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use serde::Deserialize;
use sitepass_domain::RelyingParty;

use super::OidcServer;
use crate::error::{Error, Result};

/// A client whose secret is still to be checked.
pub struct Client {
    /// The service that it claims to be.
    pub party: RelyingParty,
    /// The secret that it gave.
    pub secret: String,
}

/// The id and the secret that a request gives, as a form names them.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ClientCredentials {
    client_id: String,
    client_secret: String,
}

impl ClientCredentials {
    /// Those in an `Authorization` header of the scheme `Basic`.
    pub fn from_header(authorization: &str) -> Option<Self> {
        let (scheme, encoded) = authorization.split_once(' ')?;
        let bytes = BASE64_STANDARD.decode(encoded).ok();
        let pair =
            String::from_utf8(bytes.filter(|_| scheme.eq_ignore_ascii_case("basic"))?).ok()?;
        // OAuth encodes each part as a form's value.
        let decoded =
            |part: &str| percent_decode_str(&part.replace('+', " ")).decode_utf8_lossy().into();
        let (id, secret) = pair.split_once(':')?;
        Some(Self { client_id: decoded(id), client_secret: decoded(secret) })
    }
}

impl OidcServer<'_> {
    /// The client that `credentials` name, if there is such a one.
    pub fn client(&self, credentials: ClientCredentials, now: i64) -> Result<Option<Client>> {
        let id = credentials.client_id.replace('\0', "");
        match self.accounts.realm().read(|reading| self.policy.client(reading, &id, now)) {
            Err(Error::Invalid(_)) => Ok(None),
            found => Ok(Some(Client { party: found?, secret: credentials.client_secret })),
        }
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("id", &self.party.id).finish_non_exhaustive()
    }
}

impl fmt::Debug for ClientCredentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClientCredentials").field("id", &self.client_id).finish_non_exhaustive()
    }
}
