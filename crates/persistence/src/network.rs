//! What a network's hub keeps: its log of sign-ins, and the profiles that homes publish. None of it is
//! a revision. Times are seconds since the Unix epoch.

pub(crate) mod schema;

use diesel::dsl::{count, count_star};
use diesel::prelude::*;

use self::schema::{network_profiles, network_shares, network_sign_ins};
use crate::connection::on_either;
use crate::{Error, Reading, Writing};

/// One sign-in through the hub.
#[derive(Debug, Clone, Queryable, Insertable)]
#[diesel(table_name = network_sign_ins)]
pub struct SignIn {
    /// A random id.
    pub id: String,
    /// When.
    pub at: i64,
    /// The home's number.
    pub home: String,
    /// The remote site's.
    pub site: String,
    /// The network user id, until that is forgotten.
    pub user_id: Option<String>,
    /// The groups that the site was told.
    pub groups: i64,
}

/// The sign-ins from one home at one remote site.
#[derive(Debug, Queryable)]
pub struct Tally {
    /// The home's number.
    pub home: String,
    /// The remote site's.
    pub site: String,
    /// How many.
    pub sign_ins: i64,
    /// With how many ids.
    pub readers: i64,
}

/// One version of all that a reader shares.
#[derive(Debug, Clone, Insertable, AsChangeset)]
#[diesel(table_name = network_profiles)]
pub struct Profile {
    /// The home's number.
    pub home: String,
    /// Its anonymous key for the reader.
    pub reader: String,
    /// It rises with each change.
    pub version: i64,
    /// What may be counted; blank for nothing.
    pub counted: String,
}

impl Reading<'_> {
    /// Up to `limit` of the sign-ins from the second `from` to `to`, after `offset` later ones.
    pub fn network_sign_ins(
        &mut self,
        (from, to): (i64, i64),
        offset: u32,
        limit: u32,
    ) -> Result<Vec<SignIn>, Error> {
        use network_sign_ins::columns as its;
        let query = network_sign_ins::table
            .filter(its::at.between(from, to))
            .order((its::at.desc(), its::id));
        Ok(
            on_either!(self.connection, db => query.offset(offset.into()).limit(limit.into()).load(db))?,
        )
    }

    /// The same sign-ins, by home and site.
    pub fn network_tallies(&mut self, (from, to): (i64, i64)) -> Result<Vec<Tally>, Error> {
        use network_sign_ins::columns as its;
        let query = network_sign_ins::table
            .filter(its::at.between(from, to))
            .group_by((its::home, its::site));
        let query = query.select((
            its::home,
            its::site,
            count_star(),
            count(its::user_id).aggregate_distinct(),
        ));
        Ok(on_either!(self.connection, db => query.order((its::home, its::site)).load(db))?)
    }

    /// The home of the reader with a network user id, and what they share with that site.
    pub fn network_share(&mut self, user_id: &str) -> Result<Option<(String, String)>, Error> {
        let query = network_shares::table
            .find(user_id)
            .select((network_shares::home, network_shares::contents));
        Ok(on_either!(self.connection, db => query.first(db)).optional()?)
    }

    /// What each reader of a home lets be counted.
    pub fn network_counted(&mut self, home: &str) -> Result<Vec<String>, Error> {
        use network_profiles::columns as its;
        let query = network_profiles::table.filter(its::home.eq(home).and(its::counted.ne("")));
        Ok(on_either!(self.connection, db => query.select(its::counted).load(db))?)
    }
}

impl Writing<'_> {
    /// Logs a sign-in, unless one with its id is logged.
    pub fn add_network_sign_in(&mut self, sign_in: &SignIn) -> Result<(), Error> {
        let insert = diesel::insert_into(network_sign_ins::table).values(sign_in);
        Ok(on_either!(self.connection, db => insert.on_conflict_do_nothing().execute(db))
            .map(drop)?)
    }

    /// Forgets whose the sign-ins before this second were.
    pub fn forget_network_users(&mut self, before: i64) -> Result<(), Error> {
        use network_sign_ins::columns as its;
        let old =
            network_sign_ins::table.filter(its::at.lt(before).and(its::user_id.is_not_null()));
        Ok(on_either!(self.connection, db => diesel::update(old).set(its::user_id.eq(None::<&str>)).execute(db)).map(drop)?)
    }

    /// Stores a profile, with what it shares under each network user id, unless a later one is stored.
    pub fn put_network_profile(
        &mut self,
        profile: &Profile,
        shares: &[(String, String)],
    ) -> Result<(), Error> {
        use {network_profiles::columns as its, network_shares::columns as shared};
        self.overwrite_what_is_removed()?;
        let Profile { home, reader, version, .. } = profile;
        on_either!(self.connection, db => {
            let stored: Option<i64> = network_profiles::table.find((home, reader)).select(its::version).first(db).optional()?;
            if stored >= Some(*version) {
                return Ok(());
            }
            diesel::insert_into(network_profiles::table).values(profile).on_conflict((its::home, its::reader)).do_update().set(profile).execute(db)?;
            diesel::delete(network_shares::table.filter(shared::home.eq(home).and(shared::reader.eq(reader)))).execute(db)?;
            for (user_id, contents) in shares {
                let row = (shared::user_id.eq(user_id), shared::home.eq(home), shared::reader.eq(reader), shared::contents.eq(contents));
                diesel::insert_into(network_shares::table).values(row).on_conflict_do_nothing().execute(db)?;
            }
        });
        Ok(())
    }
}
