//! The company's OpenID provider, and what is asked of it.

use std::sync::Arc;
use std::time::Duration;

use sitepass_domain::{Invalid, SecureUrl, StaffMember, StaffRole, UserName};
use sitepass_federation::Demands;
use sitepass_federation::oidc::{ClaimSet, Discovery, Flow};
use sitepass_installation::{Installation, StaffSettings};
use sitepass_web::{OidcClient, Throttle};

use super::claims::{Person, claim, groups_by_role};

/// The most sign-ins that wait for the provider at once. If it hangs, the console's other threads stay free.
const WAITING_LIMIT: usize = 32;

/// The provider at which staff sign in.
pub struct StaffProvider {
    settings: StaffSettings,
    issuer: String,
    client: OidcClient,
    /// Each sign-in that waits for it holds a copy.
    waiting: Arc<()>,
    /// The one member of staff who signs in with a password.
    pub local_administrator: UserName,
    /// Steps of sign-ins, for each network. Each may cost a request to the provider.
    pub(crate) steps: Throttle,
}

/// What one sign-in is known by, on its way out and on its way back.
pub(crate) struct Attempt {
    pub(crate) redirect_uri: String,
    pub(crate) state: String,
    pub(crate) verifier: String,
}

impl StaffProvider {
    /// The provider that the settings name, if they name one. Nothing is asked of it yet.
    pub fn of(installation: &Installation) -> Result<Option<Self>, sitepass_installation::Error> {
        Self::new(&installation.settings.staff).map_err(|why| installation.wrong_setting(why))
    }

    fn new(settings: &StaffSettings) -> Result<Option<Self>, String> {
        let has_groups = groups_by_role(settings).iter().any(|(_, groups)| !groups.is_empty());
        let Some(issuer) = settings.issuer.clone() else {
            return if has_groups || !settings.client_id.is_empty() {
                Err("[staff] needs issuer".into())
            } else {
                Ok(None)
            };
        };
        issuer.parse::<SecureUrl>().map_err(|why| format!("issuer under [staff]: {why}"))?;
        if settings.client_id.is_empty() {
            return Err("[staff] needs client_id".into());
        }
        if !has_groups {
            return Err("[staff] needs the groups of a role, such as administrator_groups".into());
        }
        let local_administrator = settings
            .local_administrator
            .parse::<UserName>()
            .map_err(|why| format!("local_administrator under [staff]: {why}"))?;
        Ok(Some(Self {
            settings: settings.clone(),
            issuer,
            client: OidcClient::default(),
            waiting: Arc::default(),
            local_administrator,
            steps: Throttle::new(300, Duration::from_mins(1)),
        }))
    }

    /// Whether `member` is the local administrator, with that role and not disabled.
    pub(crate) fn is_way_back(&self, member: &StaffMember) -> bool {
        member.name == self.local_administrator
            && member.role == StaffRole::Administrator
            && !member.disabled
    }

    /// What to tell the operator if none of `staff` could sign in while the provider is down.
    pub fn lockout_risk(&self, staff: &[StaffMember]) -> Option<String> {
        let name = &self.local_administrator;
        (!staff.iter().any(|it| self.is_way_back(it) && it.password.is_some())).then(|| {
            format!(
                "the local administrator cannot sign in; run `sitepass-admin staff invite {name} --role administrator`"
            )
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.settings.provider_name
    }

    /// Where the browser goes to sign in.
    pub(crate) fn request_url(
        &self,
        attempt: &Attempt,
        demands: Demands,
        now: i64,
    ) -> Result<String, Invalid> {
        let _waiting = self.begin_waiting()?;
        let published = self.client.published(&self.issuer, now, false)?;
        Ok(self.flow(&published.discovery, attempt).request_url(demands))
    }

    /// Whom the `code` that a browser came back with stands for.
    pub(crate) fn redeem(
        &self,
        attempt: &Attempt,
        code: &str,
        now: i64,
    ) -> Result<Person, Invalid> {
        let (Self { settings, issuer, client, .. }, _waiting) = (self, self.begin_waiting()?);
        let published = client.published(issuer, now, false)?;
        let flow = self.flow(&published.discovery, attempt);
        let (token, access_token) =
            client.redeem(issuer, flow, code, settings.client_secret.as_deref(), now)?;
        // Microsoft's issuers for all organisations vouch for any tenant, whose owner can make up groups.
        if !token.get("iss").and_then(|it| it.as_str()).is_some_and(|it| issuer.ends_with(it)) {
            return Err(Invalid::new(
                "its ID token names another issuer; set issuer under [staff] to your own tenant's",
            ));
        }
        let mut userinfo = ClaimSet::new();
        let is_whole = [&settings.name_claim, &settings.groups_claim]
            .iter()
            .all(|name| claim(&token, name).is_some());
        if let (false, Some(url), Some(access_token)) =
            (is_whole, &published.discovery.userinfo_endpoint, access_token)
        {
            let answer = client.get(url, Some(&format!("Bearer {access_token}")))?;
            userinfo.extend(token.get("sub").map(|it| ("sub".into(), it.clone())));
            client.add_userinfo(issuer, flow, &mut userinfo, &answer, now)?;
        }
        Ok(Person::of(settings, issuer, &token, &userinfo))
    }

    fn begin_waiting(&self) -> Result<Arc<()>, Invalid> {
        Some(self.waiting.clone())
            .filter(|it| Arc::strong_count(it) - 1 <= WAITING_LIMIT)
            .ok_or_else(|| Invalid::new(format!("{WAITING_LIMIT} sign-ins already wait for it")))
    }

    fn flow<'a>(&'a self, discovery: &'a Discovery, attempt: &'a Attempt) -> Flow<'a> {
        Flow {
            client: &self.settings.client_id,
            scopes: &self.settings.request_scopes,
            discovery,
            redirect_uri: &attempt.redirect_uri,
            state: &attempt.state,
            verifier: &attempt.verifier,
        }
    }
}

impl std::fmt::Debug for StaffProvider {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StaffProvider").field("issuer", &self.issuer).finish_non_exhaustive()
    }
}
