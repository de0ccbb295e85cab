//! What a product's URLs count as.

use crate::record::rules::fields;
use crate::{
    AccessType, BearsOn, Check, DataType, Editing, HasRules, ProductCode, Reader, Record, Rules,
    Scope, Search, UrlPattern, choice,
};

/// What some of a product's URLs count as. Of the rules that fit a URL, the most exact applies.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(url_rules)]
pub struct UrlRule {
    /// The product.
    #[field(key, exported, refers = Product)]
    pub product: ProductCode,
    /// The URLs.
    #[field(key, exported)]
    #[hint = "Such as /atlas/maps/{item}, /j/{title}/{year}/{item}.pdf or /find?q=*."]
    pub pattern: UrlPattern,
    /// What they count as.
    #[field(exported)]
    pub counts_as: CountsAs,
    /// What the pattern's title is, or without one its item.
    #[field(exported)]
    #[hint = "Of the title or, if the pattern has none, of the item."]
    pub data_type: Option<DataType>,
    /// Who can use the item, if not only subscribers.
    #[field(exported)]
    pub access_type: Option<AccessType>,
}

impl HasRules for UrlRule {
    const RULES: Rules = Rules {
        noun: "URL rule",
        plural: "URL rules",
        listed: fields![pattern, product, counts_as, data_type, access_type],
        scope: Scope::Agreements,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[Check::Fields(check_data_type)],
        dependants: &[],
        bears_on: BearsOn::Product(Self::FIELD.product.field()),
    };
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

fn check_data_type(reader: &mut Reader<'_>) {
    let field = UrlRule::FIELD;
    let fits = reader.peek(field.data_type).is_none_or(DataType::is_of_titles)
        || !reader.peek(field.pattern).is_some_and(|pattern| pattern.has_title());
    let why = "with {title} it must be a title's, such as Book or Journal";
    reader.ensure(fits, &field.data_type, why);
}
