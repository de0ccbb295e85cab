//! Records of any kind, laid out as a table.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use sitepass_domain::{Field, FieldType, Kind};
use sitepass_operations::{Input, Link, record};
use sitepass_web::Page;

use super::cell::Cell;
use crate::call::Call;
use crate::display::paths::{path_to, query_with, with_query};
use crate::display::words::{label, plural};
use crate::pages::form::FormView;
use crate::pages::frame::TitledPage;
use crate::pages::pager::Pager;
use crate::pages::query::Found;

#[derive(Serialize, JsonSchema)]
pub(crate) struct ListPage {
    kind: &'static str,
    noun: &'static str,
    may_change: bool,
    /// The path of the form for a new one, which starts with what the list is filtered by.
    new: String,
    neighbours: Vec<Link>,
    form: FormView,
    /// What the filter by name holds, if the kind has names.
    name_filter: Option<NameFilter>,
    is_filtered: bool,
    sort: String,
    heads: Vec<Head>,
    rows: Vec<Vec<Cell>>,
    pager: Option<Pager>,
}

#[derive(Serialize, JsonSchema)]
struct NameFilter {
    value: String,
}

#[derive(Serialize, JsonSchema)]
struct Head {
    label: String,
    /// Sorts by it, if that can be done.
    href: Option<String>,
    /// Its `aria-sort`, if the list is sorted by it.
    order: Option<&'static str>,
}

/// The columns that are chosen for a kind's list. The first is the link to the record.
const COLUMNS: &[(Kind, &[&str])] = &[
    (Kind::Product, &["name", "code", "business_unit", "url_prefixes"]),
    (Kind::Customer, &["name", "id", "type", "parent_id", "region"]),
    (Kind::Location, &["name", "customer_id", "note"]),
    (Kind::BusinessAgreement, &["name", "id", "note"]),
    (Kind::Agreement, &["name", "id", "payer_id", "business_agreement_id", "sales_rep"]),
    (Kind::TermLine, &["term", "agreement_id", "product", "start", "end", "price", "kind"]),
    (Kind::Recipient, &["customer_id", "agreement_id", "term"]),
    (Kind::ProxyRange, &["range", "name", "note"]),
    (Kind::Method, &["value", "kind", "customer_id", "location", "agreement_id", "proxy_network"]),
    (Kind::Preference, &["key", "value", "product", "customer_id", "location"]),
    (Kind::Contact, &["name", "id", "email", "phone"]),
    (Kind::ContactRole, &["role", "contact_id", "customer_id", "agreement_id"]),
    (Kind::Lineage, &["kind", "source_id", "agreement_id", "date"]),
    (Kind::Acknowledgement, &["conflict", "note"]),
    (Kind::UrlRule, &["pattern", "product", "counts_as", "data_type", "access_type"]),
    (Kind::PortalUser, &["user_name", "customer_id", "note"]),
    (Kind::ChangeRequest, &["kind", "customer_id", "value", "asked_on", "state"]),
    (Kind::Federation, &["name", "id", "source", "valid_until"]),
    (Kind::IdentityProvider, &["name", "entity_id", "scopes", "federation_id"]),
    (Kind::OidcProvider, &["name", "id", "issuer"]),
    (Kind::RelyingParty, &["name", "id", "protocol", "federation_id"]),
    (Kind::NetworkMember, &["name", "id", "issuer", "allowed_groups"]),
    (Kind::HomeGroup, &["id", "groups", "product", "note"]),
    (Kind::Partner, &["name", "id", "role", "agreed_rules", "problem"]),
    (Kind::Benefit, &["name", "partner_id", "product", "tier", "discount", "ends_at"]),
    (Kind::Territory, &["territory", "start", "sales_rep"]),
    (Kind::CommissionRate, &["start", "business_unit", "new_rate", "renewal_rate"]),
    (
        Kind::Allotment,
        &["term", "agreement_id", "product", "share", "sales_rep", "business_unit", "note"],
    ),
    (Kind::Closing, &["month", "closed_on"]),
];
/// How many of its fields the list of any other kind shows.
const DEFAULT_COLUMN_COUNT: usize = 5;

/// The lists that are linked from a kind's, as they have no link of their own at the side.
const NEIGHBOURS: &[(Kind, &[Kind])] = &[
    (Kind::Customer, &[Kind::Location, Kind::PortalUser, Kind::ChangeRequest]),
    (Kind::Agreement, &[Kind::TermLine, Kind::Recipient, Kind::BusinessAgreement, Kind::Lineage]),
    (Kind::Product, &[Kind::Preference, Kind::UrlRule]),
    (Kind::Contact, &[Kind::ContactRole]),
    (Kind::Partner, &[Kind::Benefit]),
    (Kind::NetworkMember, &[Kind::HomeGroup]),
    (Kind::Federation, &[Kind::IdentityProvider, Kind::OidcProvider, Kind::RelyingParty]),
];

impl Page for ListPage {
    const TEMPLATE: &'static str = "list";
}

impl TitledPage for ListPage {}

impl ListPage {
    pub(super) fn new(call: &Call<'_>, kind: Kind, found: Found<Value>) -> Self {
        let (input, columns, list) = (&call.input, columns(kind), found.result.unwrap_or_default());
        let filters = record::filters(kind).map(|field| (field.name, input.get(field.name)));
        let mut filters: Vec<_> = filters.filter(|(_, text)| !text.is_empty()).collect();
        filters.sort_unstable();
        let neighbours = NEIGHBOURS.iter().filter(|(of, _)| *of == kind).flat_map(|(_, all)| *all);
        let items = list["items"].as_array().into_iter().flatten();
        let number = list["page"].as_u64().and_then(|number| number.try_into().ok());
        Self {
            kind: kind.as_str(),
            noun: kind.noun(),
            may_change: call.may_change(kind),
            is_filtered: !filters.is_empty(),
            new: with_query(path_to(kind.as_str(), None, Some("new")), filters.into_iter()),
            neighbours: neighbours.map(|&kind| Link::to(plural(kind), kind, "")).collect(),
            form: found.form,
            name_filter: kind
                .is_named()
                .then(|| NameFilter { value: input.given("q").unwrap_or_default().into() }),
            sort: input.get("sort").into(),
            heads: columns.iter().map(|field| head(kind, field, input)).collect(),
            rows: items.map(|item| row(kind, &columns, item)).collect(),
            pager: number.and_then(|number| Pager::new(number, list["has_more"] == true, input)),
        }
    }
}

fn columns(kind: Kind) -> Vec<&'static Field> {
    match COLUMNS.iter().find(|(of, _)| *of == kind) {
        Some((_, names)) => names.iter().filter_map(|name| kind.field(name)).collect(),
        None => {
            let shown = kind.fields().iter().filter(|field| field.holds != FieldType::Secret);
            shown.take(DEFAULT_COLUMN_COUNT).collect()
        }
    }
}

fn head(kind: Kind, field: &Field, input: &Input) -> Head {
    let (order, next_sort) = match input.get("sort").strip_suffix(field.name) {
        Some("") => (Some("ascending"), format!("-{}", field.name)),
        Some("-") => (Some("descending"), field.name.into()),
        _ => (None, field.name.into()),
    };
    let is_sortable = record::filters(kind).any(|filter| filter.name == field.name);
    Head {
        label: label(field.name),
        href: is_sortable.then(|| query_with(input, "sort", &next_sort)),
        order,
    }
}

fn row(kind: Kind, columns: &[&Field], item: &Value) -> Vec<Cell> {
    let mut cells: Vec<_> = columns.iter().map(|field| Cell::of(field, item)).collect();
    if let Some(first) = cells.first_mut() {
        first.href = Some(path_to(kind.as_str(), item["record_key"].as_str(), None));
        first.state = ["retired", "suspended"].into_iter().find(|flag| item[flag] == true);
        if first.text.is_empty() {
            first.text = item["record_title"].as_str().unwrap_or_default().into();
        }
    }
    cells
}
