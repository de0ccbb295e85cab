//! The words of individuals' pages and messages. Each product has its own Fluent files.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use sitepass_domain::TimeZone;
use sitepass_installation::Installation;
use sitepass_wording::{
    Catalog, CatalogError, Key, Languages, OperatorFile, Wording, key, translations,
};

use crate::error::Result;
use crate::time::instant;

const OPERATOR_FILE: OperatorFile<'_> = OperatorFile {
    name: "identity",
    printed_by: "sitepass-admin identity words",
    // Nobody may accept our sample terms in place of the operator's own.
    shared: &[key!("terms")],
    required: &[
        (key!("letter"), "{code}"),
        (key!("text"), "{code}"),
        (key!("join_mail"), "{link}"),
        (key!("reset_mail"), "{link}"),
        (key!("reminder_mail"), "{link}"),
    ],
};

/// The words in every language on offer: ours, with the operator's laid over them.
#[derive(Debug)]
pub(crate) struct AllWords {
    pub(crate) languages: Languages,
    /// The variables that any message may have.
    settings: Vec<(&'static str, String)>,
}

/// The words in one person's language.
#[derive(Debug)]
pub struct Words<'a> {
    wording: &'a Wording,
    settings: &'a [(&'static str, String)],
    /// The licence's country, in this language.
    country: String,
    zone: TimeZone,
}

/// Our own words, for every product whether or not it is configured.
pub fn catalog() -> Result<Catalog, CatalogError> {
    static CATALOG: LazyLock<Result<Catalog, CatalogError>> = LazyLock::new(|| {
        let folders = [
            translations!("accounts"),
            translations!("licence"),
            translations!("provider"),
            translations!("network"),
            translations!("membership"),
        ];
        Catalog::new(folders, &[])
    });
    CATALOG.clone()
}

impl AllWords {
    pub(crate) fn load(installation: &Installation) -> Result<Self> {
        let languages = Languages::load(&catalog()?, installation, OPERATOR_FILE)?;
        let (identity, licence) = (&installation.settings.identity, &installation.settings.licence);
        let mut settings = vec![
            ("name", identity.name.clone()),
            ("contact", identity.contact.clone()),
            ("sign_in_days", identity.sign_in_days.to_string()),
            ("country", licence.country.clone()),
            ("temporary_hours", licence.temporary_hours.to_string()),
            ("letter_days", licence.letter_days.to_string()),
            ("idle_months", licence.idle_months.to_string()),
            ("reminder_days", licence.reminder_days.to_string()),
        ];
        settings.retain(|(_, value)| !value.is_empty());
        Ok(Self { languages, settings })
    }

    /// Those in `language`, or in the usual one if that is not known or not on offer.
    pub(crate) fn in_language(&self, language: Option<&str>, zone: TimeZone) -> Words<'_> {
        let found = language.and_then(|tag| self.languages.find(tag));
        let (wording, settings) = (found.unwrap_or(self.languages.usual()), &*self.settings);
        let country = wording.text(key!("country_name"), |name| setting(settings, name));
        Words { wording, settings, country, zone }
    }
}

fn setting<'a>(settings: &'a [(&'static str, String)], name: &str) -> Option<&'a str> {
    settings.iter().find(|it| it.0 == name).map(|it| it.1.as_str())
}

impl<'a> Words<'a> {
    /// Their language, and its words without the settings' values.
    pub fn wording(&self) -> &'a Wording {
        self.wording
    }

    /// One message, with the `values` of its variables.
    pub fn text(&self, key: Key, values: &[(&str, &str)]) -> String {
        // The main file is written around the setting as it stands, and may be in another language.
        let is_in_main_file = self.wording.keys_of_main_file().any(|it| it == key);
        let country = (!is_in_main_file).then_some(self.country.as_str());
        self.wording.text(key, |name| self.value_of(name, values, country))
    }

    /// Every message by its key, likewise.
    pub fn all<'v>(&'v self, values: &[(&'v str, &'v str)]) -> BTreeMap<&'v str, String> {
        let mut all = self.wording.all(|name| self.value_of(name, values, Some(&self.country)));
        for key in self.wording.keys_of_main_file() {
            all.insert(key.as_str(), self.text(key, values));
        }
        all
    }

    /// The day that a second falls on in the installation's time zone.
    pub fn date(&self, second: i64) -> String {
        self.wording.day(self.zone.clock_at(instant(second)).date())
    }

    /// The same with the time of day.
    pub fn clock(&self, second: i64) -> String {
        self.wording.day_and_time(self.zone.clock_at(instant(second)))
    }

    fn value_of<'v>(
        &'v self,
        name: &str,
        values: &[(&'v str, &'v str)],
        country: Option<&'v str>,
    ) -> Option<&'v str> {
        let given = values.iter().find(|it| it.0 == name).map(|it| it.1);
        let country = country.filter(|_| name == "country");
        given.or(country).or_else(|| setting(self.settings, name))
    }
}
