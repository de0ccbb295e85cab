//! A usage event as JSON, which gateways, products and files all give.

mod credit;

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use chrono::{DateTime, FixedOffset, SecondsFormat, Utc};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use sitepass_domain::{AccessType, DataType, Moment, choice, quoted};
use sitepass_resolver::{Snapshot, Visit};

pub use self::credit::{Credit, UNLICENSED, kept_of_agent, may_count};
use crate::Title;
use crate::title::id_in_catalogue;

/// The `action` of the event that tells of a cookie's return.
pub const COOKIE_RETURNED: &str = "cookie_returned";
/// Why a file cannot be read as lines.
pub const CR_ALONE: &str = "its lines end in CR alone; save it with LF or CRLF";

choice! {
    /// What happened.
    Action: "an action" {
        /// A set of results was shown.
        Search = "search",
        /// An item was looked at.
        Investigation = "investigation",
        /// An item's full content was given.
        Request = "request",
        /// The site has no licence.
        NoLicense = "no_license",
        /// Its seats were all taken.
        LimitExceeded = "limit_exceeded",
        /// Someone signed in.
        SignIn = "sign_in",
    }
}

impl Action {
    /// Whether it is use, which needs a licence and a status of success.
    pub fn is_use(self) -> bool {
        matches!(self, Self::Search | Self::Investigation | Self::Request)
    }
}

/// Reads text, or a number or null in its place.
pub(crate) fn text<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    text_of(Value::deserialize(from)?).map_err(D::Error::custom)
}

fn text_of(value: Value) -> Result<String, &'static str> {
    /// From here on, different whole numbers are read as the same float.
    const INEXACT: f64 = (1_u64 << 53) as f64;
    match value {
        Value::String(text) if !text.contains('\0') => Ok(text),
        Value::Number(number) => match number.as_f64().filter(|_| number.is_f64()) {
            Some(float) if float.abs() >= INEXACT => {
                Err("a number this long loses digits; write it in quotes")
            }
            // A data frame writes 2026 as 2026.0 once its column has a gap.
            Some(float) if float.fract() == 0.0 => Ok(format!("{float:.0}")),
            Some(_) | None => Ok(number.to_string()),
        },
        Value::Null => Ok(String::new()),
        Value::String(_) | Value::Bool(_) | Value::Array(_) | Value::Object(_) => {
            Err("expected text")
        }
    }
}

fn list_of_texts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let values = Option::<Vec<Value>>::deserialize(from)?.unwrap_or_default();
    values.into_iter().map(text_of).collect::<Result<_, _>>().map_err(D::Error::custom)
}

fn status<'de, D: Deserializer<'de>>(from: D) -> Result<Option<u16>, D::Error> {
    let text = text(from)?;
    let status = Some(text.trim()).filter(|it| !it.is_empty()).map(str::parse).transpose();
    status.map_err(|_| {
        D::Error::custom(format!("status: {} is not a status such as 200", quoted(&text)))
    })
}

/// Reads RFC 3339, and ISO 8601's other ways to write the offset.
pub fn time_with_offset(text: &str) -> Option<DateTime<FixedOffset>> {
    let mut forms = ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z"].into_iter();
    forms.find_map(|form| DateTime::parse_from_str(text.trim(), form).ok())
}

/// Declares a struct of JSON with members that are text, and blank if they are absent.
macro_rules! texts {
    ($(#[$meta:meta])* pub struct $name:ident { $($(#[$doc:meta])* $field:ident,)* } { $($others:tt)* }) => {
        $(#[$meta])*
        #[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        pub struct $name {
            $(
                $(#[$doc])*
                #[serde(deserialize_with = "crate::event::text", skip_serializing_if = "String::is_empty")]
                pub $field: String,
            )*
            $($others)*
        }
    };
}

pub(crate) use texts;

texts! {
    /// One thing that a visitor did. Unknown members are passed over.
    pub struct Event {
        /// Another event with this id is ignored.
        id,
        /// When, in RFC 3339.
        at,
        /// The product's code.
        product,
        /// The package whose line allowed it or explains its denial, or else the product's own code.
        package,
        /// Why the visitor was turned away, as a decision gives it.
        reason,
        /// An [`Action`].
        action,
        /// The site.
        customer,
        /// The location within it.
        location,
        /// The agreement, which counts only if there is no site.
        agreement,
        /// How the visitor was recognised.
        method,
        /// What was asked for.
        url,
        /// The id of the visitor's session.
        session,
        /// The id that a visitor with no session was offered. It counts as theirs if it comes back.
        offered_session,
        /// The id of one person.
        user,
        /// The visitor's address.
        ip,
        /// `Regular` or `TDM`.
        access_method,
        /// `regular`, `automated` or `federated`.
        search_kind,
        /// What the events of one search in several products share.
        search_id,
    } {
        /// The status of the answer; 200 if it is not given.
        #[serde(deserialize_with = "status", skip_serializing_if = "Option::is_none")]
        pub status: Option<u16>,
        /// The visitor's browser. A blank one is a robot, and an absent one is not.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub user_agent: Option<String>,
        /// Whether the session began with this request, so that its browser did not yet know of it.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub session_is_new: bool,
        /// Whether it is open use by someone who is not recognised.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub stranger: bool,
        /// What the catalogue makes of its title. It is worked out as the event is stored.
        #[serde(skip)]
        pub title_type: Option<DataType>,
        /// The `Cookie` header, from which a gateway recognises the visitor. It is never stored.
        #[serde(skip_serializing)]
        pub cookie: Option<String>,
        /// What was used.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub item: Option<Item>,
        /// The book or journal that it is part of.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub title: Option<Title>,
    }
}

texts! {
    /// An article, a chapter, a picture or the like.
    #[derive(Debug)]
    pub struct Item {
        /// The same for each format of it.
        id,
        /// Its year of publication.
        yop,
        /// `Controlled`, `Open` or `Free_To_Read`.
        access_type,
        /// What it is, if it has no title.
        data_type,
    } {
        /// For a whole book, the id of each chapter.
        #[serde(deserialize_with = "list_of_texts", skip_serializing_if = "Vec::is_empty")]
        pub chapters: Vec<String>,
    }
}

impl Item {
    /// The most bytes in an id that is counted apart.
    pub const ID_LIMIT: usize = 500;
}

impl Event {
    /// The most bytes in one.
    pub const SIZE_LIMIT: usize = 64 * 1_024;

    /// Reads one JSON object.
    pub fn parse(json: &[u8]) -> Result<Self, String> {
        if json.len() > Self::SIZE_LIMIT || !json.trim_ascii().starts_with(b"{") {
            return Err("it is not a JSON object of at most 64 KiB".into());
        }
        serde_json::from_slice(json).map_err(|why| {
            if why.is_syntax() && json.trim_ascii().contains(&b'\r') {
                return CR_ALONE.into();
            }
            why.to_string().replace(" at line 1 column ", " at column ")
        })
    }

    /// Whether it names neither a site nor an agreement, and is not known to be a stranger's.
    pub fn is_unattributed(&self) -> bool {
        self.customer.is_empty() && self.agreement.is_empty() && !self.stranger
    }

    /// Whether anyone may read its item.
    pub fn is_open(&self) -> bool {
        let access = self.item.as_ref().and_then(|item| item.access_type.parse().ok());
        matches!(access, Some(AccessType::Open | AccessType::FreeToRead))
    }

    /// Whether it is a look at an item, or a request for one.
    pub fn is_use_of_item(&self) -> bool {
        matches!(self.action.parse(), Ok(Action::Investigation | Action::Request))
    }

    /// The id of its title as a catalogue would have it.
    pub fn title_id(&self) -> Option<&str> {
        let id = self.title.as_ref()?.id.trim();
        Some(id_in_catalogue(&self.product, id).unwrap_or(id)).filter(|id| !id.is_empty())
    }

    /// The id of its item.
    pub fn item_id(&self) -> Option<&str> {
        Some(self.item.as_ref()?.id.trim()).filter(|id| !id.is_empty())
    }

    /// Its year of publication, unless that is one of COUNTER's for "not known" and "in press".
    pub fn year(&self) -> Option<&str> {
        Some(self.item.as_ref()?.yop.trim()).filter(|it| !["", "1", "0001", "9999"].contains(it))
    }

    /// `visit` with the title, item and year that this names.
    pub fn with_content<'a>(&'a self, visit: Visit<'a>) -> Visit<'a> {
        let visit = self.title_id().into_iter().fold(visit, Visit::with_title);
        let visit = self.item_id().into_iter().fold(visit, Visit::with_item);
        self.year().filter(|_| !visit.names_date()).into_iter().fold(visit, Visit::with_published)
    }

    /// A time as `at` has it.
    pub fn time_text(at: SystemTime) -> String {
        DateTime::<Utc>::from(at).to_rfc3339_opts(SecondsFormat::Millis, true)
    }

    /// When it happened.
    pub fn time(&self) -> Result<Moment, String> {
        self.at.parse().or_else(|why| {
            time_with_offset(&self.at)
                .map(|at| Moment(at.into()))
                .ok_or_else(|| format!("at: {why}"))
        })
    }

    /// Tells that the cookie of `session`, which was offered at `offered_at`, has come back. It lacks only its
    /// id, and its customer or agreement.
    pub fn of_returned_cookie(session: String, offered_at: SystemTime) -> Self {
        let (action, at) = (COOKIE_RETURNED.into(), Self::time_text(offered_at));
        Self { action, at, session, ..Self::default() }
    }

    /// As one word that no header or log needs to escape.
    pub fn to_logged(&self) -> String {
        BASE64.encode(serde_json::to_vec(self).unwrap_or_default())
    }

    /// Fails if it names a product that `snapshot` lacks.
    pub fn check_product(&self, snapshot: &Snapshot) -> Result<(), String> {
        let visit = Visit::without_address(UNIX_EPOCH);
        let mut named = [&self.product, &self.package].into_iter().filter(|code| !code.is_empty());
        let unknown = named.find(|code| snapshot.decide(code, &visit).product().is_none());
        unknown.map_or(Ok(()), |code| Err(format!("there is no product {}", quoted(code))))
    }
}

impl fmt::Debug for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Event").field("id", &self.id).finish_non_exhaustive()
    }
}
