//! Tracing misuse, from what a publisher reports to a sign-in and its account.

use std::net::IpAddr;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Moment};
use sitepass_identity::Individual;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::{SignInFilter, Which};

use super::{SignIn, Summary, sign_ins, time};
use crate::operation::failure::ensure;
use crate::{Failure, Param, Request, Result};

/// What [`trace`] takes.
pub const TRACE_PARAMS: &[Param] = &[
    Param::new("persistent_id", FieldType::Text, "Persistent id", "As the publisher gives it."),
    Param::new("address", FieldType::Text, "IP address", ""),
    Param::new("at", FieldType::Text, "Time", "When the misuse was, as 2026-12-31T23:59:00Z.")
        .required(),
];

/// Whom a publisher's report points to.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Trace {
    /// The one who has the persistent id.
    pub individual: Option<Summary>,
    /// The last sign-ins up to that time: theirs to that service or, without an id, any from the address.
    pub sign_ins: Vec<SignIn>,
    /// Whether any of those in the last day was from the address, if one was given.
    pub address_matches: Option<bool>,
}

/// Finds the sign-in behind a publisher's report.
pub fn trace(reading: &mut Reading<'_>, Request { input, now, .. }: &Request<'_>) -> Result<Trace> {
    // A publisher may have it as `provider!service!id` or `id@scope`.
    let id = input
        .get("persistent_id")
        .rsplit('!')
        .next()
        .and_then(|it| it.split('@').next())
        .unwrap_or_default()
        .to_lowercase();
    let address = Some(input.get("address"))
        .filter(|it| !it.is_empty())
        .map(str::parse::<IpAddr>)
        .transpose();
    let address = address
        .map_err(|_| Failure::field("address", "it is not an IP address"))?
        .map(|it| it.to_canonical().to_string());
    ensure(!id.is_empty() || address.is_some(), "persistent_id", "give this, or an IP address")?;
    let at = input.required::<Moment>("at")?.0.timestamp();
    let until = Some(at + sitepass_federation::SKEW);
    let link = reading.individual_links(&id)?.into_iter().find(|it| it.persistent_id == id);
    ensure(
        id.is_empty() || link.is_some(),
        "persistent_id",
        "no account has it; it may have been erased",
    )?;
    let filter = match &link {
        Some(link) => SignInFilter {
            individual_id: Some(&link.individual_id),
            service: Some(&link.service),
            address: None,
            until,
        },
        None => SignInFilter { address: address.as_deref(), until, ..SignInFilter::default() },
    };
    let person = link
        .as_ref()
        .map(|it| Individual::get(reading, Which::Id(&it.individual_id), now.timestamp()))
        .transpose()?;
    let sign_ins = sign_ins(reading, filter)?;
    Ok(Trace {
        individual: person.flatten().map(|it| Summary::of(&it, now.timestamp())),
        address_matches: address.map(|it| {
            sign_ins
                .iter()
                .any(|one| one.address.as_ref() == Some(&it) && one.at >= time(at - 86_400))
        }),
        sign_ins,
    })
}
