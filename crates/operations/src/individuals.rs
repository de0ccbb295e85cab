//! Individuals as staff see them: finding one, tracing misuse, reviewing and blocking.

pub mod outbox;

use std::net::IpAddr;

use chrono::DateTime;
use rand::CryptoRng;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{FieldType, HomeGroup, Invalid, Line, Moment, ProviderId, quoted};
use sitepass_identity::{Address, Doubt, Event, Identity, Individual, Membership, Residence};
use sitepass_persistence::individuals::{self, SignInFilter, Which};
use sitepass_persistence::{Reading, Writing};

use crate::failure::ensure;
use crate::{Done, Failure, Link, Page, Paging, Param, Prepared, Request, Result};

/// What [`list`] takes.
pub const LIST_PARAMS: &[Param] = &[
    Param::new("q", FieldType::Text, "Name or e-mail address", "Any part of one."),
    Param::new("in_review", FieldType::Flag, "Only those in review", ""),
];
/// What [`trace`] takes.
pub const TRACE_PARAMS: &[Param] = &[
    Param::new("persistent_id", FieldType::Text, "Persistent id", "As the publisher gives it."),
    Param::new("address", FieldType::Text, "IP address", ""),
    Param::new("at", FieldType::Text, "Time", "When the misuse was, as 2026-12-31T23:59:00Z.")
        .required(),
];
const REASON: Param = Param::new(
    "reason",
    FieldType::Text,
    "Why",
    "It stays in the audit trail, so leave their name out.",
)
.required();
/// Each thing that staff can do to an account: its name in a path and on a button, what it does,
/// and what it takes.
pub const ACTIONS: [(&str, &str, &str, &[Param]); 10] = [
    (
        "grant",
        "Set the tier",
        "Makes them a member, or upgrades or downgrades them, from their next instrument.",
        &[Param::new("tier", FieldType::Text, "Tier", "One word, such as gold.").required()],
    ),
    (
        "suspend",
        "Suspend the membership",
        "They get no instrument until it is resumed. Passes that they have run on.",
        &[],
    ),
    ("resume", "Resume the membership", "Ends the suspension.", &[]),
    ("end", "End the membership", "Their account stays.", &[]),
    (
        "groups",
        "Set groups",
        "A sign-on network is told what these stand for, from their next sign-in.",
        &[Param::new("groups", FieldType::List, "Home groups", "")],
    ),
    (
        "unlink",
        "Unlink",
        "A remote site is given an unrelated id at their next sign-in, and sees nothing more of their profile.",
        &[Param::new(
            "user_id",
            FieldType::Text,
            "Site",
            "The network user id that it has. None means every site.",
        )],
    ),
    (
        "approve",
        "Approve the address",
        "Sends a letter with a new code, whatever the caps on sending.",
        &[],
    ),
    (
        "decline",
        "Decline the address",
        "They are told by e-mail, and can give another. Any temporary access runs on.",
        &[Param::new("answer", FieldType::Text, "What to tell them", "").required()],
    ),
    (
        "block",
        "Block",
        "Removes the entitlement from every later sign-in, until you lift the block.",
        &[REASON],
    ),
    (
        "unblock",
        "Lift the block",
        "Gives back whatever entitlement they would otherwise have.",
        &[REASON],
    ),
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
        (paging.offset(), paging.limit()),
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

/// What the form of any of [`ACTIONS`] starts with.
pub fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let person = Individual::get(reading, Which::Id(request.key), request.now.timestamp())?
        .ok_or_else(|| absent(request.key))?;
    let groups = reading
        .all::<HomeGroup>()?
        .into_iter()
        .map(|it| (it.id.to_string(), format!("{} ({})", it.id, it.groups)));
    let sites =
        person.remote_sites(reading)?.into_iter().map(|it| (it.persistent_id, it.service_name));
    Ok(Prepared::default()
        .with("tier", person.membership.as_ref().map_or("", |it| &it.tier))
        .with("groups", person.groups.join("|"))
        .offering("groups", groups)
        .offering("user_id", sites))
}

/// Does the one of [`ACTIONS`] with this name.
pub fn act(
    identity: &Identity,
    name: &str,
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let input = request.input;
    let text: Option<Line> = match name {
        "decline" => Some(input.required("answer")?),
        "grant" => input.required::<ProviderId>("tier")?.as_str().to_lowercase().parse().ok(),
        "block" | "unblock" => Some(input.required("reason")?),
        _ => None,
    };
    let text = text.as_ref().map_or("", Line::as_str);
    let message = identity.step(writing, request.now.timestamp(), rng).change(
        request.key,
        |step, person| match name {
            "approve" => step.approve(person).map(|()| "Approved. The letter is in the outbox."),
            "decline" => step.decline(person, text).map(|()| "Declined. They are being told."),
            "grant" => step
                .change_membership(person, |old| {
                    Some(Membership {
                        tier: text.into(),
                        is_suspended: old.is_some_and(|it| it.is_suspended),
                    })
                })
                .map(|()| "Their tier is set."),
            "suspend" | "resume" => step
                .change_membership(person, |old| {
                    Some(Membership { is_suspended: name == "suspend", ..old? })
                })
                .map(|()| "Their membership is changed."),
            "end" => {
                step.change_membership(person, |_| None).map(|()| "Their membership is ended.")
            }
            "groups" => {
                step.set_groups(person, &input.list("groups")).map(|()| "Their groups are set.")
            }
            "unlink" => step
                .unlink_for(person, Some(input.get("user_id")).filter(|it| !it.is_empty()))
                .map(|()| "Unlinked."),
            "block" => step.set_blocked(person, true, text).map(
                |()| "Blocked. Sessions that are open at publishers run on for up to 8 hours.",
            ),
            "unblock" => step.set_blocked(person, false, text).map(|()| "The block is lifted."),
            _ => Err(Invalid::new("there is no such action").into()),
        },
    )?;
    let next = Link { key: Some(request.key.into()), ..Link::to_list("", "individuals") };
    Ok(Done::saying(message.ok_or_else(|| absent(request.key))?).then(next))
}
