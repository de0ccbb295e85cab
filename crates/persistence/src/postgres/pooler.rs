//! Tells a session of our own from a pooler's, such as PgBouncer's.
//!
//! A pooler gives each transaction any session, which may lack a named statement or have another's.

use diesel::connection::{CacheSize, SimpleConnection};
use diesel::dsl::sql;
use diesel::sql_types::{Bool, Text};
use diesel::{Connection, PgConnection, QueryResult, RunQueryDsl};

/// What a connection calls itself, unless the operator has named it.
pub(super) const APPLICATION_NAME: &str = concat!("sitepass-", env!("CARGO_PKG_VERSION"));

/// Keeps nothing in the session, unless that is known to be our own.
pub(super) fn set_up(db: &mut PgConnection) -> QueryResult<()> {
    if is_direct(db)? {
        return db.batch_execute("SET client_min_messages = error");
    }
    db.set_prepared_statement_cache_size(CacheSize::Disabled);
    Ok(())
}

/// Whether the session was opened under our name. A pooler opens its own, and renames it for each
/// client. A name of the operator's proves nothing, as the pooler may have the same.
fn is_direct(db: &mut PgConnection) -> QueryResult<bool> {
    // Diesel never prepares literal SQL under a name.
    let is_ours = sql::<Bool>(
        "EXISTS (SELECT FROM pg_settings WHERE name = 'application_name' AND reset_val = ",
    );
    diesel::select(is_ours.bind::<Text, _>(APPLICATION_NAME).sql(")")).get_result(db)
}
