//! Who this process makes changes as, and when.

use std::time::SystemTime;

use chrono::{DateTime, Utc};
use sitepass_persistence::Author;

/// The most characters that are kept of a name from the environment.
const NAME_LIMIT: usize = 100;

/// The variables that name the person behind a command, the most exact first, each with how they ran it.
const PEOPLE: [(&str, &str); 11] = [
    ("SITEPASS_AUTHOR", "command line"),
    ("GITHUB_TRIGGERING_ACTOR", "GitHub Actions"),
    ("GITHUB_ACTOR", "GitHub Actions"),
    ("GITLAB_USER_LOGIN", "GitLab CI"),
    ("BUILD_USER_ID", "Jenkins"),
    ("BUILDKITE_BUILD_CREATOR", "Buildkite"),
    ("SUDO_USER", "command line"),
    ("DOAS_USER", "command line"),
    ("USER", "command line"),
    ("LOGNAME", "command line"),
    ("USERNAME", "command line"),
];

/// Whoever runs the command, for the audit trail. Anyone can set a variable, so it always names the
/// operating system's account too.
pub fn author(action: &str) -> Author {
    let named = PEOPLE.into_iter().find_map(|(variable, way)| {
        let text = std::env::var(variable).ok()?.replace(char::is_control, " ");
        let name = String::from_iter(text.trim().chars().take(NAME_LIMIT));
        (!name.is_empty()).then_some((name, way))
    });
    // A container may run under a number that no account has.
    let account = whoami::username().unwrap_or_else(|_| "an account with no name".into());
    let name = match named {
        Some((person, way)) if person != account => format!("{person} ({way}, as {account})"),
        Some((_, way)) => format!("{account} ({way})"),
        None => format!("{account} (command line)"),
    };
    Author { name, action: action.into(), at: now() }
}

/// The author of what a server does by itself, whoever started it.
pub fn server_author(action: &str) -> Author {
    Author { name: "Sitepass".into(), action: action.into(), at: now() }
}

/// The system's time, which commands and jobs pass to the layers below.
pub fn now() -> DateTime<Utc> {
    SystemTime::now().into()
}
