//! Records of any kind, laid out as a table or as one record's details.

use serde_json::{Value, json};
use sitepass_domain::{Field, FieldType, Kind};
use sitepass_operations::{ACTIONS, Link, record};

use super::query_with;
use super::templates::{amount, day, path_of};
use super::words::{label, plural, word};
use crate::route::Call;

/// The columns of each kind's list. The first is the link to the record.
fn columns(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Product => &["name", "code", "business_unit", "url_prefixes"],
        Kind::Customer => &["name", "id", "type", "parent_id", "region"],
        Kind::Location => &["name", "customer_id", "note"],
        Kind::BusinessAgreement => &["name", "id", "note"],
        Kind::Agreement => &["name", "id", "payer_id", "business_agreement_id", "sales_rep"],
        Kind::TermLine => &["term", "agreement_id", "product", "start", "end", "price", "kind"],
        Kind::Recipient => &["customer_id", "agreement_id", "term"],
        Kind::ProxyRange => &["range", "name", "note"],
        Kind::Method => {
            &["value", "kind", "customer_id", "location", "agreement_id", "proxy_network"]
        }
        Kind::Preference => &["key", "value", "product", "customer_id", "location"],
        Kind::Contact => &["name", "id", "email", "phone"],
        Kind::ContactRole => &["role", "contact_id", "customer_id", "agreement_id"],
        Kind::Lineage => &["kind", "source_id", "agreement_id", "date"],
        Kind::Acknowledgement => &["conflict", "note"],
        Kind::UrlRule => &["pattern", "product", "counts_as", "data_type", "access_type"],
        Kind::PortalUser => &["user_name", "customer_id", "note"],
        Kind::ChangeRequest => &["kind", "customer_id", "value", "asked_on", "state"],
        Kind::Federation => &["name", "id", "source", "valid_until"],
        Kind::IdentityProvider => &["name", "entity_id", "scopes", "federation_id"],
        Kind::OidcProvider => &["name", "id", "issuer"],
        Kind::RelyingParty => &["name", "id", "protocol", "federation_id"],
        Kind::NetworkMember => &["name", "id", "issuer", "allowed_groups"],
        Kind::HomeGroup => &["id", "groups", "product", "note"],
        Kind::Partner => &["name", "id", "role", "agreed_rules", "problem"],
        Kind::Benefit => &["name", "partner_id", "product", "tier", "discount", "ends_at"],
        Kind::Territory => &["territory", "start", "sales_rep"],
        Kind::CommissionRate => &["start", "business_unit", "new_rate", "renewal_rate"],
        Kind::Allotment => {
            &["term", "agreement_id", "product", "share", "sales_rep", "business_unit", "note"]
        }
        Kind::Closing | Kind::ClosedLine | Kind::CommissionEntry => &["month", "closed_on"],
    }
}

/// Lists that have no link of their own at the side.
fn neighbours(kind: Kind) -> &'static [Kind] {
    match kind {
        Kind::Customer => &[Kind::Location, Kind::PortalUser, Kind::ChangeRequest],
        Kind::Agreement => {
            &[Kind::TermLine, Kind::Recipient, Kind::BusinessAgreement, Kind::Lineage]
        }
        Kind::Product => &[Kind::Preference, Kind::UrlRule],
        Kind::Contact => &[Kind::ContactRole],
        Kind::Partner => &[Kind::Benefit],
        Kind::NetworkMember => &[Kind::HomeGroup],
        Kind::Federation => &[Kind::IdentityProvider, Kind::OidcProvider, Kind::RelyingParty],
        _ => &[],
    }
}

pub(super) fn describe(call: &Call<'_>, template: &str, result: &Value) -> Value {
    let Some(kind) = call.route.kind else { return Value::Null };
    let mut table = match template {
        "list" => list(call, kind, result),
        "record" => details(call, kind, result),
        _ => return Value::Null,
    };
    (table["kind"], table["noun"], table["plural"]) =
        (json!(kind.as_str()), json!(kind.noun()), json!(plural(kind)));
    table["may_change"] = json!(call.may(record::scope(kind)) && !record::is_listed_only(kind));
    table
}

fn cell(field: &Field, item: &Value) -> Value {
    let value = &item[field.name];
    let text = value.as_str().unwrap_or_default();
    let (text, href) = match (field.holds, value) {
        (FieldType::Reference(kind), Value::String(id)) => (
            item["names"][field.name].as_str().unwrap_or(id).into(),
            Some(path_of(&json!(Link::to("", kind, id)))),
        ),
        (FieldType::Choice(_), Value::String(_)) => (word(text), None),
        (FieldType::Date, _) => (day(text), None),
        (FieldType::Amount, Value::String(_)) => (amount(item, field.name), None),
        (_, Value::Bool(flag)) => (if *flag { "Yes" } else { "" }.into(), None),
        (_, Value::Number(number)) => (number.to_string(), None),
        (_, Value::Array(items)) if field.name.ends_with("certificates") => {
            (items.len().to_string(), None)
        }
        (_, Value::String(_)) if ["their_statement", "keys"].contains(&field.name) => {
            ("Kept".into(), None)
        }
        (_, Value::Array(items)) if field.name.ends_with("rules") => {
            (Vec::from_iter(items.iter().filter_map(Value::as_str)).join("\n"), None)
        }
        (_, Value::Array(items)) => {
            (items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", "), None)
        }
        _ if field.name.ends_with("groups") => (text.replace(',', ", "), None),
        _ => (text.to_owned(), None),
    };
    json!({ "label": label(field.name), "text": text, "href": href })
}

fn list(call: &Call<'_>, kind: Kind, result: &Value) -> Value {
    let fields: Vec<_> = columns(kind).iter().filter_map(|name| kind.field(name)).collect();
    let sort = call.input.get("sort");
    let heads = fields.iter().map(|field| {
        let order = sort.strip_suffix(field.name).filter(|way| ["", "-"].contains(way));
        let next = format!("{}{}", if order == Some("") { "-" } else { "" }, field.name);
        let is_sortable = record::filters(kind).any(|filter| filter.name == field.name);
        json!({
            "label": label(field.name),
            "href": is_sortable.then(|| query_with(&call.input, "sort", &next)),
            "order": order.map(|way| if way.is_empty() { "ascending" } else { "descending" }),
        })
    });
    let rows = result["items"].as_array().into_iter().flatten().map(|item| {
        let mut cells: Vec<_> = fields.iter().map(|field| cell(field, item)).collect();
        cells[0]["href"] =
            json!(path_of(&json!({ "kind": kind.as_str(), "key": item["record_key"] })));
        if cells[0]["text"] == "" {
            cells[0]["text"] = item["record_title"].clone();
        }
        cells[0]["state"] =
            json!(["retired", "suspended"].into_iter().find(|flag| item[flag] == true));
        cells
    });
    let filtered = record::filters(kind).filter(|field| !call.input.get(field.name).is_empty());
    let filtered: serde_json::Map<_, _> =
        filtered.map(|field| (field.name.into(), call.input.get(field.name).into())).collect();
    json!({
        "heads": heads.collect::<Vec<_>>(),
        "rows": rows.collect::<Vec<_>>(),
        "is_named": kind.is_named(),
        "is_filtered": !filtered.is_empty(),
        "sort": sort,
        "new": path_of(&json!({ "kind": kind.as_str(), "action": "new", "input": filtered })),
        "neighbours": neighbours(kind).iter().map(|&kind| Link::to(plural(kind), kind, "")).collect::<Vec<_>>(),
    })
}

fn details(call: &Call<'_>, kind: Kind, item: &Value) -> Value {
    let cells =
        kind.fields().iter().map(|field| cell(field, item)).filter(|cell| cell["text"] != "");
    let mut related = Vec::new();
    for &other in Kind::ALL.iter().filter(|&&it| call.may(record::scope_to_read(it))) {
        for field in other.fields().iter().filter(|field| field.holds == FieldType::Reference(kind))
        {
            related.push(json!({ "text": plural(other), "kind": other.as_str(), "input": { field.name: call.key } }));
        }
    }
    if kind == Kind::ProxyRange {
        related.push(json!({ "text": "Methods restricted to this network", "kind": "methods", "input": { "proxy_network": item["name"] } }));
    }
    let provider = match kind {
        Kind::IdentityProvider => Some(("saml", &item["entity_id"])),
        Kind::OidcProvider => Some(("oidc", &item["id"])),
        _ => None,
    };
    if let Some((method, id)) = provider {
        related.push(
            json!({ "text": "Methods that name it", "kind": "search", "input": { "q": id } }),
        );
        let add = json!({ "text": "Give it to a customer", "kind": "methods", "action": "new", "input": { "kind": method, "value": id } });
        related.extend(call.may(record::scope(Kind::Method)).then_some(add));
    }
    related.push(json!({ "text": "History", "kind": "audit", "input": { "kind": kind.as_str(), "key": call.key } }));
    let applies = |name| match name {
        "reset" => item["kind"].as_str().is_some_and(|kind| kind.ends_with("password")),
        "map-groups" => item["is_network"] == true,
        "accept" => !item["their_statement"].is_null() && item["their_rules"] != item["our_rules"],
        "offer" => item["role"] == "organisation",
        "approve" | "decline" => item["state"] == "open",
        "allot" => item["kind"] == "paid" && !item["price"].is_null(),
        _ => true,
    };
    let actions =
        ACTIONS.iter().filter(|a| a.subject == kind && applies(a.name) && call.may(a.scope));
    json!({
        "cells": cells.collect::<Vec<_>>(),
        "related": related,
        "actions": actions.map(|action| json!({ "name": action.name, "title": action.title })).collect::<Vec<_>>(),
        "can_suspend": kind.field("suspended").is_some(),
        "can_retire": kind.field("retired").is_some(),
    })
}

/// Links to the pages before and after this one, if there are any.
pub(super) fn pager(call: &Call<'_>, result: &Value) -> Value {
    let Some(page) = result["page"].as_u64().filter(|&page| page > 1 || result["has_more"] == true)
    else {
        return Value::Null;
    };
    let link = |page: u64| query_with(&call.input, "page", &page.to_string());
    json!({ "page": page, "previous": (page > 1).then(|| link(page - 1)), "next": (result["has_more"] == true).then(|| link(page + 1)) })
}
