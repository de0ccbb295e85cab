//! Preferences: settings that a product reads for each site, such as sound or a logo.

use crate::record::rules::fields;
use crate::{
    BearsOn, CustomerId, Editing, HasRules, Line, LocationName, PreferenceKey, ProductCode, Record,
    Rules, Scope, Search, Site,
};

/// One setting of one product. A location's overrides its site's, which overrides the default.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(preferences)]
pub struct Preference {
    /// Where it applies; `None` for the product's default.
    #[field(name = "customer_id", of = Option<CustomerId>, key, exported, refers = Customer)]
    #[hint = "Blank for the product's default."]
    #[field(
        name = "location", of = Option<LocationName>, key, exported,
        refers = Location(customer_id, location)
    )]
    #[hint = "Blank for the whole site."]
    pub site: Option<Site>,
    /// The product.
    #[field(key, exported, refers = Product)]
    pub product: ProductCode,
    /// The setting's name.
    #[field(name = "key", key, exported)]
    pub name: PreferenceKey,
    /// Its value.
    #[field(exported)]
    pub value: Line,
}

impl HasRules for Preference {
    const RULES: Rules = Rules {
        noun: "preference",
        plural: "Preferences",
        listed: fields![key, value, product, customer_id, location],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Nobody,
    };
}
