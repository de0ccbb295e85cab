//! The rule on addresses. Only the last test makes requests, and those name its own listener.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, TcpListener};

use proptest::prelude::*;
use sitepass_installation::WebhookSettings;
use sitepass_webhooks::{AddressRule, EventType, Webhooks};

use crate::rig::{KEY, Rig, assert_untouched};

fn allowing(ranges: &str) -> AddressRule {
    AddressRule::allowing(ranges.split_whitespace().map(|it| it.parse().unwrap()).collect())
}

#[test]
fn only_public_addresses_are_allowed_by_default() {
    let internal = "0.0.0.0 0.255.255.255 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1
        127.255.255.255 168.63.129.16 169.254.0.0 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192
        192.0.2.1 192.88.99.1 192.168.0.0 192.168.255.255 198.18.0.0 198.19.255.255 198.51.100.1
        203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
        :: ::1 fe80::1 fec0::1 fc00::1 fd00:ec2::254 ff02::1 100::1 64:ff9b:1::1 2001::1 2001:1ff::1
        2001:db8::1 2002:808:808::1 3fff::1 5f00::1";
    let public = "1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0
        169.253.255.255 169.255.0.0 172.15.255.255 172.32.0.0 192.167.255.255 192.169.0.0 198.17.255.255
        198.20.0.0 223.255.255.255 2001:200::1 2003::1 2a00::1 ::ffff:11.0.0.1 64:ff9b::11.0.0.1";
    for (addresses, is_allowed) in [(internal, false), (public, true)] {
        for text in addresses.split_whitespace() {
            let allows = |is_https| AddressRule::default().allows(text.parse().unwrap(), is_https);
            assert_eq!([true, false].map(allows), [is_allowed, false], "{text}");
        }
    }
}

#[test]
fn a_setting_allows_its_own_ranges_and_no_others() {
    let rule = allowing("10.20.0.0/16 fd00:1::/32");
    for (text, is_allowed) in [
        ("10.20.255.255", true),
        ("::ffff:10.20.0.1", true),
        ("fd00:1::5", true),
        ("10.21.0.0", false),
        ("127.0.0.1", false),
        ("fd00:2::5", false),
    ] {
        let allows = |is_https| rule.allows(text.parse().unwrap(), is_https);
        assert_eq!([true, false].map(allows), [is_allowed; 2], "{text}");
    }
    for (range, timeout_seconds, cause) in [
        ("0.0.0.0/0", 15, "everyone on the internet"),
        ("intranet", 15, "internal_ranges under [webhooks]"),
        ("10.0.0.0/8", 0, "from 1 to 120"),
        ("10.0.0.0/8", 121, "from 1 to 120"),
    ] {
        let settings = WebhookSettings { internal_ranges: vec![range.into()], timeout_seconds };
        assert!(Webhooks::new(&settings, KEY).unwrap_err().contains(cause), "{range}");
    }
}

proptest! {
    #![proptest_config(sitepass_testing::seeded(2_000))]

    #[test]
    fn no_form_of_ipv6_lets_an_internal_ipv4_address_through(
        first in prop::sample::select(vec![0_u8, 10, 100, 127, 169, 172, 192, 198, 224, 255]),
        rest: [u8; 3],
    ) {
        let inner = Ipv4Addr::new(first, rest[0], rest[1], rest[2]);
        let allows = |address: IpAddr| AddressRule::default().allows(address, true);
        let is_special = inner.is_private() || inner.is_loopback() || inner.is_link_local() || inner.is_multicast();
        prop_assert!(!(is_special && allows(inner.into())));
        let bits = u128::from(inner.to_bits());
        let at_the_end = ["::", "::ffff:0:0", "::ffff:0:0:0", "64:ff9b::", "64:ff9b:1::", "2a00::5efe:0:0", "2a00::200:5efe:0:0"];
        let embedded = at_the_end.map(|prefix| prefix.parse::<Ipv6Addr>().unwrap().to_bits() | bits);
        let (six_to_four, teredo) = (0x2002 << 112 | bits << 80, 0x2001 << 112 | (bits ^ 0xffff_ffff));
        for outer in embedded.into_iter().chain([six_to_four, teredo]).map(Ipv6Addr::from_bits) {
            prop_assert!(allows(inner.into()) || !allows(outer.into()), "{outer}");
        }
    }

    #[test]
    fn a_url_that_is_taken_is_taken_again_unchanged(text in "https?:/{0,3}[a-z0-9.:@\\[\\]%é]{1,12}(/[ -~]{0,12})?") {
        let rule = allowing("10.0.0.0/8");
        if let Ok(url) = rule.checked_url(&text) {
            prop_assert_eq!(rule.checked_url(&url).ok(), Some(url));
        }
    }
}

#[test]
fn a_url_that_cannot_work_is_refused_with_its_cause() {
    let long = format!("https://crm.example/{}", "a".repeat(2_000));
    for (text, cause) in [
        ("", "starts with https://"),
        ("crm.example/events", "starts with https://"),
        ("file:///events", "starts with https://"),
        ("http://crm.example/", "it needs https"),
        ("https://me:sesame@crm.example/", "user name"),
        ("https://crm.example/#sesame", "user name or #"),
        ("https://crm.example/a\r\nb: c", "no space"),
        (&long, "longer than"),
        ("https://LOCALHOST:8443/", "is internal"),
        ("https://10.0.0.1/sesame", "is internal"),
        ("https://2130706433/", "is internal"),
        ("https://0x7f.1/", "is internal"),
        ("https://0177.0.0.1./", "is internal"),
        ("https://[::ffff:10.0.0.1]/", "is internal"),
    ] {
        let why = AddressRule::default().checked_url(text).unwrap_err().to_string();
        assert!(why.contains(cause) && !why.contains("sesame"), "{text}: {why}");
    }
    let rule = allowing("10.0.0.0/8");
    assert_eq!(
        rule.checked_url("HTTPS://Bücher.example?a=1").unwrap(),
        "https://xn--bcher-kva.example/?a=1"
    );
    assert_eq!(rule.checked_url("http://crm:8080/in").unwrap(), "http://crm:8080/in");
    assert!(rule.checked_url("http://11.0.0.1/").is_err());
}

#[test]
fn a_stored_webhook_gets_no_connection_once_its_address_is_not_allowed() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    for start in ["https://127.0.0.1", "http://127.0.0.1", "https://[::ffff:127.0.0.1]"] {
        let rig = Rig::with(&WebhookSettings::default());
        rig.add("crm", &format!("{start}:{port}/"));
        rig.queue("crm", EventType::Test, 1);
        assert!(rig.deliver(0));
        let entry = rig.log("crm").remove(0);
        assert!(
            entry.problem.contains("internal_ranges") && entry.due_at.is_some(),
            "{}",
            entry.problem
        );
    }
    assert_untouched(&listener);
}
