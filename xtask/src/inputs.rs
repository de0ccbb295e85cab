//! Other people's data, which tests read and the repository never holds.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::shell::{command, output, root};

const RANGES: &str = "@ip-location-db/asn@2.3.2026061719";

/// The variable that names the folder of reference data, and its value.
pub(crate) fn reference_data() -> Result<(&'static str, PathBuf)> {
    const NAME: &str = "SITEPASS_REFERENCE_DATA";
    let folder = root().join(std::env::var_os(NAME).unwrap_or("../shared/data".into()));
    ensure!(folder.is_dir(), "there is no reference data in {}; set {NAME}", folder.display());
    Ok((NAME, folder))
}

/// The variable that names the folder of the real ranges, and its value. They are downloaded once.
pub(crate) fn ranges() -> Result<(&'static str, PathBuf)> {
    let folder = root().join("target/inputs").join(RANGES.replace(['@', '/'], "_"));
    if !folder.exists() {
        std::fs::create_dir_all(root().join("target/inputs"))?;
        let scratch = tempfile::tempdir_in(root().join("target/inputs"))?;
        let archive = output(command("npm pack --silent").arg(RANGES).current_dir(&scratch))?;
        output(command("tar xzf").arg(archive.trim()).current_dir(&scratch))?;
        std::fs::rename(scratch.path().join("package"), &folder)?;
    }
    Ok(("SITEPASS_RANGES", folder))
}
