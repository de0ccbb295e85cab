//! Which column, or which fixed value, gives each field.

mod doubts;
mod letters;
mod reading;
mod unread;

use std::borrow::Cow;

use sitepass_domain::{Field, FieldType, Key, Kind, Method, MethodKind, Values, quoted};
use sitepass_sheets::{Damage, Row, Sheet};

use crate::plan::mapping::{Origin, Plan};
use crate::plan::names::{PROBLEM_COLUMN, is_misspelling, others, plain};
use crate::plan::selection::Selection;
use crate::report::Findings;
use crate::rows::kbart::is_expendable;
use crate::rows::spelling;
pub(crate) use doubts::is_grant;
pub(crate) use letters::column_name;
use letters::{lettered, reach};

/// A plan applied to one file's header.
#[derive(Debug)]
pub(crate) struct Columns {
    pub(crate) origins: Vec<(&'static Field, Origin<usize>)>,
    /// The header in plain form, which is blank where a column has no name.
    names: Vec<String>,
    /// The field that holds ranges, and the columns that it runs on into.
    run_on: Option<(&'static Field, std::ops::Range<usize>)>,
    /// Whether the file is one of our own rejects files, in which even secrets are guarded.
    pub(crate) is_rejects: bool,
    selection: Selection,
}

impl Columns {
    /// Finds each field's column. If any errors are added to `findings`, it is of no use.
    pub(crate) fn find(plan: &Plan, sheet: &Sheet, findings: &mut Findings) -> Self {
        let header = &sheet.header;
        // A name of punctuation alone, such as `#`, is still a name.
        let name_of =
            |name: &str| Some(plain(name)).filter(|p| !p.is_empty()).unwrap_or(name.into());
        let mut names: Vec<_> = header.iter().map(|name| name_of(name)).collect();
        // A workbook's header ends at its last name, and a cell beyond that is no stray separator.
        if sheet.separator.is_none() {
            names.resize(reach(sheet), String::new());
        }
        let is_rejects = names.contains(&plain(PROBLEM_COLUMN));
        let (origins, selection) = Default::default();
        let mut columns = Self { origins, names, run_on: None, is_rejects, selection };
        let named = header.iter().filter(|name| !name.is_empty()).take(30);
        let listed = named.map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        let position = |wanted: &String| {
            let exact: Vec<_> = (0..header.len()).filter(|&at| header[at] == *wanted).collect();
            let alike = columns.named(&[name_of(wanted)]);
            match (&exact[..], &alike[..]) {
                ([at], _) | (_, [at]) => Ok(*at),
                (_, []) => (lettered(sheet).find(|(_, letters)| letters == wanted))
                    .map(|(at, _)| at)
                    .ok_or_else(|| format!("it has no column {}, only {listed}", quoted(wanted))),
                _ => Err(format!("it has two columns {}", quoted(wanted))),
            }
        };
        let mut origins = Vec::new();
        for field in plan.kind.fields() {
            let origin =
                match (plan.origins.get(field.name), &columns.named(&[plain(field.name)])[..]) {
                    (Some(None), _) | (None, []) => continue,
                    (None, [at]) => Ok(Origin::Column(*at)),
                    (None, _) => Err(format!("it has two columns {}", quoted(field.name))),
                    (Some(Some(Origin::Fixed(value))), _) => Ok(Origin::Fixed(value.clone())),
                    (Some(Some(Origin::Column(theirs))), _) => position(theirs).map(Origin::Column),
                    (Some(Some(Origin::Joined(parts, end))), _) => {
                        let parts =
                            parts.iter().map(|(text, name)| Ok((text.clone(), position(name)?)));
                        parts
                            .collect::<Result<_, String>>()
                            .map(|parts| Origin::Joined(parts, end.clone()))
                    }
                };
            origins.extend(
                origin.map_err(|why| findings.error(None, why)).map(|origin| (field, origin)),
            );
        }
        let mut selection = Selection::default();
        for (name, values) in &plan.mapping.only {
            match position(name) {
                Ok(at) => selection.add(at, values),
                Err(why) => findings.error(None, why),
            }
        }
        if sheet.rows().len() > 0 && !sheet.rows().any(|row| selection.takes(row)) {
            findings.error(None, "no row has the values that --only asks for".into());
        }
        (columns.origins, columns.selection) = (origins, selection);
        if findings.errors.is_empty() {
            columns.find_other_names(plan, header, findings);
            columns.run_on = columns.find_run_on(plan.kind);
            columns.check_unread_names(plan, sheet, findings);
        }
        let needed = plan.kind.fields().iter().filter(|field| field.is_key && field.is_required);
        if findings.errors.is_empty() {
            for Field { name, .. } in needed.filter(|field| !columns.gives(field.name)) {
                // Publishers' own lists never name a product.
                let advice = match (plan.kind, *name) {
                    (Kind::Title | Kind::Item, "product") => {
                        "name the product for every row, as with --set product=CODE".into()
                    }
                    _ => format!("rename one, or use --map {name}=COLUMN"),
                };
                let why = format!("it has no column {name}, only {listed}; {advice}");
                findings.error(None, why);
            }
        }
        if findings.errors.is_empty() {
            columns.check_unread_cells(sheet, findings);
        }
        columns
    }

    fn named(&self, names: &[String]) -> Vec<usize> {
        (0..self.names.len()).filter(|&at| names.contains(&self.names[at])).collect()
    }

    /// The fields that have no column, and that the user has said nothing of.
    fn open_fields(&self, plan: &Plan) -> Vec<&'static Field> {
        let is_open =
            |field: &&Field| !self.gives(field.name) && !plan.origins.contains_key(field.name);
        plan.kind.fields().iter().filter(is_open).collect()
    }

    fn find_other_names(&mut self, plan: &Plan, header: &[String], findings: &mut Findings) {
        for field in self.open_fields(plan) {
            let (ours, mut found) = (field.name, self.named(&others(plan.kind, field)));
            // KBART's names are long and fixed, so a near one is sure.
            if found.is_empty() && plan.kind == Kind::Title && ours.contains('_') {
                found.extend((0..header.len()).filter(|&at| is_misspelling(&header[at], ours)));
            }
            found.retain(|&at| !self.reads(at));
            match found[..] {
                [] => {}
                [at] => {
                    findings.warn(
                        None,
                        format!("the column {} is read as {ours}", quoted(&header[at])),
                    );
                    self.origins.push((field, Origin::Column(at)));
                }
                [one, other, ..] => {
                    let [one, other] = [one, other].map(|at| quoted(&header[at]));
                    findings.error(None, format!("{one} and {other} could each be {ours}; choose with --map {ours}=COLUMN"));
                }
            }
        }
    }

    /// The columns after the ranges' own that have no name, or have its name and a number.
    fn find_run_on(&self, kind: Kind) -> Option<(&'static Field, std::ops::Range<usize>)> {
        let ranges = kind.range_field()?;
        let (_, Origin::Column(first)) = self.origins.iter().find(|(field, _)| *field == ranges)?
        else {
            return None;
        };
        let stem = |at: usize| {
            self.names
                .get(at)
                .map_or("", |name| name.trim_end_matches(|c: char| c.is_ascii_digit()))
        };
        let runs_on = |at: usize| {
            !self.reads(at) && ["", "unnamed", "column", stem(*first)].contains(&stem(at))
        };
        let end = (first + 1..self.names.len()).find(|&at| !runs_on(at));
        Some((ranges, first + 1..end.unwrap_or(usize::MAX)))
    }

    pub(crate) fn gives(&self, field: &str) -> bool {
        self.origins.iter().any(|(given, _)| given.name == field)
    }

    /// The column of secrets, if an apostrophe there is part of the password.
    pub(crate) fn unguarded_secret(&self) -> Option<usize> {
        let (_, origin) =
            self.origins.iter().find(|(field, _)| field.holds == FieldType::Secret)?;
        origin.columns().pop().copied().filter(|_| !self.is_rejects)
    }

    /// Whether some column's name starts with `word`.
    pub(crate) fn mentions(&self, word: &str) -> bool {
        self.names.iter().any(|name| name.starts_with(word))
    }

    fn reads(&self, column: usize) -> bool {
        self.run_on.as_ref().is_some_and(|(_, more)| more.contains(&column)) || self.picks(column)
    }

    fn picks(&self, column: usize) -> bool {
        self.selection.reads(column)
            || self.origins.iter().any(|(_, origin)| origin.columns().contains(&&column))
    }

    /// Whether `row` is an exclusion, whatever else is wrong with it.
    pub(crate) fn is_exclusion(&self, plan: &Plan, row: Row<'_>) -> bool {
        plan.kind == Kind::Method
            && self
                .values(plan, row, |field| field == Method::FIELD.kind.field())
                .is_ok_and(|it| it.get(Method::FIELD.kind) == MethodKind::IpExclude.as_str())
    }

    /// The key of the record that `row` is about, unless that is what is wrong with it.
    pub(crate) fn key(&self, plan: &Plan, row: Row<'_>) -> Option<Key> {
        Some(self.values(plan, row, |field| field.is_key).ok()?.key())
    }

    fn values(
        &self,
        plan: &Plan,
        row: Row<'_>,
        is_wanted: impl Fn(&Field) -> bool,
    ) -> Result<Values, String> {
        let mut values = Values::new(plan.kind);
        for &(field, ref origin) in self.origins.iter().filter(|(field, _)| is_wanted(field)) {
            let is_secret = field.holds == FieldType::Secret;
            let cell = |at| {
                self.cell(plan, row, at, is_secret).map_err(|why| format!("{}: {why}", field.name))
            };
            let text: Cow<'_, str> = match origin {
                Origin::Fixed(value) => value.into(),
                // A row that stops short says nothing of the rest, so it clears nothing.
                Origin::Column(at) if *at >= row.width => continue,
                Origin::Column(at) if is_spoilt(field, row, *at) && field.is_required => "".into(),
                Origin::Column(at) if is_spoilt(field, row, *at) => continue,
                Origin::Column(at) if row.damage(*at) == Some(Damage::Rounded) && is_id(field) => {
                    return Err(format!(
                        "{}: a spreadsheet has rounded it to a number with E+; export it again, with the column as text",
                        field.name
                    ));
                }
                Origin::Column(at) => cell(*at)?.into(),
                Origin::Joined(parts, end) => {
                    let cells = parts.iter().map(|(before, at)| Ok((before, cell(*at)?.trim())));
                    let cells = cells.collect::<Result<Vec<_>, String>>()?;
                    let mut text = String::new();
                    // What stands between two cells goes with them, so `{From}-{To}` may lack `To`.
                    for (at, (before, cell)) in
                        cells.into_iter().enumerate().filter(|(_, it)| !it.1.is_empty())
                    {
                        text.extend([if at == 0 || !text.is_empty() { before } else { "" }, cell]);
                    }
                    if text.is_empty() { text.into() } else { (text + end).into() }
                }
            };
            let translated = plan
                .translations
                .get(field.name)
                .and_then(|ours| ours.get(&text.trim().to_lowercase()));
            values.set(field, spelling::word(field, translated.map_or(&text, String::as_str)));
        }
        Ok(values)
    }

    fn cell<'a>(
        &self,
        plan: &Plan,
        row: Row<'a>,
        at: usize,
        is_secret: bool,
    ) -> Result<&'a str, String> {
        let text = if is_secret && !self.is_rejects { row.exact(at) } else { row.get(at) };
        if plan.mapping.blank.iter().any(|blank| blank.eq_ignore_ascii_case(text.trim())) {
            Ok("")
        } else if row.damage(at) == Some(Damage::Error) {
            let text = quoted(text);
            Err(format!("{text} is a spreadsheet's error; mend it, or use --blank {text}"))
        } else if row.damage(at) == Some(Damage::StruckOut) {
            let what = if is_secret { "it".to_owned() } else { quoted(text) };
            Err(format!("{what} is struck out; delete what does not count, or take the line off"))
        } else {
            Ok(text)
        }
    }
}

/// Whether a spreadsheet has lost a cell that its row can do without.
fn is_spoilt(field: &Field, row: Row<'_>, at: usize) -> bool {
    is_expendable(field) && matches!(row.damage(at), Some(Damage::Error | Damage::Rounded))
}

fn is_id(field: &Field) -> bool {
    field.is_key
        || field.name == "title_id"
        || field.name == "phone"
        || matches!(field.holds, FieldType::Reference(_) | FieldType::Secret)
}
