//! Every `table!` agrees with the migrations, on the database that the tests run on.

use std::any::type_name;
use std::collections::{BTreeMap, BTreeSet};

use diesel::prelude::*;
use diesel::sql_types::{Bool, Text};
use diesel::sqlite::Sqlite;
use r2d2::ManageConnection;
use sitepass_domain::Kind;
use sitepass_testing::TestRegistry;

use crate::connection::{Connection, Location, on_either};
use crate::migration::RUNTIME;
use crate::records::table::Storage;
use crate::{
    individuals, jobs, network, outbox, portal, publishing, records, runtime, sales, usage,
};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, QueryableByName)]
struct Column {
    #[diesel(sql_type = Text)]
    table_name: String,
    #[diesel(sql_type = Text)]
    name: String,
    /// As diesel calls it.
    #[diesel(sql_type = Text)]
    sql_type: String,
    #[diesel(sql_type = Bool)]
    is_nullable: bool,
    #[diesel(sql_type = Bool)]
    is_key: bool,
}

/// The table and the columns of ``SELECT `t`.`a`, `t`.`b` FROM …``.
fn selected(sql: &str) -> Vec<(&str, &str)> {
    let names: Vec<_> = sql.split(" FROM ").next().unwrap().split('`').skip(1).step_by(2).collect();
    names.chunks(2).map(|pair| (pair[0], pair[1])).collect()
}

fn columns(select_all: &str, select_key: &str, types: &str) -> Vec<Column> {
    let types = types.trim_matches(['(', ')']).split(", ");
    let each = selected(select_all).into_iter().zip(types).map(|(column, sql_type)| Column {
        table_name: column.0.into(),
        name: column.1.into(),
        sql_type: sql_type.trim_end_matches('>').rsplit("::").next().unwrap().into(),
        is_nullable: sql_type.contains("Nullable"),
        is_key: selected(select_key).contains(&column),
    });
    each.collect()
}

macro_rules! declared {
    ($($($module:ident)::+),* $(,)?) => {[$({
        use $($module)::+::{SqlType, all_columns, table};
        let all = diesel::debug_query::<Sqlite, _>(&table.select(all_columns)).to_string();
        let key = diesel::debug_query::<Sqlite, _>(&table.select(table.primary_key())).to_string();
        columns(&all, &key, type_name::<SqlType>())
    }),*].concat()};
}

macro_rules! declared_for_kinds {
    ($($($module:ident)::+: $record:ident = $table:ident,)*) => {
        declared!($(records::schema::$table),*)
    };
}

fn of_records() -> Vec<Column> {
    sitepass_domain::all_kinds!(declared_for_kinds! {})
}

fn of_others() -> Vec<Column> {
    use crate::{schema, webhooks};
    declared![
        schema::audit_entries,
        schema::credentials,
        schema::exports,
        schema::lookups,
        schema::revisions,
        schema::staff,
        crate::idempotency::idempotency_keys,
        individuals::schema::individual_links,
        individuals::schema::individual_marks,
        individuals::schema::individual_sign_ins,
        individuals::schema::individual_tokens,
        individuals::schema::individuals,
        jobs::schema::job_leases,
        network::schema::network_profiles,
        network::schema::network_shares,
        network::schema::network_sign_ins,
        outbox::schema::outbox,
        crate::pauses::download_pauses,
        crate::peers::schema::guess_counts,
        crate::peers::schema::key_claims,
        crate::peers::schema::runtime_guess_counts,
        crate::peers::schema::runtime_key_claims,
        crate::peers::uploads::upload_parts,
        portal::portal_credentials,
        publishing::schema::admin_servers,
        publishing::schema::gateways,
        publishing::schema::publication_files,
        publishing::schema::publications,
        publishing::schema::publishing_holds,
        publishing::schema::publishing_lists,
        publishing::schema::publishing_state,
        records::trust::federation_checks,
        runtime::accounts::runtime_accounts,
        runtime::orders::runtime_orders,
        runtime::readers::runtime_readers,
        runtime::seats::runtime_seats,
        runtime::sign_ins::runtime_sign_ins,
        runtime::sign_outs::runtime_sign_outs,
        runtime::tickets::runtime_tickets,
        sales::pass_sales,
        usage::schema::usage_busy_days,
        usage::schema::usage_counts,
        usage::schema::usage_days,
        usage::schema::usage_events,
        usage::schema::usage_ids,
        usage::schema::usage_item_counts,
        usage::schema::usage_notes,
        usage::schema::usage_pages,
        usage::schema::usage_queue,
        usage::schema::usage_uncounted,
        webhooks::schema::webhook_deliveries,
        webhooks::schema::webhook_reminders,
        webhooks::schema::webhooks,
    ]
}

fn migrated() -> BTreeSet<Column> {
    let registry = TestRegistry::empty();
    let location = Location::parse(registry.url()).unwrap();
    let mut connection = location.connect().unwrap();
    RUNTIME.migrate(&location, &mut connection).unwrap();
    crate::peers::make_gateway_tables(&mut connection).unwrap();
    let sql = match connection {
        Connection::Sqlite(_) => {
            "SELECT t.name AS table_name, c.name, lower(c.type) AS sql_type,
                    NOT c.\"notnull\" AS is_nullable, c.pk > 0 AS is_key
             FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'"
        }
        Connection::Postgres(_) => {
            "SELECT t.relname::text AS table_name, c.attname::text AS name,
                    format_type(c.atttypid, NULL) AS sql_type, NOT c.attnotnull AS is_nullable,
                    EXISTS (SELECT FROM pg_index i WHERE i.indrelid = t.oid AND i.indisprimary
                            AND c.attnum = ANY (i.indkey)) AS is_key
             FROM pg_class t JOIN pg_attribute c ON c.attrelid = t.oid
             WHERE t.relkind = 'r' AND t.relnamespace = current_schema()::regnamespace
                   AND c.attnum > 0 AND NOT c.attisdropped"
        }
    };
    let found: Vec<Column> =
        on_either!(&mut connection, db => diesel::sql_query(sql).load(db)).unwrap();
    let names = BTreeMap::from([
        ("bigint", "BigInt"),
        ("boolean", "Bool"),
        ("bytea", "Binary"),
        ("date", "Date"),
        ("integer", "Integer"),
        ("text", "Text"),
        ("timestamp", "Timestamp"),
        ("timestamp without time zone", "Timestamp"),
    ]);
    let ours = found.into_iter().filter(|column| !column.table_name.starts_with("__diesel"));
    ours.map(|column| Column { sql_type: names[&*column.sql_type].into(), ..column }).collect()
}

#[test]
fn every_table_is_declared_as_the_migrations_make_it() {
    let declared = BTreeSet::from_iter([of_records(), of_others()].concat());
    let migrated = migrated();
    let only_declared = Vec::from_iter(declared.difference(&migrated));
    assert_eq!(only_declared, Vec::from_iter(migrated.difference(&declared)), "declared, migrated");
}

#[test]
fn a_record_is_written_as_its_table_is_declared() {
    let declared = of_records().into_iter().map(|it| (it.table_name, it.name, it.sql_type));
    let written = Kind::ALL.iter().flat_map(|kind| {
        let fields = kind.fields().iter().map(|field| (field.name, Storage::of(field.holds)));
        let sort_name = kind.is_named().then_some(("sort_name", Storage::Text));
        let all = [("record_key", Storage::Text)].into_iter().chain(fields).chain(sort_name);
        all.map(move |(name, storage)| {
            let sql_type = match storage {
                Storage::Text => "Text",
                Storage::Flag => "Bool",
                Storage::Date => "Date",
                Storage::Number => "Integer",
            };
            (kind.to_string(), name.to_owned(), sql_type.to_owned())
        })
    });
    assert_eq!(Vec::from_iter(declared), Vec::from_iter(written));
}
