//! The JSON in which accounts, tokens and profiles are stored.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

pub(crate) fn to_json(value: &impl Serialize) -> String {
    serde_json::json!(value).to_string()
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|_| Error::Damaged)
}
