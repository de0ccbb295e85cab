//! The groups that a home site asserts.

use crate::record::rules::fields;
use crate::{
    BearsOn, Dependant, Editing, Groups, HasRules, Note, ProductCode, ProviderId, Record, Rules,
    Scope, Search,
};

/// A home's own group of readers, and what that stands for in the network.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(home_groups)]
pub struct HomeGroup {
    /// Its id, which staff give to individuals.
    #[field(key, private)]
    #[hint = "A short word of your own, such as subscribers."]
    pub id: ProviderId,
    /// The network's groups.
    #[field(private)]
    #[hint = "What the network is told, such as digital,paid."]
    pub groups: Groups,
    /// A product that puts a site's visitors in it, if they may use that.
    #[field(private, refers = Product)]
    #[hint = "Sites' visitors who may use it are in this group too."]
    pub product: Option<ProductCode>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for HomeGroup {
    const RULES: Rules = Rules {
        noun: "home group",
        plural: "Home groups",
        listed: fields![id, groups, product, note],
        scope: Scope::Sites,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[],
        dependants: &[Dependant::Individuals],
        bears_on: BearsOn::Nobody,
    };
}
