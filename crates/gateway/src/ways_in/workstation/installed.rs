//! How one of a workstation's set-ups stands.

use serde::Serialize;
use sitepass_resolver::pass::Pass;
use sitepass_resolver::{Reason, Visit};
use sitepass_wording::{Key, key};

use crate::handler::Call;
use crate::time::day_of;

#[derive(Serialize)]
pub(super) struct Installed<'a> {
    name: Option<&'a str>,
    location: Option<&'a str>,
    state: Key,
    since: String,
    mark: String,
    /// Whether its password is gone, so that none is asked for to remove it.
    is_withdrawn: bool,
}

impl<'a> Installed<'a> {
    pub(super) fn of(call: &'a Call, pass: &Pass) -> Self {
        let owner = call.snapshot.owner_of(pass);
        Self {
            name: owner.map(|owner| owner.name.unwrap_or(owner.id)),
            location: owner.and_then(|owner| owner.location),
            state: match owner {
                None => key!("workstation_withdrawn"),
                Some(_) if !is_recognised(call, pass) => key!("workstation_outside"),
                Some(_) => standing(call, pass),
            },
            since: call.language().day(day_of(pass.since)),
            mark: hex::encode(pass.mark),
            is_withdrawn: owner.is_none(),
        }
    }
}

/// Whether `pass` counts at the visitor's address.
pub(super) fn is_recognised(call: &Call, pass: &Pass) -> bool {
    shows(call, &call.visitor.visit_with(&[*pass]))
}

fn shows(call: &Call, visit: &Visit<'_>) -> bool {
    call.snapshot.recognitions(visit).iter().any(|seen| seen.way.is_some())
}

/// Whether a pass that is recognised opens anything.
fn standing(call: &Call, pass: &Pass) -> Key {
    let (snapshot, passes) = (&call.snapshot, [*pass]);
    // What the address opens by itself must not count, but a pass may need that to be in its proxy network.
    let alone = Visit::without_address(call.visitor.at).with_passes(&passes);
    let visit = if shows(call, &alone) { alone } else { call.visitor.visit_with(&passes) };
    let site = snapshot.owner_of(pass).filter(|owner| !owner.is_agreement).map(|owner| owner.id);
    let mut products = snapshot.product_codes();
    if snapshot.entitlements(&visit).iter().any(|grant| grant.customer() == site) {
        key!("workstation_working")
    } else if products.any(|code| snapshot.decide(code, &visit).reason() == Reason::Suspended) {
        key!("workstation_suspended")
    } else {
        key!("workstation_unsubscribed")
    }
}
