//! The table `[membership]`: having members, and taking their payments.

use serde::Deserialize;

/// The settings of a membership organisation, and of a merchant's gateway.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MembershipSettings {
    /// Whether individuals can be members.
    pub has_members: bool,
    /// The bank's id, under which it takes payments. Without it, only free benefits are offered.
    pub bank_url: String,
    /// The keys that sign its answers, as a JSON Web Key Set.
    pub bank_keys: String,
    /// Where a buyer signs instructions for it.
    pub wallet_url: String,
}
