//! Sending letters and texts, to a service on this machine.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::thread::{self, JoinHandle};

use sitepass_installation::DeliverySettings;
use sitepass_outbox::Channel;
use sitepass_testing::oidc::{Fault, Provider};

use crate::rig::{DAY, Rig};

const ADDRESS: &str = "One (the first)\nWeg 1\n3011 Bern";

/// The URL of a service that answers with each status in turn, and then gives the requests.
fn service(statuses: &'static [u16]) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/send", listener.local_addr().unwrap());
    let answer = move |status| {
        let (mut stream, mut head) = (BufReader::new(listener.accept().unwrap().0), String::new());
        while stream.read_line(&mut head).unwrap() > 2 {}
        let length = head.split_once("content-length: ").unwrap().1.lines().next().unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        stream.read_exact(&mut body).unwrap();
        write!(
            stream.get_mut(),
            "HTTP/1.1 {status} So\r\nconnection: close\r\ncontent-length: 0\r\n\r\n"
        )
        .unwrap();
        head + &String::from_utf8_lossy(&body)
    };
    (url, thread::spawn(move || statuses.iter().map(answer).collect()))
}

#[test]
fn a_letter_is_tried_at_longer_pauses_under_one_id_until_it_is_taken() {
    let (letter_url, requests) = service(&[503, 500, 201]);
    let letter_authorization = "Bearer key".into();
    let mut rig =
        Rig::with(DeliverySettings { letter_url, letter_authorization, ..Default::default() });
    let id = rig.queue(Channel::Letter, ADDRESS, DAY);
    assert_eq!(
        [0, 14, 1, 29, 1, 9_999].map(|after| rig.deliver(Channel::Letter, after)),
        [true, false, true, false, true, false]
    );
    for request in requests.join().unwrap() {
        let parts =
            [&format!("idempotency-key: {id}"), "authorization: Bearer key", "%PDF", "(Weg 1)"];
        assert!(parts.iter().all(|it| request.contains(it)), "{request}");
    }
    let entry = rig.entry(&id);
    assert!(entry.sent_at.is_some() && entry.contents.is_empty());
    assert_eq!(entry.cost, 160);
}

#[test]
fn a_text_that_is_refused_or_too_late_is_given_up() {
    let (text_url, requests) = service(&[400, 503]);
    let text_form = "To={to}&Body={text}".into();
    let mut rig = Rig::with(DeliverySettings { text_url, text_form, ..Default::default() });
    for (pause, problem) in [(60, "the service answered 400"), (900, "the service answered 503")] {
        let id = rig.queue(Channel::Text, "+41791111111", 900);
        assert_eq!([0, pause].map(|after| rig.deliver(Channel::Text, after)), [true, false]);
        let entry = rig.entry(&id);
        assert_eq!((entry.due_at, entry.sent_at, &*entry.problem), (None, None, problem));
    }
    assert!(requests.join().unwrap()[0].ends_with("To=%2B41791111111&Body=A+secret"));
}

#[test]
fn of_several_servers_one_sends_each_message() {
    let (letter_url, requests) = service(&[200]);
    let rig = Rig::with(DeliverySettings { letter_url, ..Default::default() });
    rig.queue(Channel::Letter, ADDRESS, DAY);
    let send = || rig.outbox.deliver_one("letter", rig.now).unwrap();
    let tries =
        thread::scope(|scope| [(); 6].map(|()| scope.spawn(send)).map(|it| it.join().unwrap()));
    assert_eq!((tries.iter().filter(|&&it| it).count(), requests.join().unwrap().len()), (1, 1));
}

#[test]
fn a_letter_waits_for_another_try_if_its_service_is_silent_or_drips() {
    for fault in [Fault::Silent, Fault::DripsHeaders] {
        let service = Provider::start();
        service.state.lock().unwrap().faults.insert("/send", fault);
        let letter_url = format!("{}/send", service.issuer);
        let mut rig =
            Rig::with(DeliverySettings { letter_url, timeout_seconds: 1, ..Default::default() });
        let id = rig.queue(Channel::Letter, ADDRESS, DAY);
        assert!(rig.deliver(Channel::Letter, 0));
        let entry = rig.entry(&id);
        assert!(entry.due_at.is_some() && entry.problem == "the service gave no answer");
    }
}
