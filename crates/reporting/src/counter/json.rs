//! A report as the COUNTER API gives it.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Map, Value, json};
use sitepass_domain::Moment;

use super::report::Heading;
use super::rows::Row;
use super::{Attributes, Exception, Item, Master, Parent, Request};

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

/// Writes a report whose `rows` are in the order of their items.
pub(super) fn write(
    heading: &Heading,
    rows: impl Iterator<Item = io::Result<Row>>,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#"{{"Report_Header":{},"Report_Items":["#, heading.header_json())?;
    // The Item Report has its items under their parents.
    let (mut rows, is_nested) =
        (rows.peekable(), heading.request.definition.master == Master::Item);
    let (mut before_item, mut parent) = ("", None);
    while let Some(first) = rows.next().transpose()? {
        if is_nested && parent.as_ref() != Some(&first.item.parent) {
            let ending =
                if parent.replace(first.item.parent.clone()).is_some() { "]}," } else { "" };
            write!(out, "{ending}{{")?;
            for (name, value) in parent_json(&first.item.parent) {
                write!(out, r#""{name}":{value},"#)?;
            }
            before_item = r#""Items":["#;
        }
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
    out.write_all(if parent.is_some() { b"]}]}" } else { b"]}" })
}

fn parent_json(Parent { name, authors, data_type, ids }: &Parent) -> Map<String, Value> {
    let mut json = Map::new();
    add_details(&mut json, authors, ids);
    let texts =
        [("Title", name), ("Data_Type", data_type)].into_iter().filter(|it| !it.1.is_empty());
    json.extend(texts.map(|(name, text)| (name.into(), json!(text))));
    json
}

fn add_details(json: &mut Map<String, Value>, authors: &str, ids: &[String; 6]) {
    let ids = filled(Item::IDS, ids);
    if !ids.is_empty() {
        json.insert("Item_ID".into(), ids.into());
    }
    if !authors.is_empty() {
        json.insert(
            "Authors".into(),
            authors.split("; ").map(|name| json!({ "Name": name })).collect(),
        );
    }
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
            Master::Item => "Item",
        };
        let mut details = Map::new();
        add_details(&mut details, &item.authors, &item.ids);
        let mut json = Value::from(details);
        for (name, text) in
            [(label, &item.name), ("Publisher", &item.publisher), ("Platform", &item.platform)]
        {
            json[name] = json!(text);
        }
        if !item.published.is_empty() {
            json["Publication_Date"] = json!(item.published);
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
            json["Report_Filters"][name] = if ["Database", "Item_ID", "Author"].contains(name) {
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
        if self.request.asks_for_parents() {
            json["Report_Attributes"]["Include_Parent_Details"] = "True".into();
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
