//! How a file writes its dates and amounts.

use sitepass_domain::choice;

choice! {
    /// The order of the parts of a date such as `03/04/2026`.
    DateOrder: "an order of dates" {
        /// Day, month, year.
        Dmy = "dmy",
        /// Month, day, year.
        Mdy = "mdy",
        /// Year, month, day.
        Ymd = "ymd",
    }
}

choice! {
    /// What stands between the whole part of an amount and its fraction.
    DecimalMark: "a decimal mark" {
        /// As in `1,200.50`.
        Point = "point",
        /// As in `1.200,50`.
        Comma = "comma",
    }
}
