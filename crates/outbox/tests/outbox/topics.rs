//! Topics, listeners and jobs, with a channel that the outbox does not know.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sitepass_jobs::{Metrics, Runner};
use sitepass_outbox::{Draft, Entry, Fault, Listener, Topic, Transport, Which};
use sitepass_persistence::{Error, Writing};
use sitepass_testing::author;

use crate::rig::{DAY, Rig, STAFF};

const ORDERS: Topic = Topic("orders");

/// A transport that runs a test's own code for each try.
struct Webhook<F>(F);

impl<F: Fn(&Entry) -> Result<(), Fault> + Send + Sync> Transport for Webhook<F> {
    fn channel(&self) -> &str {
        "webhook"
    }

    fn send(&self, entry: &Entry, _: i64) -> Result<(), Fault> {
        self.0(entry)
    }
}

/// A listener that passes on the id of each message, and fails if nobody receives that.
struct Told(Mutex<Sender<String>>);

impl Listener for Told {
    fn sent(
        &self,
        _: &mut Writing<'_>,
        entry: &Entry,
        _: i64,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Ok(self.0.lock().unwrap().send(entry.id.clone())?)
    }
}

fn draft(owner: &str) -> Draft<'_> {
    Draft { channel: "webhook", owner, contents: "{}".into(), life: DAY, ..Draft::default() }
}

/// Gives the rig's outbox a webhook, and gives the ids of the staff's messages as they are sent.
fn connect(
    rig: &mut Rig,
    send: impl Fn(&Entry) -> Result<(), Fault> + Send + Sync + 'static,
) -> Receiver<String> {
    let (told, ids) = mpsc::channel();
    let outbox = rig.outbox.clone().with_transports([Arc::new(Webhook(send)) as _]);
    rig.outbox = outbox.with_listener(STAFF, Arc::new(Told(told.into())));
    ids
}

fn deliver(rig: &Rig, after: i64) -> bool {
    rig.outbox.deliver_one("webhook", rig.now + after).unwrap()
}

#[test]
fn a_message_is_sent_only_if_its_transaction_is_kept_and_only_its_topic_is_told() {
    let mut rig = Rig::with(Default::default());
    let sent = connect(&mut rig, |_| Ok(()));
    let undone = rig.registry.write(&author(), |writing| {
        STAFF.queue(writing, draft(""), rig.now, &mut rand::rng())?;
        Err::<(), _>(Error::InUse("a later step fails".into()))
    });
    assert!(undone.is_err() && !deliver(&rig, 0));

    let [own, _] = [STAFF, ORDERS].map(|topic| rig.queue_under(topic, draft("")));
    assert_eq!([0; 3].map(|after| deliver(&rig, after)), [true, true, false]);
    assert_eq!(Vec::from_iter(sent.try_iter()), [own]);
}

#[test]
fn a_topic_reads_counts_cancels_and_marks_only_its_own() {
    let rig = Rig::with(Default::default());
    let [cancelled, kept, paid] =
        ["a", "b", "c"].map(|owner| rig.queue_under(STAFF, Draft { cost: 5, ..draft(owner) }));
    let checked = rig.registry.write(&author(), |writing| {
        ORDERS.cancel(writing, "b", |_| true)?;
        assert!(ORDERS.mark_sent(writing, &kept, rig.now)?.is_none());
        STAFF.cancel(writing, "a", |_| true)?;
        STAFF.mark_sent(writing, &paid, rig.now)?;
        for (topic, waiting, costs) in [(STAFF, vec![&*kept], vec![5]), (ORDERS, vec![], vec![])] {
            let entries = topic.all(writing, Which::Waiting(None))?;
            assert_eq!(Vec::from_iter(entries.iter().map(|it| &*it.id)), waiting);
            assert_eq!(topic.costs(writing, "webhook", rig.now..=rig.now)?, costs);
        }
        Ok::<_, Error>(())
    });
    checked.unwrap();
    assert_eq!([cancelled, kept, paid].map(|id| rig.entry(&id).contents), ["", "{}", ""]);
}

#[test]
fn a_message_that_is_cancelled_during_a_failed_try_stays_erased() {
    let mut rig = Rig::with(Default::default());
    let registry = rig.registry.clone();
    connect(&mut rig, move |entry| {
        registry.write(&author(), |writing| STAFF.cancel(writing, &entry.owner, |_| true)).unwrap();
        Err(Fault::Temporary("it is down".into()))
    });
    let id = rig.queue_under(STAFF, draft("a"));
    assert_eq!([0, 3_600].map(|after| deliver(&rig, after)), [true, false]);
    assert_eq!(rig.entry(&id).contents, "");
}

#[test]
fn a_try_that_is_never_noted_is_repeated_when_its_claim_ends() {
    let mut rig = Rig::with(Default::default());
    drop(connect(&mut rig, |_| Ok(())));
    let id = rig.queue_under(STAFF, draft(""));
    let outcomes =
        [0, 299, 300].map(|after| rig.outbox.deliver_one("webhook", rig.now + after).ok());
    assert_eq!(outcomes, [None, Some(false), None]);
    let entry = rig.entry(&id);
    assert_eq!((entry.tries, entry.sent_at), (2, None));
}

#[test]
fn a_message_with_no_transport_waits_until_it_expires() {
    let rig = Rig::with(Default::default());
    let id = rig.queue_under(STAFF, draft(""));
    assert!(!deliver(&rig, 0));
    let problems = [DAY - 1, DAY].map(|after| {
        rig.outbox.expire(rig.now + after).unwrap();
        rig.entry(&id).problem
    });
    assert_eq!(problems, ["", "it expired before it was sent"]);
}

#[test]
fn a_runner_delivers_by_the_job_of_each_channel() {
    let mut rig = Rig::with(Default::default());
    let sent = connect(&mut rig, |_| Ok(()));
    let id = rig.queue_under(STAFF, draft(""));
    let mut jobs = rig.outbox.clone().jobs(|| author().at.into());
    let names = Vec::from_iter(jobs.iter().map(|job| job.name()));
    assert_eq!(names, ["deliver_webhook", "expire_messages"]);
    let mut runner = Runner::new(Metrics::default());
    runner.start(jobs.remove(0)).unwrap();
    assert_eq!(sent.recv_timeout(Duration::from_mins(2)).unwrap(), id);
    assert!(runner.stop(Duration::from_mins(2)).is_empty());
}
