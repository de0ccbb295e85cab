//! The ways in which a name is written and typed.

use sitepass_domain::words;

const APOSTROPHES: [char; 6] = ['\'', '’', '‘', 'ʼ', '`', '´'];

/// Letters that are also written as two, where a keyboard lacks them. The last is a combining umlaut.
const DIGRAPHS: [(char, &str); 6] =
    [('ä', "ae"), ('ö', "oe"), ('ü', "ue"), ('ø', "oe"), ('å', "aa"), ('\u{308}', "e")];

/// A word in a name, and another that a reader may type for it.
const ALSO_TYPED_AS: [(&str, &str); 24] = [
    ("st", "saint"),
    ("st", "sankt"),
    ("saint", "st"),
    ("sankt", "st"),
    ("ste", "sainte"),
    ("sainte", "ste"),
    ("mt", "mount"),
    ("mount", "mt"),
    ("ft", "fort"),
    ("fort", "ft"),
    ("jr", "junior"),
    ("junior", "jr"),
    ("sr", "senior"),
    ("senior", "sr"),
    ("el", "elementary"),
    ("elem", "elementary"),
    ("es", "elementary"),
    ("ms", "middle"),
    ("hs", "high"),
    ("high", "hs"),
    ("acad", "academy"),
    ("ctr", "center"),
    ("univ", "university"),
    ("sch", "school"),
];

/// One word of a search, in each spelling that it may stand for.
pub(super) type Term = Vec<String>;

/// The words that a reader typed.
pub(super) fn terms(typed: &str) -> Vec<Term> {
    let lower = typed.to_lowercase();
    let mut terms = Vec::new();
    for run in lower.split_whitespace() {
        let long = pieces(&with_digraphs(run));
        for (at, plain) in pieces(run).into_iter().enumerate() {
            let other = long.get(at).filter(|it| **it != plain).cloned();
            terms.push([plain].into_iter().chain(other).collect());
        }
    }
    terms
}

/// Every word by which `text` is found. Some may come twice.
pub(super) fn spellings(text: &str) -> Vec<String> {
    let lower = text.to_lowercase();
    let (mut all, mut particle) = (Vec::new(), None::<String>);
    for run in lower.split_whitespace() {
        // `l'École` is found by `ecole`, and by `lecole`.
        let parts = words(run);
        let whole = parts.concat();
        if !run.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            all.extend(parts.into_iter().chain(pieces(run)).chain(pieces(&with_digraphs(run))));
        }
        // `Mc Kinley` is found by `mckinley`.
        all.extend(particle.take().map(|it| it + &whole));
        particle = (whole.len() <= 2).then(|| whole.clone());
        all.push(whole);
    }
    let others = Vec::from_iter(all.iter().flat_map(|word| other_spellings(word)));
    all.extend(others);
    all
}

/// `Universitaet` is found by `universitat`, `PS 007` by `7`, and `St` by `saint`.
fn other_spellings(word: &str) -> impl Iterator<Item = String> {
    let has_digraph = ["ae", "oe", "ue"].iter().any(|it| word.contains(it));
    let short = has_digraph.then(|| word.replace("ae", "a").replace("oe", "o").replace("ue", "u"));
    let number = word.starts_with('0').then(|| word.trim_start_matches('0').to_owned());
    let typed = ALSO_TYPED_AS.iter().filter(move |it| it.0 == word).map(|it| it.1.to_owned());
    short.into_iter().chain(number).chain(typed)
}

/// The words of a run of text without spaces. An apostrophe parts none, and initials make one.
fn pieces(run: &str) -> Vec<String> {
    let pieces = words(&run.replace(APOSTROPHES, ""));
    let is_initials = pieces.len() > 1 && pieces.iter().all(|it| it.len() == 1);
    if is_initials { vec![pieces.concat()] } else { pieces }
}

fn with_digraphs(lower: &str) -> String {
    DIGRAPHS.iter().fold(lower.to_owned(), |text, (letter, two)| text.replace(*letter, two))
}
