//! Administrative ids, with which a customer's librarians see its usage.

use crate::record::rules::fields;
use crate::{
    BearsOn, CustomerId, Editing, Entries, FieldError, HasRules, MultiOctet, Note, PasswordHash,
    Record, Rules, Scope, Search, UserName, Values,
};

/// One who may sign in to the portal. Its password opens no product.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(portal_users)]
pub struct PortalUser {
    /// Its user name.
    #[field(key, private)]
    pub user_name: UserName,
    /// Whose rights it has.
    #[field(name = "customer_id", private, refers = Customer)]
    pub customer: CustomerId,
    /// Its password.
    #[field(name = "secret", private)]
    #[hint = "Blank keeps the present one. A customer's page can generate one."]
    pub password: PasswordHash,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for PortalUser {
    const RULES: Rules = Rules {
        noun: "portal user",
        plural: "Portal users",
        listed: fields![user_name, customer_id, note],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };

    fn respell(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        entered.set(Self::FIELD.user_name, entered.get(Self::FIELD.user_name).to_lowercase());
        Ok(entered.into())
    }
}
