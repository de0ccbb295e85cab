//! One record of any kind, with what can be done to it and what refers to it.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use sitepass_domain::{FieldType, Kind};
use sitepass_operations::{ACTIONS, Link, record};
use sitepass_web::Page;

use super::cell::Cell;
use crate::call::Call;
use crate::display::words::plural;
use crate::pages::frame::TitledPage;
use crate::pages::query::Found;

#[derive(Serialize, JsonSchema)]
pub(crate) struct DetailsPage {
    kind: &'static str,
    plural: String,
    key: String,
    title: Option<String>,
    retired: bool,
    suspended: bool,
    may_change: bool,
    can_suspend: bool,
    can_retire: bool,
    actions: Vec<ActionButton>,
    cells: Vec<Cell>,
    related: Vec<Link>,
}

#[derive(Serialize, JsonSchema)]
struct ActionButton {
    name: &'static str,
    title: &'static str,
}

impl Page for DetailsPage {
    const TEMPLATE: &'static str = "record";
}

impl TitledPage for DetailsPage {
    fn title(&self) -> Option<String> {
        self.title.clone()
    }
}

impl DetailsPage {
    pub(super) fn new(call: &Call<'_>, kind: Kind, found: Found<Value>) -> Self {
        let item = found.result.unwrap_or_default();
        let cells = kind.fields().iter().map(|field| Cell::of(field, &item));
        let actions = ACTIONS
            .iter()
            .filter(|it| it.subject == kind && applies(it.name, &item) && call.may(it.scope));
        Self {
            kind: kind.as_str(),
            plural: plural(kind),
            key: item["record_key"].as_str().unwrap_or_default().into(),
            title: item["record_title"].as_str().map(str::to_owned),
            retired: item["retired"] == true,
            suspended: item["suspended"] == true,
            may_change: call.may_change(kind),
            can_suspend: kind.field("suspended").is_some(),
            can_retire: kind.field("retired").is_some(),
            actions: actions.map(|it| ActionButton { name: it.name, title: it.title }).collect(),
            cells: cells.filter(|cell| !cell.text.is_empty()).collect(),
            related: related(call, kind, &item),
        }
    }
}

/// Whether the action of this name makes sense for `item` as it now is.
fn applies(action: &str, item: &Value) -> bool {
    match action {
        "reset" => item["kind"].as_str().is_some_and(|kind| kind.ends_with("password")),
        "map-groups" => item["is_network"] == true,
        "accept" => !item["their_statement"].is_null() && item["their_rules"] != item["our_rules"],
        "offer" => item["role"] == "organisation",
        "approve" | "decline" => item["state"] == "open",
        "allot" => item["kind"] == "paid" && !item["price"].is_null(),
        _ => true,
    }
}

/// The lists of what refers to `item`, and its history.
fn related(call: &Call<'_>, kind: Kind, item: &Value) -> Vec<Link> {
    let text_of = |field: &str| item[field].as_str().unwrap_or_default();
    let mut links = Vec::new();
    for &other in Kind::ALL.iter().filter(|&&it| call.may(record::scope_to_read(it))) {
        let references = other.fields().iter().filter(|it| it.holds == FieldType::Reference(kind));
        links.extend(
            references.map(|it| list_link(&plural(other), other.as_str(), &[(it.name, call.key)])),
        );
    }
    if kind == Kind::ProxyRange {
        let filter = [("proxy_network", text_of("name"))];
        links.push(list_link("Methods restricted to this network", "methods", &filter));
    }
    let provider = match kind {
        Kind::IdentityProvider => Some(("saml", text_of("entity_id"))),
        Kind::OidcProvider => Some(("oidc", text_of("id"))),
        _ => None,
    };
    if let Some((method, id)) = provider {
        links.push(list_link("Methods that name it", "search", &[("q", id)]));
        if call.may(record::scope(Kind::Method)) {
            let values = [("kind", method), ("value", id)];
            links.push(Link {
                action: Some("new"),
                ..list_link("Give it to a customer", "methods", &values)
            });
        }
    }
    links.push(list_link("History", "audit", &[("kind", kind.as_str()), ("key", call.key)]));
    links
}

fn list_link(text: &str, list: &'static str, input: &[(&'static str, &str)]) -> Link {
    let input = input.iter().map(|&(name, value)| (name, value.to_owned())).collect();
    Link { input, ..Link::to_list(text, list) }
}
