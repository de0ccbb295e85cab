//! What some counts are of.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sitepass_domain::{AccessType, DataType};

use crate::extension::FlagWith;
use crate::id_in_catalogue;

/// What some counts are of.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// The product; blank for a sign-in.
    pub product: String,
    /// The location, or blank.
    pub location: String,
    /// How visitors were recognised, or blank.
    pub method: String,
    /// The id of the title, or blank.
    pub title: String,
    pub(crate) data_type: u8,
    /// The year of publication; 1 if it is not known.
    pub yop: u16,
    pub(crate) access_type: u8,
    /// Whether it is text mining.
    pub is_mining: bool,
    /// The package whose line allowed it or explains its denial, or blank.
    pub package: String,
    /// Why visitors had no licence, or blank.
    pub reason: String,
    pub(crate) title_type: Option<u8>,
}

impl Cell {
    /// It without where and how its visitors were recognised. COUNTER reports tell all the rest apart.
    pub fn content(self) -> Self {
        Self { location: String::new(), method: String::new(), ..self }
    }

    /// The product that it is reported under: its package, if it has one.
    pub fn sold_as(&self) -> &str {
        if self.package.is_empty() { &self.product } else { &self.package }
    }

    /// The id that its title would have in its product's catalogue.
    pub fn title_id(&self) -> Option<&str> {
        id_in_catalogue(&self.product, &self.title)
    }

    /// What its title was when it was used, if the catalogue had it.
    pub fn title_type(&self) -> Option<DataType> {
        DataType::ALL.get(usize::from(self.title_type?)).copied()
    }

    /// What its items are, if they have no title. In an item's own counts, what that is.
    pub fn data_type(&self) -> DataType {
        DataType::ALL.get(usize::from(self.data_type)).copied().unwrap_or(DataType::Unspecified)
    }

    /// Who can use them.
    pub fn access_type(&self) -> AccessType {
        AccessType::ALL
            .get(usize::from(self.access_type))
            .copied()
            .unwrap_or(AccessType::Controlled)
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self { product, location, method, title, package, reason, title_type, .. } = self;
        let has_more = !package.is_empty() || !reason.is_empty() || title_type.is_some();
        let more = FlagWith::new(self.is_mining, has_more.then_some((package, reason, title_type)));
        (product, location, method, title, self.data_type, self.yop, self.access_type, more)
            .serialize(to)
    }
}

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (product, location, method, title, data_type, yop, access_type, more) =
            Deserialize::deserialize(from)?;
        let (is_mining, (package, reason, title_type)) = FlagWith::parts(more);
        Ok(Self {
            product,
            location,
            method,
            title,
            data_type,
            yop,
            access_type,
            is_mining,
            package,
            reason,
            title_type,
        })
    }
}
