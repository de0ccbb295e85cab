//! Sending e-mail, to a mail server on this machine.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::{self, JoinHandle};

use sitepass_installation::DeliverySettings;
use sitepass_outbox::{Channel, Entry};
use sitepass_testing::oidc::drip;

use crate::rig::Rig;

/// In place of an answer.
const SILENCE: &str = "silence";
const DRIP: &str = "drip";
const OFFERS_TLS: &str = "250-mail.example\r\n250-STARTTLS\r\n250 AUTH PLAIN";

/// The answers to the commands that start so. `.` ends a message.
type Script = Vec<(&'static str, &'static str)>;

/// Answers one client by `script`, or else as a willing server does, and gives its commands.
fn converse(mut stream: &TcpStream, script: &Script) -> String {
    let usual = [
        ("EHLO", "250-mail.example\r\n250 AUTH PLAIN"),
        ("AUTH", "235 Welcome"),
        ("DATA", "354 Go on"),
        ("", "250 Ok"),
    ];
    let (mut heard, mut is_in_message) = (String::new(), false);
    stream.write_all(b"220 mail.example ESMTP\r\n").unwrap();
    for line in BufReader::new(stream).lines().map_while(Result::ok) {
        if is_in_message && line != "." {
            continue;
        }
        heard = format!("{heard}{line}\n");
        let answer = script.iter().chain(&usual).find(|it| line.starts_with(it.0)).unwrap().1;
        is_in_message = answer.starts_with("354");
        match answer {
            SILENCE => {}
            DRIP => drip(stream, "250 "),
            // The client may have left by now.
            _ => drop(stream.write_all(format!("{answer}\r\n").as_bytes())),
        }
    }
    heard
}

/// An outbox whose `smtp_url` is `url`, with `PORT` for that of a server that follows `script` once.
fn with_server(url: &str, script: Script) -> (Rig, JoinHandle<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = url.replace("PORT", &listener.local_addr().unwrap().port().to_string());
    let is_stalling = script.iter().any(|it| [SILENCE, DRIP].contains(&it.1));
    let rig = Rig::with(DeliverySettings {
        smtp_url: url,
        mail_from: "help@consortium.example".into(),
        timeout_seconds: if is_stalling { 2 } else { 120 },
        ..DeliverySettings::default()
    });
    (rig, thread::spawn(move || converse(&listener.accept().unwrap().0, &script)))
}

/// A message after one try, and what the server heard.
fn one_try(url: &str, script: Script) -> (Entry, String) {
    let (mut rig, server) = with_server(url, script);
    let id = rig.queue(Channel::Mail, "one@home.example", 7_200);
    assert!(rig.deliver(Channel::Mail, 0));
    (rig.entry(&id), server.join().unwrap())
}

#[test]
fn only_a_refusal_of_the_recipient_is_final() {
    for (command, answer, is_final) in [
        ("RCPT", "550 5.1.1 <one@home.example>: Recipient address rejected: User unknown", true),
        ("RCPT", "550-5.2.1 The account is disabled.\r\n550 5.2.1 Ask its owner", true),
        ("RCPT", "550 No such user here", true),
        ("RCPT", "450 4.1.1 <one@home.example>: Recipient address rejected: User unknown", false),
        ("RCPT", "553 5.7.1 <help@consortium.example>: Sender address rejected: not owned", false),
        (
            "RCPT",
            "550 5.1.1 <help@consortium.example>: Sender address rejected: User unknown",
            false,
        ),
        ("RCPT", "550-Unrouteable address\r\n550 Sender verify failed", false),
        ("RCPT", "550 relay not permitted", false),
        ("RCPT", "552 5.2.2 Mailbox full", false),
        ("MAIL", "550 5.1.1 User unknown", false),
        ("DATA", "550 5.4.5 Daily user sending quota exceeded", false),
        (".", "550 5.7.1 The From address is not verified", false),
    ] {
        let (entry, _) = one_try("smtp://127.0.0.1:PORT", vec![(command, answer)]);
        assert_eq!([entry.due_at.is_none(), entry.contents.is_empty()], [is_final; 2], "{answer}");
        assert!(
            entry.problem.contains(&answer[..3]) && !entry.problem.contains('@'),
            "{}",
            entry.problem
        );
    }
}

#[test]
fn we_greet_with_our_public_name_unless_the_url_gives_another() {
    for (url, name) in [
        ("smtp://127.0.0.1:PORT", "id.example"),
        ("smtp://127.0.0.1:PORT/out.example", "out.example"),
    ] {
        let (entry, heard) = one_try(url, Vec::new());
        let expected = format!(
            "EHLO {name}\nMAIL FROM:<help@consortium.example>\nRCPT TO:<one@home.example>\nDATA\n.\nQUIT\n"
        );
        assert_eq!((heard, entry.sent_at.is_some()), (expected, true));
    }
}

#[test]
fn a_password_goes_in_clear_only_where_that_is_allowed() {
    let failing_tls = || vec![("EHLO", OFFERS_TLS), ("STARTTLS", "454 4.7.0 Not now")];
    // Both are the tests' own server, but the second is not spelt as one on this machine.
    let (near, far) = ("127.0.0.1", "127.1");
    for (host, query, script, problem) in [
        (near, "", failing_tls(), "answered 454 4.7.0 to STARTTLS"),
        (far, "", failing_tls(), "to STARTTLS"),
        (far, "", Vec::new(), "offers no STARTTLS"),
        (near, "?tls=required", Vec::new(), "offers no STARTTLS"),
        (far, "?tls=opportunistic", failing_tls(), "to STARTTLS"),
        (far, "?tls=opportunistic", Vec::new(), ""),
        (far, "?tls=off", failing_tls(), ""),
        (near, "", Vec::new(), ""),
    ] {
        let (entry, heard) = one_try(&format!("smtp://me:p%40ss@{host}:PORT{query}"), script);
        assert!(entry.problem.contains(problem), "{query}: {}", entry.problem);
        let is_sent = [
            heard.contains("AUTH PLAIN AG1lAHBAc3M="),
            heard.contains("AUTH"),
            entry.due_at.is_none(),
        ];
        assert_eq!(is_sent, [problem.is_empty(); 3], "{query}: {heard}");
    }
}

#[test]
fn a_try_ends_though_the_server_is_silent_or_drips() {
    for stall in [("EHLO", SILENCE), ("RCPT", DRIP), (".", DRIP)] {
        let (entry, _) = one_try("smtp://127.0.0.1:PORT", vec![stall]);
        assert_eq!(entry.problem, "the mail server did not take it within 2 s");
        assert!(entry.due_at.is_some() && !entry.contents.is_empty());
    }
}
