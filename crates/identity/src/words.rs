//! The words of individuals' pages and messages. Each product has its own Fluent file.

use std::collections::BTreeMap;

use sitepass_installation::Installation;
use sitepass_wording::{Catalog, CatalogError, Key, OperatorFile, Wording, key};

use crate::error::Result;

const OPERATOR_FILE: OperatorFile<'_> =
    OperatorFile { name: "identity.toml", printed_by: "sitepass-admin identity words" };
/// The messages that are of no use without a variable.
const REQUIRED_VARIABLES: [(Key, &str); 5] = [
    (key!("letter"), "{code}"),
    (key!("text"), "{code}"),
    (key!("join_mail"), "{link}"),
    (key!("reset_mail"), "{link}"),
    (key!("reminder_mail"), "{link}"),
];

/// The words in use: ours, with the operator's laid over them.
#[derive(Debug)]
pub struct Words {
    wording: Wording,
    /// The variables that any message may have.
    settings: Vec<(&'static str, String)>,
}

/// Our own words, for every product whether or not it is configured.
pub fn catalog() -> Result<Catalog, CatalogError> {
    let files = [
        include_str!("accounts/en.ftl"),
        include_str!("licence/en.ftl"),
        include_str!("provider/en.ftl"),
        include_str!("network/en.ftl"),
        include_str!("membership/en.ftl"),
    ];
    Catalog::new("en", files)
}

impl Words {
    pub(crate) fn load(installation: &Installation) -> Result<Self> {
        let wording = Wording::new(catalog()?, installation, OPERATOR_FILE)?;
        for (key, variable) in REQUIRED_VARIABLES {
            if !wording.text(key, |_| None).contains(variable) {
                let (path, why) =
                    (OPERATOR_FILE.path(installation), format!("{key} must have {variable}"));
                return Err(sitepass_installation::Error::Invalid(path, why).into());
            }
        }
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
        Ok(Self { wording, settings })
    }

    /// One message, with the `values` of its variables.
    pub fn text(&self, key: Key, values: &[(&str, &str)]) -> String {
        self.wording.text(key, |name| self.value_of(name, values))
    }

    /// Every message by its key, likewise.
    pub fn all<'a>(&'a self, values: &[(&'a str, &'a str)]) -> BTreeMap<&'a str, String> {
        self.wording.all(|name| self.value_of(name, values))
    }

    fn value_of<'a>(&'a self, name: &str, values: &[(&'a str, &'a str)]) -> Option<&'a str> {
        let settings = self.settings.iter().map(|(name, value)| (*name, value.as_str()));
        values.iter().copied().chain(settings).find(|it| it.0 == name).map(|it| it.1)
    }
}
