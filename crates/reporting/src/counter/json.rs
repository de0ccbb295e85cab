//! A report as the COUNTER API gives it.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Map, Value, json};
use sitepass_domain::Moment;

use super::report::Heading;
use super::rows::Row;
use super::{Attributes, Exception, Item, Master, Request};

/// Ids as JSON has them. Any namespace but the public ones is the platform's own.
pub(crate) fn by_namespace(ids: &[String]) -> BTreeMap<&str, Vec<&str>> {
    let mut all: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for id in ids {
        let public = id
            .split_once(':')
            .filter(|(register, _)| ["ISNI", "ROR", "ISIL", "OCLC"].contains(register));
        let (namespace, id) = public.unwrap_or(("Proprietary", id));
        all.entry(namespace).or_default().push(id);
    }
    all
}

/// An object of those values that are not blank.
fn filled(names: [&str; 6], values: &[String; 6]) -> Map<String, Value> {
    names
        .iter()
        .zip(values)
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| ((*name).into(), json!(value)))
        .collect()
}

/// Writes a report whose `rows` are in the order of their items. Every object's members are in the
/// order of their names.
pub(super) fn write(
    heading: &Heading,
    rows: impl Iterator<Item = io::Result<Row>>,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#"{{"Report_Header":{},"Report_Items":["#, heading.header_json())?;
    let (mut rows, mut before_item) = (rows.peekable(), "");
    while let Some(first) = rows.next().transpose()? {
        write!(out, r#"{before_item}{{"Attribute_Performance":["#)?;
        serde_json::to_writer(&mut *out, &row_json(&first))?;
        while let Some(row) = rows.next_if(|row| row.as_ref().is_ok_and(|it| it.item == first.item))
        {
            out.write_all(b",")?;
            serde_json::to_writer(&mut *out, &row_json(&row?))?;
        }
        let item = heading.item_json(&first.item).to_string();
        write!(out, "],{}", item.trim_start_matches('{'))?;
        before_item = ",";
    }
    out.write_all(b"]}")
}

fn row_json(Row { attributes, performance, .. }: &Row) -> Map<String, Value> {
    let metrics = performance.iter().map(|(&metric, months)| {
        (metric, Value::from_iter(months.iter().map(|(month, &count)| (month.to_string(), count))))
    });
    let mut row = filled(Attributes::NAMES, &attributes.0);
    row.insert("Performance".into(), metrics.collect());
    row
}

impl Heading {
    fn item_json(&self, item: &Item) -> Value {
        let label = match self.request.definition.master {
            Master::Platform => return json!({ "Platform": item.platform }),
            Master::Database => "Database",
            Master::Title => "Title",
        };
        let (mut json, ids) = (
            json!({ label: item.name, "Publisher": item.publisher, "Platform": item.platform }),
            filled(Item::IDS, &item.ids),
        );
        if !ids.is_empty() {
            json["Item_ID"] = ids.into();
        }
        if !item.publisher_id.is_empty() {
            json["Publisher_ID"] = json!(by_namespace(std::slice::from_ref(&item.publisher_id)));
        }
        json
    }

    fn header_json(&self) -> Value {
        let (
            Request { definition, months, metrics, filters, attributes, is_total_only, .. },
            header,
        ) = (&self.request, &self.header);
        let mut json = json!({
            "Release": "5.1",
            "Report_ID": definition.id,
            "Report_Name": definition.name,
            "Created": Moment(header.created).to_string(),
            "Created_By": header.created_by,
            "Institution_ID": by_namespace(&header.institution_ids),
            "Institution_Name": header.institution_name,
            "Registry_Record": header.registry_record,
            "Report_Filters": { "Begin_Date": months.0.first_day().to_string(), "End_Date": months.1.last_day().to_string() },
        });
        for (name, values) in filters {
            json["Report_Filters"][name] = if ["Database", "Item_ID"].contains(name) {
                json!(values.concat())
            } else {
                json!(values)
            };
        }
        if let Some(metrics) = metrics {
            json["Report_Filters"]["Metric_Type"] =
                metrics.iter().map(|metric| metric.as_str()).collect();
        }
        if !attributes.is_empty() {
            json["Report_Attributes"]["Attributes_To_Show"] = json!(attributes);
        }
        if *is_total_only {
            json["Report_Attributes"]["Granularity"] = "Totals".into();
        }
        if !self.exceptions.is_empty() {
            json["Exceptions"] = self.exceptions.iter().map(Exception::to_json).collect();
        }
        json
    }
}
