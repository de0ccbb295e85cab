//! Finds the address ranges in text as librarians type it, and refuses whatever could be misread.

use std::net::{IpAddr, Ipv6Addr};

use ipnet::IpNet;

use super::octets;
use crate::choice;
use crate::{Caution, Invalid, IpRange, quoted};

/// The most bytes read at once: a pasted list of some 30,000 ranges.
const TEXT_LIMIT: usize = 1_000_000;
/// The most ranges that one text may give.
const RANGE_LIMIT: usize = 50_000;
const DASHES: [char; 7] = ['-', '‐', '‑', '‒', '–', '—', '−'];
const WORDS_FOR_TO: [&str; 6] = ["to", "through", "thru", "bis", "à", "tot"];
/// A label with one of these words takes addresses away, so reading on would grant too much.
const WORDS_FOR_EXCEPT: [&str; 8] =
    ["except", "excluding", "exclude", "excl", "not", "minus", "without", "sauf"];

choice! {
    /// How to read `198.51.5-20.2-15`, which has ranges in two octets.
    MultiOctet: "a reading" {
        /// One span, from 198.51.5.2 to 198.51.20.15.
        Span = "span",
        /// Sixteen blocks, each from .2 to .15.
        Blocks = "blocks",
    }
}

/// One range found in a text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reading {
    /// The range as understood.
    pub range: IpRange,
    /// The part of the text that gave it.
    pub typed: String,
    /// The words beside it, such as `Main building`.
    pub label: Option<String>,
    /// What is probably not meant.
    pub caution: Option<Caution>,
}

impl Reading {
    /// The caution as a sentence that shows the range.
    pub fn warning(&self) -> Option<String> {
        let (first, last) = (self.range.first(), self.range.last());
        self.caution
            .map(|why| format!("{} is read as {first} to {last}: {why}", quoted(&self.typed)))
    }
}

/// Reads every range in `text`: CIDR, masks, wildcards, octet ranges and spans, with any labels,
/// separated by spaces, lines, commas, semicolons or `|`.
pub fn read_ranges(text: &str, multi_octet: Option<MultiOctet>) -> Result<Vec<Reading>, Invalid> {
    let text = text.trim();
    if let Ok(range) = text.parse::<IpRange>() {
        let caution = range.caution();
        return Ok(vec![Reading { range, typed: text.to_owned(), label: None, caution }]);
    }
    if text.len() > TEXT_LIMIT {
        return Err(Invalid::not(text, "a list of addresses", "it is longer than 1,000,000 bytes"));
    }
    let mut readings = Vec::new();
    for item in text.split(['\n', '\r', ';', '|']).map(str::trim).filter(|item| !item.is_empty()) {
        read_item(item, multi_octet, &mut readings)?;
    }
    if readings.is_empty() {
        return Err(Invalid::not(text, "an address", "it is blank"));
    }
    Ok(readings)
}

/// Reads one line or list item. Its ranges share its label.
fn read_item(
    item: &str,
    multi_octet: Option<MultiOctet>,
    readings: &mut Vec<Reading>,
) -> Result<(), Invalid> {
    let already_read = readings.len();
    let mut words = Vec::new();
    let mut rest = item;
    let mut follows_range = false;
    loop {
        let between = |c: char| c.is_whitespace() || ",()[]&".contains(c);
        rest = rest.trim_start_matches(between);
        if rest.is_empty() {
            break;
        }
        if let Some((compact, after)) = scan_v6(rest).or_else(|| scan_v4(rest)) {
            let typed = &rest[..rest.len() - after.len()];
            let after = after.strip_prefix(['.', ':']).unwrap_or(after);
            if !after.is_empty() && !after.starts_with(between) {
                return Err(Invalid::not(item, "an address", "it runs on into other text"));
            }
            let (ranges, host_bits) = interpret(&compact, multi_octet)
                .map_err(|why| Invalid::not(typed, "an address", why))?;
            readings.extend(ranges.into_iter().map(|range| Reading {
                range,
                typed: typed.to_owned(),
                label: None,
                caution: host_bits.then_some(Caution::HostBits).or(range.caution()),
            }));
            if readings.len() > RANGE_LIMIT {
                return Err(Invalid::new("the list holds more than 50,000 ranges"));
            }
            (rest, follows_range) = (after, true);
        } else {
            let (word, after) = rest.split_at(rest.find(between).unwrap_or(rest.len()));
            check_label_word(word, after, follows_range)
                .map_err(|why| Invalid::not(item, "an address", why))?;
            words.push(word);
            (rest, follows_range) = (after, false);
        }
    }
    if readings.len() == already_read {
        let why = "write one such as 192.0.2.7, 192.0.2.0/24 or 192.0.2.1-192.0.2.50";
        return Err(Invalid::not(item, "an address", why));
    }
    let label = words.join(" ");
    let label = label.trim_matches(|c: char| c == ' ' || c == ':' || DASHES.contains(&c));
    if label.len() > 1_000 {
        return Err(Invalid::not(item, "an address", "its label is longer than 1,000 bytes"));
    }
    if !label.is_empty() && label != "and" {
        for reading in &mut readings[already_read..] {
            reading.label = Some(label.to_owned());
        }
    }
    Ok(())
}

/// Refuses a word that looks like part of an address rather than a name for one.
fn check_label_word(word: &str, after: &str, follows_range: bool) -> Result<(), String> {
    let bare = word.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    let has_letters = word.chars().any(char::is_alphabetic);
    let joins = !has_letters || WORDS_FOR_TO.contains(&bare.as_str());
    let dash_before_label = word.chars().all(|c| DASHES.contains(&c))
        && after.trim_start().starts_with(char::is_alphabetic);
    let dotted_numbers = word.split('.').filter(|part| part.parse::<u32>().is_ok()).count() > 1;
    if WORDS_FOR_EXCEPT.contains(&bare.as_str()) {
        Err(format!("enter what follows {} as an ip_exclude method", quoted(word)))
    } else if (follows_range && joins && !dash_before_label) || dotted_numbers {
        Err(format!("{} is neither a whole address nor a label", quoted(word)))
    } else {
        Ok(())
    }
}

/// The text after a dash or a word for "to", if `text` starts with one.
fn after_to(text: &str) -> Option<&str> {
    let trimmed = text.trim_start();
    let after_word = || {
        let (word, after) = trimmed.split_once(char::is_whitespace)?;
        WORDS_FOR_TO.contains(&word.to_lowercase().as_str()).then_some(after)
    };
    let after_dashes = trimmed.strip_prefix(DASHES).map(|after| after.trim_start_matches(DASHES));
    after_dashes.or_else(after_word).map(str::trim_start)
}

fn after_mark(text: &str, mark: char) -> Option<&str> {
    text.trim_start().strip_prefix(mark).map(str::trim_start)
}

/// Splits off the leading characters that satisfy `part`, if they end at a word boundary.
fn leading(text: &str, part: impl Fn(char) -> bool) -> Option<(&str, &str)> {
    let (head, after) = text.split_at(text.find(|c| !part(c)).unwrap_or(text.len()));
    (!head.is_empty() && !after.starts_with(char::is_alphanumeric)).then_some((head, after))
}

/// Takes an IPv4 expression from the front of `text`, without its spaces and with plain marks.
fn scan_v4(text: &str) -> Option<(String, &str)> {
    let octet = |text| leading(text, |c| c.is_ascii_digit() || "*xX".contains(c));
    let (head, mut rest) = octet(text)?;
    let mut compact = head.to_owned();
    let mut dots = 0;
    // No notation is this long, and stopping keeps the scan of a long line linear.
    while compact.len() < 100 {
        // After a whole address, a dot and a space end a sentence.
        let ends_sentence = dots >= 3 && rest.starts_with(". ");
        let dot = after_mark(rest, '.').filter(|_| !ends_sentence).map(|after| ('.', after));
        let slash = || after_mark(rest, '/').map(|after| ('/', after));
        let dash = || after_to(rest.strip_prefix('.').unwrap_or(rest)).map(|after| ('-', after));
        let next = [dot, slash(), dash()].into_iter().flatten();
        let Some((mark, (part, after))) =
            next.filter_map(|(mark, after)| Some((mark, octet(after)?))).next()
        else {
            break;
        };
        dots = match mark {
            '.' => dots + 1,
            _ if dots >= 3 && after.starts_with('.') && !after.starts_with(". ") => 0,
            _ => dots,
        };
        compact.push(mark);
        compact.push_str(part);
        rest = after;
    }
    compact.contains('.').then_some((compact, rest))
}

/// Takes an IPv6 expression from the front of `text`.
fn scan_v6(text: &str) -> Option<(String, &str)> {
    let address = |text| {
        let (head, _) = leading(text, |c| c.is_ascii_hexdigit() || ":.*".contains(c))?;
        let head = head.trim_end_matches('.');
        (head.matches(':').count() >= 2).then(|| str::split_at(text, head.len()))
    };
    let (first, rest) = address(text)?;
    let length = after_mark(rest, '/').and_then(|after| leading(after, |c| c.is_ascii_digit()));
    Some(match (length, after_to(rest).and_then(address)) {
        (Some((length, after)), _) => (format!("{first}/{length}"), after),
        (None, Some((last, after))) => (format!("{first}-{last}"), after),
        (None, None) => (first.to_owned(), rest),
    })
}

/// The ranges that a compact expression means, and whether it had host bits set.
fn interpret(
    compact: &str,
    multi_octet: Option<MultiOctet>,
) -> Result<(Vec<IpRange>, bool), Invalid> {
    let is_v6 = compact.contains(':');
    let v6 = |text: &str| {
        let why = |_| Invalid::new("write IPv6 as 2001:db8::1, 2001:db8::/48 or first-last");
        text.parse::<Ipv6Addr>().map(IpAddr::from).map_err(why)
    };
    if let Some((address, length)) = compact.split_once('/') {
        let address = if is_v6 { v6(address)? } else { octets::address(address)?.into() };
        let length = if length.contains('.') {
            ipnet::ipv4_mask_to_prefix(octets::address(length)?).ok()
        } else {
            length.parse().ok()
        };
        let network = length
            .and_then(|length| IpNet::new(address, length).ok())
            .ok_or_else(|| Invalid::new("what follows / is no prefix length or network mask"))?;
        Ok((vec![IpRange::of_network(network)?], network.network() != address))
    } else if is_v6 {
        let (first, last) = compact.split_once('-').unwrap_or((compact, compact));
        Ok((vec![IpRange::new(v6(first)?, v6(last)?)?], false))
    } else {
        Ok((octets::ranges(compact, multi_octet)?, false))
    }
}
