//! Institutions' ids in public registers: as they are stored, and as the registers print them.

use std::fmt;
use std::str::FromStr;

use crate::Invalid;
use crate::record::field::stored_as_displayed;

/// An organisation's id in a public register, such as `ROR:05dxps055`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InstitutionId(String);

impl FromStr for InstitutionId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (register, id) = text.trim().split_once(':').unwrap_or_default();
        let (register, id) =
            (register.to_ascii_uppercase(), id.trim().trim_start_matches("https://ror.org/"));
        let id = if register == "ISNI" { id.replace([' ', '-'], "") } else { id.to_owned() };
        let are_digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
        let fits = match (register.as_str(), id.as_bytes()) {
            ("ISNI", [digits @ .., b'0'..=b'9' | b'X']) => digits.len() == 15 && are_digits(digits),
            ("ROR", [b'0', middle @ .., b'0'..=b'9', b'0'..=b'9']) => {
                middle.len() == 6
                    && middle.iter().all(|c| c.is_ascii_digit() || c.is_ascii_lowercase())
            }
            ("OCLC", digits) => (1..=20).contains(&digits.len()) && are_digits(digits),
            ("ISIL", _) => id.split_once('-').is_some_and(|(agency, library)| {
                let is_agency = (1..=4).contains(&agency.len())
                    && agency.bytes().all(|c| c.is_ascii_uppercase());
                is_agency
                    && (1..=11).contains(&library.len())
                    && library.bytes().all(|c| c.is_ascii_graphic() && c != b'|')
            }),
            _ => false,
        };
        let why =
            "write one such as ISNI:0000000419369078, ROR:05dxps055, ISIL:DE-101 or OCLC:12345";
        fits.then(|| Self(format!("{register}:{id}")))
            .ok_or_else(|| Invalid::not(text, "an institution's id", why))
    }
}

impl fmt::Display for InstitutionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

stored_as_displayed!(InstitutionId);

/// What may stand before an id, in lower case and without a URL's scheme, with its register.
const PREFIXES: [(&str, &str); 9] = [
    ("ror.org/", "ROR"),
    ("isni.org/isni/", "ISNI"),
    ("isni.org/", "ISNI"),
    ("isni-url.oclc.nl/isni/", "ISNI"),
    ("urn:isni", "ISNI"),
    ("isni", "ISNI"),
    ("ror", "ROR"),
    ("isil", "ISIL"),
    ("oclc", "OCLC"),
];

/// `list` with its ids in our spelling. What is not recognised is left for the record to refuse.
pub(crate) fn respelt(list: &str) -> String {
    let ids = list.split('|').flat_map(|item| match recognised(item) {
        Some(id) => vec![id],
        None => {
            let pieces = item.split([';', ',', '\n', '\r']);
            pieces.map(|piece| recognised(piece).unwrap_or_else(|| piece.to_owned())).collect()
        }
    });
    ids.collect::<Vec<_>>().join("|")
}

fn recognised(text: &str) -> Option<String> {
    let parsed = |text: &str| text.parse::<InstitutionId>().ok().map(|id| id.to_string());
    parsed(text).or_else(|| {
        let mut id = text.trim().trim_end_matches('/');
        let mut register = None;
        // A register's name may stand before its own URL.
        for _ in 0..2 {
            id = ["https://", "http://", "www."]
                .iter()
                .fold(id, |id, it| after(id, it).unwrap_or(id));
            let found = PREFIXES.iter().find_map(|(prefix, of)| Some((after(id, prefix)?, *of)));
            if let Some((rest, of)) = found {
                (id, register) = (rest.trim_start_matches([':', ' ']), Some(of));
            }
        }
        match register {
            Some("ROR") => parsed(&format!("ROR:{}", id.to_ascii_lowercase())),
            Some("ISNI") => parsed(&format!("ISNI:{}", id.to_ascii_uppercase())),
            Some(register) => parsed(&format!("{register}:{id}")),
            // Nine digits could be anyone's number, but only ROR mixes letters in so.
            None if id.len() == 9 && id.contains(|c: char| c.is_ascii_lowercase()) => {
                parsed(&format!("ROR:{id}"))
            }
            None => parsed(&format!("ISNI:{}", id.to_ascii_uppercase())).filter(|it| is_isni(it)),
        }
    })
}

fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// Whether the check character of an ISNI holds, by ISO 7064 MOD 11-2.
fn is_isni(id: &str) -> bool {
    let digits = id.trim_start_matches("ISNI:").chars().map(|c| c.to_digit(10).unwrap_or(10));
    digits.fold(0, |sum, digit| (2 * sum + digit) % 11) == 1
}
