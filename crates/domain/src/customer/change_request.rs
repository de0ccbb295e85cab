//! What a librarian asks staff to change.

use crate::record::rules::fields;
use crate::{
    BearsOn, CustomerId, Day, Editing, HasRules, Line, Note, Record, RequestId, Rules, Scope,
    Search, choice,
};

/// A change to a site that a librarian has asked for. It does nothing until staff approve it.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(change_requests)]
pub struct ChangeRequest {
    /// Its id.
    #[field(key, private)]
    #[hint = "Your own, such as an account number. It cannot be changed later."]
    pub id: RequestId,
    /// The site.
    #[field(name = "customer_id", private, refers = Customer)]
    pub customer: CustomerId,
    /// What is asked for.
    #[field(private)]
    pub kind: RequestKind,
    /// What it is about.
    #[field(private)]
    pub value: Note,
    /// Why.
    #[field(private)]
    pub reason: Option<Note>,
    /// The portal user who asked.
    #[field(private)]
    pub asked_by: Line,
    /// When.
    #[field(private)]
    pub asked_on: Day,
    /// What has become of it.
    #[field(private, default = RequestState::Open)]
    pub state: RequestState,
    /// What staff said, which the librarian sees.
    #[field(private)]
    pub answer: Option<Note>,
}

impl HasRules for ChangeRequest {
    const RULES: Rules = Rules {
        noun: "change request",
        plural: "Change requests",
        listed: fields![kind, customer_id, value, asked_on, state],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}

choice! {
    /// What is asked for.
    RequestKind: "a kind of request" {
        /// Its value lists ranges, as they were typed.
        AddRanges = "add_ranges",
        /// Its value is a range.
        RemoveRange = "remove_range",
        /// Its value is a page's URL.
        AddReferrer = "add_referrer",
        /// Likewise.
        RemoveReferrer = "remove_referrer",
        /// Its value has the lines role, name and e-mail address.
        AddContact = "add_contact",
        /// Its value has the lines role, name and the contact's id.
        RemoveContact = "remove_contact",
        /// Its value is that of an `lti` method.
        AddPlatform = "add_platform",
        /// Likewise.
        RemovePlatform = "remove_platform",
    }
}

choice! {
    /// What has become of a request.
    RequestState: "a state" {
        /// It waits for staff.
        Open = "open",
        /// The change was made.
        Approved = "approved",
        /// It was not.
        Declined = "declined",
    }
}
