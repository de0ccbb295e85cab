//! Local spellings of dates, amounts and fixed words, turned into ours.
//!
//! What is not recognised is left as it is, for the record to refuse in its own words.

mod amounts;
mod dates;

use sitepass_domain::{Field, FieldType, Values, quoted};

use crate::mapping::Plan;
use crate::names::plain;
use crate::report::Findings;
pub(crate) use amounts::{DecimalMark, exact_amount};
pub(crate) use dates::DateOrder;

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
    separator: Option<u8>,
    findings: &mut Findings,
) -> Respelt {
    let (known, mut respelt) = (findings.errors.len(), Respelt::new());
    dates::settle(rows, plan, findings, &mut respelt);
    amounts::settle(rows, plan, separator, findings, &mut respelt);
    let mut refused: Vec<_> = findings.errors[known..].iter().filter_map(|(row, _)| *row).collect();
    refused.sort_unstable();
    rows.retain(|(number, _)| refused.binary_search(number).is_err());
    for field in plan.kind.fields().iter().filter(|field| field.is_key && field.name != "value") {
        let was_number =
            |id: &str| id.strip_suffix(".0").is_some_and(|whole| whole.parse::<u64>().is_ok());
        if let Some((number, values)) =
            rows.iter().find(|(_, values)| was_number(values.get(field.name)))
        {
            let (name, id) = (field.name, quoted(values.get(field.name)));
            findings.warn(
                Some(*number),
                format!("{name}: {id} is kept as it is, though a program may have added the .0"),
            );
        }
    }
    respelt
}

/// `text` with full-width letters, digits and marks as plain ones.
fn narrowed(text: &str) -> String {
    let narrow = |c| match c {
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    };
    text.chars().map(narrow).collect()
}
