//! The publisher's own reports: deferrals, renewals, commissions and turnaways.
//!
//! Each report is a few [`Table`]s. Pages, downloads, the API and the command all draw on those.

mod books;
mod closing;
mod commission;
mod credit;
mod deferral;
mod descent;
mod file;
mod ledger;
mod question;
mod renewal;
mod risk;
mod sale;
mod sites;
mod statement;
mod table;
mod turnaway;
mod usage;

use sitepass_domain::choice;

pub use closing::close;
pub use credit::units_of;
pub use file::FileFormat;
pub use question::{BLANK, Facet, Question};
pub use table::{Chart, Column, Findings, Holds, Point, Table};

choice! {
    /// One of the business reports.
    Report: "a report" {
        /// Revenue as it is booked and earned.
        Deferrals = "deferrals",
        /// Who bought again.
        Renewals = "renewals",
        /// Who is credited with each sale.
        Commissions = "commissions",
        /// Which titles sites asked for in vain.
        Turnaways = "turnaways",
    }
}

/// Every table. Each report's first is its summary.
pub const TABLES: &[Table] = &[
    deferral::MONTHS,
    deferral::ROLL_FORWARD,
    deferral::SCHEDULE,
    deferral::JOURNAL,
    renewal::RATES,
    renewal::LINES,
    renewal::TRIALS,
    renewal::TRIAL_LINES,
    risk::COMING,
    commission::TOTALS,
    commission::LINES,
    commission::REVIEW,
    turnaway::TITLES,
    turnaway::SITES,
];

impl Report {
    /// Its tables, starting with its summary.
    pub fn tables(self) -> impl Iterator<Item = &'static Table> {
        TABLES.iter().filter(move |table| table.report == self)
    }

    /// Its table of this name.
    pub fn table(self, name: &str) -> Option<&'static Table> {
        self.tables().find(|table| table.name == name)
    }
}
