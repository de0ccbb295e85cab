//! The demo's administrator and librarians.

use sitepass_admin_core::author;
use sitepass_console::accounts;
use sitepass_domain::{PasswordHash, PortalUser, StaffRole, UserName};
use sitepass_persistence::Registry;

use crate::error::Cause;

/// Portal ids, each with its customer.
const LIBRARIANS: [(&str, &str); 3] =
    [("consortium", "C1000"), ("district", "D1100"), ("harbour", "L2200")];

/// How to sign in to the console. The librarians have the same password.
pub struct SignIn {
    /// The administrator's user name.
    pub name: UserName,
    /// A password that is new at each start.
    pub password: String,
}

/// Makes the accounts, or gives them a new password.
pub(crate) fn reset(registry: &Registry) -> Result<SignIn, Cause> {
    let (author, rng) = (author("demo"), &mut rand::rng());
    let (name, password): (UserName, _) =
        ("demo".parse()?, accounts::new_secret(rng)[..16].to_owned());
    registry.write(&author, |writing| {
        accounts::invite(writing, name.clone(), StaffRole::Administrator, author.at, rng)?;
        accounts::set_password(writing, &name, &password, None, rng)?;
        let hash = PasswordHash::new(&password, rng)?;
        for (name, customer) in LIBRARIANS {
            writing.put(vec![PortalUser {
                user_name: name.parse()?,
                customer: customer.parse()?,
                password: hash.clone(),
                note: None,
            }])?;
        }
        Ok::<_, Cause>(())
    })?;
    Ok(SignIn { name, password })
}

impl std::fmt::Debug for SignIn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SignIn").field("name", &self.name).finish_non_exhaustive()
    }
}
