//! Keeps an exporter that only reads working over an upgrade, as a grant covers only the tables of its day.

use diesel::QueryResult;
use diesel::connection::SimpleConnection;

use crate::connection::Connection;

/// The tables that an export reads, by the migration that added them.
const ADDED: &[(&str, &str)] = &[
    ("0005", "group_members, recipient_rules, parent_history, type_history, code_history"),
    (
        "0008",
        "publications, publication_files, publishing_state, publishing_holds, publishing_lists, admin_servers",
    ),
    ("0012", "titles, items"),
    ("0016", "library_systems"),
];

/// Lets each role that could read the first tables of an export read those that `migrations` added.
pub(super) fn grant(connection: &mut Connection, migrations: &[String]) -> QueryResult<()> {
    let Connection::Postgres(db) = connection else { return Ok(()) };
    let mut added = ADDED.iter().filter(|(version, _)| migrations.iter().any(|it| it == version));
    added.try_for_each(|(_, tables)| {
        db.batch_execute(&format!(
            "DO $$
            DECLARE reader TEXT;
            BEGIN
                FOR reader IN
                    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
                    FROM pg_class, aclexplode(relacl)
                    WHERE oid IN ('methods'::regclass, 'agreements'::regclass, 'revisions'::regclass) AND privilege_type = 'SELECT'
                    GROUP BY grantee HAVING count(DISTINCT oid) = 3
                LOOP
                    EXECUTE 'GRANT SELECT ON {tables} TO ' || reader;
                END LOOP;
            END $$;"
        ))
    })
}
