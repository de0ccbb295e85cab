//! Our Fluent files, an operator's TOML file over them, and the audit of keys.

use std::fs;

use sitepass_installation::Error;
use sitepass_wording::{Catalog, Languages, Translations, audit, key, titled};

use crate::load;

const SHARED: &str = r#"### Copy this file.

publisher = { "" }
some_product = this product

## Denials.

# Shown first.
expired_title = No "{ $product }"
expired = { $product } ended on { $date }.
"#;
const LETTERS: &str = "## Letters.

letter =
    Dear { $person },

    { $code }

    { $days ->
        [one] One day is left.
       *[other] { $days } days are left.
    }
";

fn english(file: &'static str) -> Translations {
    Translations([file, "", "", "", ""])
}

fn catalog() -> Catalog {
    Catalog::new([SHARED, LETTERS].map(english), &["gone"]).unwrap()
}

fn languages(operators: impl AsRef<[u8]>) -> Result<Languages, Error> {
    load(&catalog(), &[("words.toml", operators.as_ref())])
}

fn values(pairs: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    pairs.iter().find(|pair| pair.0 == name).map(|pair| pair.1)
}

#[test]
fn values_go_in_as_they_are() {
    let offered = languages("").unwrap();
    let words = offered.usual();
    let letter = |days| {
        let pairs = [("person", "{code} { $code }"), ("code", "007"), ("days", days)];
        words.text(key!("letter"), |name| values(&pairs, name))
    };
    assert_eq!(letter("1"), "Dear {code} { $code },\n\n007\n\nOne day is left.");
    assert_eq!(letter("30"), "Dear {code} { $code },\n\n007\n\n30 days are left.");
}

#[test]
fn a_missing_value_takes_its_fallback_or_stays_named() {
    let expired = titled!("expired");
    assert_eq!(
        languages("").unwrap().usual().text(expired.text, |_| None),
        "This product ended on {date}."
    );
    let offered = languages("some_product = 'das Werk'").unwrap();
    let words = offered.usual();
    assert_eq!(words.text(expired.title, |_| None), "No \"das Werk\"");
}

#[test]
fn an_operators_text_is_plain_and_may_mention_any_value() {
    let offered = languages("publisher = ' {site} {product} { $x } {unknown} {'").unwrap();
    let words = offered.usual();
    let all = words.all(|name| values(&[("site", "{product}")], name));
    assert_eq!(all["publisher"], " {product} this product { $x } {unknown} {");
    assert_eq!(all["expired"], "This product ended on {date}.");
}

#[test]
fn the_printed_file_has_the_comments_and_changes_nothing() {
    let printed = catalog().to_toml("en").unwrap();
    let start = "# Copy this file.\n\npublisher = \"\"\nsome_product = \"this product\"\n\n\
        # Denials.\n# Shown first.\nexpired_title = ";
    assert!(printed.starts_with(start), "{printed}");
    assert!(printed.contains("expired = \"{product} ended on {date}.\"\n"), "{printed}");
    assert!(printed.ends_with("# No page shows these any more.\ngone = \"\"\n"), "{printed}");
    let value_of = |name: &str| values(&[("person", "Ada"), ("days", "1")], name);
    assert_eq!(
        languages(printed).unwrap().usual().all(value_of),
        languages("").unwrap().usual().all(value_of)
    );
}

#[test]
fn a_wrong_file_of_an_operators_is_refused() {
    let cases: [(&[u8], &str); 4] = [
        (b"expierd = 'x'", "there are no words \"expierd\"; `print words` prints them all"),
        (b"expired = 1", "expected a string"),
        (b"expired = '\xE9'", "save it as UTF-8"),
        (&vec![b'#'; (2 << 20) + 1], "larger than 2 MiB"),
    ];
    for (file, expected) in cases {
        let why = languages(file).unwrap_err().to_string();
        assert!(why.contains(expected), "{why}");
    }
}

#[test]
fn a_wrong_file_of_ours_is_refused() {
    for (file, expected) in [
        ("expired = Again\n", "twice"),
        ("broken = { $\n", "not Fluent"),
        ("other = { expired }\n", "only text"),
        ("other = x\n    .title = y\n", "only text"),
        ("-brand = x\n", "only text"),
    ] {
        let why = Catalog::new([SHARED, file].map(english), &[]).unwrap_err().to_string();
        assert!(why.contains(expected), "{file}: {why}");
    }
}

#[test]
fn the_audit_finds_keys_that_are_missing_or_unused() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("deep")).unwrap();
    let code = "titled!(\"expired\"); key!(\n\"typo\"); monkey!(\"letter\")";
    fs::write(folder.path().join("deep/page.rs"), code).unwrap();
    let template = "words.letter {{#if @root.words.publisher}}{{words.gone}}{{passwords.x}}{{/if}}";
    fs::write(folder.path().join("page.hbs"), template).unwrap();
    let catalog = Catalog::new([SHARED, LETTERS, "some_site = here\n"].map(english), &[]).unwrap();
    let found = audit(&catalog, &[folder.path()]).unwrap();
    assert_eq!(Vec::from_iter(found.missing), ["gone", "typo"]);
    assert_eq!(Vec::from_iter(found.unused), ["letter", "some_site"]);
}
