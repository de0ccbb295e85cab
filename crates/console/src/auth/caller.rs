//! A member of staff who makes a request, and what their role and credential allow.

use actix_web::http::StatusCode;
use sitepass_domain::{Kind, Scope, StaffMember};
use sitepass_persistence::Credential;

use crate::problem::Problem;

/// A member of staff, by one of their credentials.
pub(crate) struct Caller {
    pub(crate) member: StaffMember,
    pub(crate) credential: Credential,
}

impl Caller {
    /// A token has no more than its owner's role has now.
    pub(crate) fn may(&self, scope: Scope) -> bool {
        let is_granted = !self.is_token()
            || self.credential.scopes.split('|').any(|word| word == scope.as_str());
        is_granted && self.member.role.scopes().contains(&scope)
    }

    pub(crate) fn check(&self, access: Access) -> Result<(), Problem> {
        let detail = match access {
            Access::Scope(scope) if !self.may(scope) && self.is_token() => {
                format!("this needs a token with the scope {scope}")
            }
            Access::Scope(scope) if !self.may(scope) => {
                format!("your role, {}, does not allow this", self.member.role)
            }
            Access::AnyChange if !Kind::ALL.iter().any(|kind| self.may(kind.rules().scope)) => {
                "this needs a role, and for the API a token, that may change records".into()
            }
            Access::Public
            | Access::Own
            | Access::ByContent
            | Access::AnyChange
            | Access::Scope(_) => return Ok(()),
        };
        Err(Problem::new(StatusCode::FORBIDDEN, detail))
    }

    pub(crate) fn name_in_audit(&self) -> String {
        let name = &self.member.name;
        if self.is_token() {
            format!("{name} (token {})", self.credential.label)
        } else {
            name.to_string()
        }
    }

    fn is_token(&self) -> bool {
        self.credential.purpose == Purpose::Token.as_str()
    }
}

/// Who may use a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Anyone.
    Public,
    /// Anyone who is signed in, for their own account.
    Own,
    /// Anyone with a token. Each thing that they ask for needs its own scope.
    ByContent,
    /// Those with any scope that changes records. The operation asks for those that it needs.
    AnyChange,
    /// Those with this scope.
    Scope(Scope),
}

impl Access {
    pub(crate) const READ: Self = Self::Scope(Scope::Read);
}

/// What a credential is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Session,
    Invitation,
    Token,
}

impl Purpose {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Session => "session",
            Self::Invitation => "invitation",
            Self::Token => "token",
        }
    }
}
