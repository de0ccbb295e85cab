//! A sign-in that is under way.

use serde::{Deserialize, Serialize};
use sitepass_resolver::pass::Mark;

use super::protocol::Exchange;
use crate::session::CookieId;
use crate::store::Ticket;
use crate::time::HOUR;

/// What is kept while a visitor is at a provider.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Attempt {
    #[serde(flatten)]
    pub(crate) exchange: Exchange,
    /// The provider's id.
    pub(crate) provider: String,
    /// The session that started it, unless the provider did.
    pub(crate) session: Option<CookieId>,
    /// The scheme and host that it started on.
    pub(crate) origin: String,
    /// The product's page to go on to.
    pub(crate) target: Option<String>,
    /// The institution that was chosen from our list.
    pub(crate) choice: Option<Mark>,
    /// Whether the provider was asked to show the visitor nothing.
    pub(crate) is_passive: bool,
    /// Whether the visitor wants another account than the one that they have there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_switch: bool,
}

impl Ticket for Attempt {
    const PURPOSE: &str = "attempt";
    const LIFE: i64 = HOUR;
}
