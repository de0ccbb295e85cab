//! The rule against cross-site request forgery.

use actix_web::http::Method;
use sitepass_credentials::hash_of;
use url::Url;

use crate::{Form, Incoming};

/// The field in which a form sends its token.
pub const TOKEN_FIELD: &str = "form_token";

/// How a route refuses what other sites' pages send it. A `GET` is never refused.
///
/// Every policy but `Allowed` refuses a request whose `Sec-Fetch-Site` names another origin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CrossSite {
    /// The form must also have the token of its session.
    RefusedByToken,
    /// Without `Sec-Fetch-Site`, any `Origin` must also name the host that was asked.
    RefusedByOrigin,
    /// Nothing more is asked: for a form that has no session yet, behind a proxy that may not pass on the host.
    RefusedByFetchSite,
    /// Any site may send it, as it acts on a signature or a bearer token and not on a cookie.
    Allowed,
}

impl CrossSite {
    /// Whether a request that came with `form` may go on. `token` gives the token that our own pages
    /// have for its session, if it has one.
    #[must_use]
    pub fn admits(
        self,
        incoming: &Incoming,
        form: &Form,
        token: impl FnOnce() -> Option<String>,
    ) -> bool {
        if incoming.method == Method::GET {
            return true;
        }
        let is_foreign = ["cross-site", "same-site"].contains(&incoming.header("sec-fetch-site"));
        match self {
            Self::Allowed => true,
            Self::RefusedByFetchSite => !is_foreign,
            Self::RefusedByOrigin => !is_foreign && !has_only_a_foreign_origin(incoming),
            // Hashes are compared, so that the time taken tells nothing of the token.
            Self::RefusedByToken => {
                !is_foreign
                    && token().is_some_and(|ours| hash_of(&ours) == hash_of(form.get(TOKEN_FIELD)))
            }
        }
    }
}

/// Browsers send `Sec-Fetch-Site` only over https. Ports are not compared, as web servers often drop them.
fn has_only_a_foreign_origin(incoming: &Incoming) -> bool {
    let host_in = |url: &str| Url::parse(url).ok()?.host_str().map(str::to_owned);
    incoming.headers.contains_key("origin")
        && !incoming.headers.contains_key("sec-fetch-site")
        && host_in(incoming.header("origin")) != host_in(&incoming.origin)
}
