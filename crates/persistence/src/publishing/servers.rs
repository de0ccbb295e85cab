//! The admin servers and gateways that were heard from lately.

use chrono::NaiveDateTime;
use diesel::prelude::*;

use super::Publishing;
use super::schema::{admin_servers, gateways};
use crate::connection::on_either;
use crate::{Error, Reading};

/// What an admin server last said of itself.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = admin_servers)]
pub struct AdminServer {
    /// Its host and its export folder.
    pub name: String,
    /// The key that it signs with.
    pub public_key: String,
    /// Why it cannot publish, if it cannot.
    pub failure: Option<String>,
    /// When, in UTC.
    pub seen_at: NaiveDateTime,
}

/// A gateway, as of its last request to an admin server.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = gateways)]
pub struct SeenGateway {
    /// What tells it from the others.
    pub id: String,
    /// What to call it.
    pub name: String,
    /// The revision that it has, if that is known.
    pub revision: Option<i64>,
    /// When, in UTC.
    pub seen_at: NaiveDateTime,
}

impl Reading<'_> {
    /// The admin servers, by name.
    pub fn admin_servers(&mut self) -> Result<Vec<AdminServer>, Error> {
        let query = admin_servers::table.order(admin_servers::name);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// The gateways, by name.
    pub fn gateways(&mut self) -> Result<Vec<SeenGateway>, Error> {
        let query = gateways::table.order((gateways::name, gateways::id));
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}

impl Publishing<'_> {
    /// Replaces what is known of an admin server.
    pub fn note_admin_server(&mut self, server: &AdminServer) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(admin_servers::table.find(&server.name)).execute(db)?;
            diesel::insert_into(admin_servers::table).values(server).execute(db)?;
        });
        Ok(())
    }

    /// Replaces what is known of a gateway.
    pub fn note_gateway(&mut self, gateway: &SeenGateway) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(gateways::table.find(&gateway.id)).execute(db)?;
            diesel::insert_into(gateways::table).values(gateway).execute(db)?;
        });
        Ok(())
    }

    /// Forgets the admin servers and gateways that have been silent since `time`.
    pub fn forget_servers(&mut self, time: NaiveDateTime) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(admin_servers::table.filter(admin_servers::seen_at.le(time))).execute(db)?;
            diesel::delete(gateways::table.filter(gateways::seen_at.le(time))).execute(db)?;
        });
        Ok(())
    }
}
