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
const DASHES: [char; 10] = ['-', '‐', '‑', '‒', '–', '—', '−', '~', '〜', '至'];
const WORDS_FOR_TO: [&str; 16] = [
    "to", "through", "thru", "till", "til", "until", "bis", "à", "tot", "t/m", "hasta", "até",
    "do", "до", "..", "->",
];
/// A label with one of these words takes addresses away, so reading on would grant too much.
const WORDS_FOR_EXCEPT: [&str; 17] = [
    "except",
    "excluding",
    "exclude",
    "excl",
    "not",
    "but",
    "minus",
    "without",
    "sauf",
    "ohne",
    "ausser",
    "außer",
    "excepto",
    "tranne",
    "behalve",
    "utom",
    "exceto",
];
/// After one of these, two addresses are the ends of a range and not a list.
const WORDS_FOR_BETWEEN: [&str; 6] = ["between", "from", "start", "first", "entre", "zwischen"];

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
    let (mut readings, mut start) = (Vec::new(), 0);
    for (end, mark) in text.match_indices(['\n', '\r', ';', '|']).chain([(text.len(), "")]) {
        let item = text[start..end].trim();
        // A narrow cell breaks a range after its dash.
        if mark.starts_with(['\n', '\r']) && item.ends_with(DASHES) && item.len() < 100 {
            continue;
        }
        if !item.is_empty() {
            read_item(item, multi_octet, &mut readings)?;
        }
        start = end + mark.len();
    }
    let is_mask = |it: &&Reading| matches!(it.range.first(), IpAddr::V4(first) if it.range.width() == 0 && matches!(first.octets()[0], 0 | 255));
    if let Some(mask) = readings.iter().skip(1).find(is_mask) {
        let why =
            "it looks like a mask; write the block as 192.0.2.0/24 or 192.0.2.0/255.255.255.0";
        return Err(Invalid::not(&mask.typed, "an address", why));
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
    // What stands after the last range, and the dots of that range.
    let mut since: Option<(&str, usize)> = None;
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
            let dots = compact.matches('.').count();
            if let Some((tail, dots_before)) = since.replace((after, dots)) {
                let is_cut_short =
                    compact.ends_with(['*', 'x', 'X']) && dots == 1 && dots_before >= 3;
                check_gap(&tail[..tail.len() - rest.len()], &words, is_cut_short)
                    .map_err(|why| Invalid::not(item, "a list of addresses", why))?;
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
            let is_joined = since.is_some()
                && words.last().is_some_and(|last: &&str| {
                    last.len() <= 3 && last.chars().all(char::is_lowercase)
                });
            if is_joined && word.parse::<u8>().is_ok() {
                return Err(Invalid::not(
                    item,
                    "an address",
                    format!("{word} may be the end of a range; write that after a dash"),
                ));
            }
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

/// Refuses two ranges that what stands between them, or before them, may join into something else.
/// No list of words for "to" and "except" is complete, so only a plain list is let through.
fn check_gap(gap: &str, words: &[&str], is_cut_short: bool) -> Result<(), &'static str> {
    let mut outside = gap.split(['(', '[']).enumerate().map(|(at, part)| match at {
        0 => part,
        _ => part.split_once([')', ']']).map_or(part, |(_, after)| after),
    });
    let has_words = outside.any(|part| !["", "and", "und", "et"].contains(&part.trim()));
    let is_between = |word: &&str| {
        WORDS_FOR_BETWEEN.contains(&word.trim_end_matches(':').to_lowercase().as_str())
    };
    if is_cut_short {
        Err("its second range may be cut short; write all four octets")
    } else if (has_words && !gap.contains([',', '&'])) || words.iter().any(is_between) {
        Err(
            "it may be one range or several; put a dash between a range's ends, and ; between ranges",
        )
    } else {
        Ok(())
    }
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
    after_word().or(after_dashes).map(str::trim_start)
}

/// The text from a network mask on, if one follows after a space or a word for it.
fn before_mask(text: &str) -> Option<&str> {
    let (words, _) = text[..text.floor_char_boundary(30)].split_once("255.")?;
    let word = words.to_lowercase().replace([' ', ':'], "");
    (!words.is_empty() && ["", "mask", "netmask", "subnetmask"].contains(&&*word))
        .then(|| &text[words.len()..])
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
        let slash = || {
            after_mark(rest, '/')
                .or(before_mask(rest).filter(|_| dots == 3))
                .map(|after| ('/', after))
        };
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
