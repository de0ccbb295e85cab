//! What Explain tells of the region that an address lies in.

use std::net::IpAddr;

use sitepass_domain::{Method, MethodKind};
use sitepass_persistence::Reading;
use sitepass_resolver::RegionFile;

use super::Miss;
use crate::Result;

/// Where an address lies, and the methods that name that.
#[derive(Default)]
pub(super) struct Regions {
    /// The narrowest first.
    pub(super) codes: Vec<String>,
    pub(super) methods: Vec<Method>,
    /// Why the regions that others have could not be matched, if that is so.
    obstacle: Option<&'static str>,
}

impl Regions {
    pub(super) fn read(
        reading: &mut Reading<'_>,
        file: Option<&RegionFile>,
        address: Option<IpAddr>,
    ) -> Result<Self> {
        let Some(address) = address else { return Ok(Self::default()) };
        let mut methods: Vec<Method> =
            reading.find_by(Method::FIELD.kind, [&MethodKind::Region])?;
        let codes = file.map(|file| file.regions_of(address)).unwrap_or_default();
        let obstacle = match file {
            _ if methods.is_empty() => None,
            None => Some(
                "Some customers have regions, but this server has no file under [regions] in sitepass.toml, so none was tried.",
            ),
            Some(_) if codes.is_empty() => Some("The file of regions does not place this address."),
            Some(_) => None,
        };
        methods.retain(|method| codes.contains(&method.proof.to_string()));
        Ok(Self { codes, methods, obstacle })
    }

    /// What to tell of a visit that was denied.
    pub(super) fn miss(&self) -> Option<Miss> {
        self.obstacle.map(|why| Miss { method: None, why: why.into() })
    }
}
