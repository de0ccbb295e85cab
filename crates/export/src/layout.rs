//! Where things lie in an export's folder.

use sitepass_resolver::format::Manifest;

/// A link to the flat files in use, for programs that need a fixed path.
pub(crate) const CURRENT: &str = "current";

/// The folder of a manifest's flat files, if it has any.
pub(crate) fn flat_folder(manifest: &Manifest) -> Option<&str> {
    manifest.files.iter().find_map(|file| Some(file.name.split_once('/')?.0))
}
