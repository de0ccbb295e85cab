//! Individuals as staff see them.

mod actions;
pub mod outbox;
mod trace;

use chrono::DateTime;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, Moment, quoted};
use sitepass_identity::{Address, Doubt, Event, Individual, Membership, Residence};
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::{self, SignInFilter, Which};

pub use self::actions::{ACTIONS, act, prepare};
pub use self::trace::{TRACE_PARAMS, Trace, trace};
use crate::{Failure, Page, Paging, Param, Request, Result};

/// What [`list`] takes.
pub const LIST_PARAMS: &[Param] = &[
    Param::new("q", FieldType::Text, "Name or e-mail address", "Any part of one."),
    Param::new("in_review", FieldType::Flag, "Only those in review", ""),
];

/// An individual.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "Individual")]
pub struct Summary {
    /// Their account's id.
    pub id: String,
    /// Their name.
    pub name: String,
    /// Their e-mail address.
    pub email: String,
    /// `blocked`, `active`, `in_review`, `temporary`, `declined`, `letter_sent`, `applied` or `registered`.
    pub state: &'static str,
    /// Whether they have the entitlement.
    pub is_entitled: bool,
    /// Why their address is in review.
    pub doubt: Option<Doubt>,
    /// That address.
    pub address: Option<Address>,
    /// When they last used the account, in RFC 3339.
    pub used_at: String,
}

/// One sign-in to a service.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "IndividualSignIn")]
pub struct SignIn {
    /// When, in RFC 3339.
    pub at: String,
    /// The service.
    pub service: String,
    /// From where.
    pub address: Option<String>,
    /// Whose account.
    pub individual_id: Option<String>,
    /// Whether it had the entitlement.
    pub entitled: bool,
}

/// All that staff see of an individual.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "IndividualProfile")]
pub struct Profile {
    /// The individual.
    pub individual: Summary,
    /// Their verified mobile number.
    pub mobile: Option<String>,
    /// The version of the terms that they accepted.
    pub terms_version: Option<String>,
    /// When their temporary access ends, while it runs.
    pub temporary_until: Option<String>,
    /// Their membership.
    pub membership: Option<Membership>,
    /// Their home groups.
    pub groups: Vec<String>,
    /// Whether a remote site of a sign-on network knows them.
    pub is_linked: bool,
    /// What has happened, each with its time, the latest first.
    pub history: Vec<(String, Event)>,
    /// Each service's name, and the id that it knows them by.
    pub services: Vec<(String, String)>,
    /// Their latest sign-ins.
    pub sign_ins: Vec<SignIn>,
}

pub(crate) fn time(second: i64) -> String {
    Moment(DateTime::from_timestamp(second, 0).unwrap_or_default()).to_string()
}

impl Summary {
    fn of(person: &Individual, now: i64) -> Self {
        let standing = person.standing(now);
        let (state, doubt) = match person.residence() {
            _ if standing.is_blocked => ("blocked", None),
            Some(Residence::Verified) => ("active", None),
            Some(Residence::InReview { doubt }) => ("in_review", Some(*doubt)),
            Some(Residence::Declined { .. }) => ("declined", None),
            _ if standing.temporary_until.is_some() => ("temporary", None),
            Some(Residence::Posted { .. }) => ("letter_sent", None),
            Some(Residence::Unstated) => ("applied", None),
            None => ("registered", None),
        };
        let [id, name, email] = [&person.id, &person.name, &person.email].map(Clone::clone);
        Self {
            id,
            name,
            email,
            state,
            is_entitled: standing.is_entitled(),
            doubt,
            address: person.address().cloned(),
            used_at: time(person.used_at),
        }
    }
}

fn sign_ins(reading: &mut Reading<'_>, filter: SignInFilter<'_>) -> Result<Vec<SignIn>> {
    let each = reading.individual_sign_ins(filter, 20)?.into_iter();
    let shown =
        |individuals::SignIn { at, individual_id, address, service_name, entitled, .. }| SignIn {
            at: time(at),
            service: service_name,
            address,
            individual_id,
            entitled,
        };
    Ok(each.map(shown).collect())
}

fn absent(id: &str) -> Failure {
    Failure::NotFound(format!("there is no individual {}", quoted(id)))
}

/// The page that `request` asks for, by e-mail address.
pub fn list(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Page<Summary>> {
    let (paging, text, now) = (
        Paging::read(request.input)?,
        request.input.get("q").to_lowercase(),
        request.now.timestamp(),
    );
    let found = Individual::find(
        reading,
        Which::Search(&text, request.input.flag("in_review")),
        paging.offset(),
        paging.limit(),
        now,
    )?;
    Ok(paging.page(found.iter().map(|it| Summary::of(it, now)).collect()))
}

/// The individual that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Profile> {
    let now = request.now.timestamp();
    let person = Individual::get(reading, Which::Id(request.key), now)?
        .ok_or_else(|| absent(request.key))?;
    Ok(Profile {
        individual: Summary::of(&person, now),
        membership: person.membership.clone(),
        groups: person.groups.clone(),
        is_linked: !person.remote_sites(reading)?.is_empty(),
        terms_version: person.application.as_ref().map(|it| it.terms_version.clone()),
        temporary_until: person.standing(now).temporary_until.map(time),
        history: person.history.0.iter().rev().map(|&(at, event)| (time(at), event)).collect(),
        services: reading
            .individual_links(&person.id)?
            .into_iter()
            .map(|it| (it.service_name, it.persistent_id))
            .collect(),
        sign_ins: sign_ins(
            reading,
            SignInFilter { individual_id: Some(&person.id), ..SignInFilter::default() },
        )?,
        mobile: person.mobile,
    })
}
