//! The made-up journals, books and newspapers of the demo's products.

use sitepass_domain::{AccessType, DataType};
use sitepass_stats::{Item, Title};

/// How many items each title has, and each product that has no titles.
pub(crate) const ITEMS: i32 = 15;
/// The first of them that needs a licence.
pub(crate) const FIRST_CONTROLLED: i32 = 3;

/// A title, or the items of a product that has none.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Content {
    /// Blank if it is no title.
    name: &'static str,
    data_type: DataType,
    /// Its ISBN if it is a book, and otherwise its ISSN.
    number: &'static str,
}

const fn content(name: &'static str, data_type: DataType, number: &'static str) -> Content {
    Content { name, data_type, number }
}

/// It is in two products.
const ASTRONOMER: Content = content("The Young Astronomer", DataType::Journal, "9999-0032");

/// What each product holds.
pub(crate) const PRODUCTS: [(&str, &[Content]); 4] = [
    ("atlas", &[content("", DataType::Image, ""), content("", DataType::DatabaseItem, "")]),
    (
        "science",
        &[
            content("Kitchen Chemistry", DataType::Journal, "9999-0016"),
            content("Pond Life Quarterly", DataType::Journal, "9999-0024"),
            ASTRONOMER,
            content("An A to Z of Weather", DataType::ReferenceWork, "978-0-00-000005-7"),
        ],
    ),
    (
        "stories",
        &[
            content("The Lighthouse Cat", DataType::Book, "978-0-00-000001-9"),
            content("Nine Miles of Snow", DataType::Book, "978-0-00-000002-6"),
            content("A Map of Small Rivers", DataType::Book, "978-0-00-000003-3"),
            content("The Ferry Boy", DataType::Book, "978-0-00-000004-0"),
            ASTRONOMER,
        ],
    ),
    (
        "archive",
        &[
            content("Harbour Gazette", DataType::Newspaper, "9999-0040"),
            content("The Evening Tide", DataType::Newspaper, "9999-0059"),
        ],
    ),
];

impl Content {
    pub(crate) fn title(self) -> Option<Title> {
        let (isbn, issn) =
            if self.data_type.is_book() { (self.number, "") } else { ("", self.number) };
        let id = self.name.to_lowercase().replace(' ', "-");
        (!id.is_empty()).then(|| Title {
            doi: format!("10.5555/{id}"),
            id,
            name: self.name.into(),
            data_type: self.data_type.to_string(),
            isbn: isbn.into(),
            online_issn: issn.into(),
            ..Title::default()
        })
    }

    /// One of its items, none of which is later than `last_year`. A book's last chapters came with its
    /// second edition.
    pub(crate) fn item(self, number: i32, last_year: i32) -> Item {
        let age = if self.data_type.is_book() { 2 * i32::from(number < 11) } else { number % 3 };
        let access_type = match number {
            FIRST_CONTROLLED.. => AccessType::Controlled,
            0 => AccessType::FreeToRead,
            _ => AccessType::Open,
        };
        Item {
            id: format!("{}-{number}", self.data_type),
            yop: (last_year - age).to_string(),
            access_type: access_type.to_string(),
            data_type: self.data_type.to_string(),
            ..Item::default()
        }
    }
}
