//! Reads what is pasted into records, for the domain's checks.

use chrono::{DateTime, Utc};
use sitepass_domain::{Documents, Federation, Invalid};

use crate::{Certificate, metadata};

/// Reads certificates and metadata as a sign-in would.
#[derive(Debug)]
pub struct SamlDocuments;

impl Documents for SamlDocuments {
    fn check_certificates(&self, pem: &str) -> Result<(), Invalid> {
        Ok(Certificate::all_in(pem).map(drop)?)
    }

    fn check_certificate(&self, text: &str) -> Result<(), Invalid> {
        Ok(Certificate::read(text).map(drop)?)
    }

    fn check_metadata(
        &self,
        xml: &str,
        federation: &Federation,
        now: DateTime<Utc>,
    ) -> Result<(), Invalid> {
        usable_metadata(xml.as_bytes(), federation, now).map(drop)
    }
}

/// Reads a federation's metadata, which must have an entity that can be used.
pub fn usable_metadata(
    bytes: &[u8],
    federation: &Federation,
    now: DateTime<Utc>,
) -> Result<metadata::Metadata, Invalid> {
    let found = metadata::read(bytes, federation, now.timestamp())?;
    match (found.usable.is_empty() && found.services.is_empty(), found.skipped.first()) {
        (true, Some((id, why))) => {
            Err(Invalid::new(format!("it has nothing that can be used; of {id}, {why}")))
        }
        (true, None) => {
            Err(Invalid::new("it has no identity provider; for services, set has_services"))
        }
        (false, _) => Ok(found),
    }
}
