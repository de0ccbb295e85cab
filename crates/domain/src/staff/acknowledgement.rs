//! Conflicts that staff have looked at and accepted.

use crate::record::rules::fields;
use crate::{BearsOn, ConflictId, Editing, HasRules, Note, Record, Rules, Scope, Search};

/// Staff's word that a conflict is intended. It lapses if what conflicts is changed.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(acknowledgements)]
pub struct Acknowledgement {
    /// The conflict.
    #[field(key, private)]
    pub conflict: ConflictId,
    /// Why it is accepted.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Acknowledgement {
    const RULES: Rules = Rules {
        noun: "acknowledgement",
        plural: "Acknowledgements",
        listed: fields![conflict, note],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}
