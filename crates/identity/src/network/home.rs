//! A home site, which tells the hub who its readers are, and what they let follow them.

mod publishing;
mod sharing;
pub(crate) mod visitor;
mod vouching;

use std::sync::Arc;

use sitepass_domain::{Invalid, Line, MemberId, RelyingParty, SecureUrl};
use sitepass_federation::Addressed;
use sitepass_installation::NetworkSettings;
use url::Url;

use super::protocol::{SITE_TYPE, redirect_uri};
use crate::accounts::Accounts;
use crate::error::Result;
use crate::sign_in::request::RemoteSite;

/// The installation as a home in a network.
#[derive(Debug)]
pub struct Home {
    accounts: Arc<Accounts>,
    settings: HomeSettings,
}

/// Its settings, checked, and with no slash at the end of a URL.
#[derive(Debug)]
pub(crate) struct HomeSettings {
    /// The hub's issuer.
    hub_url: String,
    /// Its number there.
    member: String,
    /// Its own gateway, which knows its sites' visitors.
    gateway_url: Option<String>,
}

impl HomeSettings {
    /// `None` if they name no hub.
    pub(crate) fn read(settings: &NetworkSettings) -> Result<Option<Self>, String> {
        let given =
            |url: &str| Some(url.trim_end_matches('/').to_owned()).filter(|it| !it.is_empty());
        let gateway_url = given(&settings.gateway_url);
        let is_http = |url: &str| Url::parse(url).is_ok_and(|it| it.scheme().starts_with("http"));
        if !gateway_url.as_deref().is_none_or(is_http) {
            return Err("gateway_url must be such as http://127.0.0.1:8090".into());
        }
        let Some(hub_url) = given(&settings.hub_url) else { return Ok(None) };
        hub_url.parse::<SecureUrl>().map_err(|why| format!("hub_url: {why}"))?;
        let member: MemberId = settings.member.parse().map_err(|why| format!("member: {why}"))?;
        Ok(Some(Self { hub_url, member: member.to_string(), gateway_url }))
    }
}

impl Home {
    pub(crate) fn new(accounts: Arc<Accounts>, settings: HomeSettings) -> Self {
        Self { accounts, settings }
    }

    /// The hub's issuer, which is also its client id here.
    pub(crate) fn hub_url(&self) -> &str {
        &self.settings.hub_url
    }

    pub(crate) fn hub_as_client(&self) -> Result<RelyingParty> {
        let hub = self.hub_url();
        let back = redirect_uri(hub, &self.settings.member);
        Ok(RelyingParty::client(hub.parse()?, hub.parse()?, vec![back.parse()?]))
    }

    /// The remote site in the hub's message, if that is for the request with `nonce`.
    pub(crate) fn remote_site(&self, token: &str, nonce: &str, now: i64) -> Result<RemoteSite> {
        let realm = self.accounts.realm();
        let addressed = Addressed { kind: SITE_TYPE, from: self.hub_url(), to: &realm.url("") };
        let claims = realm.client.accept(token, addressed, now)?;
        let is_sound = |site: &RemoteSite| {
            site.nonce == nonce
                && site.id.parse::<MemberId>().is_ok()
                && site.name.parse::<Line>().is_ok()
        };
        let site = serde_json::from_value(claims.into()).ok().filter(is_sound);
        Ok(site.ok_or(Invalid::new("the hub names no site for this request"))?)
    }
}
