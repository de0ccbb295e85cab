//! The sessions and API keys that stand for portal users.

use chrono::NaiveDateTime;
use diesel::prelude::*;
use sitepass_domain::{Customer, Field, PortalUser, Values};

use crate::connection::on_either;
use crate::records::schema::portal_users;
use crate::{Error, Reading, Writing};

diesel::table! {
    portal_credentials (hash) {
        hash -> Text,
        user_name -> Text,
        user_mark -> Text,
        label -> Text,
        created_at -> Timestamp,
        expires_at -> Nullable<Timestamp>,
    }
}

diesel::allow_tables_to_appear_in_same_query!(portal_credentials, portal_users);

/// A random secret that stands for a portal user. Only its hash is stored. Times are in UTC.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
pub struct PortalCredential {
    /// The SHA-256 of the secret, in hexadecimal.
    pub hash: String,
    /// Whom it stands for.
    pub user_name: String,
    /// A fingerprint of their password and customer. It ends when either changes.
    pub user_mark: String,
    /// What an API key is for.
    pub label: String,
    /// When it was made.
    pub created_at: NaiveDateTime,
    /// When a session ends. An API key has no end.
    pub expires_at: Option<NaiveDateTime>,
}

impl Reading<'_> {
    /// The credential with this hash.
    pub fn portal_credential(&mut self, hash: &str) -> Result<Option<PortalCredential>, Error> {
        Ok(on_either!(self.connection, db => portal_credentials::table.find(hash).first(db))
            .optional()?)
    }

    /// All of a user's credentials, oldest first.
    pub fn portal_credentials_of(
        &mut self,
        user_name: &str,
    ) -> Result<Vec<PortalCredential>, Error> {
        let query = portal_credentials::table.filter(portal_credentials::user_name.eq(user_name));
        let query = query.order((portal_credentials::created_at, portal_credentials::hash));
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}

impl Writing<'_> {
    /// Stores a new credential, and clears away those that have expired.
    pub fn add_portal_credential(&mut self, credential: &PortalCredential) -> Result<(), Error> {
        let expired = portal_credentials::table
            .filter(portal_credentials::expires_at.lt(credential.created_at));
        on_either!(self.connection, db => {
            diesel::delete(expired).execute(db)?;
            diesel::insert_into(portal_credentials::table).values(credential).execute(db)?;
        });
        Ok(())
    }

    /// Ends the credentials that a change to a record takes the ground from, so that undoing the change
    /// does not revive them. `after` is `None` for a removal.
    pub(crate) fn end_portal_credentials_after(
        &mut self,
        before: &Values,
        after: Option<&Values>,
    ) -> Result<(), Error> {
        let changes = |field: &'static Field| {
            before.kind() == field.kind && after.is_none_or(|it| it.get(field) != before.get(field))
        };
        let (user, key) = (PortalUser::FIELD, || before.key().to_string());
        let holder = portal_credentials::user_name;
        if changes(user.customer_id.field()) || changes(user.secret.field()) {
            let own = diesel::delete(portal_credentials::table.filter(holder.eq(key())));
            on_either!(self.connection, db => own.execute(db))?;
        } else if changes(Customer::FIELD.retired.field()) {
            let users = portal_users::table.filter(portal_users::customer_id.eq(key()));
            let theirs = holder.eq_any(users.select(portal_users::user_name));
            let theirs = diesel::delete(portal_credentials::table.filter(theirs));
            on_either!(self.connection, db => theirs.execute(db))?;
        }
        Ok(())
    }

    /// Ends those of a user's credentials for which `which` holds.
    pub fn end_portal_credentials(
        &mut self,
        user_name: &str,
        which: impl Fn(&PortalCredential) -> bool,
    ) -> Result<(), Error> {
        for credential in self.portal_credentials_of(user_name)?.iter().filter(|it| which(it)) {
            let delete = diesel::delete(portal_credentials::table.find(&credential.hash));
            on_either!(self.connection, db => delete.execute(db))?;
        }
        Ok(())
    }
}
