//! A member of staff, as their account and the list of staff show them.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::StaffMember;
use sitepass_operations::Result;
use sitepass_persistence::Reading;

use super::tokens::{self, Token};
use crate::call::Call;
use crate::pages::query::Shown;

/// A member of staff.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Member {
    /// Their user name.
    name: String,
    /// Their role.
    role: &'static str,
    /// Whether they have yet to choose a password.
    invited: bool,
    /// Whether they sign in at the company's provider, whose groups give them their role.
    from_provider: bool,
    /// Whether a password is their way in. With a provider, that is so only for the local administrator.
    takes_password: bool,
    /// Whether they sign in with a code as well.
    two_step: bool,
    /// Whether they are shut out.
    disabled: bool,
    /// Send it back with a change.
    record_version: String,
    /// Their API tokens.
    tokens: Vec<Token>,
}

impl Shown for Member {
    const TEMPLATE: &'static str = "account";
}

impl Member {
    pub(super) fn of(
        call: &Call<'_>,
        reading: &mut Reading<'_>,
        member: &StaffMember,
    ) -> Result<Self> {
        Ok(Self {
            name: member.name.to_string(),
            role: member.role.as_str(),
            invited: member.password.is_none() && !is_from_provider(call, member),
            from_provider: is_from_provider(call, member),
            takes_password: call.console.takes_password_of(&member.name),
            two_step: member.totp_salt.is_some(),
            disabled: member.disabled,
            record_version: version(member),
            tokens: tokens::of_member(reading, member, call.now)?,
        })
    }
}

pub(super) fn is_from_provider(call: &Call<'_>, member: &StaffMember) -> bool {
    member.subject.is_some() && !call.console.takes_password_of(&member.name)
}

/// Changes whenever what an administrator can edit does.
pub(super) fn version(member: &StaffMember) -> String {
    format!("{}-{}", member.role, member.disabled)
}
