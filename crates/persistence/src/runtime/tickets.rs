//! What may be used only once, by whichever gateway is first.

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::on_either;

diesel::table! {
    runtime_tickets (id) {
        id -> Text,
        contents -> Text,
        expires_at -> BigInt,
    }
}

impl Store {
    /// Keeps `contents` until `expires_at`, unless a ticket has this id. Tells whether it is new.
    pub fn add_ticket(&self, id: &str, contents: &str, expires_at: i64) -> Result<bool, Error> {
        use runtime_tickets::columns as to;
        let row = (to::id.eq(id), to::contents.eq(contents), to::expires_at.eq(expires_at));
        let added = on_either!(self.connection()?, db => {
            diesel::insert_into(runtime_tickets::table).values(row).on_conflict_do_nothing().execute(db)
        })?;
        Ok(added == 1)
    }

    /// Adds a blank ticket, unless one that is still good has this id. Then it gives that one's contents.
    pub fn claim_ticket(
        &self,
        id: &str,
        now: i64,
        expires_at: i64,
    ) -> Result<Option<String>, Error> {
        if let Some(contents) = self.ticket(id, now)? {
            return Ok(Some(contents));
        }
        let expired = runtime_tickets::table.find(id).filter(runtime_tickets::expires_at.le(now));
        on_either!(self.connection()?, db => diesel::delete(expired).execute(db))?;
        Ok((!self.add_ticket(id, "", expires_at)?).then(String::new))
    }

    /// Gives a ticket other contents, and another end.
    pub fn change_ticket(&self, id: &str, contents: &str, expires_at: i64) -> Result<(), Error> {
        use runtime_tickets::columns as to;
        let change = (to::contents.eq(contents), to::expires_at.eq(expires_at));
        on_either!(self.connection()?, db => diesel::update(runtime_tickets::table.find(id)).set(change).execute(db))?;
        Ok(())
    }

    /// The contents of a ticket that is still good. It stays.
    pub fn ticket(&self, id: &str, now: i64) -> Result<Option<String>, Error> {
        let ticket = runtime_tickets::table.find(id).filter(runtime_tickets::expires_at.gt(now));
        Ok(on_either!(self.connection()?, db => ticket.select(runtime_tickets::contents).first(db))
            .optional()?)
    }

    /// Removes a ticket, and gives its contents if it is still good. Only one caller ever gets them.
    pub fn take_ticket(&self, id: &str, now: i64) -> Result<Option<String>, Error> {
        let ticket = runtime_tickets::table.find(id).filter(runtime_tickets::expires_at.gt(now));
        Ok(on_either!(self.connection()?, db => {
            let contents: Option<String> = ticket.select(runtime_tickets::contents).first(db).optional()?;
            let is_ours = contents.is_some() && diesel::delete(ticket).execute(db)? == 1;
            contents.filter(|_| is_ours)
        }))
    }
}
