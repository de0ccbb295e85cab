//! Dates, spans, amounts and lists in each language.

use chrono::NaiveDate;
use sitepass_wording::{Catalog, Wording};

use crate::load;

fn samples(words: &Wording) -> String {
    let day = NaiveDate::from_ymd_opt(2027, 3, 1).unwrap();
    let all = [
        words.day_and_time(day.and_hms_opt(14, 5, 0).unwrap()),
        words.month(day),
        words.amount("12.50"),
        words.list(&["A", "B", "C"]),
        words.span(0),
        words.span(86_399),
        words.span(7 * 86_400),
    ];
    all.join("|")
}

#[test]
fn each_language_has_its_own() {
    let files = [
        ("words/nl.toml", ""),
        ("words/en-US.toml", "date_of_day = '{month} {day}, {year}'"),
        ("words/pt.toml", "months = 'janeiro, fevereiro, março'"),
    ];
    let offered = load(&Catalog::new([], &[]).unwrap(), &files).unwrap();
    for (tag, expected) in [
        ("en", "1 March 2027 at 14:05|March 2027|12.50|A, B and C|1 minute|24 hours|7 days"),
        ("es", "1 de marzo de 2027, 14:05|marzo de 2027|12,50|A, B y C|1 minuto|24 horas|7 días"),
        ("fr", "1er mars 2027 à 14:05|mars 2027|12,50|A, B et C|1 minute|24 heures|7 jours"),
        ("de", "1. März 2027, 14:05 Uhr|März 2027|12,50|A, B und C|1 Minute|24 Stunden|7 Tage"),
        ("it", "1 marzo 2027, ore 14:05|marzo 2027|12,50|A, B e C|1 minuto|24 ore|7 giorni"),
        ("nl", "2027-03-01 14:05|2027-03|12.50|A, B, C|"),
        ("en-US", "March 1, 2027 at"),
        ("pt", "1 março 2027"),
    ] {
        let found = samples(offered.find(tag).unwrap());
        assert!(found.starts_with(expected), "{tag}: {found}");
    }
    assert_eq!([offered.usual().list(&["A"]), offered.usual().list(&[""; 0])], ["A", ""]);
}
