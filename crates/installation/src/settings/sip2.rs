//! The table `[sip2]`.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::Deserialize;

/// The secrets for library systems, each by that system's id, and where those may be.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sip2Settings {
    /// The password of the account at each, `CO`.
    pub passwords: BTreeMap<String, String>,
    /// The terminal password, `AC`, of those that have one.
    pub terminal_passwords: BTreeMap<String, String>,
    /// For those that ask for one, a file in PEM with our certificate and its key, from the data folder.
    pub client_certificates: BTreeMap<String, PathBuf>,
    /// The ranges of internal addresses that may be connected to.
    pub internal_ranges: Vec<String>,
}

impl fmt::Debug for Sip2Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sip2Settings").finish_non_exhaustive()
    }
}
