//! The records and words by which use is counted, as COUNTER 5.1 has them.

pub(crate) mod pattern;

use std::fmt;
use std::str::FromStr;

use crate::{
    Field, FieldType, Invalid, Key, Kind, ProductCode, Reader, Record, Reference, UrlPattern,
    Values, choice,
};

choice! {
    /// What a title is or, for those from `Audiovisual` on, an item that has no title. Stored usage
    /// holds its position, so new ones go last.
    DataType: "a data type" {
        /// A book.
        Book = "Book",
        /// Proceedings.
        Conference = "Conference",
        /// A journal.
        Journal = "Journal",
        /// A newspaper or newsletter.
        Newspaper = "Newspaper_or_Newsletter",
        /// None of the others.
        Other = "Other",
        /// A patent.
        Patent = "Patent",
        /// An encyclopaedia or the like.
        ReferenceWork = "Reference_Work",
        /// A report.
        Report = "Report",
        /// A standard.
        Standard = "Standard",
        /// A thesis.
        Thesis = "Thesis_or_Dissertation",
        /// Not known.
        Unspecified = "Unspecified",
        /// Film.
        Audiovisual = "Audiovisual",
        /// Any other item of a database.
        DatabaseItem = "Database_Full_Item",
        /// A picture or a map.
        Image = "Image",
        /// A quiz, a game or the like.
        Interactive = "Interactive_Resource",
        /// Mixed media.
        Multimedia = "Multimedia",
        /// A recording.
        Sound = "Sound",
    }
}

impl DataType {
    /// Whether a title can have it.
    pub fn is_of_titles(self) -> bool {
        self < Self::Audiovisual
    }

    /// Whether unique titles are counted for it.
    pub fn is_book(self) -> bool {
        matches!(self, Self::Book | Self::ReferenceWork)
    }
}

choice! {
    /// Who can use an item. Stored usage holds its position, so new ones go last.
    AccessType: "an access type" {
        /// Only those who are let in.
        Controlled = "Controlled",
        /// Everyone, for good.
        Open = "Open",
        /// Everyone, for now.
        FreeToRead = "Free_To_Read",
    }
}

choice! {
    /// What a product is as a COUNTER database.
    DatabaseType: "a type of database" {
        /// Full text, gathered from titles.
        Aggregated = "Database_Aggregated",
        /// Content of its own.
        Full = "Database_Full",
        /// Abstracts and indexes.
        Index = "Database_AI",
    }
}

choice! {
    /// What a visit to a URL is.
    CountsAs: "a kind of use" {
        /// A set of results.
        Search = "search",
        /// A look at an item, such as its abstract.
        Investigation = "investigation",
        /// An item's full content.
        Request = "request",
        /// No use, though a wider rule fits it.
        Nothing = "nothing",
    }
}

/// What some of a product's URLs count as. Of the rules that fit a URL, the most exact applies.
#[derive(Debug, Clone, PartialEq)]
pub struct UrlRule {
    /// The product.
    pub product: ProductCode,
    /// The URLs.
    pub pattern: UrlPattern,
    /// What they count as.
    pub counts_as: CountsAs,
    /// What the pattern's title is, or without one its item.
    pub data_type: Option<DataType>,
    /// Who can use the item, if not only subscribers.
    pub access_type: Option<AccessType>,
}

impl Record for UrlRule {
    const KIND: Kind = Kind::UrlRule;
    const FIELDS: &'static [Field] = &[
        Field::reference("product", Kind::Product).key().required(),
        Field::text("pattern").key().required(),
        Field::new("counts_as", FieldType::Choice(CountsAs::WORDS)).required(),
        Field::new("data_type", FieldType::Choice(DataType::WORDS)),
        Field::new("access_type", FieldType::Choice(AccessType::WORDS)),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.product.as_str(), &self.pattern.to_string()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (product, pattern) =
            (fields.required("product"), fields.required::<UrlPattern>("pattern"));
        let (counts_as, data_type) = (fields.required("counts_as"), fields.optional("data_type"));
        let fits = !pattern.as_ref()?.has_title() || data_type.is_none_or(DataType::is_of_titles);
        fields.ensure(
            fits,
            "data_type",
            "with {title} it must be a title's, such as Book or Journal",
        );
        let access_type = fields.optional("access_type");
        Some(Self {
            product: product?,
            pattern: pattern?,
            counts_as: counts_as?,
            data_type,
            access_type,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("product", &self.product)
            .with("pattern", &self.pattern)
            .with("counts_as", self.counts_as)
            .with_optional("data_type", self.data_type)
            .with_optional("access_type", self.access_type)
    }

    fn references(&self) -> Vec<Reference> {
        vec![Reference::to("product", Kind::Product, &[self.product.as_str()])]
    }
}

/// An organisation's id in a public register, such as `ROR:05dxps055`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InstitutionId(String);

impl FromStr for InstitutionId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (register, id) = text.trim().split_once(':').unwrap_or_default();
        let (register, id) =
            (register.to_ascii_uppercase(), id.trim().trim_start_matches("https://ror.org/"));
        let id = if register == "ISNI" { id.replace([' ', '-'], "") } else { id.to_owned() };
        let are_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
        let fits = match (register.as_str(), id.as_bytes()) {
            ("ISNI", [digits @ .., b'0'..=b'9' | b'X']) => digits.len() == 15 && are_digits(digits),
            ("ROR", [b'0', middle @ .., b'0'..=b'9', b'0'..=b'9']) => {
                middle.len() == 6
                    && middle.iter().all(|c| c.is_ascii_digit() || c.is_ascii_lowercase())
            }
            ("OCLC", digits) => (1..=20).contains(&digits.len()) && are_digits(digits),
            ("ISIL", _) => id.split_once('-').is_some_and(|(agency, library)| {
                let is_agency = (1..=4).contains(&agency.len())
                    && agency.bytes().all(|c| c.is_ascii_uppercase());
                is_agency
                    && (1..=11).contains(&library.len())
                    && library.bytes().all(|c| c.is_ascii_graphic() && c != b'|')
            }),
            _ => false,
        };
        let why =
            "write one such as ISNI:0000000419369078, ROR:05dxps055, ISIL:DE-101 or OCLC:12345";
        fits.then(|| Self(format!("{register}:{id}")))
            .ok_or_else(|| Invalid::not(text, "an institution's id", why))
    }
}

impl fmt::Display for InstitutionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
