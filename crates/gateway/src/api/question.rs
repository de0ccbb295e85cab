//! A visit and its decision as JSON, for `check` and `/v1/decide`.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use sitepass_domain::{Moment, quoted};
use sitepass_resolver::{Decision, Snapshot};

/// A visit. Other members are ignored, so that one can carry its own label.
#[derive(Deserialize)]
pub struct Question {
    product: Option<String>,
    url: Option<String>,
    ip: String,
    at: Option<String>,
    /// The `Referer` header.
    #[serde(alias = "referer")]
    pub referrer: Option<String>,
    username: Option<String>,
    // Any value, so that no error message can quote it.
    password: Option<serde_json::Value>,
    pub(crate) cookie: Option<String>,
}

impl Question {
    /// The most bytes in one.
    pub const SIZE_LIMIT: usize = 64 * 1_024;

    /// Reads one JSON object.
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        if !json.trim_ascii().starts_with(b"{") {
            return Err("it is not a JSON object in UTF-8".into());
        }
        serde_json::from_slice(json)
            .map_err(|why| why.to_string().replace(" at line 1 column ", " at column "))
    }

    /// The product that is named, or else the one at its `url`; blank if there is none there.
    pub fn product<'a>(&'a self, snapshot: &'a Snapshot) -> Result<&'a str, String> {
        let found = || self.url.as_deref().map(|url| snapshot.product_at(url).unwrap_or_default());
        self.product.as_deref().or_else(found).ok_or_else(|| "missing field `product`".into())
    }

    /// The visitor's address.
    pub fn address(&self) -> Result<IpAddr, String> {
        self.ip.trim().parse().map_err(|_| format!("ip: {} is not an IP address", quoted(&self.ip)))
    }

    /// The time, if it is not now.
    pub fn at(&self) -> Result<Option<SystemTime>, String> {
        let at = self.at.as_deref().map(str::parse::<Moment>).transpose();
        Ok(at.map_err(|why| format!("at: {why}"))?.map(|at| at.0.into()))
    }

    /// The user name and password, unless both are blank.
    pub fn user(&self) -> Result<Option<[&str; 2]>, String> {
        let password =
            self.password.as_ref().map(|text| text.as_str().ok_or("password: it must be a string"));
        let user = [self.username.as_deref(), password.transpose()?].map(Option::unwrap_or_default);
        Ok(Some(user).filter(|user| *user != ["", ""]))
    }

    pub(crate) fn is_https(&self) -> bool {
        self.url.as_deref().is_none_or(|url| !url.starts_with("http://"))
    }
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Question").field("product", &self.product).finish_non_exhaustive()
    }
}

/// A decision.
#[derive(Debug, Default, Serialize)]
pub struct Answer<'a> {
    allowed: bool,
    reason: &'a str,
    customer: Option<&'a str>,
    location: Option<&'a str>,
    agreement: Option<&'a str>,
    preferences: BTreeMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) user: Option<String>,
    /// Its working, in lines.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) set_cookies: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl<'a> Answer<'a> {
    /// The answer that gives `decision`.
    pub fn of(decision: &Decision<'a>) -> Self {
        Self {
            allowed: decision.is_allowed(),
            reason: decision.reason().as_str(),
            customer: decision.customer(),
            location: decision.location(),
            agreement: decision.agreement(),
            preferences: decision.preferences().collect(),
            ..Self::default()
        }
    }

    /// The denial of a question that could not be decided.
    pub fn failure(reason: &'a str, error: String) -> Self {
        Self { reason, error: Some(error), ..Self::default() }
    }

    /// The denial of a question that could not be read.
    pub fn invalid(error: String) -> Self {
        Self::failure("invalid_request", error)
    }
}
