//! What a service must know to follow an installation.

use std::fmt;
use std::path::PathBuf;

/// Where exports come from, and what else [`Sitepass`](crate::Sitepass) may use.
#[derive(Clone)]
#[must_use]
pub struct Config {
    pub(crate) origin: String,
    pub(crate) folder: PathBuf,
    pub(crate) admin: Option<Admin>,
    pub(crate) gateway: Option<Gateway>,
    pub(crate) trusted_proxies: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Admin {
    pub(crate) url: String,
    pub(crate) token: String,
    pub(crate) public_key: String,
}

#[derive(Clone)]
pub(crate) struct Gateway {
    pub(crate) url: String,
    pub(crate) cookie_keys: PathBuf,
}

/// Why a service cannot start, or cannot deliver its usage.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(why: impl fmt::Display) -> Self {
        Self(why.to_string())
    }

    pub(crate) fn of_feed(why: sitepass_feed::Error) -> Self {
        Self(why.with_cause())
    }
}

impl Config {
    /// For the service that readers reach at `origin`, such as `https://atlas.example`. The last good export, and
    /// usage that is yet to be sent, are kept in `folder`.
    pub fn new(origin: &str, folder: impl Into<PathBuf>) -> Self {
        let origin = origin.trim_end_matches('/').to_owned();
        Self {
            origin,
            folder: folder.into(),
            admin: None,
            gateway: None,
            trusted_proxies: Vec::new(),
        }
    }

    /// Follows the admin server at `url`, and sends it usage. `sitepass-admin gateway-settings` prints the token
    /// and the key.
    pub fn admin(self, url: &str, token: &str, public_key: &str) -> Self {
        let admin =
            Admin { url: url.into(), token: token.trim().into(), public_key: public_key.into() };
        Self { admin: Some(admin), ..self }
    }

    /// Recognises readers who signed in at the gateway whose own port is at `url`, by its file `cookie.keys`.
    pub fn gateway(self, url: &str, cookie_keys: impl Into<PathBuf>) -> Self {
        let gateway =
            Gateway { url: url.trim_end_matches('/').into(), cookie_keys: cookie_keys.into() };
        Self { gateway: Some(gateway), ..self }
    }

    /// Takes the word of an address or a CIDR block, in `X-Forwarded-For`, for where a request came from.
    pub fn trusted_proxy(mut self, network: &str) -> Self {
        self.trusted_proxies.push(network.into());
        self
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("origin", &self.origin).finish_non_exhaustive()
    }
}
