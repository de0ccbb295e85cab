//! What a network's homes and its hub say to each other.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The parameter in which a hub tells a home of the remote site, and the type of that message.
pub(super) const SITE_PARAMETER: &str = "network_site";
pub(super) const SITE_TYPE: &str = "network-site+jwt";
/// The type of a [`Publication`].
pub(super) const PROFILE_TYPE: &str = "network-profile+jwt";
/// The seconds for which either message is good.
pub(super) const MESSAGE_LIFE: i64 = 300;

/// Values by the names of their profile fields.
pub(super) type Fields = BTreeMap<String, String>;

/// All that one reader shares, as their home tells the hub.
#[derive(Serialize, Deserialize)]
pub(super) struct Publication {
    /// The home's number.
    pub(super) home: String,
    /// An anonymous key, which no site is given.
    pub(super) key: String,
    pub(super) version: i64,
    /// For each network user id, what its site may read.
    pub(super) sites: BTreeMap<String, Fields>,
    pub(super) counted: Fields,
}

/// Where the hub with this issuer takes a home's answers.
pub(super) fn redirect_uri(hub: &str, home: &str) -> String {
    format!("{hub}/back/{home}")
}

/// How a network user id starts. The home's number keeps one home from passing for another's reader.
pub(super) fn id_prefix(site: &str, home: &str) -> String {
    format!("{site}-{home}-")
}

/// Whether `id` has the form of those that `home` gives to any site.
pub(super) fn is_id_of(id: &str, home: &str) -> bool {
    let own = id.get(..3).and_then(|site| id.strip_prefix(&id_prefix(site, home)));
    own.is_some_and(|it| {
        (1..=100).contains(&it.len()) && it.bytes().all(|byte| byte.is_ascii_graphic())
    })
}
