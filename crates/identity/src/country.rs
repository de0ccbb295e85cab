//! The country's addresses and mobile numbers.

use regex::Regex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sitepass_domain::{Line, words};
use sitepass_installation::LicenceSettings;

use crate::{Error, Result, ensure};

/// The most characters on a line of an address, which must fit the envelope's window.
const LINE_LIMIT: usize = 60;

/// Where someone lives.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Address {
    /// The name on their letter box.
    pub name: String,
    /// A further line, or blank.
    pub addition: String,
    /// The street and number.
    pub street: String,
    /// The postcode.
    pub postcode: String,
    /// The town.
    pub town: String,
}

impl Address {
    /// As it stands on a letter.
    pub fn lines(&self) -> String {
        let Self { name, addition, street, postcode, town } = self;
        format!("{name}\n{addition}\n{street}\n{postcode} {town}").replace("\n\n", "\n")
    }

    /// The same for one house, however it is spelt.
    pub(crate) fn dwelling(&self) -> String {
        let mut parts = words(&self.street);
        // The number may come first or last.
        parts.sort_by_key(|it| it.starts_with(|c: char| c.is_ascii_digit()));
        let spellings = [("strasse", "str"), ("street", "st"), ("avenue", "av"), ("chemin", "ch")];
        let street =
            spellings.iter().fold(parts.concat(), |it, (long, short)| it.replace(long, short));
        format!("{} {}", without_umlauts(&street), words(&self.postcode).concat())
    }

    /// The same for one person in it, whatever the order of their names.
    pub(crate) fn person(&self) -> String {
        let mut names = Vec::from_iter(words(&self.name).iter().map(|it| without_umlauts(it)));
        names.sort();
        format!("{} {}", names.concat(), self.dwelling())
    }
}

fn without_umlauts(text: &str) -> String {
    text.replace("ue", "u").replace("oe", "o").replace("ae", "a")
}

/// `text` as one line that fits a letter.
pub(crate) fn line(text: &str) -> Result<String> {
    ensure(!text.trim().is_empty(), "blank_line")?;
    let line = text.parse::<Line>().ok().filter(|it| it.as_str().chars().count() <= LINE_LIMIT);
    line.map(|it| it.to_string()).ok_or(Error::Refused("long_line"))
}

pub(crate) struct Country {
    letters: String,
    postcodes: Regex,
    foreign_postcodes: Regex,
    calling_code: String,
    mobile_numbers: Regex,
    workplace_words: Vec<String>,
}

impl Country {
    pub(crate) fn of(settings: &LicenceSettings) -> Result<Self, String> {
        let whole = |name, pattern| {
            Regex::new(&format!("^(?:{pattern})$")).map_err(|why| format!("{name}: {why}"))
        };
        Ok(Self {
            letters: settings.country_letters.to_uppercase(),
            postcodes: whole("postcodes", &settings.postcodes)?,
            foreign_postcodes: whole("foreign_postcodes", &settings.foreign_postcodes)?,
            calling_code: settings.calling_code.to_string(),
            mobile_numbers: whole("mobile_numbers", &settings.mobile_numbers)?,
            workplace_words: words(&settings.workplace_words),
        })
    }

    /// What was typed, tidied, if it is an address in the country.
    pub(crate) fn address(&self, typed: &Address) -> Result<Address> {
        let whole = line(&typed.postcode)?.to_uppercase();
        // Some put the country's letters before it.
        let bare =
            whole.split_once('-').filter(|it| it.0.trim() == self.letters).map(|it| it.1.trim());
        let postcode =
            [Some(&*whole), bare].into_iter().flatten().find(|it| self.postcodes.is_match(it));
        let postcode = postcode
            .filter(|it| !self.foreign_postcodes.is_match(it))
            .ok_or(Error::Refused("foreign_postcode"))?;
        ensure(!typed.town.contains(','), "only_town")?;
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

    pub(crate) fn looks_like_a_workplace(&self, address: &Address) -> bool {
        let all = words(
            &format!("{} {} {}", address.name, address.addition, address.street).replace('.', ""),
        );
        all.iter().any(|word| self.workplace_words.contains(word))
    }

    /// What was typed as `+41791234567`, if it is a mobile number of the country.
    pub(crate) fn mobile(&self, typed: &str) -> Result<String> {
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
        Ok(format!("+{}{}", self.calling_code, own.ok_or(Error::Refused("foreign_mobile"))?))
    }
}
