//! The table `[regions]`.

use std::path::PathBuf;

use serde::Deserialize;

use crate::Installation;

/// How addresses are placed in countries and their subdivisions.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RegionSettings {
    /// The file in MaxMind's format, from the data folder.
    pub file: Option<PathBuf>,
}

impl Installation {
    /// Where the file of regions is, if the settings name one.
    pub fn region_file(&self) -> Option<PathBuf> {
        let file = self.settings.regions.file.as_ref().filter(|it| !it.as_os_str().is_empty());
        file.map(|file| self.folder().join(file))
    }
}
