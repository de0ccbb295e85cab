//! Why our own words cannot be used.

/// What is wrong with our own Fluent files.
#[derive(Clone, Debug, thiserror::Error)]
pub enum CatalogError {
    /// There are none in this language.
    #[error("there are no built-in words in {0:?}; choose one of {all}", all = crate::LANGUAGES.join(", "))]
    Language(String),
    /// A file does not parse.
    #[error("the built-in words are not Fluent at {0:?}")]
    Syntax(String),
    /// Two messages have one key.
    #[error("the built-in words have {0:?} twice")]
    Duplicate(&'static str),
    /// A message has an attribute, a term, a function or a reference to another.
    #[error("the built-in words {0:?} may have only text, variables and selections")]
    Unsupported(&'static str),
}
