//! Text as it is searched and sorted: without case, accents or punctuation.

/// The words of `text`, in lower-case ASCII. An apostrophe separates, so `l'École` has `ecole`.
pub fn words(text: &str) -> Vec<String> {
    let plain = crate::libraries::in_ascii(text).to_ascii_lowercase();
    let words = plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}
