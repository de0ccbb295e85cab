//! Records as staff are shown them: with a version, the names of what they refer to, and no secret.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sitepass_domain::{Field, FieldType, Kind, Record, Values};
use sitepass_persistence::{Reading, Stored};

use super::{Failure, Result};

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
        let fields = shown(kind).map(|field| (field.name, super::Param::of(field).schema()));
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
        for (name, value) in fields_in_json(values) {
            map.serialize_entry(name, &value)?;
        }
        map.serialize_entry("record_key", &values.path_key())?;
        map.serialize_entry("record_version", &version(values))?;
        map.serialize_entry("record_title", &values.title())?;
        map.serialize_entry("names", &self.names)?;
        map.end()
    }
}

/// Every field but a secret, as the API gives it.
pub(crate) fn fields_in_json(values: &Values) -> impl Iterator<Item = (&'static str, Value)> {
    shown(values.kind()).map(|field| (field.name, in_json(field.holds, values.get(field))))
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
