//! Looks into SAML metadata, and keeps the registry's up to date.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};
use sitepass_domain::{Federation, Kind, Record, Values};
use sitepass_federation::{Certificate, metadata};
use sitepass_installation::with_causes;
use sitepass_jobs::Job;
use sitepass_operations::{Failure, federation};
use sitepass_persistence::{Author, Registry};

use crate::author::{now, server_author};
use crate::fetch::{FetchError, fetch};

/// The folder, within the data folder, of metadata that is not fetched.
pub const FOLDER: &str = "metadata";

/// A check of metadata that no federation need name.
#[derive(Debug)]
pub struct Inspection {
    /// Its file or URL.
    pub source: PathBuf,
    /// The file of the certificate that must have signed it.
    pub certificate: Option<PathBuf>,
    /// Whether its signature may use SHA-1.
    pub allow_sha1: bool,
    /// Whether an aggregate may have no expiry, or a distant one.
    pub allow_no_expiry: bool,
}

/// Why an [`Inspection`] fails.
#[derive(Debug, thiserror::Error)]
pub enum InspectionError {
    /// The certificate in this file cannot be read.
    #[error("cannot use {}", .0.display())]
    Certificate(PathBuf, #[source] Box<dyn std::error::Error + Send + Sync>),
    /// The metadata cannot be read.
    #[error("cannot read {}", .0.display())]
    Unreadable(PathBuf, #[source] FetchError),
    /// It fails a check.
    #[error("{} is refused", .0.display())]
    Refused(PathBuf, #[source] sitepass_federation::Error),
    /// A federation needs more than an id and a name.
    #[error(transparent)]
    Federation(Failure),
}

impl Inspection {
    /// Checks the metadata for the second `at`, and counts what is in it.
    pub fn run(self, at: i64) -> Result<Value, InspectionError> {
        let Self { source, certificate, allow_sha1, allow_no_expiry } = self;
        let pinned = certificate.map(|path| {
            let read = || {
                let text = String::from_utf8_lossy(&std::fs::read(&path)?).into_owned();
                Certificate::all_in(&text)?;
                Ok(text.parse()?)
            };
            read().map_err(|why| InspectionError::Certificate(path.clone(), why))
        });
        let blank = Federation::from_values(
            &Values::new(Kind::Federation)
                .with(Federation::FIELD.id, "inspected")
                .with(Federation::FIELD.name, "Inspected"),
        );
        let federation = Federation {
            certificate: pinned.transpose()?,
            allow_sha1,
            allow_no_expiry,
            ..blank.map_err(|why| InspectionError::Federation(Failure::Invalid(why)))?
        };
        let bytes = fetch(&source, metadata::SIZE_LIMIT)
            .map_err(|why| InspectionError::Unreadable(source.clone(), why))?;
        let found = metadata::read(&bytes, &federation, at)
            .map_err(|why| InspectionError::Refused(source, why))?;
        Ok(summary(&found))
    }
}

fn summary(found: &metadata::Metadata) -> Value {
    json!({
        "entities": found.entities,
        "identity_providers": found.identity_providers,
        "usable": found.usable.len(),
        "providers": Vec::from_iter(found.usable.iter().map(|it| json!({
            "entity_id": it.entity_id.as_str(),
            "name": it.name.as_str(),
            "scopes": Vec::from_iter(it.scopes.iter().map(|it| it.as_str())),
            "scope_patterns": Vec::from_iter(it.scope_patterns.iter().map(ToString::to_string)),
        }))),
        "hidden": found.usable.iter().filter(|it| it.hidden).count(),
        "valid_until": found.valid_until.map(|it| it.to_string()),
        "ignored_scopes": Vec::from_iter(found.ignored_scopes.iter().map(|(id, why)| json!({ "entity_id": id, "reason": why }))),
        "skipped": Vec::from_iter(found.skipped.iter().map(|(id, why)| json!({ "entity_id": id, "reason": why }))),
    })
}

/// Reads a federation's metadata into the registry, from its URL or from `folder`. It gives the number
/// of entities that can be used, or why the metadata is refused.
pub fn refresh(
    registry: &Registry,
    folder: &Path,
    own: &Federation,
    author: fn(&str) -> Author,
) -> Result<Result<usize, String>, Failure> {
    federation::refresh(registry, &author("refresh metadata"), own, |source| {
        let (place, prefix) =
            if own.is_fetched() { (source.into(), "") } else { (folder.join(source), "metadata/") };
        fetch(&place, metadata::SIZE_LIMIT)
            .map_err(|why| format!("cannot read {prefix}{source}: {}", with_causes(&why)))
    })
}

/// Reads each federation's metadata whenever that is due. Every server tries, as one may be cut off
/// from a source that another can reach.
pub(crate) fn job(registry: Registry, folder: PathBuf) -> Job {
    let job = Job::new("refresh_metadata", move || {
        for own in registry.read(|reading| federation::due(reading, now()))? {
            if let Err(why) = refresh(&registry, &folder, &own, server_author)? {
                tracing::warn!("keeping the last good metadata of {}: {why}", own.id);
            }
        }
        Ok(Duration::from_secs(1))
    });
    job.on_failure(|why| tracing::error!("cannot refresh metadata: {why}"))
}
