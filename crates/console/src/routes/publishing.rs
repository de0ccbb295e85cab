//! Whether changes are reaching the gateways, and staff's word on a hold or a rollback.

use sitepass_domain::Scope;
use sitepass_operations::publishing::{self, CONFIRM_PARAMS, Publishing};

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::query::Shown;

impl Shown for Publishing {
    const TEMPLATE: &'static str = "publishing";
}

pub(super) fn endpoints() -> [Endpoint; 3] {
    let show = Work::read(|call, reading| publishing::status(reading, call.now));
    let confirm =
        Work::change("Publish", |call, writing, _| publishing::confirm(writing, &call.input));
    let roll_back = Work::previewed_change("Roll back", |call, writing, _| {
        publishing::roll_back(writing, &call.request())
    });
    let editors = || Access::Scope(Scope::Agreements);
    [
        Endpoint::new("Publishing", Access::READ, show).at("/publishing"),
        Endpoint::new("Confirm publishing", editors(), confirm)
            .at("/publishing/confirm")
            .taking(CONFIRM_PARAMS),
        Endpoint::new("Roll back publishing", editors(), roll_back)
            .about("Gateways get an earlier export again. The registry stays as it is, and no change reaches them until someone ends the rollback.")
            .at("/publishing/{key}/rollback"),
    ]
}
