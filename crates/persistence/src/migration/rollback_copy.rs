//! The copy of an SQLite file that is left before a migration, for going back to the earlier release.

use std::error::Error as StdError;
use std::fs::{self, File};
use std::path::Path;

use diesel::RunQueryDsl;
use diesel::sql_types::Text;

use crate::Error;
use crate::sqlite::{self, create_private};

/// Copies `registry.db` as `registry.before-VERSION.db`, wholly or not at all. The caller is the only
/// writer, and has yet to change anything. A copy of that name is from an earlier try, and gives way.
pub(super) fn leave(file: &Path, version: &str) -> Result<(), Error> {
    let copy = file.with_extension(format!("before-{version}.db"));
    let draft = file.with_extension("unfinished-copy.db");
    match write(file, &draft, &copy) {
        Ok(()) => {
            let (file, copy) = (file.display(), copy.display());
            tracing::warn!(
                "migrating {file}; to go back to the earlier release, use the copy {copy}"
            );
            Ok(())
        }
        Err(cause) => {
            remove(&draft);
            Err(Error::NoCopy { copy, cause: cause.to_string() })
        }
    }
}

fn write(file: &Path, draft: &Path, copy: &Path) -> Result<(), Box<dyn StdError>> {
    remove(draft);
    let written = create_private(draft)?;
    // This cannot run within a transaction, and another connection sees all that is committed.
    diesel::sql_query("VACUUM INTO ?")
        .bind::<Text, _>(draft.to_str().ok_or("the path is not UTF-8")?)
        .execute(&mut sqlite::open(file)?)?;
    written.sync_all()?;
    fs::rename(draft, copy)?;
    Ok(File::open(copy.with_file_name(""))?.sync_all()?)
}

/// Removes what a failed or killed try has left. What cannot be removed makes the next fail.
fn remove(draft: &Path) {
    for path in [draft.to_owned(), draft.with_extension("db-journal")] {
        let _ = fs::remove_file(path);
    }
}
