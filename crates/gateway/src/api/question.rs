//! A visit and its decision as JSON, for `check` and `/v1/decide`.

use std::collections::BTreeMap;
use std::fmt;
use std::net::IpAddr;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sitepass_domain::{Captures, Moment, PublicationDate, quoted};
use sitepass_resolver::{Decision, Reason, Snapshot, Visit};

use crate::wanted::Wanted;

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
    password: Option<Value>,
    pub(crate) cookie: Option<String>,
    // Any values, as a caller may have used these names for its own labels.
    title: Option<Value>,
    item: Option<Value>,
    published: Option<Value>,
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

    /// The product and the content that it asks for. The product is blank for a `url` that must be denied.
    pub fn asks_for<'a>(&'a self, snapshot: &'a Snapshot) -> Result<(&'a str, Wanted), String> {
        let product = self.product(snapshot)?;
        if !snapshot.minds_content(product) {
            return Ok((product, Wanted::default()));
        }
        let named = Captures {
            title: text_of("title", self.title.as_ref())?,
            item: text_of("item", self.item.as_ref())?,
            published: text_of("published", self.published.as_ref())?,
        };
        let date = named.published.as_deref().map(str::parse::<PublicationDate>).transpose();
        date.map_err(|why| format!("published: {why}"))?;
        let Some(mut wanted) = Wanted::at(snapshot, product, &self.url) else {
            return Ok(("", Wanted::default()));
        };
        wanted.overrule(&named);
        Ok((product, wanted))
    }

    /// The product that is named, or else the one at its `url`; blank if there is none there.
    fn product<'a>(&'a self, snapshot: &'a Snapshot) -> Result<&'a str, String> {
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

/// A member that is text or a whole number, unless it is blank.
fn text_of(name: &str, value: Option<&Value>) -> Result<Option<String>, String> {
    match value {
        None | Some(Value::Null) => Ok(None),
        Some(Value::String(text)) => Ok(Some(text.trim().to_owned()).filter(|it| !it.is_empty())),
        Some(Value::Number(number)) if number.is_u64() => Ok(Some(number.to_string())),
        Some(Value::Number(_) | Value::Bool(_) | Value::Array(_) | Value::Object(_)) => {
            Err(format!("{name}: it must be a string or a whole number"))
        }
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
    title: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    package: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rights: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    access_ends: Option<String>,
    /// With a denial by date, the dates that the visitor can read of the title.
    #[serde(skip_serializing_if = "Option::is_none")]
    held: Option<Vec<HeldDates>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    embargo_lifts: Option<String>,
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

/// A run of publication dates. An open end is null.
#[derive(Debug, Serialize)]
struct HeldDates {
    from: Option<String>,
    to: Option<String>,
}

impl<'a> Answer<'a> {
    /// The answer that gives the `decision` which `snapshot` made of `visit` to `product`.
    pub fn of(
        snapshot: &Snapshot,
        product: &str,
        visit: &Visit<'_>,
        decision: &Decision<'a>,
    ) -> Self {
        let reason = decision.reason();
        let held = matches!(reason, Reason::OutsideCoverage | Reason::Embargoed).then(|| {
            let dates = snapshot.dates_held(product, visit);
            let each = dates.ranges().map(|run| HeldDates {
                from: run.start().map(|day| PublicationDate::starting(day).to_string()),
                to: run.end().map(|day| PublicationDate::ending(day).to_string()),
            });
            each.collect()
        });
        let lifts = (reason == Reason::Embargoed).then(|| snapshot.embargo_lifts(product, visit));
        Self {
            allowed: decision.is_allowed(),
            reason: reason.as_str(),
            customer: decision.customer(),
            location: decision.location(),
            agreement: decision.agreement(),
            preferences: decision.preferences().collect(),
            title: decision.title(),
            package: decision.rights().and_then(|_| decision.package()),
            rights: decision.rights(),
            held,
            embargo_lifts: lifts.flatten().map(|day| day.to_string()),
            ..Self::default()
        }
    }

    /// The same, with when the `decision`'s access ends.
    pub(crate) fn with_end_of(self, decision: &Decision<'_>) -> Self {
        Self { access_ends: decision.access_ends().map(|it| Moment(it.into()).to_string()), ..self }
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
