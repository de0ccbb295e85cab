//! An explanation in words. The wording is for people, and may change.

use std::fmt::{Display, Formatter, Result};
use std::time::SystemTime;

use chrono::DateTime;

use super::{Explanation, Finding, Method, Miss, Term};
use crate::Reason;
use crate::visit::seconds;

impl Display for Explanation<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.decision.reason() {
            Reason::Granted => write!(f, "Allowed.")?,
            reason => write!(f, "Denied: {reason}.")?,
        }
        if self.identities.is_empty() {
            write!(f, "\nThe visit matches no method.")?;
        }
        for identity in &self.identities {
            write!(f, "\nMatched {}.", identity.method)?;
            if identity.terms.is_empty() {
                write!(f, "\n  No term gives it this product.")?;
            }
            identity.terms.iter().try_for_each(|term| write!(f, "\n  {term}."))?;
        }
        self.misses.iter().try_for_each(|miss| write!(f, "\n{miss}."))
    }
}

impl Display for Method<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{} {} of ", self.kind, self.value)?;
        match self.customer {
            Some(id) => write!(f, "customer {id:?}")?,
            None => write!(f, "agreement {:?}", self.agreement.unwrap_or_default())?,
        }
        self.location.map_or(Ok(()), |location| write!(f, " at {location:?}"))
    }
}

impl Display for Term<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let utc = |at: SystemTime| DateTime::from_timestamp(seconds(at), 0).unwrap_or_default();
        write!(
            f,
            "Term {:?} of agreement {:?}, from {}",
            self.name,
            self.agreement,
            utc(self.from)
        )?;
        self.until.map_or(Ok(()), |until| write!(f, " until {}", utc(until)))?;
        f.write_str(match self.standing {
            Reason::Granted => ", is in force",
            Reason::NotStarted => ", has not started",
            Reason::Terminated => ", was terminated",
            Reason::Suspended if self.customer_suspended => ": the customer is suspended",
            Reason::Suspended => ": the agreement is suspended",
            _ => ", has expired",
        })
    }
}

impl Display for Miss<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let Some(method) = &self.method else { return write!(f, "No method has that user name") };
        write!(f, "Missed {method}: ")?;
        match (self.finding, &self.exclusion) {
            (_, Some(exclusion)) => write!(f, "{} is excluded", exclusion.value),
            (Finding::OutsideProxyNetwork, _) => {
                let network = method.proxy_network.unwrap_or_default();
                write!(f, "the address is outside the proxy network {network:?}")
            }
            (Finding::ReferrerTruncated, _) => write!(f, "the browser sent only the origin"),
            (Finding::NotASignIn, _) => write!(f, "a cookie password is no sign-in"),
            _ => write!(f, "the password is wrong"),
        }
    }
}
