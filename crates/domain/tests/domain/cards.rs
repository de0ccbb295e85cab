//! Card rules and lists.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::SeedableRng;
use sitepass_domain::{CardNumber, CardRule, Kind, Method, Proof, Record, Values, revise};

fn fits(rule: &str, typed: &str) -> bool {
    let rule: CardRule = rule.parse().unwrap();
    CardNumber::parse(typed).is_some_and(|number| rule.readings(&number).next().is_some())
}

fn upload(stored: Option<&Method>, rule: &str, numbers: &str, seed: u64) -> Result<Method, String> {
    let values = Values::new(Kind::Method)
        .with(Method::FIELD.customer_id, "c")
        .with(Method::FIELD.kind, "card");
    let values = values.with(Method::FIELD.value, rule).with(Method::FIELD.secret, numbers);
    revise(stored, &values, &mut rand::rngs::StdRng::seed_from_u64(seed))
        .map_err(|errors| errors[0].to_string())
}

#[test]
fn rules_have_one_spelling_and_bad_ones_say_why() {
    let read = |text: &str| {
        text.parse::<CardRule>().map_or_else(|why| why.to_string(), |rule| rule.to_string())
    };
    assert_eq!(read("Check: Codabar, length = 14; prefix=d4"), "prefix=D4 length=14 check=luhn");
    assert_eq!(read("length=8-10 LIST"), "list length=8-10");
    for (text, cause) in [
        ("29123", "write prefix="),
        ("prefix=29123", "give the length"),
        ("prefix=29123 length=5", "counts the prefix"),
        ("length=9 length=10", "write prefix="),
        ("length=9 check=verhoeff", "write prefix="),
        ("length=41", "write prefix="),
    ] {
        assert!(read(text).contains(cause), "{text}: {}", read(text));
    }
}

#[test]
fn well_known_numbers_pass_their_checks() {
    assert!(fits("length=11 check=luhn", "79927398713"));
    assert!(fits("length=13 check=ean", "978-0-306-40615-7"));
    assert!(fits("length=10 check=mod11", "0-8044-2957-x"));
    assert!(fits("prefix=D length=12 check=luhn", "79927398713"));
    assert!(
        !fits("length=4", "12a4") && !fits("length=4", "123X") && !fits("length=4", "１２３４")
    );
}

#[test]
fn a_scanned_number_may_have_its_barcodes_start_and_stop_marks() {
    let rule = "prefix=29123 length=14 check=luhn";
    for typed in ["A29123000123452B", "d29123000123452d", "T29123000123452N", "*29123000123452*"] {
        assert!(fits(rule, typed), "{typed}");
    }
    for typed in ["A29123000123453B", "A29123000123452", "X29123000123452B", "*29123000123452"] {
        assert!(!fits(rule, typed), "{typed}");
    }
    assert!(!fits("list length=1", "AB"));
}

#[test]
fn a_list_is_kept_only_as_hashes_and_keeps_its_salt() {
    let first =
        upload(None, "list prefix=29", "\u{FEFF}Barcode\r\n\"29 111\"\r\n222\r\n29111\r\n", 1)
            .unwrap();
    let Proof::Card(_, Some(list)) = &first.proof else { unreachable!() };
    let has = |number| list.find(&CardNumber::parse(number).unwrap()).is_some();
    assert!(list.count() == 2 && has("29111") && has("29222") && !has("29333"));
    assert_eq!(upload(Some(&first), "list prefix=29", "29222|29111", 2).unwrap(), first);
    assert_eq!(Method::from_values(&first.values()).unwrap(), first);
    assert_eq!(upload(None, "list prefix=29", list.as_str(), 3).unwrap(), first);

    for (rule, numbers, cause) in [
        ("list", "1\n2.9123E+13", "item 2 is not a card number"),
        ("list length=3", "123\n1234", "item 2 does not fit"),
        ("list", "Barcode", "no card numbers"),
        ("list", "", "it is required"),
        ("list", &list.as_str()[..50], "the whole of their hashed list"),
        ("length=3", "123", "only a password, a list"),
    ] {
        assert!(upload(None, rule, numbers, 1).unwrap_err().contains(cause), "{numbers}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn exactly_one_check_digit_fits(body in "[0-9]{9}", check in "luhn|ean|mod11") {
        let rule = format!("length=10 check={check}");
        prop_assert_eq!("0123456789X".chars().filter(|last| fits(&rule, &format!("{body}{last}"))).count(), 1);
    }

    #[test]
    fn any_rule_that_is_read_is_read_again_from_its_own_spelling(text in "((list|prefix=|length=|check=|luhn)[0-9a-z-]{0,3}[ ,]){1,4}") {
        if let Ok(rule) = text.parse::<CardRule>() {
            prop_assert_eq!(rule.to_string().parse(), Ok(rule));
        }
    }
}
