//! What a service must know to follow an installation.

use std::fmt;
use std::path::PathBuf;

use sitepass_environment::{Given, variable_for};
use sitepass_feed::Source;
use sitepass_resolver::PublicKey;

use crate::Error;
use crate::front::Front;

const PUBLIC_KEY: &str = "SITEPASS_GATEWAY__PUBLIC_KEY";
const SNAPSHOT_TOKEN: &str = "SITEPASS_GATEWAY__SNAPSHOT_TOKEN";
const COOKIE_KEYS: &str = "cookie.keys";

/// Where exports come from, and what else [`Sitepass`](crate::Sitepass) may use. It is checked at the start.
///
/// Keys that are not given here come from the environment, as a gateway's do.
#[derive(Clone)]
#[must_use]
pub struct Config {
    origin: String,
    pub(crate) folder: PathBuf,
    admin: Option<String>,
    public_key: Option<String>,
    snapshot_token: Option<String>,
    gateway: Option<String>,
    cookie_keys: Option<PathBuf>,
    trusted_proxies: Vec<String>,
    forwarded_header: Option<String>,
    pub(crate) region_file: Option<PathBuf>,
}

impl Config {
    /// For the service that readers reach at `origin`, such as `https://atlas.example`. The last good export, the
    /// sign-outs and usage that is yet to be sent are kept in `folder`.
    pub fn new(origin: &str, folder: impl Into<PathBuf>) -> Self {
        Self {
            origin: origin.into(),
            folder: folder.into(),
            admin: None,
            public_key: None,
            snapshot_token: None,
            gateway: None,
            cookie_keys: None,
            trusted_proxies: Vec::new(),
            forwarded_header: None,
            region_file: None,
        }
    }

    /// Follows the admin server at `url`, and sends it usage. It is required.
    pub fn admin(self, url: &str) -> Self {
        Self { admin: Some(url.into()), ..self }
    }

    /// The key that exports must be signed with, in place of `SITEPASS_GATEWAY__PUBLIC_KEY`.
    pub fn public_key(self, key: &str) -> Self {
        Self { public_key: Some(key.into()), ..self }
    }

    /// What the admin server is asked with, in place of `SITEPASS_GATEWAY__SNAPSHOT_TOKEN`.
    pub fn snapshot_token(self, token: &str) -> Self {
        Self { snapshot_token: Some(token.into()), ..self }
    }

    /// Recognises readers who signed in at the gateway whose own port is at `url`, and sends others to its pages.
    pub fn gateway(self, url: &str) -> Self {
        Self { gateway: Some(url.into()), ..self }
    }

    /// The gateway's `cookie.keys`, in place of `SITEPASS_COOKIE_KEYS`. It is read again as the service runs.
    pub fn cookie_keys_file(self, path: impl Into<PathBuf>) -> Self {
        Self { cookie_keys: Some(path.into()), ..self }
    }

    /// Takes the word of an address or a CIDR block for where a request came from. Call it again for another.
    pub fn trusted_proxy(mut self, network: &str) -> Self {
        self.trusted_proxies.push(network.into());
        self
    }

    /// The one header that those proxies write: `x-forwarded-for`, the default, or `forwarded`.
    pub fn forwarded_header(self, name: &str) -> Self {
        Self { forwarded_header: Some(name.into()), ..self }
    }

    /// A file in MaxMind's format, for customers who bought for a whole region. It is read again when it is replaced.
    pub fn region_file(self, path: impl Into<PathBuf>) -> Self {
        Self { region_file: Some(path.into()), ..self }
    }

    pub(crate) fn checked_front(&self) -> Result<Front, Error> {
        let url = url::Url::parse(&self.origin).ok();
        let is_bare = |url: &url::Url| url.as_str() == url.origin().ascii_serialization() + "/";
        let url = url.filter(|it| matches!(it.scheme(), "http" | "https") && is_bare(it));
        let url = url.ok_or_else(|| {
            Error::new(
                "the origin is a scheme and a host with no path, such as https://atlas.example",
            )
        })?;
        let trusted: Result<_, _> = self.trusted_proxies.iter().map(|it| it.parse()).collect();
        let header = self.forwarded_header.as_deref().map(str::parse).transpose();
        Ok(Front {
            origin: url.origin().ascii_serialization(),
            trusted: trusted.map_err(|why| Error::new(format!("Config::trusted_proxy: {why}")))?,
            header: header
                .map_err(|why| Error::new(format!("Config::forwarded_header: {why}")))?
                .unwrap_or_default(),
        })
    }

    pub(crate) fn checked_admin(&self) -> Result<(Source, PublicKey), Error> {
        let url = self.admin.as_ref();
        let url = url.ok_or_else(|| Error::new("name the admin server with Config::admin"))?;
        let (key, place) = setting(self.public_key.as_deref(), "Config::public_key", PUBLIC_KEY)?;
        let key = key.parse().map_err(|why| Error::new(format!("{place}: {why}")))?;
        let (token, _) =
            setting(self.snapshot_token.as_deref(), "Config::snapshot_token", SNAPSHOT_TOKEN)?;
        Ok((server_at(url, Some(token), "Config::admin")?, key))
    }

    /// The gateway's `/v1`, and where its keys are.
    pub(crate) fn checked_gateway(&self) -> Result<Option<(Source, Given)>, Error> {
        let Some(url) = &self.gateway else {
            let why = "cookie keys need Config::gateway too, which tells who has signed out";
            return self.cookie_keys.as_ref().map_or(Ok(None), |_| Err(Error::new(why)));
        };
        let keys = match &self.cookie_keys {
            Some(path) => Given::File(path.clone()),
            None => Given::of_key(COOKIE_KEYS).map_err(Error::new)?.ok_or_else(|| {
                missing(variable_for(COOKIE_KEYS).unwrap_or_default(), "Config::cookie_keys_file")
            })?,
        };
        let url = format!("{}/v1", url.trim_end_matches('/'));
        Ok(Some((server_at(&url, None, "Config::gateway")?, keys)))
    }
}

/// The value that `method` was `given`, or else that of `variable`, and where it came from.
fn setting(given: Option<&str>, method: &str, variable: &str) -> Result<(String, String), Error> {
    let (value, place) = match given {
        Some(value) => (value.to_owned(), method.to_owned()),
        None => {
            let given = Given::of(variable).map_err(Error::new)?;
            let given = given.ok_or_else(|| missing(variable, method))?;
            (given.read().map_err(Error::new)?, given.place().display().to_string())
        }
    };
    match value.trim() {
        "" => Err(Error::new(format!("{place}: it is blank"))),
        value => Ok((value.into(), place)),
    }
}

fn missing(variable: &str, method: &str) -> Error {
    Error::new(format!(
        "set {variable} as `sitepass-admin keys --existing` prints it, or {variable}_FILE, or use {method}"
    ))
}

fn server_at(url: &str, token: Option<String>, method: &str) -> Result<Source, Error> {
    let source = Source::new(url.into(), token).ok().filter(Source::is_url);
    source.ok_or_else(|| {
        Error::new(format!("{method}: give an http or https URL, with no user or query"))
    })
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config").field("origin", &self.origin).finish_non_exhaustive()
    }
}
