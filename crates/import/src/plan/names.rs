//! The names that other systems give our columns.

use sitepass_domain::{Field, FieldType, Kind};

/// A field, the one kind that this holds for if not all, and other names for it.
const OTHERS: [(&str, Option<Kind>, &[&str]); 33] = [
    (
        "id",
        Some(Kind::Customer),
        &["customer no", "customer number", "account id", "institution id"],
    ),
    ("name", Some(Kind::Customer), &["institution name", "organisation name", "organization name"]),
    ("code", Some(Kind::Product), &["product id"]),
    (
        "customer_id",
        None,
        &["customer no", "customer number", "account id", "institution id", "site id"],
    ),
    ("product", None, &["product code", "product id"]),
    ("term", None, &["term name", "term id"]),
    ("start", None, &["start date", "starts", "begin date", "valid from"]),
    (
        "end",
        None,
        &[
            "end date",
            "ends",
            "expiry",
            "expiry date",
            "expires",
            "expiration date",
            "valid until",
            "valid to",
        ],
    ),
    ("terminated_on", None, &["termination date"]),
    ("price", None, &["amount"]),
    ("currency", None, &["currency code"]),
    ("grace_days", None, &["grace period"]),
    ("seats", None, &["concurrent users", "simultaneous users"]),
    ("kind", Some(Kind::Method), &["type", "method", "method type"]),
    ("kind", Some(Kind::TermLine), &["type", "term type"]),
    ("secret", None, &["password", "password hash"]),
    ("range", None, &["ranges", "ip range", "ip ranges"]),
    ("suspended", None, &["is suspended"]),
    ("retired", None, &["is retired"]),
    ("sales_rep", None, &["sales representative", "salesperson"]),
    ("email", None, &["email address"]),
    ("phone", None, &["telephone", "phone number"]),
    ("note", None, &["notes", "comment", "comments"]),
    ("publication_title", None, &["title", "journal title", "book title"]),
    ("print_identifier", None, &["print issn", "print isbn"]),
    ("online_identifier", None, &["online issn", "online isbn", "eissn", "eisbn"]),
    ("embargo_info", None, &["embargo"]),
    ("notes", None, &["coverage notes"]),
    ("publisher_name", None, &["publisher"]),
    ("parent_publication_title_id", None, &["parent publication id"]),
    ("preceding_publication_title_id", None, &["preceding publication id"]),
    ("id", Some(Kind::Item), &["doi"]),
    ("published", None, &["publication date", "date published", "issued"]),
];

/// The fields that grant too much if their column is passed over, with words that suggest each.
const LIMITING: [(&str, &[&str]); 9] = [
    ("date_first_issue_online", &["start", "from", "since"]),
    ("date_last_issue_online", &["end", "until"]),
    ("embargo_info", &["embargo", "wall"]),
    ("end", &["end", "ends", "expiry", "expires", "expiration", "exp", "until"]),
    ("term", &["term"]),
    ("terminated_on", &["terminated", "termination"]),
    ("proxy_network", &["proxy"]),
    ("suspended", &["suspended"]),
    ("retired", &["retired"]),
];

/// A column's name without its case, spaces or punctuation.
pub(crate) fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The other names, in [`plain`] form, under which a field is read if it has no column of its own.
pub(crate) fn others(kind: Kind, field: &Field) -> Vec<String> {
    // A title's "start date" is that of its coverage, and an item's "title" is its own name.
    if (kind == Kind::Title && field.holds == FieldType::Date) || field.name == "title_id" {
        return Vec::new();
    }
    let listed = OTHERS
        .iter()
        .filter(|(name, only, _)| *name == field.name && only.is_none_or(|k| k == kind));
    let with_noun = format!("{} {}", kind.noun(), field.name);
    let names = listed.flat_map(|(_, _, names)| names.iter().copied());
    names.chain(field.name.strip_suffix("_id")).chain([with_noun.as_str()]).map(plain).collect()
}

/// Whether the column `name` differs from the field `ours` by no more than a slip.
pub(crate) fn is_misspelling(name: &str, ours: &str) -> bool {
    let allowed = if ours.len() < 7 { 1 } else { 2 };
    name.len() < 40 && strsim::damerau_levenshtein(&plain(ours), &plain(name)) <= allowed
}

/// Whether the column `name`, which is not read, may have been meant as the field `ours`.
pub(crate) fn resembles(name: &str, ours: &str, is_foreign: bool) -> bool {
    let is_misspelt = is_misspelling(name, ours);
    match LIMITING.iter().find(|(field, _)| *field == ours) {
        Some((_, signs)) => {
            let starts_word = |(before, c): (char, char)| {
                [(before.is_lowercase() && c.is_uppercase()).then_some(' '), Some(c)]
            };
            let spaced: String = std::iter::once(' ')
                .chain(name.chars())
                .zip(name.chars())
                .flat_map(starts_word)
                .flatten()
                .collect();
            let mut words = spaced.split(|c: char| !c.is_alphanumeric());
            is_misspelt || words.any(|word| signs.contains(&word.to_lowercase().as_str()))
        }
        None => is_misspelt && !is_foreign,
    }
}

/// Whether the column `name` may hold the last address of each range, or its mask.
pub(crate) fn is_end_of_range(name: &str) -> bool {
    let name = ["address", "range", "ipv4", "ipv6", "ip"]
        .iter()
        .fold(plain(name), |name, word| name.replace(word, ""));
    let ends = "to end endof ending last high upper max stop finish through until bis ende fin";
    let masks = "mask netmask subnetmask cidr prefix prefixlength bits";
    [ends, masks].iter().any(|list| list.split(' ').any(|it| it == name))
}

/// The first column of a file of rejects, which an import passes over.
pub(crate) const PROBLEM_COLUMN: &str = "sitepass_problem";
