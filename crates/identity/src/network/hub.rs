//! A network's hub: its members, and what it tells remote sites.

mod aggregator;
pub(crate) mod journey;
mod members;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::Value;
use sitepass_domain::{Invalid, NetworkMember, RelyingParty};
use sitepass_installation::NetworkSettings;
use sitepass_persistence::Reading;
use sitepass_persistence::network::SignIn;

use self::members::{is_in_good_standing, member};
use super::protocol::Fields;
use crate::accounts::{Accounts, Step};
use crate::error::Result;
use crate::json::from_json;
use crate::oidc::grant::{Grant, Vouched};
use crate::oidc::{OidcPolicy, OidcServer};
use crate::realm::Door;

/// The installation as a network's hub.
#[derive(Debug)]
pub struct Hub {
    /// It has no use for accounts, but keeps its tokens with theirs.
    accounts: Arc<Accounts>,
    /// The fewest readers that it gives a count of.
    smallest_count: u32,
}

/// The setting of that name, if it hides single readers.
pub(crate) fn smallest_count(settings: &NetworkSettings) -> Result<u32, String> {
    match settings.smallest_count {
        0 | 1 => Err("smallest_count must be at least 2".into()),
        count => Ok(count.into()),
    }
}

impl Hub {
    pub(crate) fn new(accounts: Arc<Accounts>, smallest_count: u32) -> Self {
        Self { accounts, smallest_count }
    }

    /// Its OpenID Connect endpoints.
    pub fn oidc(&self) -> OidcServer<'_> {
        OidcServer { accounts: &self.accounts, door: Door::Hub, policy: self }
    }

    /// The homes that a reader can choose from, in the order of their names.
    pub fn homes(&self) -> Result<Vec<NetworkMember>> {
        let mut all = self.accounts.realm().read(|reading| Ok(reading.all::<NetworkMember>()?))?;
        all.retain(|it| it.issuer.is_some() && !it.suspended);
        all.sort_by_key(|it| sitepass_domain::words(it.name.as_str()));
        Ok(all)
    }

    /// What the reader whom the member `site` knows as `user` shares with it now.
    pub fn shared_with(
        &self,
        reading: &mut Reading<'_>,
        site: &str,
        user: &str,
    ) -> Result<BTreeMap<String, String>> {
        match reading.network_share(user)?.filter(|_| user.starts_with(site)) {
            Some((home, contents)) if is_in_good_standing(reading, &home)? => from_json(&contents),
            _ => Ok(Fields::new()),
        }
    }
}

impl OidcPolicy for Hub {
    fn client(&self, reading: &mut Reading<'_>, id: &str, _: i64) -> Result<RelyingParty> {
        let client = member(reading, id)?.as_client();
        Ok(client.ok_or_else(|| Invalid::new(format!("{id} is only a home site")))?)
    }

    fn suspended_client(
        &self,
        reading: &mut Reading<'_>,
        id: &str,
    ) -> Result<Option<RelyingParty>> {
        let found = reading.get_by_text::<NetworkMember>(id)?;
        Ok(found.filter(|member| member.suspended).and_then(|member| member.as_client()))
    }

    fn claims(
        &self,
        reading: &mut Reading<'_>,
        _: &str,
        grant: &Grant,
        _: i64,
    ) -> Result<Option<Value>> {
        let Some(Vouched { home, site, .. }) = &grant.vouched else { return Ok(None) };
        let holds = is_in_good_standing(reading, home)? && is_in_good_standing(reading, site)?;
        Ok(holds.then(|| grant.claims()))
    }

    fn add_userinfo(
        &self,
        reading: &mut Reading<'_>,
        grant: &Grant,
        claims: &mut Value,
    ) -> Result<()> {
        for (name, value) in self.shared_with(reading, &grant.client, &grant.persistent_id)? {
            claims[name] = value.into();
        }
        Ok(())
    }

    /// Logs the sign-in, for settlement.
    fn redeemed(&self, step: &mut Step<'_, '_>, grant: &Grant) -> Result<()> {
        let Some(Vouched { home, site, groups, sign_in }) = grant.vouched.clone() else {
            return Ok(());
        };
        let sign_in = SignIn {
            id: sign_in.unwrap_or_else(|| step.new_id::<12>()),
            at: step.now,
            home,
            site,
            user_id: Some(grant.persistent_id.clone()),
            groups: groups.into(),
        };
        Ok(step.writing.add_network_sign_in(&sign_in)?)
    }
}
