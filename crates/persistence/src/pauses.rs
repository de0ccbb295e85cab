//! The pauses that gateways have put on systematic downloading.

use diesel::prelude::*;

use crate::connection::on_either;
use crate::{Error, Reading, Writing};

diesel::table! {
    download_pauses (id) {
        id -> Text,
        product -> Text,
        customer -> Text,
        agreement -> Text,
        address -> Text,
        scope -> Text,
        paused_at -> BigInt,
        ends_at -> BigInt,
        lifted_at -> Nullable<BigInt>,
        items -> BigInt,
        first_at -> BigInt,
        downloads -> Text,
    }
}

/// A [`PauseReport`](sitepass_domain::PauseReport) as it is stored. Times are seconds since the Unix epoch.
#[derive(Debug, Queryable, Insertable)]
#[diesel(table_name = download_pauses)]
pub struct StoredPause {
    /// Its id.
    pub id: String,
    /// The product's code.
    pub product: String,
    /// The site, or a blank.
    pub customer: String,
    /// The agreement.
    pub agreement: String,
    /// The visitor's address, or a blank.
    pub address: String,
    /// Whose downloads it stops.
    pub scope: String,
    /// When it began.
    pub paused_at: i64,
    /// When it ends by itself.
    pub ends_at: i64,
    /// When staff ended it, if they did.
    pub lifted_at: Option<i64>,
    /// How many different items were downloaded.
    pub items: i64,
    /// When the first of those was.
    pub first_at: i64,
    /// The latest, as JSON.
    pub downloads: String,
}

impl Reading<'_> {
    /// The pause with this id.
    pub fn pause(&mut self, id: &str) -> Result<Option<StoredPause>, Error> {
        let found = download_pauses::table.find(id);
        Ok(on_either!(self.connection, db => found.first(db).optional())?)
    }

    /// Some of the pauses, or of one customer's, the newest first.
    pub fn pauses(
        &mut self,
        customer: Option<&str>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<StoredPause>, Error> {
        use download_pauses::{customer as site, id, paused_at, table};
        let page = table.order((paused_at.desc(), id)).limit(limit.into()).offset(offset.into());
        Ok(on_either!(self.connection, db => match customer {
            Some(customer) => page.filter(site.eq(customer)).load(db),
            None => page.load(db),
        })?)
    }

    /// Whether any pause began before the second `at`.
    pub fn has_pauses_before(&mut self, at: i64) -> Result<bool, Error> {
        let old = download_pauses::table.filter(download_pauses::paused_at.lt(at));
        let any = diesel::select(diesel::dsl::exists(old));
        Ok(on_either!(self.connection, db => any.get_result(db))?)
    }
}

impl Writing<'_> {
    /// Stores a pause, unless one with its id is there.
    pub fn add_pause(&mut self, pause: &StoredPause) -> Result<(), Error> {
        if self.pause(&pause.id)?.is_none() {
            let insert = diesel::insert_into(download_pauses::table).values(pause);
            on_either!(self.connection, db => insert.execute(db))?;
        }
        Ok(())
    }

    /// Notes that staff ended a pause at the second `at`.
    pub fn lift_pause(&mut self, id: &str, at: i64) -> Result<(), Error> {
        let update = diesel::update(download_pauses::table.find(id));
        let update = update.set(download_pauses::lifted_at.eq(at));
        Ok(on_either!(self.connection, db => update.execute(db)).map(drop)?)
    }

    /// Erases the pauses that began before the second `at`.
    pub fn erase_pauses_before(&mut self, at: i64) -> Result<(), Error> {
        let old = download_pauses::table.filter(download_pauses::paused_at.lt(at));
        Ok(on_either!(self.connection, db => diesel::delete(old).execute(db)).map(drop)?)
    }
}
