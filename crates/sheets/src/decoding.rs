//! A text file's bytes as text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// With fewer bytes outside ASCII than this, code pages are often mistaken for one another.
const EVIDENCE: usize = 32;
/// The most bytes from which a code page is told.
const SAMPLE: usize = 1 << 20;

/// The encoding with this name, or with this number as a Windows code page.
pub(crate) fn named(name: &str) -> Result<&'static Encoding, String> {
    let name = name.trim().to_ascii_lowercase();
    let label = match name.trim_start_matches("cp") {
        "932" => "shift_jis",
        "936" => "gbk",
        "949" => "euc-kr",
        "950" => "big5",
        "macroman" | "mac-roman" => "macintosh",
        "latin-1" => "latin1",
        _ => &name,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        format!(
            "{name:?} is not a known encoding; use one such as utf-8, windows-1252 or shift_jis"
        )
    })
}

/// Decodes `bytes` by their byte-order mark, or else as `chosen`, or else by their look.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    chosen: Option<&'static Encoding>,
    is_lenient: bool,
    notes: &mut Vec<String>,
) -> Result<Cow<'a, str>, String> {
    let (encoding, mark) = match Encoding::for_bom(bytes).or(chosen.map(|chosen| (chosen, 0))) {
        Some(known) => known,
        None => match unicode(bytes).map_or_else(|| code_page(bytes, notes), Ok) {
            Err(_) if is_lenient => (UTF_8, 0),
            found => (found?, 0),
        },
    };
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let line = |at: usize| text[..at].matches('\n').count() + 1;
    if let Some(at) = text.find('\0').filter(|_| !is_lenient) {
        return Err(format!(
            "line {} holds a NUL, so it is not a table or it is damaged",
            line(at)
        ));
    }
    if let Some(at) = is_malformed.then(|| text.find('\u{FFFD}')).flatten() {
        let (line, name) = (line(at), encoding.name());
        if !is_lenient {
            return Err(format!(
                "line {line} is not {name} text; mend it, or name another --encoding"
            ));
        }
        notes.push(format!(
            "line {line} is the first with bytes that are not {name} text, which are read as \u{FFFD}; \
             mend them, or name another --encoding"
        ));
    }
    Ok(text)
}

/// UTF-16, or UTF-8 if most of what is not ASCII fits it.
fn unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(500);
    let is_zero =
        |side: usize| 4 * pairs().filter(|pair| pair[side] == 0).count() > pairs().count();
    if is_zero(1) || is_zero(0) {
        return Some(if is_zero(1) { UTF_16LE } else { UTF_16BE });
    }
    if str::from_utf8(bytes).is_ok() {
        return Some(UTF_8);
    }
    let (good, bad) = bytes.utf8_chunks().fold((0, 0), |(good, bad), chunk| {
        (
            good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            bad + chunk.invalid().len(),
        )
    });
    (good >= bad).then_some(UTF_8)
}

fn code_page(bytes: &[u8], notes: &mut Vec<String>) -> Result<&'static Encoding, String> {
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    let sample: Vec<_> =
        lines.filter(|line| !line.is_ascii()).flatten().copied().take(SAMPLE).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let [text, western] = [guess, WINDOWS_1252].map(|it| it.decode_without_bom_handling(&sample).0);
    let has_runs = sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let cell = text.split([',', ';', '\t', '\n', '\r']).find(|cell| !cell.is_ascii());
    let shown: String =
        cell.unwrap_or_default().trim_matches(['"', ' ']).chars().take(60).collect();
    let is_western = text == western && !has_runs;
    let encoding = if is_western { WINDOWS_1252 } else { guess };
    let name = encoding.name().to_lowercase();
    if !is_western && sample.iter().filter(|byte| !byte.is_ascii()).count() < EVIDENCE {
        return Err(format!(
            "it is not UTF-8, and is too short to tell its code page; if {shown:?} is right, use \
             --encoding {name}, and otherwise name the right one"
        ));
    }
    notes.push(format!(
        "it is read as {name}, which gives {shown:?}; if that is wrong, use --encoding"
    ));
    Ok(encoding)
}
