//! Flat files in a receiving system's own layout, from handlebars templates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use handlebars::{
    Context, Handlebars, RenderError, RenderErrorReason, TemplateError, TemplateErrorReason,
};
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
    path: PathBuf,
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
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes))
            .map_err(|why| why.to_string())?;
        if bytes.len() as u64 > SIZE_LIMIT {
            return Err("it is larger than 1 MiB".into());
        }
        // UTF-16 without a mark would pass for UTF-8 that has no tags.
        let text = str::from_utf8(&bytes).ok().filter(|it| !it.contains('\0'));
        let text = text.ok_or("it is not UTF-8; save it as that")?;
        // An editor's byte order mark would shift the columns of the first line.
        let text = text.trim_start_matches('\u{feff}');
        if text.trim().is_empty() {
            return Err("it is empty".into());
        }
        let mut engine = helpers::engine();
        engine.register_template_string(name, text).map_err(|why| syntax_fault(&why))?;
        Ok(Self { path: path.into(), name: name.into(), engine })
    }
}

fn placed(place: Option<(usize, usize)>, fault: &str) -> String {
    place.map_or(fault.into(), |(line, column)| format!("line {line}, column {column}: {fault}"))
}

fn syntax_fault(error: &TemplateError) -> String {
    match error.reason() {
        // Its own words list the rules of its grammar.
        TemplateErrorReason::InvalidSyntax(_) => {
            placed(error.pos(), "a tag is malformed, or a block is not closed")
        }
        other => placed(error.pos(), &other.to_string()),
    }
}

/// The template's fault, unless it is the disk's.
fn failure(path: &Path, error: &RenderError) -> io::Error {
    let fault = match error.reason() {
        RenderErrorReason::IOError(why) => return io::Error::new(why.kind(), why.to_string()),
        RenderErrorReason::MissingVariable(Some(name)) => {
            format!("nothing is named {name} here; within a list, what is outside it is ../NAME")
        }
        other => other.to_string(),
    };
    io::Error::other(Error::Template(
        path.into(),
        placed(error.line_no.zip(error.column_no), &fault),
    ))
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
    templates.iter().try_for_each(|Template { path, name, engine }| {
        files.add("template", &format!("templates/{name}"), |out| {
            engine
                .render_with_context_to_write(name, &context, out)
                .map_err(|why| failure(path, &why))
        })
    })
}
