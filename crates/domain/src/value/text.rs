//! Ids and free text, each with its limit, and the error for text that cannot be read.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use crate::libraries::composed;
use crate::{FieldType, FieldValue};

/// Why some text is not the value that it should be. The message is written for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(String);

impl Invalid {
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// The usual form: `"text" is not what: why`.
    pub fn not(text: &str, what: &str, why: impl fmt::Display) -> Self {
        Self(format!("{} is not {what}: {why}", quoted(text)))
    }
}

/// Users' text as a message shows it: quoted, escaped, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// `text` with one space in place of each run of spaces, tabs and line breaks.
pub fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The characters that a kind of text may hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    /// One line that can stand in a list, a record key and a URL path.
    Id,
    /// Letters, digits, `-` and `_`, which need no quoting anywhere.
    Word,
    Line,
    Lines,
}

/// `text` without outer spaces, and with one spelling for what looks the same: composed accents,
/// and plain spaces for no-break ones.
pub(crate) fn tidied(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.trim_ascii().into();
    }
    let text = text.trim_matches(|c: char| c.is_whitespace() || "\u{200B}\u{FEFF}".contains(c));
    let spaced = text.replace(['\u{A0}', '\u{202F}'], " ");
    composed(&spaced).into_owned().into()
}

/// Tidies `text` and checks it against its shape and its limit in bytes.
pub(crate) fn checked<'a>(
    text: &'a str,
    what: &str,
    shape: Shape,
    limit: usize,
) -> Result<Cow<'a, str>, Invalid> {
    let text = tidied(text);
    let allowed = |c: char| !c.is_control() || (shape == Shape::Lines && "\n\r\t".contains(c));
    let why = if text.is_empty() {
        "it is blank".to_owned()
    } else if text.len() > limit {
        format!("it is longer than {limit} bytes")
    } else if !text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) && !text.chars().all(allowed)
    {
        "it holds a line break or another control character".to_owned()
    } else if shape == Shape::Word
        && !text.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    {
        "use only letters, digits, - and _".to_owned()
    } else if shape == Shape::Id && text.contains('|') {
        "| separates the items of a list".to_owned()
    } else if shape == Shape::Id && matches!(&*text, "." | "..") {
        "it could not be used in a link".to_owned()
    } else {
        return Ok(text);
    };
    Err(Invalid::not(&text, what, why))
}

/// The most bytes in any id or name that is part of a record's key.
pub(crate) const ID_LIMIT: usize = 200;

macro_rules! text_types {
    ($($(#[$doc:meta])* $name:ident: $what:literal, $shape:ident, $limit:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Box<str>);

        impl $name {
            /// The text, without outer spaces.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FieldValue for $name {
            const HOLDS: FieldType =
                if matches!(Shape::$shape, Shape::Lines) { FieldType::Note } else { FieldType::Text };

            fn text(&self) -> Cow<'_, str> {
                self.as_str().into()
            }
        }

        impl FromStr for $name {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                checked(text, $what, Shape::$shape, $limit).map(|text| Self(text.into()))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    )*};
}

text_types! {
    /// Names a product.
    ProductCode: "a product code", Id, ID_LIMIT;
    /// Names a title throughout its platform.
    TitleId: "a title id", Id, ID_LIMIT;
    /// Names an item on its platform.
    ItemId: "an item id", Id, 500;
    /// Names a customer. It is text, so `0042` and `42` are two customers.
    CustomerId: "a customer id", Id, ID_LIMIT;
    /// Names a location within its site.
    LocationName: "a location name", Id, ID_LIMIT;
    /// Names a contact.
    ContactId: "a contact id", Id, ID_LIMIT;
    /// Names a system agreement.
    AgreementId: "an agreement id", Id, ID_LIMIT;
    /// Names a business agreement.
    BusinessAgreementId: "a business agreement id", Id, ID_LIMIT;
    /// Names a term within its agreement.
    TermName: "a term name", Id, ID_LIMIT;
    /// Names a bundle within its agreement.
    BundleName: "a bundle name", Id, ID_LIMIT;
    /// Names a proxy network.
    ProxyName: "a proxy network name", Id, ID_LIMIT;
    /// Names a preference within its product.
    PreferenceKey: "a preference key", Id, ID_LIMIT;
    /// Names a conflict.
    ConflictId: "a conflict id", Id, ID_LIMIT;
    /// Names a change request.
    RequestId: "a request id", Id, ID_LIMIT;
    /// Groups sites in usage reports, such as `east` or `elementary`.
    AggregationCode: "an aggregation code", Id, ID_LIMIT;
    /// A type of customer, as a rule names it.
    TypeName: "a type of customer", Id, ID_LIMIT;
    /// Names a federation or an OpenID Connect provider.
    ProviderId: "an id", Word, ID_LIMIT;
    /// A file's whole text.
    Document: "a document", Lines, 200_000;
    /// One line of free text.
    Line: "a line of text", Line, 1_000;
    /// Free text of any number of lines.
    Note: "a note", Lines, 10_000;
}
