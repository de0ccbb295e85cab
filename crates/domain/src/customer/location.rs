//! The locations within a site.

use crate::record::rules::fields;
use crate::{
    BearsOn, CustomerId, Editing, Field, HasRules, LocationName, Note, Reader, Record, Rules,
    Scope, Search, Values,
};

/// A part of a site, such as its library, that has methods and preferences of its own.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(locations)]
pub struct Location {
    /// The site.
    #[field(name = "customer_id", key, private, refers = Customer)]
    pub customer: CustomerId,
    /// Its name.
    #[field(key, title, private)]
    pub name: LocationName,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for Location {
    const RULES: Rules = Rules {
        noun: "location",
        plural: "Locations",
        listed: fields![name, customer_id, note],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };

    const IS_MADE_ON_FIRST_MENTION: bool = true;
}

/// A whole site, or one location of it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Site {
    /// The customer.
    pub customer: CustomerId,
    /// The location, if only one is meant.
    pub location: Option<LocationName>,
}

impl Site {
    /// Reads one, if `customer` is given.
    pub(crate) fn read(
        reader: &mut Reader<'_>,
        customer: &'static Field,
        location: &'static Field,
    ) -> Option<Self> {
        let is_placed = reader.has(customer) || !reader.has(location);
        reader.ensure(is_placed, location, "a location needs a customer_id");
        let location = reader.optional(location, str::parse);
        Some(Self { customer: reader.optional(customer, str::parse)?, location })
    }

    pub(crate) fn write(&self, values: &mut Values, customer: &Field, location: &Field) {
        values.put(customer, &self.customer);
        self.location.iter().for_each(|name| values.put(location, name));
    }
}
