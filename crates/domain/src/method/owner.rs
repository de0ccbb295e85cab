//! Whom a method belongs to.

use std::fmt;

use crate::{AgreementId, Field, LocationName, Reader, Site, Values, quoted};

/// Whom a method belongs to.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Owner {
    /// A site or one of its locations.
    Site(Site),
    /// An agreement alone, for visitors who cannot be traced to a site.
    Agreement(AgreementId),
}

impl Owner {
    /// The text of `customer_id`, `location` and `agreement_id`.
    pub fn parts(&self) -> [&str; 3] {
        match self {
            Self::Site(Site { customer, location }) => {
                [customer.as_str(), location.as_ref().map_or("", LocationName::as_str), ""]
            }
            Self::Agreement(id) => ["", "", id.as_str()],
        }
    }

    /// Itself, and the whole site that a location is in: those whose exclusions cut its ranges.
    pub fn with_its_site(&self) -> [Self; 2] {
        let whole = match self {
            Self::Site(site) => Self::Site(Site { location: None, ..site.clone() }),
            Self::Agreement(_) => self.clone(),
        };
        [self.clone(), whole]
    }

    pub(super) fn read(
        reader: &mut Reader<'_>,
        customer: &'static Field,
        location: &'static Field,
        agreement: &'static Field,
    ) -> Option<Self> {
        let site = Site::read(reader, customer, location);
        match (reader.has(customer), reader.has(agreement)) {
            (true, false) => site.map(Self::Site),
            (false, true) => reader.optional(agreement, str::parse).map(Self::Agreement),
            (false, false) => reader.refuse(customer, "give a customer_id or an agreement_id"),
            (true, true) => reader.refuse(
                agreement,
                "leave it blank, as a site's methods serve all of its agreements",
            ),
        }
    }

    pub(super) fn write(
        &self,
        values: &mut Values,
        customer: &Field,
        location: &Field,
        agreement: &Field,
    ) {
        match self {
            Self::Site(site) => site.write(values, customer, location),
            Self::Agreement(id) => values.put(agreement, id),
        }
    }
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            ["", _, agreement] => write!(f, "agreement {}", quoted(agreement)),
            [customer, "", _] => write!(f, "customer {}", quoted(customer)),
            [customer, at, _] => write!(f, "customer {} at {}", quoted(customer), quoted(at)),
        }
    }
}
