//! Who this process makes changes as, and when.

use std::time::SystemTime;

use chrono::{DateTime, Utc};
use sitepass_persistence::Author;

/// Whoever runs the command, for the audit trail.
pub fn author(action: &str) -> Author {
    let user =
        ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    let name = user.map_or("command line".into(), |user| format!("{user} (command line)"));
    Author { name, action: action.into(), at: now() }
}

/// The system's time, which commands and jobs pass to the layers below.
pub fn now() -> DateTime<Utc> {
    SystemTime::now().into()
}
