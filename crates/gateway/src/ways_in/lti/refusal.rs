//! Why a launch came to nothing, and the page that says so in the platform's frame.

use actix_web::http::StatusCode;
use sitepass_domain::{Invalid, LaunchIds};
use sitepass_wording::{key, titled};

use crate::gateway::Gateway;
use crate::handler::{Call, NewTab, Reply};
use crate::metrics::SignInOutcome;
use crate::session::Visitor;

pub(super) enum Refused {
    /// No method names its platform, or its deployment.
    NotCovered,
    /// The platform would not launch, for this reason of its own.
    Declined(String),
    /// It is too old, was used already or was started in another browser, as this says.
    Stale(&'static str),
    /// It fails this check, or the platform's keys cannot be read.
    Broken(String),
    /// The runtime store is down, and has logged why.
    Unavailable,
}

impl Refused {
    /// The page for it, which tells support whom the launch was `from`.
    pub(super) fn into_reply(self, call: &Call, from: Option<LaunchIds>) -> Reply {
        call.gateway.metrics.count_sign_in(SignInOutcome::Refused);
        let (status, words, why) = match self {
            Self::NotCovered => {
                (StatusCode::FORBIDDEN, titled!("lti_not_covered"), "no method names it".into())
            }
            Self::Declined(why) => (StatusCode::UNAUTHORIZED, titled!("lti_again"), why),
            Self::Stale(why) => (StatusCode::FORBIDDEN, titled!("lti_again"), why.into()),
            Self::Broken(why) => {
                let issuer = from.as_ref().map(|it| it.issuer.as_str());
                tracing::warn!(issuer, "a launch from a learning platform failed: {why}");
                (StatusCode::FORBIDDEN, titled!("lti_broken"), why)
            }
            Self::Unavailable => (
                StatusCode::SERVICE_UNAVAILABLE,
                titled!("lti_unavailable"),
                "the runtime store is down".into(),
            ),
        };
        NewTab::screen(status, words, key!("sign_in_in_new_tab"), "/sitepass/sign-in".into())
            .with_detail(
                key!("support_provider"),
                from.map(|it| it.to_string()).unwrap_or_default(),
            )
            .with_detail(key!("support_problem"), sitepass_web::sentence(&why))
            .without_switch()
            .into()
    }
}

impl From<Invalid> for Refused {
    fn from(why: Invalid) -> Self {
        Self::Broken(why.to_string())
    }
}

impl From<sitepass_federation::Error> for Refused {
    fn from(why: sitepass_federation::Error) -> Self {
        Self::Broken(why.to_string())
    }
}

impl From<sitepass_persistence::Error> for Refused {
    fn from(_: sitepass_persistence::Error) -> Self {
        Self::Unavailable
    }
}

/// Runs `work`, which may wait for the store or a platform, off the threads that answer `/auth`.
///
/// It has no allowance by address, as a district's pupils all launch from one at the first bell. Nothing is stored
/// before a platform's signature is checked, and keys are fetched only so often.
pub(super) async fn blocking<T: Send + 'static>(
    call: &Call,
    work: impl FnOnce(&Gateway, &Visitor) -> Result<T, Refused> + Send + 'static,
) -> Result<T, Refused> {
    let (gateway, visitor) = (call.gateway.clone(), call.visitor.clone());
    actix_web::web::block(move || work(&gateway, &visitor))
        .await
        .unwrap_or(Err(Refused::Unavailable))
}
