//! A form or a query string, within the public listener's limits.

use serde::de::DeserializeOwned;
use sitepass_web::Form;

/// The most bytes in a form.
pub(crate) const FORM_LIMIT: usize = 256 * 1_024;
/// The most fields that are read.
const FIELD_LIMIT: usize = 200;

/// The fields of a request. None has a NUL, which PostgreSQL would refuse.
pub(crate) struct Fields {
    /// As they were typed, for passwords and protocols.
    pub(crate) exact: Form,
}

impl Fields {
    pub(crate) fn new(form: Form) -> Self {
        let pairs = form.into_iter().take(FIELD_LIMIT);
        Self { exact: pairs.map(|(name, text)| (name, text.replace('\0', "\u{FFFD}"))).collect() }
    }

    /// One field without outer spaces; blank if there is none.
    pub(crate) fn get(&self, name: &str) -> &str {
        self.exact.get(name).trim()
    }

    /// All of them, likewise. `T` has `#[serde(default)]`, and only fields that take any text.
    pub(crate) fn parse<T: DeserializeOwned + Default>(&self) -> T {
        let trimmed =
            self.exact.pairs().iter().map(|(name, text)| (name.clone(), text.trim().into()));
        Form::from_iter(trimmed).parse().unwrap_or_default()
    }

    /// The same, with each as it was typed.
    pub(crate) fn parse_exact<T: DeserializeOwned + Default>(&self) -> T {
        self.exact.parse().unwrap_or_default()
    }
}
