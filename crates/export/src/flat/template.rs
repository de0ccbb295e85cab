//! Flat files in a receiving system's own layout, from handlebars templates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use handlebars::{Context, Handlebars};
use serde_json::{Map, Value, json};
use sitepass_domain::Day;

use super::{Sink, helpers};
use crate::Error;
use crate::folder::Files;

/// The most bytes in a template.
const SIZE_LIMIT: u64 = 1 << 20;
/// The tables whose rows each holder has too.
const OF_HOLDERS: [&str; 4] = ["entitlements", "addresses", "credentials", "preferences"];

/// The layout of one flat file.
#[derive(Debug)]
pub struct Template {
    name: String,
    engine: Handlebars<'static>,
}

impl Template {
    /// Reads the templates at `paths`. `sites.dat.hbs` gives the file `sites.dat`.
    pub fn read_all(paths: &[impl AsRef<Path>]) -> Result<Vec<Self>, Error> {
        let mut all: Vec<Self> = Vec::new();
        for path in paths {
            let path: &Path = path.as_ref();
            let unfit = |why: String| Error::Template(path.to_owned(), why);
            let template = Self::read(path).map_err(unfit)?;
            if all.iter().any(|it| it.name.eq_ignore_ascii_case(&template.name)) {
                return Err(unfit(format!("another template gives {} too", template.name)));
            }
            all.push(template);
        }
        Ok(all)
    }

    fn read(path: &Path) -> Result<Self, String> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
        let name = path
            .file_name()
            .and_then(|it| it.to_str()?.strip_suffix(".hbs"))
            .filter(|it| it.starts_with(|c: char| c != '.') && it.chars().all(is_plain))
            .ok_or(
                "name it as its file and .hbs, such as sites.dat.hbs, in letters, digits and ._-",
            )?;
        let mut text = String::new();
        File::open(path)
            .and_then(|file| file.take(SIZE_LIMIT + 1).read_to_string(&mut text))
            .map_err(|why| why.to_string())?;
        if text.len() as u64 > SIZE_LIMIT {
            return Err("it is larger than 1 MiB".into());
        }
        let mut engine = helpers::engine();
        engine.register_template_string(name, text).map_err(|why| why.to_string())?;
        Ok(Self { name: name.into(), engine })
    }
}

/// The rows of each table, exactly as its JSON Lines file has them.
#[derive(Default)]
pub(super) struct Rows(BTreeMap<String, Vec<Value>>);

impl Sink for Rows {
    fn take(
        &mut self,
        role: &str,
        _: &str,
        write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut lines = Vec::<u8>::new();
        write(&mut lines)?;
        let rows = serde_json::Deserializer::from_slice(&lines).into_iter::<Value>();
        self.0.insert(role.into(), rows.collect::<Result<Vec<_>, _>>()?);
        Ok(())
    }
}

impl Rows {
    fn of(&self, table: &str) -> &[Value] {
        self.0.get(table).map(Vec::as_slice).unwrap_or_default()
    }

    /// Each holder of an entitlement, with its rows of the other tables. A template cannot join them itself.
    fn holders(&self) -> Vec<Value> {
        let mut all: BTreeMap<_, [Vec<&Value>; 4]> = self
            .of("entitlements")
            .iter()
            .map(|row| (holder_of(row), Default::default()))
            .collect();
        for (at, table) in OF_HOLDERS.into_iter().enumerate() {
            for row in self.of(table) {
                if let Some(lists) = all.get_mut(&holder_of(row)) {
                    lists[at].push(row);
                }
            }
        }
        let customers = self.of("statistics").iter();
        let names: BTreeMap<_, _> = customers
            .filter_map(|row| Some((row["customer_id"].as_str()?, &row["name"])))
            .collect();
        let each = all.into_iter().map(|((agreement, customer), lists)| {
            let name = customer.and_then(|id| names.get(id));
            let mut holder =
                json!({ "customer_id": customer, "agreement_id": agreement, "name": name });
            for (table, rows) in OF_HOLDERS.into_iter().zip(lists) {
                holder[table] = json!(rows);
            }
            holder
        });
        each.collect()
    }
}

/// The agreement that a row belongs to, or else the customer.
fn holder_of(row: &Value) -> (Option<&str>, Option<&str>) {
    let customer = row["customer_id"].as_str();
    (row["agreement_id"].as_str().filter(|_| customer.is_none()), customer)
}

pub(super) fn write(
    templates: &[Template],
    rows: Rows,
    day: Day,
    files: &mut Files,
) -> io::Result<()> {
    let mut data = Map::new();
    data.insert("day".into(), day.to_string().into());
    data.insert("holders".into(), Value::Array(rows.holders()));
    data.extend(rows.0.into_iter().map(|(table, rows)| (table, Value::Array(rows))));
    let context = Context::from(Value::Object(data));
    templates.iter().try_for_each(|Template { name, engine }| {
        files.add("template", &format!("templates/{name}"), |out| {
            engine
                .render_with_context_to_write(name, &context, out)
                .map_err(|why| io::Error::other(format!("the template {name}.hbs failed: {why}")))
        })
    })
}
