//! What services know individuals by, and each sign-in to one.

use diesel::prelude::*;

use super::schema::{individual_links, individual_sign_ins};
use crate::connection::on_either;
use crate::{Error, Reading, Writing};

/// An individual as one service knows them.
#[derive(Debug, Clone, Queryable, Insertable)]
#[diesel(table_name = individual_links)]
pub struct Link {
    /// The individual.
    pub individual_id: String,
    /// The service.
    pub service: String,
    /// Its name.
    pub service_name: String,
    /// The id that it is given.
    pub persistent_id: String,
    /// What more they have agreed to send it; `None` if they must be asked.
    pub consent: Option<String>,
}

/// One sign-in to a service.
#[derive(Debug, Clone, Queryable, Insertable)]
#[diesel(table_name = individual_sign_ins)]
pub struct SignIn {
    /// Its id.
    pub id: String,
    /// When.
    pub at: i64,
    /// Who, until that is erased.
    pub individual_id: Option<String>,
    /// From where, likewise.
    pub address: Option<String>,
    /// The service.
    pub service: String,
    /// Its name.
    pub service_name: String,
    /// Whether it was sent the entitlement.
    pub entitled: bool,
}

/// Which sign-ins to read.
#[derive(Debug, Clone, Copy, Default)]
pub struct SignInFilter<'a> {
    /// Only this individual's.
    pub individual_id: Option<&'a str>,
    /// Only those to this service.
    pub service: Option<&'a str>,
    /// Only those from this address.
    pub address: Option<&'a str>,
    /// Only those up to this second.
    pub until: Option<i64>,
}

impl Reading<'_> {
    /// The links of the individual with this id, or the one with this persistent id.
    pub fn individual_links(&mut self, id: &str) -> Result<Vec<Link>, Error> {
        use individual_links::columns as its;
        let query =
            individual_links::table.filter(its::individual_id.eq(id).or(its::persistent_id.eq(id)));
        Ok(on_either!(self.connection, db => query.order(its::service_name).load(db))?)
    }

    /// Up to `limit` sign-ins, the latest first.
    pub fn individual_sign_ins(
        &mut self,
        filter: SignInFilter<'_>,
        limit: u32,
    ) -> Result<Vec<SignIn>, Error> {
        use individual_sign_ins::columns as its;
        Ok(on_either!(self.connection, db => {
            let mut query = individual_sign_ins::table.filter(its::at.le(filter.until.unwrap_or(i64::MAX))).into_boxed();
            if let Some(id) = filter.individual_id {
                query = query.filter(its::individual_id.eq(id));
            }
            if let Some(service) = filter.service {
                query = query.filter(its::service.eq(service));
            }
            if let Some(address) = filter.address {
                query = query.filter(its::address.eq(address));
            }
            query.order(its::at.desc()).limit(limit.into()).load(db)
        })?)
    }

    /// For each service's name, how many sign-ins had the entitlement from one second to another.
    pub fn entitled_sign_ins(&mut self, from: i64, to: i64) -> Result<Vec<(String, i64)>, Error> {
        use individual_sign_ins::columns as its;
        let within =
            individual_sign_ins::table.filter(its::at.between(from, to).and(its::entitled));
        let query = within
            .group_by(its::service_name)
            .select((its::service_name, diesel::dsl::count_star()));
        Ok(on_either!(self.connection, db => query.order(its::service_name).load(db))?)
    }
}

impl Writing<'_> {
    /// Stores a link, in place of any between the same two.
    pub fn put_individual_link(&mut self, link: &Link) -> Result<(), Error> {
        self.remove_individual_link(link)?;
        Ok(on_either!(self.connection, db => diesel::insert_into(individual_links::table).values(link).execute(db)).map(drop)?)
    }

    /// Removes a link.
    pub fn remove_individual_link(&mut self, link: &Link) -> Result<(), Error> {
        let own = individual_links::table.find((&link.individual_id, &link.service));
        Ok(on_either!(self.connection, db => diesel::delete(own).execute(db)).map(drop)?)
    }

    /// Stores a sign-in.
    pub fn add_individual_sign_in(&mut self, sign_in: &SignIn) -> Result<(), Error> {
        let insert = diesel::insert_into(individual_sign_ins::table).values(sign_in);
        Ok(on_either!(self.connection, db => insert.execute(db)).map(drop)?)
    }

    /// Erases who made the sign-ins before a second, and from where; with `id`, only that individual's.
    pub fn forget_sign_ins(&mut self, id: Option<&str>, before: i64) -> Result<(), Error> {
        use individual_sign_ins::columns as its;
        let blank = (its::individual_id.eq(None::<&str>), its::address.eq(None::<&str>));
        let old = individual_sign_ins::table
            .filter(its::individual_id.is_not_null().and(its::at.lt(before)));
        on_either!(self.connection, db => match id {
            Some(id) => diesel::update(old.filter(its::individual_id.eq(id))).set(blank).execute(db),
            None => diesel::update(old).set(blank).execute(db),
        })?;
        Ok(())
    }
}
