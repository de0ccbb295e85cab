//! Whether two names may be spellings of one.

use sitepass_domain::words;

/// Words that are dropped, and short forms with what they stand for.
const SHORT_FORMS: [(&str, &str); 17] = [
    ("the", ""),
    ("of", ""),
    ("and", ""),
    ("at", ""),
    ("st", "saint"),
    ("mt", "mount"),
    ("u", "university"),
    ("univ", "university"),
    ("coll", "college"),
    ("lib", "library"),
    ("hs", "highschool"),
    ("sch", "school"),
    ("elem", "elementary"),
    ("dist", "district"),
    ("inst", "institute"),
    ("pub", "public"),
    ("acad", "academy"),
];

/// The words of a name, without their case, accents, punctuation or short forms.
fn long_words(name: &str) -> impl Iterator<Item = String> {
    let long = words(name)
        .into_iter()
        .map(|word| SHORT_FORMS.iter().find(|it| it.0 == word).map_or(word, |it| it.1.to_owned()));
    long.filter(|word| !word.is_empty())
}

/// What names share if they differ only in case, accents, punctuation or short forms.
pub(crate) fn likeness(name: &str) -> String {
    long_words(name).collect()
}

/// Whether each word of one name is in the other, in order: whole, cut short, mistyped, or as its initials.
pub(crate) fn may_be_one(one: &str, other: &str) -> bool {
    // Comparing is quadratic, and no real name has more words.
    let [one, other] = [one, other].map(|name| long_words(name).take(30).collect::<Vec<_>>());
    let is_within = |short: &[String], long: &[String]| {
        let initials: String = long.iter().filter_map(|word| word.chars().next()).collect();
        let mut rest = long;
        short.iter().all(|word| {
            let found = rest.iter().position(|it| is_spelling(word, it));
            found.inspect(|at| rest = &rest[at + 1..]).is_some()
                || (word.len() > 1 && initials.contains(word))
        })
    };
    one.concat() == other.concat() || is_within(&one, &other) || is_within(&other, &one)
}

fn is_spelling(one: &str, other: &str) -> bool {
    let shortest = one.len().min(other.len());
    let is_word = one.bytes().chain(other.bytes()).all(|byte| byte.is_ascii_alphabetic());
    let is_cut = shortest > 1 && (one.starts_with(other) || other.starts_with(one));
    let is_mistyped = || {
        shortest > 4
            && one.len().max(other.len()) < 40
            && strsim::damerau_levenshtein(one, other) == 1
    };
    one == other || (is_word && (is_cut || is_mistyped()))
}
