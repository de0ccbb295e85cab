//! A sender with its own registry and clock, and a receiver that answers as it is told.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpListener;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use serde_json::json;
use sitepass_installation::WebhookSettings;
use sitepass_outbox::Entry;
use sitepass_persistence::{Error, Writing};
use sitepass_testing::{TestRegistry, author};
use sitepass_webhooks::{DeliveryFilter, Event, EventType, Sender, Webhook, Webhooks, log};

pub(crate) const DAY: i64 = 86_400;
pub(crate) const KEY: [u8; 32] = [7; 32];

/// Settings that allow the loopback address.
pub(crate) fn local() -> WebhookSettings {
    WebhookSettings { internal_ranges: vec!["127.0.0.1".into()], timeout_seconds: 120 }
}

pub(crate) struct Rig {
    pub(crate) registry: TestRegistry,
    pub(crate) webhooks: Webhooks,
    pub(crate) sender: Sender,
    clock: Arc<AtomicI64>,
}

impl Rig {
    pub(crate) fn with(settings: &WebhookSettings) -> Self {
        let (registry, webhooks) = (TestRegistry::empty(), Webhooks::new(settings, KEY).unwrap());
        let clock = Arc::new(AtomicI64::new(author().at.timestamp()));
        Self { sender: sender(&registry, &webhooks, &clock), registry, webhooks, clock }
    }

    /// That of another server on the same registry.
    pub(crate) fn sender_with(&self, key: [u8; 32]) -> Sender {
        sender(&self.registry, &Webhooks::new(&local(), key).unwrap(), &self.clock)
    }

    pub(crate) fn now(&self) -> i64 {
        self.clock.load(Ordering::Relaxed)
    }

    pub(crate) fn wait(&self, seconds: i64) {
        self.clock.fetch_add(seconds, Ordering::Relaxed);
    }

    pub(crate) fn write<T>(&self, work: impl FnOnce(&mut Writing<'_>) -> Result<T, Error>) -> T {
        self.registry.write(&author(), work).unwrap()
    }

    /// Adds a webhook, and gives its secret.
    pub(crate) fn add(&self, name: &str, url: &str) -> String {
        self.write(|w| {
            w.put_webhook(&Webhook { name: name.into(), url: url.into(), ..Webhook::default() })
        });
        self.rotate(name, None)
    }

    pub(crate) fn rotate(&self, name: &str, old_until: Option<i64>) -> String {
        let mut webhook = self.webhook(name);
        let secret =
            self.webhooks.add_secret(&mut webhook, self.now(), old_until, &mut rand::rng());
        self.write(|writing| writing.put_webhook(&webhook));
        secret.reveal()
    }

    pub(crate) fn webhook(&self, name: &str) -> Webhook {
        self.registry.read(|reading| reading.webhook(name)).unwrap().unwrap()
    }

    /// Queues events whose data are their numbers.
    pub(crate) fn queue(&self, name: &str, event_type: EventType, count: usize) -> Vec<Entry> {
        let events = Vec::from_iter((0..count).map(|n| Event {
            event_type,
            at: author().at,
            data: json!(n),
        }));
        let webhook = self.webhook(name);
        self.write(|writing| log::queue(writing, webhook, &events, self.now(), &mut rand::rng()))
    }

    /// A webhook's messages, the oldest first.
    pub(crate) fn log(&self, name: &str) -> Vec<Entry> {
        let all = self.registry.read(|r| r.deliveries(DeliveryFilter::all(name), 0, u32::MAX));
        all.unwrap().into_iter().rev().map(|(_, entry)| entry).collect()
    }

    /// Moves the clock on by `after`, and tells whether a message for `crm` was then tried.
    pub(crate) fn deliver(&self, after: i64) -> bool {
        self.wait(after);
        self.sender.deliver_one("crm").unwrap()
    }
}

fn sender(registry: &TestRegistry, webhooks: &Webhooks, clock: &Arc<AtomicI64>) -> Sender {
    let clock = clock.clone();
    Sender::new((*registry).clone(), webhooks.clone(), move || clock.load(Ordering::Relaxed))
}

pub(crate) struct Received {
    pub(crate) headers: HashMap<String, String>,
    pub(crate) body: String,
}

/// Takes one request for each answer that it is given, which is a status and any headers. It keeps a
/// request waiting until it has an answer.
pub(crate) struct Receiver {
    pub(crate) url: String,
    answers: mpsc::Sender<String>,
    requests: mpsc::Receiver<Received>,
}

impl Receiver {
    pub(crate) fn answering(first: &[&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/events?key=sesame", listener.local_addr().unwrap());
        let ((answers, next_answer), (tell, requests)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || -> Option<()> {
            loop {
                let mut stream = BufReader::new(listener.accept().unwrap().0);
                let lines =
                    (&mut stream).lines().map(Result::unwrap).take_while(|it| !it.is_empty());
                let headers: HashMap<String, String> = lines
                    .filter_map(|it| {
                        it.split_once(": ").map(|(name, text)| (name.into(), text.into()))
                    })
                    .collect();
                let mut body = vec![0; headers["content-length"].parse().unwrap()];
                stream.read_exact(&mut body).unwrap();
                tell.send(Received { headers, body: String::from_utf8(body).unwrap() }).ok()?;
                let answer: String = next_answer.recv().ok()?;
                write!(stream.get_mut(), "HTTP/1.1 {answer}\r\ncontent-length: 0\r\n\r\n").ok()?;
            }
        });
        let receiver = Self { url, answers, requests };
        first.iter().for_each(|it| receiver.answer(it));
        receiver
    }

    pub(crate) fn answer(&self, answer: &str) {
        self.answers.send(answer.into()).unwrap();
    }

    pub(crate) fn next(&self) -> Received {
        self.requests.recv_timeout(Duration::from_mins(1)).unwrap()
    }

    pub(crate) fn so_far(&self) -> Vec<Received> {
        self.requests.try_iter().collect()
    }
}

#[track_caller]
pub(crate) fn assert_untouched(listener: &TcpListener) {
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}
