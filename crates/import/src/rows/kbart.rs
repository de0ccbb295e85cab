//! The cells of a KBART file, as publishers really save them.
//!
//! What decides access is read only where its meaning is sure, and is otherwise left for the record to
//! refuse. What merely describes a title is mended or passed over, and never costs its row.

use std::collections::BTreeMap;

use sitepass_domain::{
    Field, FieldType, Item, Kind, Line, Note, PublicationDate, Title, Values, on_one_line, quoted,
};

use crate::plan::names::plain;
use crate::report::Findings;

/// In [`plain`] form, what publishers write for an identifier that a title does not have.
const NO_IDENTIFIER: [&str; 7] = ["", "na", "none", "null", "unknown", "tbc", "tba"];
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Whether damage to a field is passed over, rather than refused.
pub(crate) fn is_expendable(field: &Field) -> bool {
    field.is_descriptive && [Kind::Title, Kind::Item].contains(&field.kind)
}

/// The rows that each warning is about.
#[derive(Default)]
struct Remarks(BTreeMap<String, Vec<usize>>);

/// Mends the rows of a file of titles or items, whose dates are settled.
pub(super) fn mend(rows: &mut [(usize, Values)], findings: &mut Findings) {
    let mut remarks = Remarks::default();
    for (number, values) in rows {
        let mut remark = |what: String| remarks.0.entry(what).or_default().push(*number);
        let kind = values.kind();
        for field in kind.fields().iter().filter(|field| is_expendable(field)) {
            fit_text(field, values, &mut remark);
        }
        for field in kind.key_fields().filter(|&it| values.get(it).contains('\u{FFFD}')) {
            let why = "it has bytes that are not text; mend it, or name another --encoding";
            findings.error(Some(*number), field.error(why).to_string());
        }
        if kind == Kind::Item && is_prefixed_doi(values.get(Item::FIELD.id)) {
            let what = "the id is a DOI with a prefix, so a URL with the DOI alone will not find \
                        the item; remove what stands before \"10.\"";
            remark(what.into());
        }
        if kind != Kind::Title {
            continue;
        }
        let field = Title::FIELD;
        if values.get(field.title_id).is_empty() {
            let why = "title_id: it is required, as URLs name the title by it; fill it in, or take \
                       it from another column, as with --map title_id=online_identifier";
            findings.error(Some(*number), why.into());
        }
        mend_words(values, &mut remark);
        // Our own files have the days of each row, and what they hold is as it was stored.
        if values.given(field.start).and(values.given(field.end)).is_none() {
            mend_identifiers(values, &mut remark);
            mend_numbers(values, &mut remark);
            doubt_coverage(values, &mut remark);
        }
    }
    remarks.0.iter().for_each(|(what, rows)| findings.warn_of_rows(rows, what));
}

/// Whether `id` is a DOI as it is cited, such as `https://doi.org/10.1/a` or `doi:10.1/a`.
fn is_prefixed_doi(id: &str) -> bool {
    let before = id.split_once("10.").map(|(before, _)| before.trim().to_ascii_lowercase());
    before.is_some_and(|it| it == "doi:" || it.ends_with("doi.org/"))
}

/// Takes out control characters, and cuts what is too long.
fn fit_text(field: &'static Field, values: &mut Values, remark: &mut impl FnMut(String)) {
    let fits = |text: &str| match field.holds {
        FieldType::Note => text.parse::<Note>().is_ok(),
        _ => text.parse::<Line>().is_ok(),
    };
    let text = values.get(field);
    if text.is_empty() || fits(text) {
        return;
    }
    let clean = on_one_line(&text.replace(char::is_control, " "));
    let ends = Vec::from_iter(clean.char_indices().map(|(at, c)| at + c.len_utf8()));
    let kept = ends[..ends.partition_point(|&end| fits(&clean[..end]))].last();
    let kept = &clean[..kept.copied().unwrap_or_default()];
    remark(match kept == clean {
        true => format!("a control character in {} is read as a space", field.name),
        false => format!("{} is too long, and is cut short", field.name),
    });
    values.set(field, kept);
}

fn mend_words(values: &mut Values, remark: &mut impl FnMut(String)) {
    let field = Title::FIELD;
    if values.given(field.publication_title) == Some("") {
        remark("there is no publication_title, so a new title goes by its title_id".into());
    }
    match &*plain(values.get(field.publication_type)) {
        "serial" | "monograph" => {}
        "journal" | "periodical" | "series" | "bookseries" => {
            values.set(field.publication_type, "serial");
        }
        "book" | "ebook" => values.set(field.publication_type, "monograph"),
        _ if values.get(field.publication_type).is_empty() => {}
        _ => {
            remark("publication_type is neither serial nor monograph, and is left blank".into());
            values.set(field.publication_type, "");
        }
    }
    match &*plain(values.get(field.access_type)) {
        "paid" => values.set(field.access_type, "P"),
        "free" => values.set(field.access_type, "F"),
        _ => {}
    }
    let last = plain(values.get(field.date_last_issue_online));
    if ["present", "current", "ongoing"].contains(&&*last) {
        remark(format!("date_last_issue_online is {}, which is read as no end", quoted(&last)));
        values.set(field.date_last_issue_online, "");
    }
    // Only the first of these that is given has a bearing on access.
    let dates = [
        field.date_first_issue_online,
        field.date_monograph_published_print,
        field.date_monograph_published_online,
    ];
    let given = Vec::from_iter(dates.into_iter().filter(|&it| !values.get(it).is_empty()));
    for date in given.into_iter().skip(1) {
        if PublicationDate::parse(values.get(date)).is_none() {
            remark(format!("{} is no date, and is left blank", date.name));
            values.set(date, "");
        }
    }
}

fn mend_identifiers(values: &mut Values, remark: &mut impl FnMut(String)) {
    for field in [Title::FIELD.print_identifier, Title::FIELD.online_identifier] {
        let Some(text) = values.given(field) else { continue };
        let parts = text.split([' ', ',', ';', '|', '/']).filter(|it| !it.is_empty());
        let found = Vec::from_iter(parts.filter_map(identifier));
        let mended = match (identifier(text), &found[..]) {
            _ if NO_IDENTIFIER.contains(&&*plain(text)) => String::new(),
            (Some(whole), _) => whole,
            (None, [only]) => only.clone(),
            (None, [first, ..]) => {
                remark(format!("{} has several identifiers, and the first is kept", field.name));
                first.clone()
            }
            (None, []) => {
                remark(format!("{} is no ISSN or ISBN, and is kept as it is", field.name));
                continue;
            }
        };
        values.set(field, mended);
    }
}

/// `text` as KBART writes an ISSN or an ISBN, if it has the form of one.
fn identifier(text: &str) -> Option<String> {
    let bare = text.replace(['-', '‐', '–', ' '], "").to_ascii_uppercase();
    let digits = bare.strip_suffix('X').unwrap_or(&bare);
    digits.bytes().all(|it| it.is_ascii_digit()).then_some(())?;
    match bare.len() {
        8 => Some(format!("{}-{}", &bare[..4], &bare[4..])),
        10 | 13 => Some(text.replace(['‐', '–', ' '], "-").to_ascii_uppercase()),
        _ => None,
    }
}

/// A spreadsheet makes a date of issue `1-2`, and nothing tells which of its numbers came first.
fn mend_numbers(values: &mut Values, remark: &mut impl FnMut(String)) {
    let field = Title::FIELD;
    for number in [
        field.num_first_vol_online,
        field.num_first_issue_online,
        field.num_last_vol_online,
        field.num_last_issue_online,
    ] {
        let text = values.get(number).to_lowercase();
        let is_month_and_number =
            |(month, other): (&str, &str)| MONTHS.contains(&month) && other.parse::<u8>().is_ok();
        let is_date = (text.split_once('-'))
            .is_some_and(|(a, b)| [(a, b), (b, a)].into_iter().any(is_month_and_number))
            || (text.len() == 10 && PublicationDate::parse(&text).is_some());
        if is_date {
            remark(format!(
                "a spreadsheet has made a date of {}, so it is left blank",
                number.name
            ));
            values.set(number, "");
        }
    }
}

/// Points out the rows that may give something else than their publisher thinks.
fn doubt_coverage(values: &mut Values, remark: &mut impl FnMut(String)) {
    let field = Title::FIELD;
    match &*plain(values.get(field.coverage_depth)) {
        "" => {}
        "fulltext" => values.set(field.coverage_depth, "fulltext"),
        _ => remark(
            "coverage_depth is not fulltext, but the row gives all that it covers; --only leaves \
             rows out"
                .into(),
        ),
    }
    if !values.get(field.embargo_info).is_empty()
        && !values.get(field.date_last_issue_online).is_empty()
    {
        remark("there is both a last date and an embargo, and both limit access".into());
    }
}
