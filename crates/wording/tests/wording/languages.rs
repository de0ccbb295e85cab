//! Which languages are on offer, which a reader gets, and whose words those have.

use proptest::prelude::*;
use sitepass_wording::{Catalog, Gap, Languages, Translations, key, page_under};

const FILES: Translations = Translations([
    "publisher = { \"\" }\nhello = Hello\nbye = Goodbye, { $name }\nletter = Code { $code }\n",
    "hello = Hola\nbye = Adiós\nextra = Más\n",
    "hello = Bonjour\n",
    "hello = Guten Tag\nbye = Auf Wiedersehen, { $name }\n\
     letter = Sie haben bei uns ein Konto und das ist Ihr Code { $code }\n",
    "hello = Ciao\n",
]);

fn load(files: &[(&str, &str)]) -> Result<Languages, String> {
    crate::load(&Catalog::new([FILES], &[]).unwrap(), files).map_err(|why| why.to_string())
}

fn tags(offered: &Languages) -> String {
    Vec::from_iter(offered.iter().map(|it| it.tag())).join(" ")
}

/// The publisher's name, and the two greetings.
fn said(offered: &Languages, tag: &str) -> String {
    let words = offered.find(tag).unwrap();
    let keys = [key!("publisher"), key!("hello"), key!("bye")];
    keys.map(|key| words.text_with(key, &[("name", "Ada")])).join("|")
}

#[test]
fn a_reader_gets_their_choice_or_else_their_browsers_best() {
    let offered = load(&[("words/pt-BR.toml", ""), ("words/pt.toml", "")]).unwrap();
    for (chosen, header, expected) in [
        (None, "de-CH,de;q=0.9,en;q=0.8", Some("de")),
        (None, "tr, it;q=0.2, FR-ca ; q=0.7", Some("fr")),
        (None, "es, en", Some("es")),
        (None, "es;q=0, it;q=0.001", Some("it")),
        (None, "es;q=NaN, fr;q=7, de;x, it;q=.5", Some("it")),
        (None, "pt-br", Some("pt-BR")),
        (None, "pt-PT", Some("pt")),
        (None, "tr, *;q=0.5", None),
        (None, "", None),
        (Some("it"), "de", Some("it")),
        (Some("withdrawn"), "de", Some("de")),
    ] {
        assert_eq!(offered.asked_for(chosen, header).map(|it| it.tag()), expected, "{header}");
    }
}

#[test]
fn any_header_gives_only_a_language_that_it_names() {
    let offered = load(&[]).unwrap();
    proptest!(sitepass_testing::seeded(500), |(header in "(de|FR|[a-z]|[,;q=.0-9 *é-]){0,40}")| {
        let found = offered.asked_for(None, &header);
        prop_assert!(found.is_none_or(|it| header.to_lowercase().contains(it.tag())));
    });
}

#[test]
fn the_main_file_changes_its_own_language_and_gives_all_the_publishers_name() {
    let offered = load(&[("words.toml", "publisher = 'Press'\nhello = 'Hi'")]).unwrap();
    assert_eq!(tags(&offered), "en es fr de it");
    assert_eq!(said(&offered, "en"), "Press|Hi|Goodbye, Ada");
    assert_eq!(said(&offered, "de"), "Press|Guten Tag|Auf Wiedersehen, Ada");
    assert_eq!(said(&offered, "fr"), "Press|Bonjour|Goodbye, Ada");
    let french = offered.find("fr").unwrap();
    assert_eq!([key!("publisher"), key!("hello")].map(|key| french.language_of(key)), ["en", "fr"]);
}

#[test]
fn a_main_file_in_german_makes_that_the_usual_language() {
    let file = "language = 'de_CH'\nhello = 'Grüezi'\nbye = 'Goodbye, {name}'";
    let offered = load(&[("words.toml", file)]).unwrap();
    assert_eq!(tags(&offered), "de-CH en es fr it");
    assert_eq!(said(&offered, "de-DE"), "|Grüezi|Auf Wiedersehen, Ada");
    assert_eq!(said(&offered, "en"), "|Hello|Goodbye, Ada");
}

#[test]
fn a_translated_file_that_does_not_name_its_language_is_known_by_its_words() {
    let german =
        "hello = 'Guten Tag, Sie haben ein Konto bei uns'\nbye = 'Das ist Ihr Ende, {name}'";
    let dutch =
        "hello = 'Goedendag, u hebt een account bij ons'\nbye = 'Dat is het einde, tot ziens'";
    for start in ["", "language = 'en'", "language = 'Deutsch'", "language = ''"] {
        let usual = |words| tags(&load(&[("words.toml", &format!("{start}\n{words}"))]).unwrap());
        assert_eq!(usual(german), "de en es fr it", "{start}");
        assert_eq!(usual(dutch), "en es fr de it", "{start}");
        assert_eq!(usual("hello = 'Guten Tag'"), "en es fr de it", "{start}");
    }
}

#[test]
fn each_language_can_have_a_file_and_more_can_be_added() {
    let offered = load(&[
        ("words.toml", "language = 'de'\npublisher = 'Verlag'\nhello = 'Hallo'\nbye = 'Ade'"),
        ("words/de.toml", "bye = 'Tschüss'"),
        ("words/fr.toml", "publisher = 'Éditions'\nbye = 'Salut {name}'"),
        ("words/nl.toml", "language = 'en'\nlanguage_name = 'Nederlands'\nhello = 'Hoi'"),
        ("words/notes.txt", "not words"),
    ]);
    let offered = offered.unwrap();
    assert_eq!(said(&offered, "de"), "Verlag|Hallo|Tschüss");
    assert_eq!(said(&offered, "fr"), "Éditions|Bonjour|Salut Ada");
    assert_eq!(said(&offered, "nl"), "Verlag|Hoi|Goodbye, Ada");
    let links = offered.switch(offered.usual(), |tag| tag.into());
    let names = Vec::from_iter(links.iter().map(|link| link.name.as_str())).join(" ");
    assert_eq!(names, "Deutsch English Español Français Italiano Nederlands");
}

#[test]
fn the_offer_can_be_narrowed_and_one_language_needs_no_switch() {
    assert_eq!(tags(&load(&[("words.toml", "languages = 'fr, de fr'")]).unwrap()), "fr de");
    let offered = load(&[("words.toml", "language = 'de-CH'\nlanguages = 'de'")]).unwrap();
    assert_eq!(tags(&offered), "de-CH");
    assert!(offered.asked_for(Some("en"), "en").is_none());
    assert!(offered.switch(offered.usual(), |tag| tag.into()).is_empty());
}

#[test]
fn a_wrong_file_is_named_with_its_fault() {
    for (path, text, expected) in [
        ("words.toml", "languages = 'de, nl'", "has \"nl\", but there are words only in en, es"),
        ("words.toml", "languages = ','", "languages names none"),
        ("words/german.toml", "", "german.toml: name it after its language"),
        ("words/de.toml", "helo = ''", "de.toml: there are no words \"helo\""),
        ("words/de.toml", "letter = 'Hallo'", "de.toml: letter must have {code}"),
        ("words/de.toml", "languages = 'de'", "de.toml: languages belongs in words.toml"),
    ] {
        let why = load(&[(path, text)]).unwrap_err();
        assert!(why.contains(expected), "{why}");
    }
    let why = Catalog::new([], &[]).unwrap().to_toml("nl").unwrap_err().to_string();
    assert!(why.ends_with("in \"nl\"; choose one of en, es, fr, de, it"), "{why}");
}

#[test]
fn gaps_in_a_translation_are_found() {
    let gaps = Catalog::new([FILES], &[]).unwrap().gaps();
    for gap in [Gap::Missing("fr", "bye"), Gap::Variables("es", "bye"), Gap::Extra("es", "extra")] {
        assert!(gaps.contains(&gap), "{gaps:?}");
    }
    assert_eq!(Catalog::new([], &[]).unwrap().gaps(), []);
}

#[test]
fn a_switch_leads_back_only_to_the_servers_own_pages() {
    for page in ["/id", "/id?request=a", "/id/data"] {
        assert_eq!(page_under("/id", page), Some(page));
    }
    let long = format!("/id/{}", "x".repeat(9_000));
    for page in ["", "/idle", "//other.example/id", "https://other.example/id", "/id/\r\n", &long] {
        assert_eq!(page_under("/id", page), None);
    }
}
