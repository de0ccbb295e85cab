//! One record of any kind, with what can be done to it and what refers to it.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Bundle, FieldType, IdentityProvider, Item, Kind, LibrarySystem, Method, MethodKind,
    OidcProvider, ProxyRange, Scope, TermLine, Title, Values,
};
use sitepass_operations::catalogue::title_link;
use sitepass_operations::{ACTIONS, AnyView, KindForm, Link, record};
use sitepass_web::Page;

use super::cell::{Cell, is_set};
use crate::call::Call;
use crate::pages::frame::TitledPage;
use crate::pages::query::Found;

#[derive(Serialize, JsonSchema)]
pub(crate) struct DetailsPage {
    kind: &'static str,
    plural: &'static str,
    key: String,
    title: String,
    retired: bool,
    suspended: bool,
    may_change: bool,
    can_suspend: bool,
    can_retire: bool,
    actions: Vec<ActionButton>,
    /// The name of the action that edits it.
    edit_action: String,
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
        Some(self.title.clone())
    }
}

impl DetailsPage {
    pub(super) fn new(call: &Call<'_>, kind: Kind, found: Found<AnyView>) -> Self {
        Self::of(call, kind, found.result.as_ref())
    }

    pub(crate) fn of(call: &Call<'_>, kind: Kind, view: Option<&AnyView>) -> Self {
        let blank = AnyView { values: Values::blank(kind), names: Default::default() };
        let view = view.unwrap_or(&blank);
        let item = &view.values;
        let cells = kind.fields().iter().map(|field| Cell::of(field, view));
        let actions = ACTIONS
            .iter()
            .filter(|it| it.subject == kind && (it.applies_to)(item) && call.may(it.scope));
        let actions = actions.map(|it| ActionButton { name: it.name, title: it.title });
        let may_test = kind == Kind::LibrarySystem && call.may(Scope::Sites);
        let test = may_test.then_some(ActionButton { name: "test", title: "Test the connection" });
        Self {
            kind: kind.as_str(),
            plural: kind.rules().plural,
            key: item.path_key(),
            title: item.title(),
            retired: is_set(item, kind.retired_field()),
            suspended: is_set(item, kind.suspended_field()),
            may_change: call.may_change(kind),
            can_suspend: kind.suspended_field().is_some(),
            can_retire: kind.retired_field().is_some(),
            actions: actions.chain(test).collect(),
            edit_action: match kind == Kind::Method {
                true => KindForm::edit_action(item.get(Method::FIELD.kind)),
                false => "edit".into(),
            },
            cells: cells.filter(|cell| !cell.text.is_empty()).collect(),
            related: related(call, kind, item),
        }
    }
}

/// The lists of what refers to `item`, and its history.
fn related(call: &Call<'_>, kind: Kind, item: &Values) -> Vec<Link> {
    let mut links = Vec::new();
    for &other in Kind::ALL.iter().filter(|&&it| call.may(record::scope_to_read(it))) {
        let references = other.fields().iter().filter(|it| it.holds == FieldType::Reference(kind));
        // Products name a product only as their platform.
        let are_packages = [kind, other] == [Kind::Product; 2];
        let text = if are_packages { "Packages" } else { other.rules().plural };
        links.extend(references.map(|it| list_link(text, other.as_str(), &[(it.name, call.key)])));
    }
    if kind == Kind::ProxyRange {
        let filter = [(Method::FIELD.proxy_network.name, item.get(ProxyRange::FIELD.name))];
        links.push(list_link("Methods restricted to this network", "methods", &filter));
    }
    if kind == Kind::Title {
        let [product, id] = [item.get(Title::FIELD.product), item.get(Title::FIELD.title_id)];
        links.push(title_link("Who holds which years", product, id));
    }
    if kind == Kind::Item {
        let [product, id] = [item.get(Item::FIELD.product), item.get(Item::FIELD.title_id)];
        links.push(title_link("Its title", product, id));
    }
    if kind == Kind::Bundle {
        let (ours, theirs) = (Bundle::FIELD, TermLine::FIELD);
        let filter = [
            (theirs.agreement_id.name, item.get(ours.agreement_id)),
            (theirs.bundle.name, item.get(ours.bundle)),
        ];
        links.push(list_link("Its lines", Kind::TermLine.as_str(), &filter));
    }
    let provider = match kind {
        Kind::IdentityProvider => {
            Some((MethodKind::Saml, item.get(IdentityProvider::FIELD.entity_id)))
        }
        Kind::OidcProvider => Some((MethodKind::Oidc, item.get(OidcProvider::FIELD.id))),
        Kind::LibrarySystem => Some((MethodKind::Sip2, item.get(LibrarySystem::FIELD.id))),
        _ => None,
    };
    if let Some((method, id)) = provider {
        links.push(list_link("Methods that name it", "search", &[("q", id)]));
        let leading = method.form().and_then(|form| form.parts.first());
        if let Some(part) = leading.filter(|_| call.may(record::scope(Kind::Method))) {
            links.push(Link {
                action: Some("new/methods"),
                ..list_link("Give it to a customer", method.as_str(), &[(part.name, id)])
            });
        }
    }
    links.push(list_link(
        "History",
        "audit",
        &[("kind", kind.as_str()), ("key", item.key().as_str())],
    ));
    links
}

fn list_link(text: &str, list: &'static str, input: &[(&'static str, &str)]) -> Link {
    let input = input.iter().map(|&(name, value)| (name, value.to_owned())).collect();
    Link { input, ..Link::to_list(text, list) }
}
