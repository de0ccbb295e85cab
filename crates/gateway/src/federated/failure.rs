//! Why a visit to another party came to nothing, and the page that says so.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_domain::Invalid;
use sitepass_web::Page;
use sitepass_wording::{Key, Titled, key, titled};

use crate::handler::{Button, Reply, Screen};
use crate::limits::Refusal;

/// Google's errors for an app that a school has not allowed for its pupils.
const BLOCKED_BY_ADMINISTRATOR: [&str; 2] = ["access_not_configured", "admin_policy_enforced"];

/// Why a sign-in at a provider came to nothing.
#[derive(Debug)]
pub(crate) enum SignInError {
    /// The provider did not sign the visitor in, for this reason of its own.
    Declined(String),
    /// Its answer fails a check, or it cannot be reached.
    Refused(String),
    /// The runtime store is down.
    Unavailable,
}

impl From<sitepass_federation::Error> for SignInError {
    fn from(why: sitepass_federation::Error) -> Self {
        Self::Refused(why.to_string())
    }
}

impl From<Invalid> for SignInError {
    fn from(why: Invalid) -> Self {
        Self::Refused(why.to_string())
    }
}

/// The store has logged the cause.
impl From<sitepass_persistence::Error> for SignInError {
    fn from(_: sitepass_persistence::Error) -> Self {
        Self::Unavailable
    }
}

impl SignInError {
    /// The page for it, which names the `provider` for support.
    pub(crate) fn into_reply(self, provider: Option<&str>) -> Reply {
        let (status, words, why) = match self {
            Self::Declined(why) if BLOCKED_BY_ADMINISTRATOR.contains(&&*why) => {
                (StatusCode::FORBIDDEN, titled!("not_allowed_yet"), why)
            }
            Self::Declined(why) => (StatusCode::UNAUTHORIZED, titled!("declined"), why),
            Self::Refused(why) => {
                tracing::warn!(provider, "a sign-in at a provider failed: {why}");
                (StatusCode::FORBIDDEN, titled!("not_accepted"), sitepass_web::sentence(&why))
            }
            Self::Unavailable => return FailurePage::refused(Refusal::Unavailable),
        };
        let screen = FailurePage::screen(status, words, why, Vec::new());
        screen.with_detail(key!("support_provider"), provider.unwrap_or_default()).into()
    }
}

impl From<SignInError> for Reply {
    fn from(error: SignInError) -> Self {
        error.into_reply(None)
    }
}

/// A page that offers to sign in again.
#[derive(Default, Serialize)]
pub(crate) struct FailurePage {
    text: Option<Key>,
    /// Buttons that come before the one to the sign-in page.
    retries: Vec<Button>,
}

impl Page for FailurePage {
    const TEMPLATE: &str = "provider_failure";
}

impl FailurePage {
    pub(crate) fn screen(
        status: StatusCode,
        words: Titled,
        details: String,
        retries: Vec<Button>,
    ) -> Screen {
        Screen::new(status, words.title, Self { text: Some(words.text), retries })
            .with_detail(key!("support_problem"), details)
            .frameable()
    }

    /// For work that the gateway would not or could not start.
    pub(super) fn refused(refusal: Refusal) -> Reply {
        let screen = Screen::new(StatusCode::OK, key!("unavailable_title"), Self::default());
        screen.refused(refusal, key!("not_accepted")).frameable().into()
    }
}
