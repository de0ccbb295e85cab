//! Pauses on systematic downloading.

use sitepass_domain::Scope;
use sitepass_operations::pauses::{self, PauseProfile, PauseSummary};
use sitepass_operations::{Input, Page};

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;

pub(super) fn endpoints() -> [Endpoint; 3] {
    let list = Work::read(|call, reading| pauses::list(reading, &call.request()));
    let profile = Work::read(|call, reading| pauses::profile(reading, &call.request()));
    let lift = Work::change("Lift", |call, writing, _| pauses::lift(writing, &call.request()));
    [
        Endpoint::new("Paused downloads", Access::READ, list)
            .at("/pauses")
            .taking([pauses::CUSTOMER])
            .taking(PAGING),
        Endpoint::new("One pause", Access::READ, profile).at("/pauses/{key}"),
        Endpoint::new("Lift a pause", Access::Scope(Scope::Sites), lift)
            .about("They can download again, and their count starts from nothing.")
            .at("/pauses/{key}/lift")
            .prepared(|call, reading| pauses::prepare(reading, &call.request())),
    ]
}

impl Shown for Page<PauseSummary> {
    const TEMPLATE: &'static str = "pauses";

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(self, input)
    }
}

impl Shown for PauseProfile {
    const TEMPLATE: &'static str = "pause";
}
