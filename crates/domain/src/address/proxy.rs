//! Proxy networks: named sets of ranges that many customers share.

use crate::record::rules::fields;
use crate::{
    BearsOn, Editing, Entries, FieldError, HasRules, IpRange, Line, MultiOctet, Note, ProxyName,
    Record, Rules, Scope, Search, SearchTerm, Values, quoted, read_ranges,
};

/// One range of a proxy network. The network grants nothing; it only restricts methods.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(proxies)]
pub struct ProxyRange {
    /// The network.
    #[field(name = "name", key, exported)]
    #[hint = "Ranges with the same name make one network."]
    pub network: ProxyName,
    /// The range.
    #[field(key, exported, ranges)]
    pub range: IpRange,
    /// How the range was entered, if that differs from how it is shown.
    #[field(private, holds = Spelling)]
    pub as_typed: Option<Line>,
    /// Staff's notes.
    #[field(descriptive, private)]
    pub note: Option<Note>,
}

impl HasRules for ProxyRange {
    const RULES: Rules = Rules {
        noun: "proxy range",
        plural: "Proxy networks",
        listed: fields![range, name, note],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::By(|values| {
            values.get(Self::FIELD.range).parse().ok().map(SearchTerm::Range)
        }),
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::ProxyNetwork(Self::FIELD.name.field()),
    };

    fn respell(entered: Values, multi_octet: Option<MultiOctet>) -> Result<Entries, FieldError> {
        let field = Self::FIELD.range.field();
        let readings = read_ranges(entered.get(field), multi_octet);
        Entries::of_ranges(&entered, field, &readings.map_err(|why| field.error(why))?)
    }

    fn missing_group(parts: &[&str]) -> String {
        format!("there is no proxy network {}", quoted(&parts.concat()))
    }
}
