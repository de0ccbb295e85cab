//! Address ranges as people type them.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use proptest::prelude::*;
use sitepass_domain::{Caution, IpRange, MultiOctet, read_exclusions, read_ranges};

fn read(text: &str, multi_octet: Option<MultiOctet>) -> Result<String, String> {
    let readings = read_ranges(text, multi_octet).map_err(|why| why.to_string())?;
    Ok(readings.iter().map(|reading| reading.range.to_string()).collect::<Vec<_>>().join(" "))
}

#[test]
fn reads_every_usual_spelling() {
    for (typed, meant) in [
        ("198.51.100.20", "198.51.100.20"),
        ("198.51.100.*", "198.51.100.0/24"),
        ("198.51.100.66-144", "198.51.100.66-198.51.100.144"),
        ("198.51.*", "198.51.0.0/16"),
        ("198.51.x.x", "198.51.0.0/16"),
        ("198.51.XXX.XXX", "198.51.0.0/16"),
        ("198.51.100-104.*", "198.51.100.0-198.51.104.255"),
        ("198.51.100-104.0-255", "198.51.100.0-198.51.104.255"),
        ("198.51.100-100.16-31", "198.51.100.16/28"),
        ("198.51.100.1 - 198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1 – 198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1\u{a0}to 198.51.100.4.", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1. - 198.51.100.4.", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1 t/m 198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1 ~ 198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1 -> 198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.1 -\r\n198.51.100.4", "198.51.100.1-198.51.100.4"),
        ("198.51.100.0 255.255.255.0", "198.51.100.0/24"),
        ("198.51.100.0 Mask: 255.255.255.128", "198.51.100.0/25"),
        ("192.0.2.1 (Lab 2) 192.0.2.9 (Room 5)", "192.0.2.1 192.0.2.9"),
        ("198.51.100.1 THROUGH 4", "198.51.100.1-198.51.100.4"),
        ("198. 51 .100. 20", "198.51.100.20"),
        ("198.51.0.*-198.51.47.*", "198.51.0.0-198.51.47.255"),
        ("198.51.*-198.52.*", "198.51.0.0-198.52.255.255"),
        ("198.051.100.020", "198.51.100.20"),
        ("198.51.100.0/255.255.255.128", "198.51.100.0/25"),
        ("192.0.2.(1-50)", "192.0.2.1-192.0.2.50"),
        ("198.51.[100-101].*", "198.51.100.0/23"),
        ("198.51.100.0-101.255", "198.51.100.0/23"),
        ("198.51.100.*-101.*", "198.51.100.0/23"),
        ("198.51.0.0-198.52.*", "198.51.0.0-198.52.255.255"),
        ("198.18.0-255.", "198.18.0.0/16"),
        ("192.0.2.0 (Class C)", "192.0.2.0/24"),
        ("class B: 198.18.0.0", "198.18.0.0/16"),
        ("192.0.2.0/25 (Class C)", "192.0.2.0/25"),
        ("From: 192.0.2.10\nTo: 192.0.2.40", "192.0.2.10-192.0.2.40"),
        ("From: 192.0.2.*\nTo: 192.0.5.*", "192.0.2.0-192.0.5.255"),
        ("From 192.0.2.1 to 192.0.2.9", "192.0.2.1-192.0.2.9"),
        ("From: 192.0.2.10 To: 192.0.2.40", "192.0.2.10-192.0.2.40"),
        ("Lab start IP 192.0.2.10; Lab end IP 192.0.2.40", "192.0.2.10-192.0.2.40"),
        ("Start IP 1: 192.0.2.10\nEnd IP 1: 192.0.2.40", "192.0.2.10-192.0.2.40"),
        ("Début: 192.0.2.10\nFin: 192.0.2.40", "192.0.2.10-192.0.2.40"),
        ("Head Start: 192.0.2.10\nWest End: 192.0.2.40", "192.0.2.10 192.0.2.40"),
        ("Allow from 192.0.2.7\nAllow from 192.0.2.9", "192.0.2.7 192.0.2.9"),
        ("- 192.0.2.7\n- 192.0.2.9", "192.0.2.7 192.0.2.9"),
        ("198.51.100.0 / 25", "198.51.100.0/25"),
        ("2001:db8:400::/48", "2001:db8:400::/48"),
        ("2001:db8::1/128", "2001:db8::1"),
        ("2001:DB8::1-2001:DB8::FF", "2001:db8::1-2001:db8::ff"),
        ("2001:db8::1 to 2001:db8::ff", "2001:db8::1-2001:db8::ff"),
        ("::ffff:192.0.2.0/120", "192.0.2.0/24"),
        (
            "192.0.2.1, 192.0.2.9; 192.0.2.20|192.0.2.30",
            "192.0.2.1 192.0.2.9 192.0.2.20 192.0.2.30",
        ),
        ("192.0.2.1. 192.0.2.9 and 2001:db8::1", "192.0.2.1 192.0.2.9 2001:db8::1"),
    ] {
        assert_eq!(read(typed, None).as_deref(), Ok(meant), "{typed}");
    }
}

#[test]
fn a_label_becomes_the_note() {
    for typed in [
        "198.51.100.x Main building",
        "198.51.100.* - Main building",
        "Main building: 198.51.100.0/24",
        "198.51.100.0/24 (Main building)",
        "198.51.100.0/24 # Main building",
    ] {
        let reading = &read_ranges(typed, None).unwrap()[0];
        assert_eq!(reading.range.to_string(), "198.51.100.0/24");
        assert_eq!(reading.label.as_deref(), Some("Main building"), "{typed}");
    }
}

#[test]
fn warns_of_what_is_probably_not_meant() {
    for (typed, caution) in [
        ("198.51.19.0/20", Some(Caution::HostBits)),
        ("172.16.0.0/12", Some(Caution::Private)),
        ("198.*", Some(Caution::VeryWide)),
        ("198.51.*", None),
        ("192.0.2.0 (Class C)", Some(Caution::Class)),
        ("192.0.2.0", Some(Caution::NetworkAddress)),
        ("192.0.2.0/32", None),
    ] {
        assert_eq!(read_ranges(typed, None).unwrap()[0].caution, caution, "{typed}");
    }
    let warning = read_ranges("198.51.19.0/20", None).unwrap()[0].warning().unwrap();
    assert!(warning.contains("198.51.16.0 to 198.51.31.255"), "{warning}");
}

#[test]
fn refuses_what_could_be_misread_and_says_why() {
    for (typed, why) in [
        ("198.51.5-20.2-15", "from 198.51.5.2 to 198.51.20.15, or 16 separate blocks"),
        ("198.51", "198.51.*.*"),
        ("198.51.100.4 - 198.51.100.1", "reversed"),
        ("198.51.100.9-4", "reversed"),
        ("198.51.*.4", "not one range"),
        ("256.1.1.1", "256 is over 255"),
        ("0.0.0.0/0", "everyone"),
        ("*.*.*.*", "everyone"),
        ("::/0", "everyone"),
        ("192.0.2.0/33", "no prefix length"),
        ("192.0.2.0/255.0.255.0", "network mask"),
        ("192.0.2.* except 192.0.2.7", "ip_exclude"),
        ("192.0.2.1, 5, 9", "neither"),
        ("192.0.2.1 -", "neither"),
        ("192.0.2.1 - 2001:db8::1", "reversed|over 255|neither|runs on"),
        ("192.0.2.1-25a", "runs on"),
        ("192.0.2.1 l92.0.2.9", "neither"),
        ("192.0.2.1:8080", "runs on"),
        ("proxy.school.example", "such as"),
        ("", "blank"),
        ("192.0.2.7 (Class C)", "more than one address"),
        ("192.0.2.0 (whole subnet)", "more than one address"),
        ("Four class C from 192.0.0.0", "more than one address"),
        ("From: 192.0.2.10", "one end of a range"),
        ("192.0.2.10\nto 192.0.2.40", "one end of a range"),
        ("192.0.2.10\n- 192.0.2.40", "the line before"),
        ("From: 192.0.2.40\nTo: 192.0.2.10", "reversed"),
        ("10.1.100.*-101.*", "two ways"),
        ("198.51.100.0-198.51", "two ways"),
        ("198.51.100.0-198.51.101", "two ways"),
        ("# 192.0.2.0/24", "commented out"),
        ("#Allow from 192.0.2.0/24", "commented out"),
    ] {
        let error = read(typed, None).expect_err(typed);
        assert!(why.split('|').any(|why| error.contains(why)), "{typed}: {error}");
    }
}

#[test]
fn a_label_that_may_mean_not_this_is_refused_with_its_word() {
    for (typed, word) in [
        ("RejectIP 198.51.100.7", "Reject"),
        ("ExcludeIP 198.51.100.7", "Exclude"),
        ("Deny from 198.51.100.8", "Deny"),
        ("Require not ip 198.51.100.8", "not"),
        ("allow 192.0.2.0/24; deny 198.51.100.9;", "deny"),
        ("203.0.113.0/25 (remove)", "remove"),
        ("203.0.113.0/25 (no longer in use)", "no"),
        ("203.0.113.0/25 - don't use", "don't"),
        ("203.0.113.0/25 # DELETED", "DELETED"),
        ("203.0.113.0/25 (Library, old)", "old"),
        ("203.0.113.0/25 (out of use)", "out"),
        ("203.0.113.0/25; other than 203.0.113.9", "than"),
        ("Old IP: 203.0.113.0/25", "Old"),
        ("Old EZproxy: 203.0.113.0/25", "Old"),
        ("Legacy VPN: 203.0.113.0/25", "Legacy"),
        ("203.0.113.0/25 (must block)", "block"),
        ("203.0.113.0/25 (lapsed)", "lapsed"),
        ("Please block 203.0.113.0/25", "block"),
        ("No Access: 203.0.113.0/25", "No"),
        ("203.0.113.0/25 (gelöscht)", "gelöscht"),
        ("203.0.113.0/25 à supprimer", "à"),
        ("203.0.113.0/25 (削除予定)", "削除"),
        ("! 203.0.113.0/25", "!"),
    ] {
        let refusal = read(typed, None).expect_err(typed);
        assert!(refusal.contains(&format!("{word:?}")), "{refusal}");
    }
    for name in [
        "Old Main",
        "Block C",
        "Science block",
        "Hall No. 2",
        "Notre Dame",
        "Off-campus proxy",
        "Universidad del Norte",
        "Bangor",
        "Del Mar College",
        "Legacy High School",
        "Pas-de-Calais",
        "Save the Children",
        "Disabled Students Office",
        "Bloque A",
        "Exceptional Children",
    ] {
        let reading = read_ranges(&format!("{name}: 192.0.2.0/24"), None).unwrap().remove(0);
        assert_eq!(reading.label.as_deref(), Some(name));
    }
}

#[test]
fn a_dash_passes_in_silence_only_as_a_bullet() {
    for typed in ["+ 192.0.2.0/24\n- 198.51.100.0/24", "– 198.51.100.0/24; + 192.0.2.0/24"] {
        assert!(read(typed, None).unwrap_err().contains("to be removed"), "{typed}");
        assert!(read_exclusions(typed, None).is_err(), "{typed}");
    }
    for (typed, cautions) in [
        ("- 192.0.2.0/24", &[Some(Caution::Dash)][..]),
        ("192.0.2.0/24\n− 192.0.2.64/26", &[None, Some(Caution::Dash)]),
        ("- 192.0.2.0/24\n- 198.51.100.0/24", &[None, None]),
    ] {
        let readings = read_ranges(typed, None).unwrap();
        assert_eq!(Vec::from_iter(readings.iter().map(|it| it.caution)), cautions, "{typed}");
    }
}

#[test]
fn an_exclusion_may_be_labelled_as_one_but_not_as_a_grant() {
    for typed in [
        "Deny from 192.0.2.7",
        "RejectIP 192.0.2.7",
        "192.0.2.7 (not allowed)",
        "Grant Hall: 192.0.2.7",
    ] {
        assert_eq!(read_exclusions(typed, None).unwrap()[0].range.to_string(), "192.0.2.7");
    }
    for typed in ["allow 192.0.2.0/24; deny 192.0.2.9", "192.0.2.0/24, except 192.0.2.9"] {
        let refusal = read_exclusions(typed, None).unwrap_err().to_string();
        assert!(refusal.contains("not to be excluded"), "{refusal}");
    }
}

#[test]
fn a_piece_of_a_range_is_never_offered_as_a_block() {
    for typed in [
        "192.0.2.(1-50",
        "198.51.[100,101].*",
        "192.0.2.5, 2.9",
        "192.0.2.5\n2.9",
        "198.51/23",
        "192.0.2-50",
        "192.0.2.0/255.255.255",
    ] {
        let refusal = read(typed, None).expect_err(typed);
        assert!(!refusal.contains("whole block"), "{refusal}");
    }
}

#[test]
fn ranges_in_two_octets_are_read_as_chosen() {
    let typed = "198.51.5-6.2-15";
    assert_eq!(read(typed, Some(MultiOctet::Span)).unwrap(), "198.51.5.2-198.51.6.15");
    assert_eq!(
        read(typed, Some(MultiOctet::Blocks)).unwrap(),
        "198.51.5.2-198.51.5.15 198.51.6.2-198.51.6.15"
    );
}

fn any_range() -> impl Strategy<Value = IpRange> {
    let v4 = any::<(u32, u32)>().prop_map(|(first, width)| {
        [first, first.saturating_add(width >> (width % 32))].map(|n| Ipv4Addr::from_bits(n).into())
    });
    let v6 = (any::<u128>(), 0..100u32).prop_map(|(first, bits)| {
        let mask = (1 << bits) - 1;
        [first & !mask, first | mask].map(|n| IpAddr::from(Ipv6Addr::from_bits(n)))
    });
    prop_oneof![v4, v6].prop_filter_map("everyone", |[first, last]| IpRange::new(first, last).ok())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 2_000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_range_reads_back_from_its_display_and_from_its_ends(range in any_range()) {
        prop_assert_eq!(range.to_string().parse(), Ok(range));
        let spaced = format!("Lab: {} – {}", range.first(), range.last());
        prop_assert_eq!(read(&spaced, None), Ok(range.to_string()));
    }

    #[test]
    fn no_other_words_make_a_denied_range_a_grant(
        range in any_range(),
        before in "([A-Za-zé]{1,8} ){0,2}",
        word in "deny|Denied|REMOVE|RejectIP|not|expired",
        after in "( [A-Za-zé]{1,8}){0,2}",
    ) {
        for typed in [format!("{before}{word}{after} {range}"), format!("{range} ({before}{word}{after})")] {
            prop_assert!(read(&typed, None).is_err(), "{}", typed);
        }
    }

    #[test]
    fn any_text_is_refused_or_gives_ranges_that_it_spells(text in "[0-9.:*x/ ,–é()#-]{0,24}|(1[0-9]?[.-]){3,7}\\PC{0,3}") {
        for reading in read_ranges(&text, Some(MultiOctet::Span)).unwrap_or_default() {
            prop_assert!(text.contains(&reading.typed));
            prop_assert_eq!(read(&reading.typed, Some(MultiOctet::Span)), Ok(reading.range.to_string()));
        }
    }
}

#[test]
fn two_addresses_that_may_not_be_a_plain_list_are_refused() {
    for (typed, cause) in [
        ("198.51.5.1 fino a 198.51.5.9", "one range or several"),
        ("198.51.5.0/24 paitsi 198.51.5.9", "one range or several"),
        ("Start: 198.51.5.1, End: 198.51.5.9", "one range or several"),
        ("between 198.51.5.1 and 198.51.5.9", "one range or several"),
        ("198.51.5.0/24, ohne 198.51.5.9", "ip_exclude"),
        ("198.51.5.1 a 9", "the end of a range"),
        ("198.51.5.0 0.0.0.255", "looks like a mask"),
        ("198.51.5.0\n255.255.255.0", "looks like a mask"),
        ("198.51.41.*, 42.*", "cut short"),
    ] {
        let refusal = read(typed, None).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
