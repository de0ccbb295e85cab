//! Records as staff are shown them: with a version, the names of what they refer to, and no secret.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::{Field, FieldOf, FieldType, FieldValue, Kind, Record, Values};
use sitepass_persistence::{Query, Reading, Stored};

use crate::{Failure, Input, Result};

/// A record, which serialises as its fields with `record_key`, `record_version` and `names`.
#[derive(Debug)]
pub struct View<R> {
    /// The record.
    pub record: R,
    shown: AnyView,
}

/// The same for a kind that is known only at run time.
#[derive(Debug)]
pub struct AnyView {
    /// The record's fields.
    pub values: Values,
    /// For each field that holds an id, the name of that record.
    pub names: BTreeMap<&'static str, String>,
}

impl<R: Stored> View<R> {
    pub(crate) fn of_all(reading: &mut Reading<'_>, records: Vec<R>) -> Result<Vec<Self>> {
        let shown = AnyView::of_all(reading, records.iter().map(R::values).collect())?;
        Ok(records.into_iter().zip(shown).map(|(record, shown)| Self { record, shown }).collect())
    }

    pub(crate) fn of_values(reading: &mut Reading<'_>, all: Vec<Values>) -> Result<Vec<Self>> {
        let typed = |shown: AnyView| {
            Ok(Self { record: R::from_values(&shown.values).map_err(Failure::Invalid)?, shown })
        };
        AnyView::of_all(reading, all)?.into_iter().map(typed).collect()
    }

    pub(crate) fn of(reading: &mut Reading<'_>, record: R) -> Result<Self> {
        Ok(Self::of_all(reading, vec![record])?.remove(0))
    }

    /// Its fields as text, with the names of what they refer to.
    pub fn shown(&self) -> &AnyView {
        &self.shown
    }
}

impl AnyView {
    /// Of records of one kind.
    pub(crate) fn of_all(reading: &mut Reading<'_>, all: Vec<Values>) -> Result<Vec<Self>> {
        let fields = all.first().map_or(&[][..], |values| values.kind().fields());
        let mut views: Vec<_> =
            all.into_iter().map(|values| Self { values, names: BTreeMap::new() }).collect();
        for field in fields {
            let FieldType::Reference(kind) = field.holds else { continue };
            let names = names_of(reading, kind, views.iter().map(|view| view.values.get(field)))?;
            for view in &mut views {
                let name = names.get(view.values.get(field));
                view.names.extend(name.map(|name| (field.name, name.clone())));
            }
        }
        Ok(views)
    }

    /// The JSON Schema of those of one kind.
    pub fn schema(kind: Kind) -> Schema {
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
        let fields = shown(kind).map(|field| (field.name, crate::Param::of(field).schema()));
        let properties: BTreeMap<_, _> = fields.chain(own).collect();
        json_schema!({ "type": "object", "required": properties.keys().collect::<Vec<_>>(), "properties": properties })
    }
}

/// The name of each record of a kind that has one of `ids`, or its id if it has no name.
pub(crate) fn names_of<'a>(
    reading: &mut Reading<'_>,
    kind: Kind,
    ids: impl Iterator<Item = &'a str>,
) -> Result<HashMap<String, String>> {
    let found = reading.values_of(kind, ids.filter(|id| !id.is_empty()).collect())?;
    Ok(found.iter().map(|(key, values)| (key.to_string(), values.title())).collect())
}

/// Changes whenever any field does.
pub(crate) fn version(values: &Values) -> String {
    let hash = values
        .iter()
        .fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text).chain_update([0]));
    hex::encode(&hash.finalize()[..8])
}

fn shown(kind: Kind) -> impl Iterator<Item = &'static Field> {
    kind.fields().iter().filter(|field| field.holds != FieldType::Secret)
}

impl Serialize for AnyView {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (values, mut map) = (&self.values, serializer.serialize_map(None)?);
        for field in shown(values.kind()) {
            map.serialize_entry(field.name, &in_json(field.holds, values.get(field)))?;
        }
        map.serialize_entry("record_key", values.key().as_str())?;
        map.serialize_entry("record_version", &version(values))?;
        map.serialize_entry("record_title", &values.title())?;
        map.serialize_entry("names", &self.names)?;
        map.end()
    }
}

fn in_json(holds: FieldType, text: &str) -> Value {
    use FieldType::{
        Amount, Choice, Date, Flag, List, Note, Number, Reference, Secret, Spelling, Text,
    };
    match holds {
        Flag => json!(!text.is_empty()),
        List => text.split_terminator('|').collect(),
        Number => json!(text.parse::<u32>().ok()),
        Secret => Value::Null,
        Text | Note | Date | Amount | Choice(_) | Reference(_) | Spelling => {
            json!(Some(text).filter(|text| !text.is_empty()))
        }
    }
}

impl<R> Serialize for View<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.shown.serialize(serializer)
    }
}

impl<R: Record> JsonSchema for View<R> {
    fn schema_name() -> Cow<'static, str> {
        format!("{:?}", R::KIND).into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        AnyView::schema(R::KIND)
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

    /// The records whose `field` has this value.
    pub(crate) fn with<R: Stored, T: FieldValue>(
        self,
        reading: &mut Reading<'_>,
        field: FieldOf<R, T>,
        value: &T,
    ) -> Result<Page<View<R>>> {
        let found =
            reading.find(&Query::all().with(field, value).paged(self.offset(), self.limit()))?;
        Ok(self.page(View::of_all(reading, found)?))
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
        let agreement = values.agreement_id().map(|id| (Kind::Agreement, id));
        let whole = agreement.or(values.customer_id().map(|id| (Kind::Customer, id)));
        match whole.filter(|(kind, _)| *kind != values.kind()) {
            Some((kind, id)) => Self::to(id, kind, id),
            None => Self::to(values.title(), values.kind(), values.key()),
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
