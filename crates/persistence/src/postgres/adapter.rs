//! Makes [`Postgres`] a connection of diesel's. Each query is turned into its SQL and the bytes of its
//! values, which can go to another thread.

use diesel::connection::{
    AnsiTransactionManager, CacheSize, ConnectionSealed, Instrumentation, LoadConnection,
    SimpleConnection,
};
use diesel::expression::QueryMetadata;
use diesel::migration::{CREATE_MIGRATIONS_TABLE, MigrationConnection};
use diesel::pg::{FailedToLookupTypeError, Pg, PgMetadataLookup, PgQueryBuilder, PgTypeMetadata};
use diesel::query_builder::bind_collector::RawBytesBindCollector;
use diesel::query_builder::{CollectedQuery, Query, QueryBuilder, QueryFragment, QueryId};
use diesel::{
    Connection, ConnectionError, ConnectionResult, PgConnection, QueryResult, RunQueryDsl,
};

use super::rows::{self, Cursor, OwnedRow};
use super::{Postgres, Server};
use crate::any_query::AnyQuery;

/// The tables have only built-in types, which need no looking up.
struct BuiltInTypes;

impl PgMetadataLookup for BuiltInTypes {
    fn lookup_type(&mut self, name: &str, schema: Option<&str>) -> PgTypeMetadata {
        let key = diesel::pg::PgMetadataCacheKey::new(
            schema.map(|it| it.to_owned().into()),
            name.to_owned().into(),
        );
        PgTypeMetadata::from_result(Err(FailedToLookupTypeError::new(key)))
    }
}

/// A query's SQL, and the query with nothing borrowed.
fn collect(
    query: &AnyQuery<'_, Pg>,
) -> QueryResult<(String, CollectedQuery<RawBytesBindCollector<Pg>>)> {
    let (mut builder, mut values) = (PgQueryBuilder::new(), RawBytesBindCollector::new());
    query.to_sql(&mut builder, &Pg)?;
    query.collect_binds(&mut values, &mut BuiltInTypes, &Pg)?;
    let sql = builder.finish();
    Ok((sql.clone(), CollectedQuery::new(sql, query.is_safe_to_cache_prepared(&Pg)?, values)))
}

impl Postgres {
    fn execute_any(&mut self, query: &AnyQuery<'_, Pg>) -> QueryResult<usize> {
        let (sql, query) = collect(query)?;
        self.run(&sql, move |db| db.execute_returning_count(&query))
    }

    fn load_any<Mode: 'static>(&mut self, query: &AnyQuery<'_, Pg>) -> QueryResult<Cursor<'_>>
    where
        PgConnection: LoadConnection<Mode> + Connection<Backend = Pg>,
    {
        let (sql, query) = collect(query)?;
        let batches = self.start(move |db, tell| {
            let last =
                load::<Mode, _>(db, query).and_then(|all| rows::send_full_batches(all, tell));
            let _ = tell.send(last);
        })?;
        Cursor::new(self, sql, batches)
    }
}

impl SimpleConnection for Postgres {
    fn batch_execute(&mut self, sql: &str) -> QueryResult<()> {
        let owned = sql.to_owned();
        self.run(sql, move |db| db.batch_execute(&owned))
    }
}

impl ConnectionSealed for Postgres {}

impl Connection for Postgres {
    type Backend = Pg;
    type TransactionManager = AnsiTransactionManager;

    fn establish(url: &str) -> ConnectionResult<Self> {
        Server::at(url).connect().map_err(ConnectionError::BadConnection)
    }

    fn execute_returning_count<T>(&mut self, query: &T) -> QueryResult<usize>
    where
        T: QueryFragment<Pg> + QueryId,
    {
        self.execute_any(&AnyQuery::of(query))
    }

    fn transaction_state(&mut self) -> &mut AnsiTransactionManager {
        &mut self.transaction
    }

    fn instrumentation(&mut self) -> &mut dyn Instrumentation {
        &mut self.instrumentation
    }

    fn set_instrumentation(&mut self, instrumentation: impl Instrumentation) {
        self.instrumentation = Some(Box::new(instrumentation));
    }

    fn set_prepared_statement_cache_size(&mut self, size: CacheSize) {
        // A connection that has gone silent says so at its next statement.
        let _ = self.start::<()>(move |db, _| db.set_prepared_statement_cache_size(size));
    }
}

impl<Mode: 'static> LoadConnection<Mode> for Postgres
where
    PgConnection: LoadConnection<Mode> + Connection<Backend = Pg>,
{
    type Cursor<'conn, 'query> = Cursor<'conn>;
    type Row<'conn, 'query> = OwnedRow;

    fn load<'conn, 'query, T>(&'conn mut self, query: T) -> QueryResult<Cursor<'conn>>
    where
        T: Query + QueryFragment<Pg> + QueryId + 'query,
        Pg: QueryMetadata<T::SqlType>,
    {
        self.load_any::<Mode>(&AnyQuery::of(query))
    }
}

fn load<Mode, C: LoadConnection<Mode> + Connection<Backend = Pg>>(
    db: &mut C,
    query: CollectedQuery<RawBytesBindCollector<Pg>>,
) -> QueryResult<C::Cursor<'_, 'static>> {
    db.load(query)
}

impl MigrationConnection for Postgres {
    fn setup(&mut self) -> QueryResult<usize> {
        diesel::sql_query(CREATE_MIGRATIONS_TABLE).execute(self)
    }
}
