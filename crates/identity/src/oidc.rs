//! The OpenID Connect code flow, always with PKCE, as both the provider and a hub serve it.

pub(crate) mod authorization;
pub(crate) mod client;
pub(crate) mod grant;
pub(crate) mod tokens;

use std::fmt;

use serde_json::Value;
use sitepass_domain::RelyingParty;
use sitepass_persistence::Reading;

use self::grant::Grant;
use crate::accounts::{Accounts, Step};
use crate::error::Result;
use crate::realm::Door;
use crate::sign_in::request::RemoteSite;

/// The endpoints of one OpenID provider.
#[derive(Clone, Copy)]
pub struct OidcServer<'a> {
    pub(crate) accounts: &'a Accounts,
    pub(crate) door: Door,
    pub(crate) policy: &'a dyn OidcPolicy,
}

/// What differs between OpenID providers: who their clients are, and what those are told.
pub(crate) trait OidcPolicy {
    /// The client with this id. It fails with `Error::Invalid` if there is none that may be served.
    fn client(&self, reading: &mut Reading<'_>, id: &str, now: i64) -> Result<RelyingParty>;

    /// The client with this id, if it is only suspended, so that it can be told so.
    fn suspended_client(&self, _: &mut Reading<'_>, _id: &str) -> Result<Option<RelyingParty>> {
        Ok(None)
    }

    /// The remote site that `client` asks for, if it is a hub. `token` is its signed word for that.
    fn remote_site(
        &self,
        _client: &RelyingParty,
        _token: &str,
        _nonce: &str,
        _now: i64,
    ) -> Result<Option<RemoteSite>> {
        Ok(None)
    }

    /// What a grant's client is told now, or `None` if the grant no longer holds. `account` is blank
    /// for someone who has none here.
    fn claims(
        &self,
        reading: &mut Reading<'_>,
        account: &str,
        grant: &Grant,
        now: i64,
    ) -> Result<Option<Value>>;

    /// Adds what only the userinfo endpoint tells.
    fn add_userinfo(&self, _: &mut Reading<'_>, _: &Grant, _claims: &mut Value) -> Result<()> {
        Ok(())
    }

    /// Runs in the transaction in which a grant's code is exchanged.
    fn redeemed(&self, _: &mut Step<'_, '_>, _: &Grant) -> Result<()> {
        Ok(())
    }
}

impl fmt::Debug for OidcServer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OidcServer").field("door", &self.door).finish_non_exhaustive()
    }
}
