//! Finds what a reader should not be shown outside a page's details for support, for a crate's tests.

/// How those details start.
const SUPPORT: &str = "<details class=\"support\"";

/// The codes, object identifiers, HTML source, machine's dates and unfilled variables that a page shows.
pub fn jargon(html: &str) -> Vec<String> {
    let mut parts = html.split(SUPPORT);
    let start = parts.next().unwrap_or_default();
    let after_each = parts.map(|part| part.split_once("</details>").map_or(part, |it| it.1));
    let mut found = Vec::new();
    for piece in [start].into_iter().chain(after_each).flat_map(|part| part.split('<')) {
        let (tag, text) = piece.split_once('>').unwrap_or(("", piece));
        let is_code = tag == "code" && text.bytes().all(|it| it.is_ascii_lowercase());
        let words = text.split_whitespace().map(|it| it.trim_matches(['.', ',', ':', '(', ')']));
        found.extend(words.filter(|word| is_code || is_jargon(word)).map(String::from));
    }
    found
}

fn is_jargon(word: &str) -> bool {
    let are_numbers =
        |parts: &[&str]| parts.iter().all(|it| it.parse::<u32>().is_ok() && !it.starts_with('+'));
    let (dotted, dashed) =
        (Vec::from_iter(word.split('.')), Vec::from_iter(word.split(['-', 'T'])));
    let is_reason_code =
        word.contains('_') && word.bytes().all(|it| it.is_ascii_lowercase() || it == b'_');
    let is_object_id = word.starts_with("urn:") || (dotted.len() > 4 && are_numbers(&dotted));
    let is_source = word.contains("&#x3D;&quot;") || word.contains("=\"") || word == "&lt;a";
    let is_iso_date = dashed
        .get(..3)
        .is_some_and(|date| are_numbers(date) && date.iter().map(|it| it.len()).eq([4, 2, 2]));
    let is_unfilled = word.starts_with('{') && word.ends_with('}');
    is_reason_code || is_object_id || is_source || is_iso_date || is_unfilled || word == "UTC"
}
