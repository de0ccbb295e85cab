//! A sign-on network: what its homes and its hub say to each other.
//!
//! The hub is an OpenID Connect provider to remote sites, and a client of each home. The two share no
//! secret: each checks the other's messages with its published keys.

mod aggregator;
pub(crate) mod home;
pub(crate) mod hub;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_domain::{MemberId, SecureUrl};
use sitepass_installation::NetworkSettings;
use sitepass_persistence::individuals::Link;

/// The parameter in which a hub tells a home of the remote site, and the type of that message.
pub(crate) const SITE: &str = "network_site";
const SITE_TYPE: &str = "network-site+jwt";
/// The type of a [`Publication`].
const PROFILE_TYPE: &str = "network-profile+jwt";
/// The seconds for which either is good.
const MESSAGE_LIFE: i64 = 300;
/// The first word of the service in a link to a remote site.
pub(crate) const LINK: &str = "network";

/// Values by the names of their profile fields.
type Fields = BTreeMap<String, String>;

/// The remote site that a reader is on their way to.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Site {
    pub(crate) site: String,
    pub(crate) name: String,
    /// The profile fields that it would like.
    wants: Vec<String>,
    /// Whether the reader has been shown a page on the way.
    #[serde(default)]
    shows_pages: bool,
    /// That of the request which this is for.
    nonce: String,
}

/// What a home says of a reader.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Vouched {
    pub(crate) home: String,
    pub(crate) site: String,
    pub(crate) groups: u32,
}

/// All that one reader shares, as their home tells the hub.
#[derive(Serialize, Deserialize)]
struct Publication {
    /// The home's number.
    home: String,
    /// An anonymous key, which no site is given.
    key: String,
    version: i64,
    /// For each network user id, what its site may read.
    sites: BTreeMap<String, Fields>,
    counted: Fields,
}

/// How a network user id starts. The home's number keeps one home from passing for another's reader.
pub(crate) fn id_start(site: &str, home: &str) -> String {
    format!("{site}-{home}-")
}

/// Whether `id` has the form of those that `home` gives to any site.
fn is_id_of(id: &str, home: &str) -> bool {
    let own = id.get(..3).and_then(|site| id.strip_prefix(&id_start(site, home)));
    own.is_some_and(|it| {
        (1..=100).contains(&it.len()) && it.bytes().all(|byte| byte.is_ascii_graphic())
    })
}

/// Whether it is to a remote site.
pub(crate) fn is_link(link: &Link) -> bool {
    link.service.split(' ').next() == Some(LINK)
}

/// The settings, if they make sense.
pub(crate) fn checked(settings: &NetworkSettings) -> Result<NetworkSettings, String> {
    let mut settings = settings.clone();
    for url in [&mut settings.hub_url, &mut settings.gateway_url] {
        url.truncate(url.trim_end_matches('/').len());
    }
    if !settings.hub_url.is_empty() {
        settings.hub_url.parse::<SecureUrl>().map_err(|why| format!("hub_url: {why}"))?;
        settings.member = settings
            .member
            .parse::<MemberId>()
            .map_err(|why| format!("member: {why}"))?
            .to_string();
    }
    if !settings.gateway_url.is_empty()
        && !url::Url::parse(&settings.gateway_url).is_ok_and(|it| it.scheme().starts_with("http"))
    {
        return Err("gateway_url must be such as http://127.0.0.1:8090".into());
    }
    if settings.smallest_count < 2 {
        Err("smallest_count must be at least 2".into())
    } else {
        Ok(settings)
    }
}
