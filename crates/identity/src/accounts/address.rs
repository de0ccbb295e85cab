//! Postal and e-mail addresses, and when two spellings are the same one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sitepass_domain::{Line, words};
use sitepass_wording::key;

use crate::error::{Reason, Result, ensure};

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
    ensure(!text.trim().is_empty(), Reason::invalid(key!("blank_line")))?;
    let line = text.parse::<Line>().ok().filter(|it| it.as_str().chars().count() <= LINE_LIMIT);
    Ok(line.ok_or(Reason::invalid(key!("long_line")))?.to_string())
}

/// `email` without any tag after `+`, as all such go to one person.
pub(super) fn mailbox(email: &str) -> String {
    let Some((own, domain)) = email.rsplit_once('@') else { return email.into() };
    format!("{}@{domain}", own.split('+').next().unwrap_or_default())
}
