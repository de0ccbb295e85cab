//! Signatures, retries, and what each answer leads to.

use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sitepass_installation::WebhookSettings;
use sitepass_jobs::{Metrics, Runner};
use sitepass_persistence::AuditFilter;
use sitepass_webhooks::EventType::{PublishingHeld, TermEnding, Test};
use sitepass_webhooks::Webhook;

use crate::rig::{DAY, KEY, Received, Receiver, Rig, assert_untouched, local};

/// A rig whose webhook `crm` has `count` events waiting, its receiver, and its secret.
fn with_events(count: usize, answers: &[&str]) -> (Rig, Receiver, String) {
    let (rig, receiver) = (Rig::with(&local()), Receiver::answering(answers));
    let secret = rig.add("crm", &receiver.url);
    rig.queue("crm", Test, count);
    (rig, receiver, secret)
}

fn is_signed_with(secret: &str, Received { headers, body }: &Received) -> bool {
    let key = STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
    let signed = format!("{}.{}.{body}", headers["webhook-id"], headers["webhook-timestamp"]);
    let mac = Hmac::<sha2::Sha256>::new_from_slice(&key).unwrap().chain_update(signed);
    let expected = format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()));
    headers["webhook-signature"].split(' ').any(|it| it == expected)
}

#[test]
fn each_try_has_the_same_id_and_body_and_is_signed_at_its_own_time() {
    let (rig, receiver, secret) = with_events(1, &["500 No", "400 No", "204 Yes"]);
    let start = rig.now();
    let tried = [0, 14, 1, 29, 1, 9_999].map(|after| rig.deliver(after));
    assert_eq!(tried, [true, false, true, false, true, false]);
    let entry = rig.log("crm").remove(0);
    for after in [0, 15, 45] {
        let request = receiver.next();
        assert_eq!(request.headers["webhook-id"], entry.id);
        assert_eq!(request.headers["webhook-timestamp"], (start + after).to_string());
        assert_eq!(request.headers["content-type"], "application/json");
        assert_eq!(
            request.body,
            r#"{"data":0,"timestamp":"2026-09-15T15:00:00Z","type":"webhook.test"}"#
        );
        assert!(is_signed_with(&secret, &request));
    }
    assert_eq!((entry.sent_at, entry.tries), (Some(start + 45), 3));
    assert_eq!((rig.webhook("crm").failures, &*rig.webhook("crm").problem), (0, ""));
}

#[test]
fn a_rotated_secret_signs_too_until_its_time_is_up() {
    let (rig, receiver, first) = with_events(4, &["200 OK"; 4]);
    let second = rig.rotate("crm", Some(rig.now() + DAY));
    rig.wait(10);
    let third = rig.rotate("crm", Some(rig.now() + DAY));
    let signers = |after| {
        assert!(rig.deliver(after));
        let request = receiver.next();
        [&first, &second, &third].map(|secret| is_signed_with(secret, &request))
    };
    assert_eq!(signers(DAY - 11), [true, true, true]);
    assert_eq!(signers(1), [false, true, true]);
    assert_eq!(signers(10), [false, false, true]);
    rig.rotate("crm", None);
    assert_eq!(signers(0), [false; 3]);
}

#[test]
fn several_servers_sign_alike_and_send_each_event_once() {
    let (rig, receiver, secret) = with_events(30, &["200 OK"; 90]);
    assert!(!rig.sender_with([8; 32]).deliver_one("crm").unwrap(), "it has another key");
    thread::scope(|scope| {
        for sender in [(); 3].map(|()| rig.sender_with(KEY)) {
            scope.spawn(move || while sender.deliver_one("crm").unwrap() {});
        }
    });
    let requests = receiver.so_far();
    assert!(requests.iter().all(|it| is_signed_with(&secret, it)));
    let mut ids = Vec::from_iter(requests.iter().map(|it| it.headers["webhook-id"].clone()));
    ids.sort();
    assert_eq!(ids, Vec::from_iter(rig.log("crm").into_iter().map(|it| it.id)));
}

#[test]
fn one_server_sends_events_in_their_order() {
    let (rig, receiver, _) = with_events(20, &["200 OK"; 20]);
    for number in 0..20 {
        assert!(rig.deliver(0));
        assert!(receiver.next().body.starts_with(&format!("{{\"data\":{number},")));
    }
}

#[test]
fn a_test_goes_before_news_and_news_before_reminders() {
    let (rig, receiver, _) = with_events(0, &["200 OK"; 3]);
    let queued = [TermEnding, PublishingHeld, Test].map(|it| rig.queue("crm", it, 1).remove(0));
    for entry in queued.iter().rev() {
        assert!(rig.deliver(0));
        assert_eq!(receiver.next().headers["webhook-id"], entry.id);
    }
}

#[test]
fn retry_after_holds_back_all_of_a_webhooks_events() {
    let (rig, _receiver, _) =
        with_events(2, &["429 Later\r\nRetry-After: 600", "200 OK", "200 OK"]);
    assert_eq!([0, 600, 1, 0, 0].map(|after| rig.deliver(after)), [true, false, true, true, false]);
    assert!(rig.log("crm").iter().all(|it| it.sent_at.is_some()));
}

#[test]
fn a_receiver_that_fails_is_asked_once_a_minute_however_much_waits() {
    let (rig, _receiver, _) = with_events(200, &["503 Down"; 200]);
    let seconds = Vec::from_iter((0..200).filter(|_| rig.deliver(1)));
    assert_eq!(seconds, [0, 1, 3, 7, 15, 31, 63, 123, 183]);
}

#[test]
fn an_event_that_is_always_refused_holds_up_no_other() {
    let (rig, _receiver, _) = with_events(3, &["422 No", "200 OK", "200 OK"]);
    assert_eq!([0, 1, 0].map(|after| rig.deliver(after)), [true; 3]);
    assert_eq!(
        Vec::from_iter(rig.log("crm").iter().map(|it| it.sent_at.is_some())),
        [false, true, true]
    );
}

#[test]
fn gone_pauses_a_webhook_and_loses_no_event() {
    let (rig, _receiver, _) = with_events(2, &["410 Gone", "200 OK", "200 OK"]);
    assert_eq!([0, DAY].map(|after| rig.deliver(after)), [true, false]);
    let noted = rig.registry.read(|r| r.audit(&AuditFilter::default(), 1)).unwrap().remove(0);
    assert_eq!(
        (&*noted.revision.author.name, &*noted.after.unwrap()["paused"]),
        ("Sitepass", "true")
    );

    let resumed = Webhook { paused: false, ..rig.webhook("crm") };
    rig.write(|writing| writing.put_webhook(&resumed));
    assert_eq!([0; 3].map(|after| rig.deliver(after)), [true, true, false]);
}

#[test]
fn gone_from_a_url_that_was_replaced_meanwhile_pauses_nothing() {
    let ((rig, old, _), new) = (with_events(1, &[]), Receiver::answering(&[]));
    thread::scope(|scope| {
        scope.spawn(|| assert!(rig.deliver(0)));
        old.next();
        let moved = Webhook { url: new.url.clone(), ..rig.webhook("crm") };
        rig.write(|writing| writing.put_webhook(&moved));
        old.answer("410 Gone");
    });
    assert!(!rig.webhook("crm").paused);
}

#[test]
fn a_redirect_is_a_failure_and_is_not_followed() {
    let elsewhere = TcpListener::bind("127.0.0.1:0").unwrap();
    for status in [301, 302, 307, 308] {
        let answer =
            format!("{status} There\r\nLocation: http://{}/", elsewhere.local_addr().unwrap());
        let (rig, _receiver, _) = with_events(1, &[&answer]);
        assert!(rig.deliver(0));
        assert_eq!(
            rig.log("crm")[0].problem,
            format!("it answered {status}, and redirects are not followed")
        );
    }
    assert_untouched(&elsewhere);
}

#[test]
fn silence_and_nonsense_are_failures_that_do_not_quote_the_url() {
    for (timeout_seconds, answers, problem) in
        [(1, &[][..], "it gave no answer in time"), (120, &["sesame"], "it gave no answer in HTTP")]
    {
        let rig = Rig::with(&WebhookSettings { timeout_seconds, ..local() });
        let receiver = Receiver::answering(answers);
        rig.add("crm", &receiver.url);
        rig.queue("crm", Test, 1);
        assert!(rig.deliver(0));
        let entry = rig.log("crm").remove(0);
        assert_eq!((&*entry.problem, entry.due_at), (problem, Some(rig.now() + 15)));
    }
}

#[test]
fn a_receiver_that_hangs_holds_up_no_other_and_a_stop_waits_for_it() {
    let ((rig, slow, _), quick) = (with_events(1, &[]), Receiver::answering(&["200 OK"; 5]));
    rig.add("shop", &quick.url);
    let mut runner = Runner::new(Metrics::default());
    let [deliver, _] = rig.sender.clone().jobs();
    runner.start(deliver).unwrap();
    slow.next();
    rig.queue("shop", Test, 5);
    (0..5).for_each(|_| drop(quick.next()));
    assert_eq!((rig.log("crm")[0].sent_at, &*rig.log("crm")[0].problem), (None, ""));

    slow.answer("200 OK");
    assert!(runner.stop(Duration::from_mins(2)).is_empty());
    assert!([rig.log("crm"), rig.log("shop")].concat().iter().all(|it| it.sent_at.is_some()));
}
