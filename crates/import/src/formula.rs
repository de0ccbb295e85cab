//! Keeps a cell from being run as a formula by a spreadsheet, in a way that importing undoes.

use std::borrow::Cow;

fn looks_like_formula(text: &str) -> bool {
    // Looking past apostrophes means that text which really starts with one also comes back whole.
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// `text`, after an apostrophe if it needs one.
pub(crate) fn guard(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// The text that [`guard`] was given.
pub(crate) fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| looks_like_formula(text)).unwrap_or(cell)
}
