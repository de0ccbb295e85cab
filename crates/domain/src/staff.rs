//! The publisher's own people, and what each may do.

pub(crate) mod acknowledgement;

use crate::choice;
use crate::{PasswordHash, UserName};

/// Someone who can sign in to the console.
#[derive(Debug, Clone, PartialEq)]
pub struct StaffMember {
    /// Their user name.
    pub name: UserName,
    /// Their role.
    pub role: StaffRole,
    /// `None` until they accept their invitation, and for those who have a `subject`.
    pub password: Option<PasswordHash>,
    /// What their TOTP secret is derived from, with the console's key, if they have one.
    pub totp_salt: Option<String>,
    /// The last TOTP time step that they used, which may not be used again.
    pub totp_step: i64,
    /// Whether they are shut out, with their tokens.
    pub disabled: bool,
    /// Who they are at the company's provider, once they have signed in there.
    pub subject: Option<String>,
}

choice! {
    /// A member of staff's job.
    StaffRole: "a role" {
        /// Everything, including staff.
        Administrator = "administrator",
        /// Everything but staff and finance.
        Editor = "editor",
        /// Reads everything, corrects prices, and has the business reports.
        Finance = "finance",
        /// Reads everything but finance.
        ReadOnly = "read-only",
    }
}

choice! {
    /// One part of what a role or a token may do.
    Scope: "a scope" {
        /// Read records, explanations, conflicts and the audit trail.
        Read = "read",
        /// Change customers, methods, preferences and contacts.
        Sites = "sites",
        /// Change products, agreements, terms and recipients.
        Agreements = "agreements",
        /// Correct the price and refund of a term line, and give several lines one price.
        Prices = "prices",
        /// Read the business reports, close months, and keep rates, territories and allotments.
        Finance = "finance",
        /// See individuals and their outbox, review their addresses, and block them.
        Individuals = "individuals",
        /// Manage staff, and the providers whose sign-ins are trusted.
        Staff = "staff",
    }
}

impl StaffRole {
    /// What it may do.
    pub fn scopes(self) -> &'static [Scope] {
        match self {
            Self::Administrator => Scope::ALL,
            Self::Editor => {
                &[Scope::Read, Scope::Sites, Scope::Agreements, Scope::Prices, Scope::Individuals]
            }
            Self::Finance => &[Scope::Read, Scope::Prices, Scope::Finance],
            Self::ReadOnly => &[Scope::Read],
        }
    }
}
