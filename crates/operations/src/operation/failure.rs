//! Why an operation was not carried out.

use sitepass_domain::{FieldError, Kind, Record, quoted};
use sitepass_persistence::Outcome;

use crate::Receipt;
use crate::undo::Blocked;

/// The result of an operation.
pub type Result<T> = std::result::Result<T, Failure>;

/// Why an operation was not carried out. Nothing was changed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Some of what was entered is wrong.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("; "))]
    Invalid(Vec<FieldError>),
    /// What it is about does not exist.
    #[error("{0}")]
    NotFound(String),
    /// The state of the registry does not allow it.
    #[error("{0}")]
    Refused(String),
    /// The caller lacks a scope that it turned out to need.
    #[error("{0}")]
    Forbidden(String),
    /// Later changes are in the way of an undo.
    #[error(transparent)]
    Blocked(Box<Blocked>),
    /// Someone else changed the record after it was read.
    #[error("someone else has changed this record since you opened it")]
    Stale,
    /// It would do what the receipt says, and that has not been confirmed.
    #[error("this would {}, so it must be confirmed", .0.hazard())]
    Unconfirmed(Box<Receipt>),
    /// The registry failed.
    #[error(transparent)]
    Registry(sitepass_persistence::Error),
    /// The stored usage could not be used.
    #[error(transparent)]
    Usage(sitepass_stats::Error),
    /// Individuals' data could not be used.
    #[error(transparent)]
    Identity(sitepass_identity::Error),
    /// The records could not be compiled for the resolver.
    #[error(transparent)]
    Compile(#[from] sitepass_export::Error),
}

impl Failure {
    /// One field is wrong.
    pub fn field(name: &'static str, why: impl ToString) -> Self {
        Self::Invalid(vec![FieldError::new(name, why)])
    }

    pub(crate) fn absent(kind: Kind, key: &str) -> Self {
        Self::NotFound(format!("there is no {} {}", kind.noun(), quoted(key)))
    }
}

impl From<sitepass_persistence::Error> for Failure {
    fn from(error: sitepass_persistence::Error) -> Self {
        match error {
            sitepass_persistence::Error::InUse(why) => Self::Refused(why),
            sitepass_persistence::Error::Refused(errors) => Self::Invalid(errors),
            other => Self::Registry(other),
        }
    }
}

impl From<sitepass_stats::Error> for Failure {
    fn from(error: sitepass_stats::Error) -> Self {
        match error {
            sitepass_stats::Error::Registry(error) => error.into(),
            other => Self::Usage(other),
        }
    }
}

impl From<sitepass_identity::Error> for Failure {
    fn from(error: sitepass_identity::Error) -> Self {
        match error {
            sitepass_identity::Error::Registry(error) => error.into(),
            sitepass_identity::Error::Invalid(why) => Self::Refused(why.to_string()),
            other => Self::Identity(other),
        }
    }
}

impl From<FieldError> for Failure {
    fn from(error: FieldError) -> Self {
        Self::Invalid(vec![error])
    }
}

/// Fails with the causes of the first record that was refused.
pub(crate) fn accepted(outcomes: Vec<Outcome>) -> Result<()> {
    outcomes.into_iter().try_for_each(|outcome| match outcome {
        Outcome::Refused(refusal) => Err(Failure::Invalid(refusal.into_errors())),
        Outcome::Created | Outcome::Updated | Outcome::Unchanged => Ok(()),
    })
}

/// Fails, blaming `field`, unless `holds`.
pub(crate) fn ensure(holds: bool, field: &'static str, why: impl ToString) -> Result<()> {
    if holds { Ok(()) } else { Err(Failure::field(field, why)) }
}

/// Fails if a record that is to be added to is retired, as the work would grant nothing.
pub(crate) fn ensure_in_use<R: Record>(record: &R) -> Result<()> {
    if R::KIND.retired_field().is_none_or(|flag| record.values().get(flag).is_empty()) {
        return Ok(());
    }
    let (noun, key) = (R::KIND.noun(), quoted(record.key().as_str()));
    Err(Failure::Refused(format!(
        "the {noun} {key} is retired; restore it, or use the one that took its place"
    )))
}
