//! Records of any kind, laid out as a table.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Field, Kind, Preset, TermLine};
use sitepass_operations::{AnyView, Input, Link, record};
use sitepass_web::Page;

use super::cell::{Cell, is_set};
use crate::call::Call;
use crate::display::paths::{path_to, query_with, with_query};
use crate::display::words::label;
use crate::pages::form::FormView;
use crate::pages::frame::TitledPage;
use crate::pages::pager::Pager;
use crate::pages::query::Found;
use crate::routes::presets;

#[derive(Serialize, JsonSchema)]
pub(crate) struct ListPage {
    kind: &'static str,
    noun: &'static str,
    may_change: bool,
    /// The path of the form for a new one, which starts with what the list is filtered by.
    new: String,
    /// The forms for those that are well known.
    presets: Vec<PresetLink>,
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
struct PresetLink {
    name: &'static str,
    href: String,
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

/// The lists that are linked from a kind's, as they have no link of their own at the side.
const NEIGHBOURS: &[(Kind, &[Kind])] = &[
    (
        Kind::Customer,
        &[
            Kind::GroupMember,
            Kind::DatedParent,
            Kind::Location,
            Kind::PortalUser,
            Kind::ChangeRequest,
        ],
    ),
    (
        Kind::Agreement,
        &[
            Kind::TermLine,
            Kind::Bundle,
            Kind::Recipient,
            Kind::RecipientRule,
            Kind::BusinessAgreement,
            Kind::Lineage,
        ],
    ),
    (Kind::Product, &[Kind::Title, Kind::Item, Kind::Preference, Kind::UrlRule]),
    (Kind::DatedParent, &[Kind::DatedType, Kind::DatedCodes]),
    (Kind::Method, &[Kind::LibrarySystem]),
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
    pub(super) fn new(
        call: &Call<'_>,
        kind: Kind,
        found: Found<sitepass_operations::Page<AnyView>>,
    ) -> Self {
        let (input, columns, list) = (&call.input, kind.rules().listed, found.result);
        let filters = record::filters(kind).map(|field| (field.name, input.get(field.name)));
        let mut filters: Vec<_> = filters.filter(|(_, text)| !text.is_empty()).collect();
        filters.sort_unstable();
        let neighbours = NEIGHBOURS.iter().filter(|(of, _)| *of == kind).flat_map(|(_, all)| *all);
        let items = list.iter().flat_map(|list| &list.items);
        // A line's limits have columns only on a page where some line has them.
        let field = TermLine::FIELD;
        let limits = [
            field.titles.field(),
            field.content_from.field(),
            field.content_to.field(),
            field.perpetual.field(),
        ];
        let limits = limits.into_iter().filter(|field| {
            kind == Kind::TermLine && items.clone().any(|it| !it.values.get(*field).is_empty())
        });
        let columns = &Vec::from_iter(columns.iter().copied().chain(limits));
        Self {
            kind: kind.as_str(),
            noun: kind.noun(),
            may_change: call.may_change(kind),
            is_filtered: !filters.is_empty() || input.flag(record::ENDED.name),
            new: with_query(path_to(kind.as_str(), None, Some("new")), filters.into_iter()),
            presets: if kind == Kind::OidcProvider { presets() } else { Vec::new() },
            neighbours: neighbours.map(|&kind| Link::to(kind.rules().plural, kind, "")).collect(),
            form: found.form,
            name_filter: kind
                .is_named()
                .then(|| NameFilter { value: input.given("q").unwrap_or_default().into() }),
            sort: input.get("sort").into(),
            heads: columns.iter().map(|field| head(kind, field, input)).collect(),
            rows: items.map(|item| row(columns, item)).collect(),
            pager: list.and_then(|list| Pager::of(&list, input)),
        }
    }
}

fn presets() -> Vec<PresetLink> {
    let link =
        |&preset: &Preset| PresetLink { name: preset.name(), href: presets::path_of(preset) };
    Preset::ALL.iter().map(link).collect()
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

fn row(columns: &[&'static Field], item: &AnyView) -> Vec<Cell> {
    let mut cells: Vec<_> = columns.iter().map(|field| Cell::of(field, item)).collect();
    if let Some(first) = cells.first_mut() {
        let values = &item.values;
        first.href = Some(path_to(values.kind().as_str(), Some(&values.path_key()), None));
        let flags = [values.kind().retired_field(), values.kind().suspended_field()];
        first.state =
            flags.into_iter().find(|&flag| is_set(values, flag)).flatten().map(|it| it.name);
        if first.text.is_empty() {
            first.text = values.title();
        }
    }
    cells
}
