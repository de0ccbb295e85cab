//! An export that the guard has stopped, and staff's word that it is meant.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Acknowledgement, FieldType, Kind, Scope};
use sitepass_operations::{Done, Failure, Link, Param};

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::query::Shown;

/// Whether changes are reaching the gateways.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Publishing {
    /// The export that waits for confirmation, if one does.
    held: Option<Held>,
}

/// An export that would take access from many sites, or undo a rollback.
#[derive(Serialize, JsonSchema)]
struct Held {
    /// Send this as `export` to confirm it.
    export: String,
    /// Why it waits.
    cause: String,
    /// How many sites would lose access.
    losing: usize,
    /// The first 200 of them.
    losers: Vec<Loser>,
}

/// A site that would lose access.
#[derive(Serialize, JsonSchema)]
struct Loser {
    /// Who it is.
    who: Link,
    /// What it would lose.
    loses: String,
}

impl Shown for Publishing {
    const TEMPLATE: &'static str = "publishing";
}

pub(super) fn endpoints() -> [Endpoint; 2] {
    let show = Work::read(|call, _| {
        let held = call.console.hold().map(|hold| {
            let losers = hold.losers.iter().map(|loser| {
                let kind = if loser.name.is_some() { Kind::Customer } else { Kind::Agreement };
                Loser { who: Link::to(loser.who(), kind, &loser.id), loses: loser.losses() }
            });
            Held {
                export: hold.id.clone(),
                cause: hold.cause.clone(),
                losing: hold.losing,
                losers: losers.collect(),
            }
        });
        Ok(Publishing { held })
    });
    let confirm = Work::change("Publish", |call, writing, _| {
        let changed = "that export is not the one that waits now; look at Publishing again";
        let hold = call.console.hold().filter(|hold| hold.id == call.input.get("export"));
        let hold = hold.ok_or(Failure::Refused(changed.into()))?;
        let conflict = call.input.required("export")?;
        writing.put(vec![Acknowledgement {
            conflict,
            note: format!("Published although {}.", hold.cause).parse().ok(),
        }])?;
        // The acknowledgement is a new revision, for which the export is weighed again.
        Ok(Done::saying("Confirmed. The gateways will have it in a moment."))
    });
    let export = Param::new("export", FieldType::Text, "Export", "As `GET /publishing` gives it.");
    [
        Endpoint::new("Publishing", Access::READ, show).at("/publishing"),
        Endpoint::new("Confirm publishing", Access::Scope(Scope::Agreements), confirm)
            .at("/publishing/confirm")
            .taking([export.required()]),
    ]
}
