//! Patrons' remote accounts.

use std::fmt;

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::on_either;

diesel::table! {
    runtime_accounts (name_hash) {
        name_hash -> Text,
        password -> Text,
        mark -> Text,
        renewed_at -> BigInt,
        expires_at -> BigInt,
    }
}

/// One remote account.
#[derive(Clone, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = runtime_accounts, primary_key(name_hash))]
pub struct Account {
    /// The hash of its user name.
    pub name_hash: String,
    /// The hash of its password.
    pub password: String,
    /// The fingerprint of the set-up page that it came from.
    pub mark: String,
    /// When it was made or last renewed.
    pub renewed_at: i64,
    /// When it stops working.
    pub expires_at: i64,
}

impl Store {
    /// The account whose user name has this hash, expired or not.
    pub fn account(&self, name_hash: &str) -> Result<Option<Account>, Error> {
        let query = runtime_accounts::table.find(name_hash);
        Ok(on_either!(self.connection()?, db => query.first(db)).optional()?)
    }

    /// Adds an account, and tells whether its name was free.
    pub fn add_account(&self, account: &Account) -> Result<bool, Error> {
        let insert = diesel::insert_into(runtime_accounts::table).values(account);
        Ok(on_either!(self.connection()?, db => insert.on_conflict_do_nothing().execute(db))? == 1)
    }

    /// Stores a later state of an account.
    pub fn renew_account(&self, account: &Account) -> Result<(), Error> {
        let update = diesel::update(runtime_accounts::table.find(&account.name_hash)).set(account);
        Ok(on_either!(self.connection()?, db => update.execute(db)).map(drop)?)
    }
}

impl fmt::Debug for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Account").finish_non_exhaustive()
    }
}
