//! Changing a user's password.

use serde::{Deserialize, Serialize};
use sitepass_domain::{PasswordHash, PortalUser};
use sitepass_persistence::PortalCredential;
use sitepass_web::{Page, Reply};

use super::call::Call;
use super::credentials::{COOKIE, CredentialKind, api_keys_of, fingerprint_of};
use super::frame::Titled;
use super::problem::{Answer, Problem};

#[derive(Default, Serialize)]
pub(super) struct PasswordPage {
    pub(super) is_changed: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct PasswordForm {
    current: String,
    new: String,
}

impl Page for PasswordPage {
    const TEMPLATE: &'static str = "password";
}

impl Titled for PasswordPage {
    const TITLE: &'static str = "Change your password";
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    call.show(PasswordPage { is_changed: !call.get("changed").is_empty() }, None)
}

/// Every other session ends with the old password. API keys stay.
pub(super) fn change(call: &Call<'_>) -> Answer {
    let Call { portal, incoming, user, .. } = call;
    let (name, form) = (user.user_name.as_str(), call.fields.parse_exact::<PasswordForm>());
    let attempt = || {
        if !portal.is_password(incoming, name, Some(user), &form.current)? {
            return Err(Problem::wrong("the current password is not right"));
        }
        let password =
            PasswordHash::chosen(&form.new, &mut *(portal.setup.rng)()).map_err(Problem::wrong)?;
        let secret = call.write("change password", |writing| {
            if writing.get::<PortalUser>(&user.user_name)?.as_ref() != Some(user) {
                return Err(Problem::wrong("your id has just been changed; sign in again"));
            }
            let keys = api_keys_of(writing, user)?;
            let user = PortalUser { password, ..user.clone() };
            writing.put(vec![user.clone()])?;
            for key in keys {
                let user_mark = fingerprint_of(&user);
                writing.add_portal_credential(&PortalCredential { user_mark, ..key })?;
            }
            portal.issue(writing, &user, CredentialKind::Session, "")
        })?;
        Ok(Reply::redirect("/portal/password?changed=1").with_cookie(incoming, COOKIE, &secret))
    };
    attempt().or_else(|problem| call.show(PasswordPage::default(), Some(problem)))
}
