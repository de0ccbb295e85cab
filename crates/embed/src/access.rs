//! What a handler learns of a granted request.

use std::collections::BTreeMap;
use std::time::SystemTime;

use sitepass_resolver::Decision;

/// A grant. Take it as `web::ReqData<Access>` in actix-web, and as `Extension<Access>` in axum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Access {
    /// The id of the site that is credited. There is none for an agreement's own visitors, or a stranger at open content.
    pub customer: Option<String>,
    /// That site's name.
    pub customer_name: Option<String>,
    /// The location within it.
    pub location: Option<String>,
    /// The agreement that grants it.
    pub agreement: Option<String>,
    /// On a platform with titles, the id of the one that the URL asks for.
    pub title: Option<String>,
    /// On such a platform, the package that grants it.
    pub package: Option<String>,
    /// On such a platform, `subscribed`, `perpetual` or `open`.
    pub rights: Option<&'static str>,
    /// The reader's pseudonym, if their provider gave a lasting id.
    pub user: Option<String>,
    /// The product's preferences for this reader.
    pub preferences: BTreeMap<String, String>,
    /// When the site's access [ends](Decision::access_ends), if it does.
    pub ends: Option<SystemTime>,
    /// How many may use it at once, if that is limited. Only the gateway counts them.
    pub seats: Option<u32>,
}

impl Access {
    pub(crate) fn of(grant: &Decision<'_>, user: Option<String>) -> Self {
        Self {
            customer: grant.customer().map(Into::into),
            customer_name: grant.customer_name().map(Into::into),
            location: grant.location().map(Into::into),
            agreement: grant.agreement().map(Into::into),
            title: grant.title().map(Into::into),
            package: grant.package().map(Into::into),
            rights: grant.rights(),
            user,
            preferences: grant
                .preferences()
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
            ends: grant.access_ends(),
            seats: grant.seats(),
        }
    }
}
