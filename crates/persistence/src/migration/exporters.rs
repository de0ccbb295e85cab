//! Keeps an exporter that only reads working over an upgrade, as a grant covers only the tables of its day.

use diesel::QueryResult;
use diesel::connection::SimpleConnection;

use crate::connection::Connection;

/// The last migration that added a table which an export reads.
pub(super) const VERSION: &str = "0008";

/// Lets each role that could read the first tables of an export read the later ones.
pub(super) fn grant(connection: &mut Connection) -> QueryResult<()> {
    let Connection::Postgres(db) = connection else { return Ok(()) };
    db.batch_execute(
        "DO $$
        DECLARE reader TEXT;
        BEGIN
            FOR reader IN
                SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
                FROM pg_class, aclexplode(relacl)
                WHERE oid IN ('methods'::regclass, 'agreements'::regclass, 'revisions'::regclass) AND privilege_type = 'SELECT'
                GROUP BY grantee HAVING count(DISTINCT oid) = 3
            LOOP
                EXECUTE 'GRANT SELECT ON publications, publication_files, publishing_state, publishing_holds, publishing_lists,
                    admin_servers, group_members, recipient_rules, parent_history, type_history, code_history TO ' || reader;
            END LOOP;
        END $$;",
    )
}
