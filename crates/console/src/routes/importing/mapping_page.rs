//! The page on which a file's columns are chosen.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Field, FieldType, Kind, Method};
use sitepass_import::{Mapping, Outline, owners_of};
use sitepass_web::Page;

use super::mapping_form::{COLUMN, LEFT_OUT};
use super::preview::ImportedFile;
use crate::display::words::label;
use crate::pages::field::{Choice, Control, FormField};
use crate::pages::frame::TitledPage;
use crate::state::uploads::Upload;

/// The most columns whose samples are shown.
const SAMPLED_COLUMNS: usize = 60;

#[derive(Serialize, JsonSchema)]
pub(crate) struct MappingPage {
    file: ImportedFile,
    errors: Vec<String>,
    rows: usize,
    notes: Vec<String>,
    /// None if the file cannot be read.
    fields: Vec<MappedField>,
    columns: Vec<SampledColumn>,
    settings: Vec<FormField>,
    /// None if the kind has no whole lists.
    whole_list: Option<FormField>,
}

/// One of our fields, and where its values come from.
#[derive(Serialize, JsonSchema)]
struct MappedField {
    name: &'static str,
    label: String,
    required: bool,
    /// Whether a column gives it.
    is_found: bool,
    options: Vec<Choice>,
    /// What it is in every row, or how columns are joined for it.
    value: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct SampledColumn {
    name: String,
    samples: String,
}

impl Page for MappingPage {
    const TEMPLATE: &'static str = "import_map";
}

impl TitledPage for MappingPage {
    fn title(&self) -> Option<String> {
        Some("Choose the columns".into())
    }
}

impl MappingPage {
    /// `errors` stopped the last try.
    pub(super) fn new(upload: &Upload, mapping: &Mapping, errors: Vec<String>) -> Self {
        let unread = Self {
            file: ImportedFile::of(upload),
            errors,
            rows: 0,
            notes: Vec::new(),
            fields: Vec::new(),
            columns: Vec::new(),
            settings: settings(mapping),
            whole_list: whole_list(upload.kind, mapping),
        };
        let outline = match upload.source(mapping).and_then(|source| source.outline()) {
            Ok(outline) => outline,
            Err(why) => return Self { errors: vec![why], ..unread },
        };
        let fields = upload.kind.fields().iter().filter(|field| field.holds != FieldType::Spelling);
        Self {
            fields: fields.map(|field| mapped_field(field, &outline, mapping)).collect(),
            columns: sampled_columns(&outline),
            rows: outline.rows,
            notes: outline.notes,
            ..unread
        }
    }
}

fn mapped_field(field: &Field, outline: &Outline, mapping: &Mapping) -> MappedField {
    let name = field.name;
    let chosen = match (outline.fields.get(name), mapping.map.get(name)) {
        (Some(column), _) => format!("{COLUMN}{column}"),
        (None, Some(blank)) if blank.is_empty() => LEFT_OUT.into(),
        (None, _) => String::new(),
    };
    let columns =
        outline.columns.iter().map(|(column, _)| (format!("{COLUMN}{column}"), column.as_str()));
    let options = columns.chain([(LEFT_OUT.into(), "Leave it out")]).map(|(value, text)| Choice {
        chosen: value == chosen,
        value,
        text: text.into(),
    });
    MappedField {
        name,
        label: label(name),
        required: field.is_required,
        is_found: outline.fields.contains_key(name),
        options: options.collect(),
        value: mapping.set.get(name).or(mapping.join.get(name)).cloned(),
    }
}

fn sampled_columns(outline: &Outline) -> Vec<SampledColumn> {
    let columns = outline.columns.iter().take(SAMPLED_COLUMNS).map(|(name, samples)| {
        let is_secret =
            outline.fields.get("secret") == Some(name) || name.to_lowercase().contains("pass");
        let samples = if is_secret { "Not shown".into() } else { samples.join(" · ") };
        SampledColumn { name: name.clone(), samples }
    });
    columns.collect()
}

/// The choice of whose whole list the file is. A saved mapping may have another.
fn whole_list(kind: Kind, mapping: &Mapping) -> Option<FormField> {
    let mut offered = Vec::new();
    for owner in owners_of(kind) {
        let whose = match owner.name {
            "name" => "network",
            name => name.trim_end_matches("_id"),
        };
        let text = format!("End, for each {whose}");
        if kind == Kind::Method {
            let value = format!("{};{}", owner.name, Method::FIELD.kind.name);
            offered.push((value, format!("End, for each {whose} and kind")));
        }
        offered.push((owner.name.to_owned(), text));
    }
    let value = mapping.whole_list.join(";");
    let mut hint = "End them only if the file is the whole list for each that it names. The preview shows which end.".to_owned();
    if kind == Kind::Title {
        hint += " To replace a list from another day than today, give that day as the start of every row.";
    }
    (!offered.is_empty()).then(|| FormField {
        label: format!("{} that the file lacks", kind.rules().plural),
        hint: Some(hint),
        options: Choice::list(offered, &[&value]),
        blank: Some("Are kept"),
        wide: true,
        ..FormField::new("whole_list", Control::Select, &value)
    })
}

/// How the file is read. Each hint names the flag that does the same for `sitepass-admin import`.
fn settings(mapping: &Mapping) -> Vec<FormField> {
    let flag = |name: &str| format!("--{}", name.replace('_', "-"));
    let select = |name, label: &str, value: &Option<String>, offered: &[(&str, &str)]| {
        let value = value.as_deref().unwrap_or_default();
        let offered = offered.iter().map(|&(value, text)| (value.into(), text.into()));
        FormField {
            label: label.into(),
            hint: Some(flag(name)),
            options: Choice::list(offered.collect(), &[value]),
            blank: Some("As the file shows"),
            ..FormField::new(name, Control::Select, value)
        }
    };
    let text = |name, label: &str, value: Option<String>, example: &str| FormField {
        label: label.into(),
        hint: Some(format!("{}: {example}", flag(name))),
        ..FormField::new(name, Control::Text, &value.unwrap_or_default())
    };
    let only = mapping.only.iter().map(|(column, values)| format!("{column}={}", values.join("|")));
    let only = Vec::from_iter(only).join("; ");
    let date_orders =
        [("dmy", "Day, month, year"), ("mdy", "Month, day, year"), ("ymd", "Year, month, day")];
    let decimal_marks = [("point", "Point: 1,200.50"), ("comma", "Comma: 1.200,50")];
    let multi_octet = [("span", "One span"), ("blocks", "Sixteen blocks")];
    let separators =
        [("comma", "Comma"), ("semicolon", "Semicolon"), ("tab", "Tab"), ("pipe", "Bar")];
    vec![
        select("date_order", "Order of dates", &mapping.date_order, &date_orders),
        select("decimal", "Decimal mark", &mapping.decimal, &decimal_marks),
        select("multi_octet", "198.51.5-20.2-15 is", &mapping.multi_octet, &multi_octet),
        select("separator", "Separator", &mapping.separator, &separators),
        text("encoding", "Encoding", mapping.encoding.clone(), "such as windows-1251"),
        text("sheet", "Sheet", mapping.sheet.clone(), "its name"),
        text("header_row", "Header row", mapping.header_row.map(|it| it.to_string()), "its number"),
        text("blank", "Read as blank", Some(mapping.blank.join("|")), "such as NULL|n/a"),
        text("only", "Only the rows with", Some(only), "such as Status=Active|Trial; Region=North"),
    ]
}
