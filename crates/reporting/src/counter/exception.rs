//! COUNTER's exceptions, whose messages are fixed to the letter.

use std::fmt;

use serde_json::{Value, json};

/// Each code, with its HTTP status and its message.
const KNOWN: [(u16, u16, &str); 18] = [
    (1000, 503, "Service Not Available"),
    (0, 200, "Only the use of Open and Free_To_Read content is reported"),
    (1010, 503, "Service Busy"),
    (1020, 429, "Client has made too many requests"),
    (1030, 400, "Insufficient Information to Process Request"),
    (2000, 401, "Requestor Not Authorized to Access Service"),
    (2010, 403, "Requestor is Not Authorized to Access Usage for Institution"),
    (2011, 403, "Global Reports Not Supported"),
    (2020, 401, "APIKey Invalid"),
    (3020, 400, "Invalid Date Arguments"),
    (3030, 200, "No Usage Available for Requested Dates"),
    (3031, 200, "Usage Not Ready for Requested Dates"),
    (3032, 200, "Usage No Longer Available for Requested Dates"),
    (3040, 200, "Partial Data Returned"),
    (3050, 200, "Parameter Not Recognized in this Context"),
    (3060, 200, "Invalid ReportFilter Value"),
    (3062, 200, "Invalid ReportAttribute Value"),
    (3063, 200, "Components Not Supported"),
];

/// Why there is no report, or what is amiss with one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exception {
    /// Its code.
    pub code: u16,
    /// The details, or blank.
    pub data: String,
}

impl Exception {
    /// The exception with this code.
    pub fn new(code: u16, data: impl ToString) -> Self {
        Self { code, data: data.to_string() }
    }

    fn known(&self) -> (u16, u16, &'static str) {
        KNOWN.into_iter().find(|it| it.0 == self.code).unwrap_or(KNOWN[0])
    }

    /// The HTTP status that goes with it.
    pub fn status(&self) -> u16 {
        self.known().1
    }

    /// It as JSON.
    pub fn to_json(&self) -> Value {
        let mut json = json!({ "Code": self.code, "Message": self.known().2 });
        if !self.data.is_empty() {
            json["Data"] = self.data.as_str().into();
        }
        json
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.code, self.known().2)?;
        if self.data.is_empty() { Ok(()) } else { write!(f, " ({})", self.data) }
    }
}

impl std::error::Error for Exception {}
