//! What is sent to a system, and what comes of one that misbehaves.

use std::time::{Duration, Instant};

use sitepass_domain::LibrarySystem;
use sitepass_sip2::{Card, Cause, Fault, Step, Verdict};
use sitepass_testing::sip2::{Act, SETTINGS, StandIn};
use sitepass_testing::{instant, record};

use crate::{PATIENT, check, client};

fn plain(server: &StandIn, more: &str) -> LibrarySystem {
    record(&format!("{}, without_tls=true{more}", server.fields()))
}

/// Without their checksums.
fn sent(server: &StandIn) -> Vec<String> {
    let all = server.heard("").into_iter();
    all.map(|line| String::from_utf8_lossy(&line[..line.len() - 4]).into()).collect()
}

#[test]
fn it_logs_in_before_it_asks_anything() {
    let server = StandIn::start(None);
    let system = plain(&server, ", location_code=Front desk, institution_code=lib");
    let client = client(&format!("{SETTINGS}terminal_passwords = {{ ils = 'tp' }}"));
    assert_eq!(check(&client, &system, PATIENT), Ok(Verdict::Accepted));
    let expected = [
        "9300CNkiosk|COkiosk secret|CPFront desk|AY0AZ",
        "9900802.00AY1AZ",
        "6300020260601    120000          AOlib|AA2900011|ACtp|AD739104|AY2AZ",
    ];
    assert_eq!(sent(&server), expected);
    assert_eq!(server.heard("99"), [b"9900802.00AY1AZFCA0"]);
}

#[test]
fn a_pin_is_sent_in_the_systems_encoding_and_message_23_keeps_its_empty_fields() {
    let cases = [
        ("", &b"|AC|AD\x82|AY2"[..]),
        (", uses_utf8=true", "|AC|ADé|AY2".as_bytes()),
        (", without_pins=true", b"|AC|AY2"),
        (", without_pins=true, asks_status_only=true", b"2300020260601    120000AO|AA7|AC|AD|AY2"),
    ];
    for (more, part) in cases {
        let (server, now) = (StandIn::start(None), instant("2026-06-01T12:00:00Z").into());
        let system = plain(&server, more);
        let card = Card::new(&system, "7", "é").unwrap();
        drop(client(SETTINGS).check(&system, &card, now, Instant::now() + PATIENT));
        assert!(
            server.heard("")[2].windows(part.len()).any(|it| it == part),
            "{:?}",
            sent(&server)
        );
    }
}

#[test]
fn each_fault_names_its_step() {
    fn at(line: &str, code: &str, act: Act) -> Option<Act> {
        line.starts_with(code).then_some(act)
    }
    let cases: [(fn(&str) -> _, _, _); 7] = [
        (|line| at(line, "93", Act::Say("940AY0AZFDFE".into())), Step::LogIn, Cause::LoginRefused),
        (|line| at(line, "93", Act::Say("login: ".into())), Step::LogIn, Cause::Garbled),
        (|line| at(line, "99", Act::Say("98NYYNNN".into())), Step::AskStatus, Cause::Offline),
        (|line| at(line, "63", Act::HangUp), Step::AskAboutCard, Cause::HungUp),
        (|line| at(line, "63", Act::Say("941".into())), Step::AskAboutCard, Cause::Garbled),
        (|line| at(line, "63", Act::Say(vec![b'6'; 70_000])), Step::AskAboutCard, Cause::TooLong),
        (
            |line| at(line, "63", Act::Say("96AZFEF6".into())),
            Step::AskAboutCard,
            Cause::NotUnderstood,
        ),
    ];
    for (script, step, cause) in cases {
        let server = StandIn::start(None);
        server.act(script);
        let resent =
            if cause == Cause::NotUnderstood { 3 } else { usize::from(step == Step::AskAboutCard) };
        assert_eq!(
            check(&client(SETTINGS), &plain(&server, ""), PATIENT),
            Err(Fault { step, cause })
        );
        assert_eq!(server.heard("63").len(), resent);
    }
}

#[test]
fn neither_silence_nor_a_trickle_outlasts_the_deadline() {
    for script in [(|_| Some(Act::Hang)) as fn(&str) -> _, |_| Some(Act::Trickle)] {
        let server = StandIn::start(None);
        server.act(script);
        let fault = check(&client(SETTINGS), &plain(&server, ""), Duration::from_millis(150));
        assert_eq!(fault.unwrap_err().cause, Cause::TimedOut);
    }
}

#[test]
fn nothing_is_sent_to_an_internal_address_or_without_a_fit_password() {
    let server = StandIn::start(None);
    let system = plain(&server, "");
    let by_name = record(&server.fields().replace("127.0.0.1", "localhost"));
    let cases = [
        (&system, String::new(), Cause::InternalAddress),
        (&by_name, String::new(), Cause::InternalAddress),
        (&system, SETTINGS.replace("ils", "other"), Cause::NoPassword),
        (&system, SETTINGS.replace("kiosk ", "kiosk|"), Cause::Unsendable),
    ];
    for (system, settings, cause) in cases {
        assert_eq!(check(&client(&settings), system, PATIENT).unwrap_err().cause, cause);
    }
    assert_eq!(sent(&server), [""; 0]);
}
