//! Language tags, as files name them and as browsers ask for them.

use std::cmp::Reverse;

use unic_langid::LanguageIdentifier;

/// The most entries of an `Accept-Language` header that are read.
const ACCEPTED_LIMIT: usize = 32;

/// `text` in the usual spelling, if it is a tag such as `de` or `pt_br`.
pub(crate) fn normalised(text: &str) -> Option<String> {
    let tag = text.trim().parse::<LanguageIdentifier>().ok()?.to_string();
    // The grammar allows longer first parts, such as `Deutsch`, but no language has one.
    (primary(&tag).len() <= 3 && primary(&tag) != "und").then_some(tag)
}

/// The language alone: `de` for `de-CH`.
pub(crate) fn primary(tag: &str) -> &str {
    tag.split('-').next().unwrap_or(tag)
}

/// The entries of an `Accept-Language` header, the most wanted first, without those that it refuses.
pub(crate) fn accepted(header: &str) -> Vec<&str> {
    let entries = header.split(',').take(ACCEPTED_LIMIT).filter_map(|entry| {
        let (tag, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
        let weight: f32 =
            weight.trim().strip_prefix(['q', 'Q'])?.strip_prefix('=')?.parse().ok()?;
        (weight > 0.0 && weight <= 1.0).then(|| (Reverse((weight * 1_000.0) as u16), tag.trim()))
    });
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|entry| entry.0);
    entries.into_iter().map(|entry| entry.1).collect()
}

/// How many leading parts two tags share.
pub(crate) fn shared_parts(one: &str, other: &str) -> usize {
    one.split('-').zip(other.split('-')).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()
}
