//! What is made of an answer about a card.

use proptest::prelude::*;
use proptest::sample::select;
use sitepass_domain::LibrarySystem;
use sitepass_sip2::Verdict::{Accepted, Blocked, Expired, NoPinVerdict, UnknownCard, WrongPin};
use sitepass_sip2::{Block, Card, Patron};
use sitepass_testing::sip2::patron_answer;
use sitepass_testing::{record, seeded};

/// `software` may be followed by more fields.
fn system(software: &str) -> LibrarySystem {
    record(&format!("id=ils, name=ILS, server=ils.example:6001, software={software}"))
}

fn read(software: &str, line: impl AsRef<[u8]>) -> Option<Patron> {
    Patron::read(&system(software), line.as_ref(), "2026-06-02".parse().unwrap())
}

#[test]
fn each_systems_answers_are_judged_by_its_own_habits() {
    let cases = [
        ("evergreen", "  Y", "BLY|CQY|PA20270101|", Accepted),
        ("evergreen", "YYYY", "BLY|CQY|PA20260531|", Expired),
        ("evergreen, admits_expired=true", "YYYY", "BLY|CQY|PA20260531|", Accepted),
        (
            "evergreen, admits_expired=true",
            "YYYYY",
            "BLY|CQY|PA20260531|",
            Blocked(Block::LostCard),
        ),
        (
            "evergreen, admits_expired=true",
            "YYYY",
            "BLY|CQY|PA20270101|",
            Blocked(Block::Borrowing),
        ),
        ("evergreen, admits_blocked=true", "YYYY", "BLY|CQY|PA20270101|", Accepted),
        ("evergreen", "YYYY", "BLN|", UnknownCard),
        // By our clock it is the next day, but not at the library.
        ("koha", "", "BLY|CQY|PA20260601|", Accepted),
        ("koha", "", "CQY|PA2026-05-31|BLY", Expired),
        ("sierra", "YYYYYYYYYYYYYY", "BLY|CQN|PA20200101|", WrongPin),
        ("sierra", "", "BLY|CQY|BV12.50|CC10.00|", Accepted),
        ("sierra, refuses_fines=true", "", "BLY|CQY|BV12.50|CC10.00|", Blocked(Block::Fines)),
        ("sierra, refuses_fines=true", "", "BLY|CQY|BV9.50|CC10.00|", Accepted),
        ("sierra, refuses_fines=true", "", "BLY|CQY|BV9.50|CC0.00|", Accepted),
        ("other, refuses_fines=true", "          Y", "BLY|CQY|", Blocked(Block::Fines)),
        ("other", "      Y   Y", "BLY|CQY|", Accepted),
        ("other, refuses_overdue=true", "      Y", "BLY|CQY|", Blocked(Block::Overdue)),
        ("polaris", "", "BLY|CQY|PA19990101|PX20270101    235959|PYN|", Accepted),
        ("polaris", "", "BLY|CQY|PA20990101|PX20260101    235959|", Expired),
        ("polaris", "", "BLY|CQY|PYY|", Expired),
        ("other, without_pins=true", "", "BLY|", Accepted),
        ("other, without_pins=true", "", "BLY|CQN|", Accepted),
        ("other, without_pins=true", "", "BLN|CQY|", UnknownCard),
        ("other", "", "CQY|", UnknownCard),
        ("other", "", "BLY|CQYAY2AZE5A1", Accepted),
        ("other", "", "AFHello|CQY|BLY|CQN|", WrongPin),
    ];
    for (software, flags, fields, verdict) in cases {
        let patron = read(software, patron_answer(flags, fields)).unwrap();
        assert_eq!(patron.verdict, verdict, "{software}: {flags:?} {fields}");
    }
}

#[test]
fn an_answer_with_no_verdict_on_the_pin_is_refused() {
    for fields in ["BLY|", "BLY|CQ|", "BLY|AFCQY|", "BLY|AY1AZ0000"] {
        assert_eq!(read("koha", patron_answer("", fields)).unwrap().verdict, NoPinVerdict);
    }
}

#[test]
fn codes_are_read_in_the_systems_encoding_and_nothing_else_is_kept() {
    let with =
        |branch: &[u8]| [patron_answer("", "BLY|CQY|PC a&#124;b |AQ").as_bytes(), branch].concat();
    for (software, branch) in
        [("koha", &b"M\x81nster"[..]), ("koha, uses_utf8=true", "Münster".as_bytes())]
    {
        let patron = read(software, with(branch)).unwrap();
        assert_eq!([&*patron.branch, &patron.class], ["Münster", "a|b"]);
        assert!(!format!("{patron:?}").contains("Lovelace"));
    }
}

#[test]
fn only_the_answer_that_was_asked_for_is_read() {
    let status = format!("24{:14}00020260601    120000AOlib|BLY|CQY|", "");
    assert_eq!(read("other, asks_status_only=true", &status).unwrap().verdict, Accepted);
    let short = "64    000AOlib|AEA name that is long enough to stand for the rest|BLY|CQY|";
    for line in [&*status, short, "941", "", "login: "] {
        assert_eq!(read("other", line), None, "{line}");
    }
}

#[test]
fn what_could_change_a_request_is_no_card() {
    let (long, system) = ("1".repeat(65), system("koha"));
    let unfit = ["", " ", "1|ADx", "a\r9300", "a\nb", "\0", "卡", &long];
    for text in unfit {
        assert!(
            Card::new(&system, text, "1").or(Card::new(&system, "1", text)).is_none(),
            "{text:?}"
        );
    }
    let sent = [" 2900 011 ", " Ann Lee "].map(|it| Card::new(&system, it, "é").unwrap());
    assert_eq!([sent[0].number(), sent[1].number()], ["2900011", "Ann Lee"]);
    assert_eq!(format!("{:?}", sent[0]), "Card(..)");
}

fn any_field() -> impl Strategy<Value = String> {
    let known = ["BLY", "BLY", "CQY", "CQY", "BLN", "CQN", "CQ", "PA20200101", "PA20990101"];
    prop_oneof![3 => select(known.to_vec()).prop_map(String::from), 1 => "A[EFQ][^|]{0,12}"]
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn a_card_gets_in_just_when_each_verdict_is_yes_and_nothing_stands_against_it(
        flags in "[    Y]{14}",
        fields in prop::collection::vec(any_field(), 0..6),
        end in select(vec!["", "|", "|AY3AZ1B2C", "AY3AZ1B2C"]),
    ) {
        let has = |field: &str| fields.iter().any(|it| it == field);
        let expiry = fields.iter().find(|it| it.starts_with("PA"));
        let gets_in = has("BLY") && has("CQY") && !has("BLN") && !has("CQN")
            && expiry.is_none_or(|it| it != "PA20200101")
            && (&flags[..1], &flags[4..5]) == (" ", " ");
        let patron = read("other, uses_utf8=true", patron_answer(&flags, &(fields.join("|") + end)));
        prop_assert_eq!(patron.unwrap().verdict == Accepted, gets_in);
    }

    #[test]
    fn no_damage_to_a_refusal_lets_anyone_in(
        edits in prop::collection::vec((0..120_usize, any::<u8>()), 0..4),
        length in 0..140_usize,
    ) {
        let mut line = patron_answer("", "BLY|CQN|AY1AZ0000").into_bytes();
        for (at, byte) in edits.into_iter().filter(|(_, byte)| *byte != b'Y') {
            line.insert(at.min(line.len()), byte);
        }
        line.truncate(length);
        prop_assert!(read("other", line).is_none_or(|it| it.verdict != Accepted));
    }
}
