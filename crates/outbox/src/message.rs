//! Messages to people, and the channels that they go by.

use std::fmt;

use serde::{Deserialize, Serialize};
use sitepass_domain::choice;
use sitepass_persistence::outbox::Entry;

use crate::error::Error;

/// What is said, and to whom.
#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    /// An e-mail address, the lines of a postal one, or a number.
    pub to: String,
    /// Its subject; blank for a text.
    pub subject: String,
    /// Its plain text.
    pub text: String,
}

choice! {
    /// How a [`Message`] goes.
    Channel: "a channel" {
        /// By e-mail.
        Mail = "mail",
        /// By post.
        Letter = "letter",
        /// To a mobile phone.
        Text = "text",
    }
}

impl Message {
    /// That of an entry which waits.
    pub fn of(entry: &Entry) -> Result<Self, Error> {
        serde_json::from_str(&entry.contents).map_err(|_| Error::Damaged)
    }
}

/// Whether `text` is a plain address at a domain, to which an e-mail can be sent.
pub fn is_email_address(text: &str) -> bool {
    text.len() <= 254
        && !text.contains(['"', '['])
        && text.rsplit('@').next().is_some_and(|domain| domain.contains('.'))
        && text.parse::<lettre::Address>().is_ok()
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message").finish_non_exhaustive()
    }
}
