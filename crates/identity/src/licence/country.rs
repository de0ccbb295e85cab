//! The country's addresses and mobile numbers.

use regex::Regex;
use sitepass_domain::words;
use sitepass_installation::LicenceSettings;
use sitepass_wording::key;

use crate::accounts::address::{Address, line};
use crate::error::{Reason, Result, ensure};

#[derive(Debug)]
pub(super) struct Country {
    pub(super) name: String,
    /// What some put before its postcodes.
    letters: String,
    postcodes: Regex,
    foreign_postcodes: Regex,
    calling_code: String,
    mobile_numbers: Regex,
    workplace_words: Vec<String>,
}

impl Country {
    pub(super) fn new(settings: &LicenceSettings) -> Result<Self, String> {
        let whole = |name, pattern| {
            Regex::new(&format!("^(?:{pattern})$")).map_err(|why| format!("{name}: {why}"))
        };
        Ok(Self {
            name: settings.country.clone(),
            letters: settings.country_letters.to_uppercase(),
            postcodes: whole("postcodes", &settings.postcodes)?,
            foreign_postcodes: whole("foreign_postcodes", &settings.foreign_postcodes)?,
            calling_code: settings.calling_code.to_string(),
            mobile_numbers: whole("mobile_numbers", &settings.mobile_numbers)?,
            workplace_words: words(&settings.workplace_words),
        })
    }

    /// What was typed, tidied, if it is an address in the country.
    pub(super) fn address(&self, typed: &Address) -> Result<Address> {
        let whole = line(&typed.postcode)?.to_uppercase();
        // Some put the country's letters before it.
        let bare =
            whole.split_once('-').filter(|it| it.0.trim() == self.letters).map(|it| it.1.trim());
        let postcode =
            [Some(&*whole), bare].into_iter().flatten().find(|it| self.postcodes.is_match(it));
        let postcode = postcode
            .filter(|it| !self.foreign_postcodes.is_match(it))
            .ok_or(Reason::invalid(key!("foreign_postcode")))?;
        ensure(!typed.town.contains(','), Reason::invalid(key!("only_town")))?;
        Ok(Address {
            name: line(&typed.name)?,
            addition: if typed.addition.trim().is_empty() {
                String::new()
            } else {
                line(&typed.addition)?
            },
            street: line(&typed.street)?,
            postcode: postcode.into(),
            town: line(&typed.town)?,
        })
    }

    pub(super) fn looks_like_a_workplace(&self, address: &Address) -> bool {
        let all = words(
            &format!("{} {} {}", address.name, address.addition, address.street).replace('.', ""),
        );
        all.iter().any(|word| self.workplace_words.contains(word))
    }

    /// What was typed as `+41791234567`, if it is a mobile number of the country.
    pub(super) fn mobile(&self, typed: &str) -> Result<String> {
        let plain = String::from_iter(
            typed
                .replace("(0)", "")
                .chars()
                .filter(|c| !c.is_whitespace() && !"-./()".contains(*c)),
        );
        let own = match plain.strip_prefix('+').or(plain.strip_prefix("00")) {
            Some(whole) => whole.strip_prefix(&self.calling_code),
            None => Some(&*plain),
        };
        let own = own.map(|it| it.strip_prefix('0').unwrap_or(it));
        let own = own.filter(|it| {
            it.bytes().all(|byte| byte.is_ascii_digit()) && self.mobile_numbers.is_match(it)
        });
        let own = own.ok_or(Reason::invalid(key!("foreign_mobile")))?;
        Ok(format!("+{}{own}", self.calling_code))
    }
}
