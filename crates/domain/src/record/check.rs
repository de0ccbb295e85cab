//! The checks that refuse a record, and what they may ask of the world outside this crate.

use chrono::{DateTime, Utc};

use crate::{Federation, FieldError, Invalid, Key, Kind, Reader, Reference, SearchTerm, Values};

/// One reason to refuse a record. Forms, the API and imports all run every one.
#[derive(Debug, Clone, Copy)]
pub enum Check {
    /// Of its fields together, whenever it is parsed. What is stored must always pass, so a check that
    /// is new since a release is an [`Entry`](Self::Entry) instead.
    Fields(fn(&mut Reader<'_>)),
    /// Of what a person enters, if that changes anything.
    Entry(fn(&Entry<'_>) -> Result<(), FieldError>),
    /// Against the other records, on every write.
    Others(BatchCheck),
    /// The same, where a later row of a file can make an earlier one right. An import stores such a
    /// file in one batch.
    WholeFile(BatchCheck),
}

/// Refuses changes until those that are left agree with each other and with what is stored.
pub type BatchCheck = fn(&mut dyn StoredRecords, &mut [Change]) -> Result<(), Unreadable>;

impl Check {
    pub(crate) fn of_fields(checks: &[Self], reader: &mut Reader<'_>) {
        for check in checks {
            match check {
                Self::Fields(check) => check(reader),
                Self::Entry(_) | Self::Others(_) | Self::WholeFile(_) => {}
            }
        }
    }

    /// Its function, if it compares records.
    pub fn of_batch(&self) -> Option<BatchCheck> {
        match self {
            Self::Others(check) | Self::WholeFile(check) => Some(*check),
            Self::Fields(_) | Self::Entry(_) => None,
        }
    }
}

/// A record that a person has entered, and whose fields are in order.
#[derive(Debug)]
pub struct Entry<'a> {
    /// What it would become.
    pub values: &'a Values,
    /// How it came.
    pub channel: Channel,
    /// When.
    pub now: DateTime<Utc>,
    /// Reads what was pasted into it.
    pub documents: &'a dyn Documents,
}

/// How a record was entered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    /// In a form, or through the API.
    Staff,
    /// In a file. That may be a dump, which also has what the server wrote itself.
    File,
}

impl Entry<'_> {
    /// Runs its kind's checks of entries.
    pub fn check(&self) -> Result<(), FieldError> {
        self.values.kind().rules().checks.iter().try_for_each(|check| match check {
            Check::Entry(check) => check(self),
            Check::Fields(_) | Check::Others(_) | Check::WholeFile(_) => Ok(()),
        })
    }
}

/// Reads the documents that take cryptography or XML, which this crate does without.
pub trait Documents: Sync + std::fmt::Debug {
    /// Checks one or more certificates in PEM.
    fn check_certificates(&self, pem: &str) -> Result<(), Invalid>;

    /// Checks one, in PEM or bare base64.
    fn check_certificate(&self, text: &str) -> Result<(), Invalid>;

    /// Checks that SAML metadata has something that `federation` can use at the time `now`.
    fn check_metadata(
        &self,
        xml: &str,
        federation: &Federation,
        now: DateTime<Utc>,
    ) -> Result<(), Invalid>;
}

/// The registry as a write sees it.
pub trait StoredRecords {
    /// The time of the write.
    fn now(&self) -> DateTime<Utc>;

    /// Those of the records with these keys that exist.
    fn with_keys(&mut self, kind: Kind, keys: Vec<&str>) -> Result<Vec<Values>, Unreadable>;

    /// Those that `term` finds.
    fn found_by(&mut self, kind: Kind, term: SearchTerm) -> Result<Vec<Values>, Unreadable>;

    /// Passes every record of a kind to `visit`, holding few at once.
    fn each(&mut self, kind: Kind, visit: &mut dyn FnMut(Values)) -> Result<(), Unreadable>;
}

/// The registry could not be read. Whoever runs the check has the cause.
#[derive(Debug)]
pub struct Unreadable;

/// One record of a batch, as it is stored and as it would become.
#[derive(Debug)]
pub struct Change {
    /// Its key.
    pub key: Key,
    /// What is stored, if anything.
    pub before: Option<Box<Values>>,
    /// What it would become, or why it may not.
    pub after: Result<Values, Refusal>,
}

impl Change {
    /// What is to be stored, unless it is refused or stored already.
    pub fn new_state(&self) -> Option<&Values> {
        self.after.as_ref().ok().filter(|after| self.before.as_deref() != Some(after))
    }

    /// Refuses it.
    pub fn refuse(&mut self, why: FieldError) {
        self.after = Err(vec![why].into());
    }
}

/// Why a record was not stored.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Refusal {
    /// What is wrong with its fields.
    pub errors: Vec<FieldError>,
    /// The records that it names and that do not exist.
    pub missing: Vec<Reference>,
}

impl Refusal {
    /// Every cause, each tied to a field.
    pub fn into_errors(self) -> Vec<FieldError> {
        self.errors.into_iter().chain(self.missing.iter().map(Reference::missing)).collect()
    }
}

impl From<Vec<FieldError>> for Refusal {
    fn from(errors: Vec<FieldError>) -> Self {
        Self { errors, missing: Vec::new() }
    }
}
