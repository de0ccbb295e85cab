//! What a reader typed.

use std::fmt;

use sitepass_domain::LibrarySystem;

use crate::request::encode;

/// The most characters in a number or a PIN.
const LIMIT: usize = 64;

/// A card's number with its PIN, both fit to be sent to one system.
#[derive(Clone)]
pub struct Card {
    pub(crate) number: String,
    /// `None` only for a system without PINs.
    pub(crate) pin: Option<String>,
}

impl Card {
    /// `None` for what can be no card of `system`, and must not be sent. A `|` or a line break would add to
    /// the request, and some systems take an empty PIN for a right one.
    pub fn new(system: &LibrarySystem, number: &str, pin: &str) -> Option<Self> {
        let is_fit = |text: &str| {
            !text.trim().is_empty()
                && text.chars().count() <= LIMIT
                && encode(system, text).is_some()
        };
        // Digits are printed in groups. Anything else may be a user name, which is left as it is.
        let joined = String::from_iter(number.split_whitespace());
        let is_numeric = joined.bytes().all(|byte| byte.is_ascii_digit());
        let number = if is_numeric { joined } else { number.trim().to_owned() };
        let pin = (!system.without_pins).then(|| pin.to_owned());
        (is_fit(&number) && pin.as_deref().is_none_or(is_fit)).then_some(Self { number, pin })
    }

    /// Its number, as it is sent.
    pub fn number(&self) -> &str {
        &self.number
    }
}

impl fmt::Debug for Card {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Card(..)")
    }
}
