//! Local spellings of dates, amounts and fixed words, turned into ours.
//!
//! What is not recognised is left as it is, for the record to refuse in its own words.

mod amounts;
mod dates;
mod numbers;
mod publication_dates;

use sitepass_domain::{Field, FieldType, Kind, Values, on_one_line, quoted};
use sitepass_sheets::Sheet;

use crate::plan::mapping::Plan;
use crate::plan::names::plain;
use crate::report::Findings;
use crate::rows::kbart;
pub(crate) use dates::counted_day;
pub(crate) use numbers::settle_number;

const YES: [&str; 15] = [
    "true",
    "t",
    "x",
    "on",
    "ja",
    "j",
    "oui",
    "si",
    "sí",
    "sì",
    "wahr",
    "vrai",
    "verdadero",
    "vero",
    "waar",
];
const NO: [&str; 10] =
    ["false", "f", "off", "nein", "nee", "non", "falsch", "faux", "falso", "onwaar"];
const CHOICES: [(&str, &[&str]); 5] = [
    ("comp", &["complimentary"]),
    ("ip", &["iprange", "ipaddress", "ipv4", "ipv6"]),
    ("ip_exclude", &["ipexclusion"]),
    ("referrer", &["referer", "referringurl"]),
    ("card", &["librarycard"]),
];

/// Our spelling of a yes, a no or one of a field's fixed words.
pub(crate) fn word<'a>(field: &Field, text: &'a str) -> &'a str {
    let found = match field.holds {
        FieldType::Choice(words) if !words.contains(&text) => {
            let text = plain(text);
            let is_other = |word| {
                CHOICES.iter().any(|(ours, others)| *ours == word && others.contains(&&*text))
            };
            words.iter().copied().find(|word| plain(word) == text || is_other(*word))
        }
        FieldType::Flag => match text.trim().trim_end_matches('.').to_lowercase().as_str() {
            // Access and Visual Basic write true as -1.
            "yes" | "-1" | "1.0" | "✓" | "✔" => Some("true"),
            "no" | "0.0" => Some("false"),
            other => [(&YES[..], "true"), (&NO[..], "false")]
                .iter()
                .find(|it| it.0.contains(&other))
                .map(|it| it.1),
        },
        _ => None,
    };
    found.unwrap_or(text)
}

/// By row and field, the cells whose reading other rows may have settled, spelt so as to need none.
pub(crate) type Respelt = std::collections::HashMap<(usize, &'static str), String>;

/// Rewrites the dates and amounts of a whole file, as one cell can settle how the others are read.
pub(crate) fn settle(
    rows: &mut Vec<(usize, Values)>,
    plan: &Plan,
    sheet: &Sheet,
    findings: &mut Findings,
) -> Respelt {
    let (known, mut respelt) = (findings.errors.len(), Respelt::new());
    join_lines(rows, plan.kind, findings);
    dates::settle(rows, plan, sheet, findings, &mut respelt);
    amounts::settle(rows, plan, sheet.separator, findings, &mut respelt);
    if [Kind::Title, Kind::Item].contains(&plan.kind) {
        kbart::mend(rows, findings);
    }
    let mut refused: Vec<_> = findings.errors[known..].iter().filter_map(|(row, _)| *row).collect();
    refused.sort_unstable();
    rows.retain(|(number, _)| refused.binary_search(number).is_err());
    warn_of_formatted_ids(rows, plan.kind, findings);
    respelt
}

/// An id is text, so one that a program has written as a number names another record.
fn warn_of_formatted_ids(rows: &[(usize, Values)], kind: Kind, findings: &mut Findings) {
    let is_id = |field: &&Field| field.is_key && field.name != "value" && field.name != "range";
    for field in kind.fields().iter().filter(is_id) {
        let found = rows.iter().find_map(|(number, values)| {
            let id = values.get(field);
            added_marks(id).map(|marks| (*number, quoted(id), marks))
        });
        if let Some((number, id, marks)) = found {
            let name = field.name;
            let why =
                format!("{name}: {id} is kept as it is, though a program may have added {marks}");
            findings.warn(Some(number), why);
        }
    }
}

/// What a program may have added to a whole number to give `id`.
fn added_marks(id: &str) -> Option<&'static str> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let (first, rest) = id.split_once([',', '.', ' ', '\'', '’']).filter(|it| is_digits(it.0))?;
    let mut groups = rest.split([',', '.', ' ', '\'', '’']);
    if ["0", "00"].contains(&rest) {
        Some("its decimal places")
    } else if first.len() <= 3
        && groups.all(|it| (it.len() == 3 && is_digits(it)) || ["0", "00"].contains(&it))
    {
        Some("marks between its thousands")
    } else {
        None
    }
}

/// Makes a space of each line break or tab in a field of one line, as people wrap names to fit.
fn join_lines(rows: &mut [(usize, Values)], kind: Kind, findings: &mut Findings) {
    // Where ranges are entered, a line break stands between two of them.
    let is_line = |field: &&Field| {
        matches!(field.holds, FieldType::Text | FieldType::Reference(_)) && !field.holds_ranges
    };
    for field in kind.fields().iter().filter(is_line) {
        let mut wrapped = Vec::new();
        for (number, values) in &mut *rows {
            let text = values.get(field);
            if text.contains(|c: char| c.is_control() && c.is_whitespace()) {
                values.set(field, on_one_line(text));
                wrapped.push(*number);
            }
        }
        findings.warn_of_rows(
            &wrapped,
            &format!("a line break or tab in {} is read as a space", field.name),
        );
    }
}

/// `text` with full-width letters, digits and marks as plain ones.
fn narrowed(text: &str) -> String {
    let narrow = |c| match c {
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    };
    text.chars().map(narrow).collect()
}
