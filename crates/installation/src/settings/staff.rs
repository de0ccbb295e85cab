//! The table `[staff]`.

use std::fmt;

use serde::Deserialize;

/// The OpenID provider at which staff sign in, and the roles that its groups give.
#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StaffSettings {
    /// The provider. Without one, staff sign in with passwords.
    pub issuer: Option<String>,
    /// The console's id there.
    pub client_id: String,
    /// And its secret, unless it is a public client.
    pub client_secret: Option<String>,
    /// What the button calls the provider.
    pub provider_name: String,
    /// What is asked for besides `openid`, between spaces.
    pub request_scopes: String,
    /// The claim that gives a newcomer their user name.
    pub name_claim: String,
    /// The claim that lists someone's groups.
    pub groups_claim: String,
    /// The groups whose members are administrators.
    pub administrator_groups: Vec<String>,
    /// Those of editors.
    pub editor_groups: Vec<String>,
    /// Those of finance staff.
    pub finance_groups: Vec<String>,
    /// Those of staff who only read.
    pub read_only_groups: Vec<String>,
    /// The one user name that still signs in with a password.
    pub local_administrator: String,
}

impl Default for StaffSettings {
    fn default() -> Self {
        Self {
            issuer: None,
            client_id: String::new(),
            client_secret: None,
            provider_name: "your company account".into(),
            request_scopes: "email profile".into(),
            name_claim: "email".into(),
            groups_claim: "groups".into(),
            administrator_groups: Vec::new(),
            editor_groups: Vec::new(),
            finance_groups: Vec::new(),
            read_only_groups: Vec::new(),
            local_administrator: "admin".into(),
        }
    }
}

impl fmt::Debug for StaffSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StaffSettings").field("issuer", &self.issuer).finish_non_exhaustive()
    }
}
