//! Reading the form on which a file's columns are chosen.

use sitepass_import::Mapping;
use sitepass_web::Form;

use crate::state::uploads::Upload;

/// What stands before a column's name in a choice, to tell it from the other choices.
pub(super) const COLUMN: &str = "column:";
pub(super) const LEFT_OUT: &str = "out";

/// The mapping that `form` gives. Only what the file would not give by itself is kept in it.
pub(super) fn read(upload: &Upload, before: Mapping, form: &Form) -> Mapping {
    let given = |name: &str| Some(form.get(name).trim().to_owned()).filter(|text| !text.is_empty());
    let mut mapping = Mapping {
        encoding: given("encoding"),
        separator: given("separator"),
        sheet: given("sheet"),
        // No file has a row 0, so what is not a number is refused with that.
        header_row: given("header_row").map(|row| row.parse().unwrap_or(0)),
        date_order: given("date_order"),
        decimal: given("decimal"),
        multi_octet: given("multi_octet"),
        blank: given("blank")
            .iter()
            .flat_map(|all| all.split('|'))
            .map(|it| it.trim().to_owned())
            .collect(),
        whole_list: form.get("whole_list").split_terminator(';').map(str::to_owned).collect(),
        translate: before.translate.clone(),
        ..Mapping::default()
    };
    for condition in given("only").iter().flat_map(|all| all.split_terminator(';')) {
        let (column, values) = condition.split_once('=').unwrap_or((condition, ""));
        mapping.select(column, values);
    }
    // The form had no columns to choose from, as the file could not be read.
    if !form.has("has_columns") {
        return mapping.over(Mapping {
            map: before.map,
            set: before.set,
            join: before.join,
            ..Mapping::default()
        });
    }
    let Ok(unaided) = upload.source(&mapping).and_then(|source| source.outline()) else {
        return mapping;
    };
    let layout =
        |it: &Mapping| (it.encoding.clone(), it.separator.clone(), it.sheet.clone(), it.header_row);
    let is_laid_out_anew = layout(&mapping) != layout(&before);
    for name in upload.kind.fields().iter().map(|field| field.name) {
        let (choice, found) =
            (given(&format!("column.{name}")).unwrap_or_default(), unaided.fields.get(name));
        // Another sheet or header row has other columns.
        let column = choice.strip_prefix(COLUMN).map(str::to_owned);
        let is_gone =
            |column: &String| unaided.columns.iter().all(|it| it.0 != *column) && is_laid_out_anew;
        match (given(&format!("value.{name}")), column) {
            (Some(text), _) if text.contains('{') => mapping.join.insert(name.into(), text),
            (Some(text), _) => mapping.set.insert(name.into(), text),
            (None, Some(column)) if found != Some(&column) && !is_gone(&column) => {
                mapping.map.insert(name.into(), column)
            }
            (None, None) if choice == LEFT_OUT => mapping.map.insert(name.into(), String::new()),
            _ => None,
        };
    }
    mapping
}
