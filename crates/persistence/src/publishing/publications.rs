//! The exports that the registry keeps, and their files.

use chrono::NaiveDateTime;
use diesel::prelude::*;

use super::Publishing;
use super::schema::{publication_files as files, publications};
use crate::connection::on_either;
use crate::{Error, Reading};

/// One export that was published.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = publications)]
pub struct Publication {
    /// They count up from 1.
    pub number: i64,
    /// The revision that it holds.
    pub revision: i64,
    /// When it came into use, in UTC.
    pub published_at: NaiveDateTime,
    /// How much access it gives: the number of term lines that sites hold.
    pub holdings: i64,
    /// A running total: how often it or an export before it has taken access from a site.
    pub losses: i64,
    /// The signed text, as gateways are given it.
    pub manifest: String,
}

impl Reading<'_> {
    /// All that are kept, oldest first.
    pub fn publications(&mut self) -> Result<Vec<Publication>, Error> {
        let query = publications::table.order(publications::number);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// The one in use.
    pub fn publication(&mut self) -> Result<Option<Publication>, Error> {
        let query = publications::table.order(publications::number.desc());
        Ok(on_either!(self.connection, db => query.first(db).optional())?)
    }

    /// The checksums of the files that are stored.
    pub fn published_files(&mut self) -> Result<Vec<String>, Error> {
        let query = files::table.filter(files::part.eq(0)).select(files::sha256);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }

    /// The parts of the file with this checksum, in order; none if it is not stored.
    pub fn published_file(&mut self, sha256: &str) -> Result<Vec<Vec<u8>>, Error> {
        let query =
            files::table.filter(files::sha256.eq(sha256)).order(files::part).select(files::content);
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}

impl Publishing<'_> {
    /// Stores a publication, in the place of any with its number.
    pub fn put_publication(&mut self, publication: &Publication) -> Result<(), Error> {
        self.remove_publication(publication.number)?;
        let insert = diesel::insert_into(publications::table).values(publication);
        on_either!(self.connection, db => insert.execute(db))?;
        Ok(())
    }

    /// Removes a publication, but not its files.
    pub fn remove_publication(&mut self, number: i64) -> Result<(), Error> {
        let delete = diesel::delete(publications::table.find(number));
        on_either!(self.connection, db => delete.execute(db))?;
        Ok(())
    }

    /// Stores a file as these parts, in the place of any with its checksum.
    pub fn put_file(&mut self, sha256: &str, parts: &[Vec<u8>]) -> Result<(), Error> {
        self.remove_file(sha256)?;
        for (part, content) in (0..).zip(parts) {
            let row = (files::sha256.eq(sha256), files::part.eq(part), files::content.eq(content));
            let insert = diesel::insert_into(files::table).values(row);
            on_either!(self.connection, db => insert.execute(db))?;
        }
        Ok(())
    }

    /// Removes the file with this checksum.
    pub fn remove_file(&mut self, sha256: &str) -> Result<(), Error> {
        let delete = diesel::delete(files::table.filter(files::sha256.eq(sha256)));
        on_either!(self.connection, db => delete.execute(db))?;
        Ok(())
    }
}
