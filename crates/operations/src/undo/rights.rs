//! Which revisions can be undone at all, and by whom.

use std::collections::BTreeSet;

use sitepass_domain::{Kind, Scope};
use sitepass_persistence::{Reading, Revision};

use super::{May, origin_of};
use crate::batch::actions_in;
use crate::{ACTIONS, Failure, Result};

/// Fails unless the caller may undo `revision`, which changed things of these `kinds`. Gives the kinds.
pub(crate) fn ensure_allowed<'a>(
    reading: &mut Reading<'_>,
    revision: &Revision,
    kinds: impl Iterator<Item = &'a str>,
    may: May<'_>,
) -> Result<Vec<Kind>> {
    let number = revision.number;
    let refused =
        |why: &str| Failure::Refused(format!("revision {number} cannot be undone: {why}"));
    let kinds = kinds.map(|word| word.parse::<Kind>().map_err(|_| word));
    let kinds = kinds.collect::<std::result::Result<BTreeSet<_>, _>>().map_err(|word| {
        refused(&match word {
            "staff" | "tokens" | "invitations" => {
                "it changed staff or their credentials; change those under Staff".into()
            }
            "individuals" => "it changed an individual's account; change that on its page".into(),
            other => format!("it changed {}, which are not records", other.replace('_', " ")),
        })
    })?;

    let action = origin_of(reading, revision)?.0.author.action;
    let named = |title| ACTIONS.iter().find(|it| it.title.to_lowercase() == title);
    let actions = actions_in(&action).into_iter().map(|title| named(title).map(|it| it.scope));
    let actions = Vec::from_iter(actions);
    let lacking = kinds.iter().filter(|&&kind| !is_carried(kind, &actions, may));
    let lacking = lacking.map(|kind| kind.rules().scope).filter(|&scope| !may(scope));
    let lacking = Vec::from_iter(BTreeSet::from_iter(lacking.map(Scope::as_str)));
    if !lacking.is_empty() {
        let (plural, scopes) = (if lacking.len() > 1 { "s" } else { "" }, lacking.join(" and "));
        let why = format!("to undo revision {number}, you need the scope{plural} {scopes}");
        return Err(Failure::Forbidden(why));
    }

    if kinds.iter().any(|kind| *kind == Kind::Closing || kind.is_kept_by_closing()) {
        Err(refused("it closed months, and those stay closed; corrections show as adjustments"))
    } else if revision.author.action == Revision::UPGRADE {
        Err(refused("an upgrade of Sitepass made it"))
    } else {
        Ok(kinds.into_iter().collect())
    }
}

/// Whether the caller could run the actions that wrote money of this kind with no further scope: a price on a
/// term line, or the bundles and shares that follow an agreement's lines. `actions` has the scope of each of the
/// revision's actions, and `None` for a plain change to a record.
fn is_carried(kind: Kind, actions: &[Option<Scope>], may: May<'_>) -> bool {
    let has = |scope| actions.contains(&Some(scope));
    if kind == Kind::TermLine {
        may(Scope::Prices) && actions.iter().all(|it| *it == Some(Scope::Prices))
    } else {
        // In a batch, another action may have written them under their own scope.
        [Kind::Bundle, Kind::Allotment].contains(&kind)
            && may(Scope::Agreements)
            && has(Scope::Agreements)
            && !has(kind.rules().scope)
    }
}
