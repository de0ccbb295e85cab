//! What the provider's claims make of someone.

use serde_json::Value;
use sitepass_domain::{StaffRole, UserName};
use sitepass_federation::oidc::ClaimSet;
use sitepass_installation::StaffSettings;

/// Someone whom the provider vouches for.
pub(crate) struct Person {
    /// The issuer and its subject, which never pass to anyone else.
    pub(crate) subject: String,
    /// The user name that they would be given, or why there is none.
    pub(crate) name: Result<UserName, String>,
    /// Whether that is an e-mail address which the provider has verified. Any other, they may have chosen.
    pub(crate) is_name_verified: bool,
    /// Their role, or why they have none.
    pub(crate) role: Result<StaffRole, String>,
}

impl Person {
    /// From the claims of an ID `token` of `issuer`, and those of `userinfo` if that was asked.
    pub(super) fn of(
        settings: &StaffSettings,
        issuer: &str,
        token: &ClaimSet,
        userinfo: &ClaimSet,
    ) -> Self {
        let source_of = |name| if claim(userinfo, name).is_some() { userinfo } else { token };
        // Whether an address is verified counts only from the set that has the address.
        let named = source_of(&settings.name_claim);
        let subject = token.get("sub").and_then(Value::as_str).unwrap_or_default();
        Self {
            subject: format!("{issuer} {}", subject.escape_default()),
            name: name_in(named, &settings.name_claim),
            is_name_verified: verification(named, &settings.name_claim) == Some(true),
            role: role_in(source_of(&settings.groups_claim), settings),
        }
    }
}

/// The claim with this name, or else at this path, such as `realm_access.roles`. A part may have dots of its own.
pub(super) fn claim<'a>(claims: &'a ClaimSet, name: &str) -> Option<&'a Value> {
    claims.get(name).or_else(|| {
        name.match_indices('.')
            .find_map(|(at, _)| claim(claims.get(&name[..at])?.as_object()?, &name[at + 1..]))
    })
}

pub(super) fn groups_by_role(settings: &StaffSettings) -> [(StaffRole, &[String]); 4] {
    [
        (StaffRole::Administrator, settings.administrator_groups.as_slice()),
        (StaffRole::Editor, settings.editor_groups.as_slice()),
        (StaffRole::Finance, settings.finance_groups.as_slice()),
        (StaffRole::ReadOnly, settings.read_only_groups.as_slice()),
    ]
}

/// Whether the name is a verified address, if it is their address and the provider says either way.
fn verification(claims: &ClaimSet, name_claim: &str) -> Option<bool> {
    let said = claims.get("email_verified").filter(|it| !it.is_null())?;
    // Some providers write it as text.
    (claim(claims, name_claim)? == claims.get("email")?).then(|| *said == true || said == "true")
}

fn name_in(claims: &ClaimSet, name_claim: &str) -> Result<UserName, String> {
    if verification(claims, name_claim) == Some(false) {
        return Err("the provider has not verified your e-mail address".into());
    }
    let text = claim(claims, name_claim).and_then(Value::as_str);
    let text =
        text.ok_or_else(|| format!("the provider sent no user name in the claim {name_claim}"))?;
    // Other letters can look like a colleague's name, or become it in lower case, as the Kelvin sign does.
    if matches!(text, "." | "..") || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(format!(
            "your name in the claim {name_claim} has a space or a letter that a new user name may not have; \
             ask an administrator for an invitation"
        ));
    }
    text.parse().map_err(|why| format!("the provider's claim {name_claim} is unfit: {why}"))
}

fn role_in(claims: &ClaimSet, settings: &StaffSettings) -> Result<StaffRole, String> {
    let name = &settings.groups_claim;
    let theirs: Vec<&str> = match claim(claims, name) {
        Some(Value::Array(all)) => all.iter().filter_map(Value::as_str).collect(),
        Some(Value::String(only)) => vec![only.as_str()],
        _ => return Err(format!("the provider sent no groups for you in the claim {name}")),
    };
    groups_by_role(settings)
        .into_iter()
        .find(|(_, groups)| groups.iter().any(|it| theirs.contains(&it.as_str())))
        .map(|(role, _)| role)
        .ok_or_else(|| "none of your groups has a role here; ask to be added to one".into())
}
