//! Records as staff are shown them: with a version, the names of what they refer to, and no secret.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::{Field, FieldType, Kind, Record, Values, with_record_type};
use sitepass_persistence::{Query, Reading, Stored};

use crate::{Input, Result};

/// A record, which serialises as its fields with `record_key`, `record_version` and `names`.
#[derive(Debug)]
pub struct View<R> {
    /// The record.
    pub record: R,
    names: BTreeMap<&'static str, String>,
}

impl<R: Stored> View<R> {
    pub(crate) fn of_all(reading: &mut Reading<'_>, records: Vec<R>) -> Result<Vec<Self>> {
        let all: Vec<_> = records.iter().map(R::values).collect();
        let mut views: Vec<_> =
            records.into_iter().map(|record| Self { record, names: BTreeMap::new() }).collect();
        for field in R::FIELDS {
            let FieldType::Reference(kind) = field.holds else { continue };
            let names = names_of(reading, kind, all.iter().map(|values| values.get(field.name)))?;
            for (view, values) in views.iter_mut().zip(&all) {
                view.names.extend(
                    names.get(values.get(field.name)).map(|name| (field.name, name.clone())),
                );
            }
        }
        Ok(views)
    }

    pub(crate) fn of(reading: &mut Reading<'_>, record: R) -> Result<Self> {
        Ok(Self::of_all(reading, vec![record])?.remove(0))
    }
}

/// The name of each record of a kind that has one of `ids`, or its id if it has no name.
pub(crate) fn names_of<'a>(
    reading: &mut Reading<'_>,
    kind: Kind,
    ids: impl Iterator<Item = &'a str>,
) -> Result<HashMap<String, String>> {
    names_among(reading, kind, ids.filter(|id| !id.is_empty()).collect())
}

/// It has no type parameter, or every kind's query would be compiled again for each caller.
fn names_among(
    reading: &mut Reading<'_>,
    kind: Kind,
    ids: Vec<&str>,
) -> Result<HashMap<String, String>> {
    with_record_type!(kind, R => {
        let found = reading.get_all::<R>(ids)?.into_iter();
        Ok(found.map(|(key, record)| (key.to_string(), title(&record.values()))).collect())
    })
}

/// What a record is called in a sentence or a heading.
pub(crate) fn title(values: &Values) -> String {
    let parts = values.iter().filter(|(field, text)| field.is_key && !text.is_empty());
    match values.get("name") {
        name if !name.is_empty() && values.kind() != Kind::ProxyRange => name.to_owned(),
        _ => parts.map(|(_, text)| text).collect::<Vec<_>>().join(" · "),
    }
}

/// Changes whenever any field does.
pub(crate) fn version(values: &Values) -> String {
    let hash = values
        .iter()
        .fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text).chain_update([0]));
    hex::encode(&hash.finalize()[..8])
}

fn shown<R: Record>() -> impl Iterator<Item = &'static Field> {
    R::FIELDS.iter().filter(|field| field.holds != FieldType::Secret)
}

impl<R: Record> Serialize for View<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let values = self.record.values();
        let mut map = serializer.serialize_map(None)?;
        for field in shown::<R>() {
            let text = values.get(field.name);
            let value = match field.holds {
                FieldType::Flag => json!(!text.is_empty()),
                FieldType::List => text.split_terminator('|').collect(),
                _ if text.is_empty() => Value::Null,
                FieldType::Number => json!(text.parse::<u32>().ok()),
                _ => json!(text),
            };
            map.serialize_entry(field.name, &value)?;
        }
        map.serialize_entry("record_key", self.record.key().as_str())?;
        map.serialize_entry("record_version", &version(&values))?;
        map.serialize_entry("record_title", &title(&values))?;
        map.serialize_entry("names", &self.names)?;
        map.end()
    }
}

impl<R: Record> JsonSchema for View<R> {
    fn schema_name() -> Cow<'static, str> {
        format!("{:?}", R::KIND).into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let text = |about| json!({ "type": "string", "description": about });
        let names = json!({
            "type": "object",
            "additionalProperties": { "type": "string" },
            "description": "For each field that holds an id, the name of that record.",
        });
        let own = [
            ("record_key", text("Its key fields, joined by |. Percent-encode it in a path.")),
            ("record_version", text("Send it back with a change, to be sure of what you change.")),
            ("record_title", text("What to call it.")),
            ("names", names),
        ];
        let fields = shown::<R>().map(|field| (field.name, crate::Param::of(field).schema()));
        let properties: BTreeMap<_, _> = fields.chain(own).collect();
        json_schema!({ "type": "object", "required": properties.keys().collect::<Vec<_>>(), "properties": properties })
    }
}

/// Which page of a list to give.
#[derive(Debug, Clone, Copy)]
pub struct Paging {
    number: u32,
    size: u32,
}

impl Paging {
    /// Reads `page` and `per_page`.
    pub fn read(input: &Input) -> Result<Self> {
        let (number, size) = (input.count("page", 1_000_000)?, input.count("per_page", 1_000)?);
        Ok(Self { number: number.unwrap_or(1), size: size.unwrap_or(50) })
    }

    pub(crate) fn first(size: u32) -> Self {
        Self { number: 1, size }
    }

    pub(crate) fn offset(self) -> u32 {
        (self.number - 1) * self.size
    }

    /// One more than fits, which tells whether there are more.
    pub(crate) fn limit(self) -> u32 {
        self.size + 1
    }

    pub(crate) fn page<T>(self, mut items: Vec<T>) -> Page<T> {
        let has_more = items.len() > self.size as usize;
        items.truncate(self.size as usize);
        Page { items, page: self.number, has_more }
    }

    pub(crate) fn find<R: Stored>(
        self,
        reading: &mut Reading<'_>,
        query: Query,
    ) -> Result<Page<View<R>>> {
        let found = reading.find(&Query { offset: self.offset(), limit: self.limit(), ..query })?;
        Ok(self.page(View::of_all(reading, found)?))
    }

    /// The records whose `field` has this text.
    pub(crate) fn with<R: Stored>(
        self,
        reading: &mut Reading<'_>,
        field: &'static str,
        text: &str,
    ) -> Result<Page<View<R>>> {
        self.find(reading, Query { equal: vec![(field, text.to_owned())], ..Query::default() })
    }
}

/// One page of a list.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(rename = "PageOf{T}")]
pub struct Page<T> {
    /// What is on it.
    pub items: Vec<T>,
    /// Its number, from 1.
    pub page: u32,
    /// Whether another follows.
    pub has_more: bool,
}

/// A record, or something to do to one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Link {
    /// What it is, in words.
    pub text: String,
    /// The kind of record.
    pub kind: &'static str,
    /// The record's key; none for a new record, or the list of them.
    pub key: Option<String>,
    /// `new`, `edit`, `remove`, or the name of an action on the record.
    pub action: Option<&'static str>,
    /// What to enter for the action.
    pub input: BTreeMap<&'static str, String>,
}

impl Link {
    /// To a record.
    pub fn to(text: impl ToString, kind: Kind, key: impl ToString) -> Self {
        let key = Some(key.to_string()).filter(|key| !key.is_empty());
        Self { key, ..Self::to_list(&text.to_string(), kind.as_str()) }
    }

    /// To a list that is not one of records.
    pub fn to_list(text: &str, kind: &'static str) -> Self {
        Self { text: text.into(), kind, key: None, action: None, input: BTreeMap::new() }
    }

    /// To the page that shows a record: its own, or that of the customer or agreement that it is part of.
    pub(crate) fn home_of(values: &Values) -> Self {
        let parents = [(Kind::Agreement, "agreement_id"), (Kind::Customer, "customer_id")];
        match parents.into_iter().find(|(_, field)| !values.get(field).is_empty()) {
            Some((kind, field)) => Self::to(values.get(field), kind, values.get(field)),
            None => Self::to(title(values), values.kind(), values.key()),
        }
    }

    pub(crate) fn doing(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }

    pub(crate) fn with(mut self, name: &'static str, text: impl ToString) -> Self {
        self.input.insert(name, text.to_string());
        self
    }
}
