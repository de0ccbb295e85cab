//! The fields of the partial `_credentials`.

use serde::Deserialize;

/// A user name and password, as they were typed.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Credentials {
    pub(crate) username: String,
    pub(crate) password: String,
}
