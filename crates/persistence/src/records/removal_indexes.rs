//! Indexes for removing many rows. A database looks for what refers to each row that it removes, and
//! without an index that is a scan of a table for each. No migration makes these, as they slow imports.

use std::collections::BTreeSet;

use diesel::connection::SimpleConnection;
use diesel::prelude::*;
use diesel::sql_types::{Bool, Text};
use sitepass_domain::{ForeignKey, Kind};

use crate::connection::{Connection, on_either};

/// Those that were made for one removal.
#[derive(Default)]
#[must_use]
pub(super) struct RemovalIndexes(Vec<String>);

impl RemovalIndexes {
    /// Indexes each column that refers to `kind` and has no index.
    pub(super) fn make(connection: &mut Connection, kind: Kind) -> QueryResult<Self> {
        let columns = ForeignKey::all_to(kind).filter_map(|it| it.parts.first());
        let mut made = Vec::new();
        for (table, column) in BTreeSet::from_iter(columns.map(|it| (it.kind.as_str(), it.name))) {
            if is_wanted(connection, table, column)? {
                let name = format!("{table}_{column}_for_removal");
                let sql = format!("CREATE INDEX {name} ON {table} (\"{column}\")");
                on_either!(connection, db => db.batch_execute(&sql))?;
                made.push(name);
            }
        }
        Ok(Self(made))
    }

    /// Drops them from SQLite. PostgreSQL keeps them, as dropping one would lock out every reader of its
    /// table until the commit.
    pub(super) fn release(self, connection: &mut Connection) -> QueryResult<()> {
        match connection {
            Connection::Sqlite(db) => {
                self.0.iter().try_for_each(|name| db.batch_execute(&format!("DROP INDEX {name}")))
            }
            Connection::Postgres(_) => Ok(()),
        }
    }
}

/// Whether no index starts with this column, and the user may make one.
fn is_wanted(connection: &mut Connection, table: &str, column: &str) -> QueryResult<bool> {
    #[derive(QueryableByName)]
    struct Answer {
        #[diesel(sql_type = Bool)]
        is_wanted: bool,
    }
    let sql = match connection {
        Connection::Sqlite(_) => {
            "SELECT NOT EXISTS (SELECT 1 FROM pragma_index_list(?) i, pragma_index_info(i.name) c
                                WHERE c.seqno = 0 AND c.name = ?) AS is_wanted"
        }
        Connection::Postgres(_) => {
            "SELECT pg_has_role(t.relowner, 'USAGE') AND NOT EXISTS (
                        SELECT FROM pg_index i JOIN pg_attribute c ON c.attrelid = t.oid AND c.attnum = i.indkey[0]
                        WHERE i.indrelid = t.oid AND c.attname = $2) AS is_wanted
             FROM pg_class t WHERE t.oid = to_regclass($1)"
        }
    };
    let query = diesel::sql_query(sql).bind::<Text, _>(table).bind::<Text, _>(column);
    Ok(on_either!(connection, db => query.get_result::<Answer>(db))?.is_wanted)
}
