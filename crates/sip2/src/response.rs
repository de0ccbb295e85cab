//! The messages that a system answers with.

use sitepass_domain::LibrarySystem;
use yore::code_pages::CP850;

/// One message, less its code. It may hold a patron's name and address, so it is never shown.
pub(crate) struct Response {
    fixed: String,
    tagged: String,
}

impl Response {
    /// The message in `line`, if it has this `code` and `width` characters of fixed fields.
    ///
    /// Its checksum is not checked. TCP has done that, and systems disagree on how to sum text that is not ASCII.
    pub(crate) fn read(
        system: &LibrarySystem,
        line: &[u8],
        code: &str,
        width: usize,
    ) -> Option<Self> {
        let (fixed, tagged) =
            without_checksum(line).strip_prefix(code.as_bytes())?.split_at_checked(width)?;
        let tagged =
            if system.uses_utf8 { String::from_utf8_lossy(tagged) } else { CP850.decode(tagged) };
        // If its fixed fields were short, what follows would be read out of place.
        let fixed = str::from_utf8(fixed).ok().filter(|it| it.is_ascii() && !it.contains('|'))?;
        Some(Self { fixed: fixed.into(), tagged: tagged.into_owned() })
    }

    /// Its fixed fields, which are ASCII.
    pub(crate) fn fixed(&self) -> &str {
        &self.fixed
    }

    /// The text of each field with this tag, without the spaces that some systems pad it with.
    pub(crate) fn all(&self, tag: &str) -> impl Iterator<Item = &str> {
        self.tagged.split('|').filter_map(move |field| field.strip_prefix(tag)).map(str::trim)
    }

    /// That of the first, or a blank.
    pub(crate) fn first(&self, tag: &str) -> &str {
        self.all(tag).next().unwrap_or_default()
    }

    /// Whether the field with this tag is `Y`, if there is one. If there are several, all must be, so that a
    /// bar in a patron's own name cannot overrule the system.
    pub(crate) fn says_yes(&self, tag: &str) -> Option<bool> {
        let answers = self.all(tag).filter(|text| !text.is_empty());
        answers.map(|text| text == "Y").reduce(|all, this| all && this)
    }
}

/// Some systems put no bar between their last field and the sequence number.
fn without_checksum(line: &[u8]) -> &[u8] {
    let start = line.iter().rposition(|&byte| byte == b'Z').map(|at| line.split_at(at));
    let start = start.filter(|(_, sum)| {
        (2..=5).contains(&sum.len()) && sum.iter().skip(1).all(u8::is_ascii_hexdigit)
    });
    match start {
        Some(([rest @ .., b'A', b'Y', b'0'..=b'9', b'A'], _)) => rest,
        _ => line,
    }
}
