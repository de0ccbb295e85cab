//! Where an installation's two databases are.

use std::path::{Path, PathBuf};

use sitepass_installation::Installation;
use sitepass_persistence::Database;

use crate::error::Error;

/// Each database, and its file in a backup.
pub(crate) const DATABASES: [(Database, &str); 2] = [REGISTRY, RUNTIME];
pub(crate) const REGISTRY: (Database, &str) = (Database::Registry, "registry.db");
pub(crate) const RUNTIME: (Database, &str) = (Database::Runtime, "runtime.db");

pub(crate) fn url_of(database: Database, installation: &Installation) -> Result<String, Error> {
    Ok(match database {
        Database::Registry => installation.database_url()?,
        Database::Runtime => installation.runtime_url()?,
    })
}

/// The SQLite files that are in use, whatever they are called.
pub(crate) fn database_files(installation: &Installation) -> Vec<PathBuf> {
    let file = |(database, _)| {
        Database::file_of(&url_of(database, installation).ok()?)?.canonicalize().ok()
    };
    DATABASES.into_iter().filter_map(file).collect()
}

pub(crate) fn sqlite_url(path: &Path) -> Result<String, Error> {
    Ok(format!("sqlite:{}", path.to_str().ok_or(Error::PathNotUtf8)?))
}
