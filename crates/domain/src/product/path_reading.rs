//! The ways in which web servers read one path.

use std::borrow::Cow;

use percent_encoding::percent_decode;

use crate::libraries::composed_loosely;

/// Something that some servers do to a path, and others do not.
#[derive(Debug, Clone, Copy)]
enum Quirk {
    /// Drops `;name=value` from each segment before decoding, as Tomcat does.
    DropsParameters,
    /// Decodes what a proxy has already decoded.
    DecodesTwice,
    /// Drops parameters that a proxy has decoded.
    DropsDecodedParameters,
    /// Takes `\` for `/`, as IIS and Node's URL parsers do.
    SplitsAtBackslash,
    /// Drops what a file system ignores in a name: outer spaces, last dots, an NTFS stream, and
    /// all from a NUL on.
    TrimsNames,
}

impl Quirk {
    const ALL: [Self; 5] = [
        Self::DropsParameters,
        Self::DecodesTwice,
        Self::DropsDecodedParameters,
        Self::SplitsAtBackslash,
        Self::TrimsNames,
    ];
}

/// How one server reads paths: a set of quirks.
#[derive(Debug, Clone, Copy)]
pub(super) struct PathReading(u8);

impl PathReading {
    /// With no quirk.
    pub(super) const USUAL: Self = Self(0);

    /// Every other reading, unless `path` has nothing on which they could differ.
    pub(super) fn others_for(path: &str) -> impl Iterator<Item = Self> {
        let is_plain = !path.bytes().any(|byte| byte <= b' ' || b"%;\\$".contains(&byte))
            && !path.ends_with('.')
            && !path.contains("./");
        (1..if is_plain { 1 } else { 1 << Quirk::ALL.len() }).map(Self)
    }

    /// Whether it takes a semicolon for the end of a name.
    pub(super) fn drops_parameters(self) -> bool {
        self.has(Quirk::DropsParameters) || self.has(Quirk::DropsDecodedParameters)
    }

    fn has(self, quirk: Quirk) -> bool {
        self.0 & 1 << quirk as u8 != 0
    }

    /// Each segment after a slash: decoded, with doubled slashes merged and dot segments resolved.
    /// There is none for a path with `..;` or `..\`, which some servers take for `..`.
    pub(super) fn resolve(self, path: &str) -> Option<Vec<u8>> {
        let mut sent = Cow::from(path.as_bytes());
        if self.has(Quirk::DropsParameters) {
            let segments = sent.split(|&byte| byte == b'/').map(|it| before(it, b";"));
            sent = segments.collect::<Vec<_>>().join(&b'/').into();
        }
        let mut decoded = Cow::from(percent_decode(&sent));
        if self.has(Quirk::DecodesTwice) {
            decoded = percent_decode(&decoded).collect();
        }
        let is_separator =
            |&byte: &u8| byte == b'/' || (byte == b'\\' && self.has(Quirk::SplitsAtBackslash));
        let mut resolved = Vec::with_capacity(decoded.len());
        for segment in decoded.split(is_separator) {
            match self.name_in(segment) {
                b"" | b"." => {}
                b".." => {
                    resolved.truncate(resolved.iter().rposition(|&it| it == b'/').unwrap_or(0))
                }
                name if name.split(|it| matches!(it, b';' | b'\\')).any(|it| it == b"..") => {
                    return None;
                }
                name => {
                    resolved.push(b'/');
                    resolved.extend_from_slice(name);
                }
            }
        }
        Some(resolved)
    }

    fn name_in(self, segment: &[u8]) -> &[u8] {
        let mut name = segment;
        if self.has(Quirk::DropsDecodedParameters) {
            name = before(name, b";");
        }
        if self.has(Quirk::TrimsNames) {
            if before(name, b":$").len() < name.len() {
                name = before(name, b":");
            }
            name = before(name, b"\0").trim_ascii();
            while let (false, [rest @ .., b'.' | b' ']) = (name == b"..", name) {
                name = rest;
            }
        }
        name
    }
}

/// All of `text` before the first `mark`.
fn before<'a>(text: &'a [u8], mark: &[u8]) -> &'a [u8] {
    text.windows(mark.len()).position(|it| it == mark).map_or(text, |at| &text[..at])
}

/// A resolved path as it is to a server that ignores case, as Express and IIS do, or to a file system
/// that also ignores how a letter is composed.
pub(super) fn folded(path: &[u8]) -> Cow<'_, [u8]> {
    if path.iter().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
        return path.into();
    }
    let text = String::from_utf8_lossy(path);
    let composed = composed_loosely(&text);
    let letters = composed.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase);
    letters.collect::<String>().into_bytes().into()
}
