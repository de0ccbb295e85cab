//! What an account keeps of its application for the licence.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::address::Address;
use super::code::Code;

/// An application for the licence.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Application {
    /// The version of the terms that were accepted.
    pub terms_version: String,
    /// When.
    pub accepted_at: i64,
    /// Their address, once they have given it.
    pub address: Option<Address>,
    /// How far that is verified.
    pub residence: Residence,
    /// Whether staff have declined an address of it.
    pub was_declined: bool,
}

/// How far an address is verified.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Residence {
    /// None is given.
    Unstated,
    /// Staff must look at it.
    InReview {
        /// Why.
        doubt: Doubt,
    },
    /// They have declined it.
    Declined {
        /// What they told the applicant.
        answer: String,
    },
    /// A letter is on its way.
    Posted {
        /// Its code.
        code: Code,
    },
    /// That code was entered.
    Verified,
}

/// Why staff must look at an address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// It looks like a workplace's.
    Workplace,
    /// Staff have declined another of the applicant's.
    DeclinedBefore,
    /// Many accounts have it.
    SharedAddress,
    /// A blocked account had the same e-mail address, number, or name and address.
    BlockedBefore,
}
