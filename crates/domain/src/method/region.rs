//! Regions: a country, or a part of one, in which every visitor is recognised.

use std::fmt;
use std::str::FromStr;

use crate::libraries::{country_codes, country_name};
use crate::{Invalid, MethodForm, Part};

const WHAT: &str = "a region";
/// ISO has assigned it no code, but files of regions have this one.
const KOSOVO: (&str, &str) = ("XK", "Kosovo");

pub(super) const FORM: MethodForm = MethodForm {
    noun: "a region",
    about: "Lets in every visitor whose address lies there, by the publisher's file of regions. Any other \
            method counts first.",
    parts: &[
        Part::new("country", "Country", "").leading().chosen_from(countries),
        Part::new(
            "subdivision",
            "State, province or county",
            "Its code in ISO 3166-2, such as WI or US-WI for Wisconsin. Blank for the whole country. It is not \
             checked against a list, so try one of its addresses in Explain.",
        )
        .after_hyphen()
        .checked_by(check_subdivision),
    ],
};

/// A country or one of its subdivisions, by its code in ISO 3166: `CH`, or `US-WI`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region(Box<str>);

impl Region {
    /// Its country's code.
    pub fn country(&self) -> &str {
        self.0.split('-').next().unwrap_or_default()
    }

    /// Its own code within that, unless it is the whole country.
    pub fn subdivision(&self) -> Option<&str> {
        self.0.split_once('-').map(|(_, code)| code)
    }

    /// Its country's name in English.
    pub fn country_name(&self) -> &'static str {
        name_of(self.country()).unwrap_or_default()
    }

    /// Whether all of `inner` is known to lie in it.
    pub(crate) fn covers(&self, inner: &Self) -> bool {
        self == inner || *self.0 == *inner.country()
    }

    /// A warning if it is a whole country, as many a state's code is also a country's.
    pub(super) fn caution(&self) -> Option<String> {
        let (code, name) = (self.country(), self.country_name());
        let warning = || format!("{code} is the whole of {name}; a state is written as in US-WI");
        self.subdivision().is_none().then(warning)
    }
}

fn name_of(country: &str) -> Option<&'static str> {
    country_name(country).or((country == KOSOVO.0).then_some(KOSOVO.1))
}

fn countries() -> Vec<(String, String)> {
    let codes = country_codes().chain([KOSOVO.0]);
    let named = codes.filter_map(|code| Some((code.to_owned(), name_of(code)?.to_owned())));
    let mut all = Vec::from_iter(named);
    all.sort_by_cached_key(|(_, name)| crate::words(name));
    all
}

fn check_subdivision(code: &str) -> Result<(), Invalid> {
    if (1..=3).contains(&code.len()) && code.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(());
    }
    let why =
        "use up to three letters or digits, such as WI. Only its own country's code may come first";
    Err(Invalid::not(code, "a subdivision's code", why))
}

impl FromStr for Region {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let code = text.trim().to_ascii_uppercase();
        if code.split('-').next() == Some("UK") {
            return Err(Invalid::not(text, WHAT, "the code of the United Kingdom is GB"));
        }
        let region = Self(code.into());
        if name_of(region.country()).is_none() {
            let why = "write a country's code, such as CH, or a subdivision's, such as US-WI";
            return Err(Invalid::not(text, WHAT, why));
        }
        region.subdivision().map_or(Ok(()), check_subdivision).map(|()| region)
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
