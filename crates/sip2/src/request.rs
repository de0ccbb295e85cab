//! The messages that we send.

use std::borrow::Cow;

use chrono::NaiveDateTime;
use sitepass_domain::{LibrarySystem, Line};
use yore::code_pages::CP850;

use crate::Card;

/// One message: its code with its fixed fields, and then its tagged ones.
pub(crate) struct Request<'a> {
    start: String,
    fields: Vec<(&'static str, &'a str)>,
}

/// `text` as `system` takes it, unless it cannot be one field there.
pub(crate) fn encode<'a>(system: &LibrarySystem, text: &'a str) -> Option<Cow<'a, [u8]>> {
    if text.contains(|c: char| c == '|' || c.is_control()) {
        None
    } else if system.uses_utf8 {
        Some(text.as_bytes().into())
    } else {
        CP850.encode(text).ok()
    }
}

fn text_of(line: &Option<Line>) -> &str {
    line.as_ref().map_or("", Line::as_str)
}

impl<'a> Request<'a> {
    /// Message 93.
    pub(crate) fn login(system: &'a LibrarySystem, password: &'a str) -> Self {
        let mut fields = vec![("CN", text_of(&system.login_user)), ("CO", password)];
        fields.extend(system.location_code.as_ref().map(|code| ("CP", code.as_str())));
        Self { start: "9300".into(), fields }
    }

    /// Message 99.
    pub(crate) fn status() -> Self {
        Self { start: "9900802.00".into(), fields: Vec::new() }
    }

    /// Message 63, or 23.
    pub(crate) fn patron(
        system: &'a LibrarySystem,
        terminal_password: &'a str,
        card: &'a Card,
        now: NaiveDateTime,
    ) -> Self {
        // FOLIO takes only blanks for the zone.
        let date = now.format("%Y%m%d    %H%M%S");
        let mut fields = vec![
            ("AO", text_of(&system.institution_code)),
            ("AA", &card.number),
            ("AC", terminal_password),
        ];
        // Only in message 23 is a PIN's field required, even if it is empty.
        let pin = card.pin.as_deref().or(system.asks_status_only.then_some(""));
        fields.extend(pin.map(|pin| ("AD", pin)));
        let start = match system.asks_status_only {
            true => format!("23000{date}"),
            false => format!("63000{date}{:10}", ""),
        };
        Self { start, fields }
    }

    /// Its bytes, with a sequence number and a checksum. `None` if a field cannot be sent.
    pub(crate) fn to_bytes(&self, system: &LibrarySystem, sequence: u8) -> Option<Vec<u8>> {
        let mut bytes = self.start.clone().into_bytes();
        for (tag, text) in &self.fields {
            bytes.extend([tag.as_bytes(), &encode(system, text)?, b"|"].concat());
        }
        bytes.extend(format!("AY{}AZ", sequence % 10).bytes());
        let sum = bytes.iter().fold(0_u16, |sum, &byte| sum.wrapping_add(byte.into()));
        bytes.extend(format!("{:04X}\r", sum.wrapping_neg()).bytes());
        Some(bytes)
    }
}
