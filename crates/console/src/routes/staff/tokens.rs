//! Listing and revoking API tokens.

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::StaffMember;
use sitepass_operations::{Done, Failure, Result};
use sitepass_persistence::{Reading, Writing};

use crate::auth::caller::Purpose;

/// How much of a token's hash names it.
const ID_LENGTH: usize = 16;

/// An API token, without its secret.
#[derive(Serialize, JsonSchema)]
pub(super) struct Token {
    /// Its id.
    id: String,
    /// What it is for.
    label: String,
    /// What it may do.
    scopes: Vec<String>,
    /// The day on which it was last used, or made.
    used_on: String,
    /// The day on which it ends.
    expires_on: String,
}

pub(super) fn of_member(
    reading: &mut Reading<'_>,
    member: &StaffMember,
    now: DateTime<Utc>,
) -> Result<Vec<Token>> {
    let all = reading.credentials_of(member)?.into_iter();
    let live =
        all.filter(|it| it.purpose == Purpose::Token.as_str() && it.expires_at > now.naive_utc());
    let tokens = live.map(|token| Token {
        id: token.hash.chars().take(ID_LENGTH).collect(),
        scopes: token.scopes.split('|').map(str::to_owned).collect(),
        label: token.label,
        used_on: token.used_at.date().to_string(),
        expires_on: token.expires_at.date().to_string(),
    });
    Ok(tokens.collect())
}

/// Revokes the token with this id, if it belongs to one of `owners`.
pub(super) fn revoke(writing: &mut Writing<'_>, owners: &[StaffMember], id: &str) -> Result<Done> {
    for owner in owners {
        let mut all = writing.credentials_of(owner)?.into_iter();
        if let Some(token) = all.find(|it| {
            it.purpose == Purpose::Token.as_str() && it.hash.get(..ID_LENGTH) == Some(id)
        }) {
            writing.remove_credential(&token)?;
            return Ok(Done::saying(format!("Revoked the token {}.", token.label)));
        }
    }
    Err(Failure::NotFound("there is no such token".into()))
}
