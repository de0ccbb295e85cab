//! A hub's report and log, for settlement between its members.

use sitepass_operations::network::{self, MONTHS, NetworkSignIn, Settlement};
use sitepass_operations::{Input, Page};

use crate::auth::caller::Access;
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::{PAGING, Pager};
use crate::pages::query::Shown;

pub(super) fn endpoints() -> [Endpoint; 2] {
    let report = Work::read(|call, reading| network::settlement(reading, &call.request()));
    let log = Work::read(|call, reading| network::log(reading, &call.request()));
    [
        Endpoint::new("Settlement", Access::READ, report).at("/settlement").taking(MONTHS),
        Endpoint::new("Sign-ins through the hub", Access::READ, log)
            .at("/settlement/log")
            .taking(MONTHS)
            .taking(PAGING),
    ]
}

impl Shown for Settlement {
    const TEMPLATE: &'static str = "settlement";
}

impl Shown for Page<NetworkSignIn> {
    const TEMPLATE: &'static str = "settlement_log";

    fn pager(&self, input: &Input) -> Option<Pager> {
        Pager::of(self, input)
    }
}
