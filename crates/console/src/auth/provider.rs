//! The company's OpenID provider: what is asked of it, and what its claims make of someone.

use std::time::Duration;

use serde_json::Value;
use sitepass_domain::{Invalid, SecureUrl, StaffMember, StaffRole, UserName};
use sitepass_federation::Demands;
use sitepass_federation::oidc::{ClaimSet, Discovery, Flow};
use sitepass_installation::StaffSettings;
use sitepass_persistence::Registry;
use sitepass_web::{OidcClient, Throttle};

/// The provider at which staff sign in.
pub struct StaffProvider {
    settings: StaffSettings,
    issuer: String,
    client: OidcClient,
    pub(crate) local_administrator: UserName,
    /// Steps of sign-ins, for each network. Each may cost a request to the provider.
    pub(crate) steps: Throttle,
}

/// What one sign-in is known by, on its way out and on its way back.
pub(crate) struct Attempt {
    pub(crate) redirect_uri: String,
    pub(crate) state: String,
    pub(crate) verifier: String,
}

/// Someone whom the provider vouches for.
pub(crate) struct Person {
    /// The issuer and its subject, which never pass to anyone else.
    pub(crate) subject: String,
    /// The user name that they would be given, or why there is none.
    pub(crate) name: Result<UserName, String>,
    /// Their role, or why they have none.
    pub(crate) role: Result<StaffRole, String>,
}

fn groups_by_role(settings: &StaffSettings) -> [(StaffRole, &[String]); 4] {
    [
        (StaffRole::Administrator, settings.administrator_groups.as_slice()),
        (StaffRole::Editor, settings.editor_groups.as_slice()),
        (StaffRole::Finance, settings.finance_groups.as_slice()),
        (StaffRole::ReadOnly, settings.read_only_groups.as_slice()),
    ]
}

impl StaffProvider {
    /// The provider that the settings name, if they name one. Nothing is asked of it yet.
    pub fn new(settings: &StaffSettings) -> Result<Option<Self>, String> {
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
            local_administrator,
            steps: Throttle::new(300, Duration::from_mins(1)),
        }))
    }

    /// Logs a warning unless the local administrator could sign in while the provider is down.
    pub fn warn_if_no_way_back(&self, registry: &Registry) {
        let name = &self.local_administrator;
        let is_able = |it: StaffMember| {
            it.role == StaffRole::Administrator && it.password.is_some() && !it.disabled
        };
        let found = registry.read(|reading| reading.staff_member(name.as_str()));
        if found.is_ok_and(|member| !member.is_some_and(is_able)) {
            tracing::warn!(
                "the local administrator cannot sign in; run `sitepass-admin staff invite {name} --role administrator`"
            );
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.settings.provider_name
    }

    /// Where the browser goes to sign in.
    pub(crate) fn request_url(&self, attempt: &Attempt, now: i64) -> Result<String, Invalid> {
        let published = self.client.published(&self.issuer, now, false)?;
        Ok(self.flow(&published.discovery, attempt).request_url(Demands::default()))
    }

    /// Whom the `code` that a browser came back with stands for.
    pub(crate) fn redeem(
        &self,
        attempt: &Attempt,
        code: &str,
        now: i64,
    ) -> Result<Person, Invalid> {
        let Self { settings, issuer, client, .. } = self;
        let published = client.published(issuer, now, false)?;
        let flow = self.flow(&published.discovery, attempt);
        let (mut claims, access_token) =
            client.redeem(issuer, flow, code, settings.client_secret.as_deref(), now)?;
        let is_whole = claims.contains_key(&settings.name_claim)
            && claims.contains_key(&settings.groups_claim);
        if let (false, Some(url), Some(token)) =
            (is_whole, &published.discovery.userinfo_endpoint, access_token)
        {
            let answer = client.get(url, Some(&format!("Bearer {token}")))?;
            client.add_userinfo(issuer, flow, &mut claims, &answer, now)?;
        }
        let subject = claims.get("sub").and_then(Value::as_str).unwrap_or_default();
        Ok(Person {
            subject: format!("{issuer} {}", subject.escape_default()),
            name: self.name_in(&claims),
            role: self.role_in(&claims),
        })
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

    fn name_in(&self, claims: &ClaimSet) -> Result<UserName, String> {
        let claim = &self.settings.name_claim;
        // Some providers write it as text.
        let is_unverified = claims
            .get("email_verified")
            .is_some_and(|it| it.as_bool() == Some(false) || it.as_str() == Some("false"));
        if claim == "email" && is_unverified {
            return Err("the provider has not verified your e-mail address".into());
        }
        let text =
            claims.get(claim).and_then(Value::as_str).filter(|it| !matches!(*it, "." | ".."));
        let text =
            text.ok_or_else(|| format!("the provider sent no user name in the claim {claim}"))?;
        text.parse::<UserName>()
            .map_err(|why| format!("the provider's claim {claim} is unfit: {why}"))
    }

    fn role_in(&self, claims: &ClaimSet) -> Result<StaffRole, String> {
        let claim = &self.settings.groups_claim;
        let theirs: Vec<&str> = match claims.get(claim) {
            Some(Value::Array(all)) => all.iter().filter_map(Value::as_str).collect(),
            Some(Value::String(only)) => vec![only.as_str()],
            _ => return Err(format!("the provider sent no groups for you in the claim {claim}")),
        };
        groups_by_role(&self.settings)
            .into_iter()
            .find(|(_, groups)| groups.iter().any(|it| theirs.contains(&it.as_str())))
            .map(|(role, _)| role)
            .ok_or_else(|| "none of your groups has a role here; ask to be added to one".into())
    }
}

impl std::fmt::Debug for StaffProvider {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("StaffProvider").field("issuer", &self.issuer).finish_non_exhaustive()
    }
}
