//! What staff do to an individual's account.

use rand::CryptoRng;
use sitepass_domain::{FieldType, HomeGroup, Invalid, Line, ProviderId};
use sitepass_identity::{Error, Home, Identity, Individual, Licence, Membership, Step};
use sitepass_persistence::individuals::Which;
use sitepass_persistence::{Reading, Writing};

use super::absent;
use crate::{Done, Failure, Input, Link, Param, Prepared, Request, Result};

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
    let action = AccountAction::read(name, request.input)?;
    let mut step = identity.accounts().step(writing, request.now.timestamp(), rng);
    let receipt = step.change(request.key, |step, person| action.apply(identity, step, person))?;
    let next = Link { key: Some(request.key.into()), ..Link::to_list("", "individuals") };
    Ok(Done::saying(receipt.ok_or_else(|| absent(request.key))?).then(next))
}

/// One of [`ACTIONS`], with what was entered for it.
enum AccountAction<'a> {
    SetTier(String),
    SetSuspended(bool),
    EndMembership,
    SetGroups(Vec<&'a str>),
    /// One network user id, or else all.
    Unlink(Option<&'a str>),
    Approve,
    Decline {
        answer: Line,
    },
    Block {
        reason: Line,
    },
    Unblock {
        reason: Line,
    },
}

impl<'a> AccountAction<'a> {
    fn read(name: &str, input: &'a Input) -> Result<Self> {
        Ok(match name {
            "grant" => Self::SetTier(input.required::<ProviderId>("tier")?.as_str().to_lowercase()),
            "suspend" => Self::SetSuspended(true),
            "resume" => Self::SetSuspended(false),
            "end" => Self::EndMembership,
            "groups" => Self::SetGroups(input.list("groups")),
            "unlink" => Self::Unlink(Some(input.get("user_id")).filter(|id| !id.is_empty())),
            "approve" => Self::Approve,
            "decline" => Self::Decline { answer: input.required("answer")? },
            "block" => Self::Block { reason: input.required("reason")? },
            "unblock" => Self::Unblock { reason: input.required("reason")? },
            _ => return Err(Failure::Refused("there is no such action".into())),
        })
    }

    /// Does it, and gives what staff are told.
    fn apply(
        self,
        identity: &Identity,
        step: &mut Step<'_, '_>,
        person: &mut Individual,
    ) -> std::result::Result<&'static str, Error> {
        let unset = |setting| Invalid::new(format!("set {setting} in sitepass.toml"));
        let organisation =
            || identity.organisation().ok_or(unset("has_members under [membership]"));
        Ok(match self {
            Self::SetTier(tier) => {
                organisation()?.change_membership(step, person, |old| {
                    Some(Membership { tier, is_suspended: old.is_some_and(|it| it.is_suspended) })
                })?;
                "Their tier is set."
            }
            Self::SetSuspended(is_suspended) => {
                let change = |old: Option<_>| Some(Membership { is_suspended, ..old? });
                organisation()?.change_membership(step, person, change)?;
                "Their membership is changed."
            }
            Self::EndMembership => {
                organisation()?.change_membership(step, person, |_| None)?;
                "Their membership is ended."
            }
            Self::SetGroups(ids) => {
                Home::set_groups(step, person, &ids)?;
                "Their groups are set."
            }
            Self::Unlink(user) => {
                Home::unlink_for(step, person, user)?;
                "Unlinked."
            }
            Self::Approve => {
                identity
                    .licence()
                    .ok_or(unset("offered under [licence]"))?
                    .approve(step, person)?;
                "Approved. The letter is in the outbox."
            }
            Self::Decline { answer } => {
                Licence::decline(step, person, answer.as_str())?;
                "Declined. They are being told."
            }
            Self::Block { reason } => {
                step.set_blocked(person, true, reason.as_str())?;
                "Blocked. Sessions that are open at publishers run on for up to 8 hours."
            }
            Self::Unblock { reason } => {
                step.set_blocked(person, false, reason.as_str())?;
                "The block is lifted."
            }
        })
    }
}
