//! A hub's report and log, for settlement between its members.

use sitepass_operations::network::{self, MONTHS};

use super::{PAGING, READ};
use crate::route::{Route, Work};

pub(super) fn routes() -> [Route; 2] {
    let report =
        Work::read("settlement", |call, reading| network::settlement(reading, &call.request()));
    let log = Work::read("settlement", |call, reading| network::log(reading, &call.request()));
    [
        Route::new("Settlement", READ, report).at("/settlement").taking(MONTHS),
        Route::new("Sign-ins through the hub", READ, log)
            .at("/settlement/log")
            .taking(MONTHS)
            .taking(PAGING),
    ]
}
