//! The runner, driven through channels so that no test depends on how long anything takes.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::collections::HashMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::registry::Registry;
use sitepass_jobs::{Backoff, Failure, Job, Leases, Metrics, Runner};

const NEVER: Duration = Duration::from_hours(24);
const AT_ONCE: Backoff = Backoff { first: Duration::ZERO, longest: Duration::ZERO };

/// The next message. The limit only keeps a broken runner from hanging the suite.
fn next<T>(messages: &Receiver<T>) -> T {
    messages.recv_timeout(Duration::from_mins(1)).unwrap()
}

/// A job that sends `message` at each run, and then waits to be woken.
fn sending<T: Copy + Send + 'static>(sender: &Sender<T>, message: T) -> Job {
    let sender = sender.clone();
    Job::new("send", move || Ok(sender.send(message).map(|()| NEVER)?))
}

/// One server's view of leases that never lapse. It tells of each request for them.
struct Shared {
    server: char,
    holders: Arc<Mutex<HashMap<String, char>>>,
    asked: Sender<char>,
}

impl Leases for Shared {
    fn hold(&self, jobs: &[&str], _: Duration) -> Result<Vec<String>, Failure> {
        let mut holders = self.holders.lock().unwrap();
        let mut held = Vec::from_iter(jobs.iter().map(ToString::to_string));
        held.retain(|job| *holders.entry(job.clone()).or_insert(self.server) == self.server);
        let _ = self.asked.send(self.server);
        Ok(held)
    }

    fn release(&self, jobs: &[&str]) -> Result<(), Failure> {
        let mut holders = self.holders.lock().unwrap();
        holders.retain(|job, holder| *holder != self.server || !jobs.contains(&job.as_str()));
        Ok(())
    }
}

/// The runners of the servers `a` and `b`, and who asks for leases.
fn two_servers() -> ([Runner; 2], Receiver<char>) {
    let (holders, (asked, requests)) = (Arc::default(), mpsc::channel());
    let runner = |server| {
        let store = Shared { server, holders: Arc::clone(&holders), asked: asked.clone() };
        Runner::with_leases(Metrics::default(), store).unwrap()
    };
    (['a', 'b'].map(runner), requests)
}

#[test]
fn the_pause_doubles_up_to_its_limit() {
    let pauses = [1, 2, 3, 6, 7, u32::MAX].map(|it| Backoff::default().after(it).as_secs());
    assert_eq!(pauses, [1, 2, 4, 32, 60, 60]);
}

#[test]
fn a_job_runs_at_once_and_again_when_it_is_woken() {
    let ((sender, runs), mut runner) = (mpsc::channel(), Runner::new(Metrics::default()));
    let job = sending(&sender, ());
    let waker = job.waker();
    runner.start(job).unwrap();
    next(&runs);
    waker.wake();
    next(&runs);
    assert!(runner.stop(NEVER).is_empty());
    assert_eq!(runs.try_iter().count(), 0);
}

#[test]
fn a_failure_and_a_panic_are_reported_counted_and_tried_again() {
    let (metrics, (sender, reports)) = (Metrics::default(), mpsc::channel());
    let (mut run, succeeded) = (0, sender.clone());
    let job = Job::new("flaky", move || {
        run += 1;
        assert_ne!(run, 2);
        if run == 1 {
            return Err("no luck".into());
        }
        Ok(succeeded.send("done".to_owned()).map(|()| NEVER)?)
    });
    let job = job.backoff(AT_ONCE).on_failure(move |why| sender.send(why.to_owned()).unwrap());
    let mut runner = Runner::new(metrics.clone());
    runner.start(job).unwrap();
    assert_eq!([(); 3].map(|()| next(&reports)), ["no luck", "it panicked", "done"]);
    runner.stop(NEVER);

    let (mut registry, mut text) = (Registry::default(), String::new());
    metrics.register(&mut registry);
    encode(&mut text, &registry).unwrap();
    let value = |name| {
        let start = format!("{name}{{name=\"flaky\"}} ");
        text.lines().find_map(|it| it.strip_prefix(&start)).unwrap().parse::<u64>().unwrap()
    };
    assert_eq!([value("job_runs_total"), value("job_failures_total")], [3, 2]);
    assert_ne!(value("job_last_success_timestamp_seconds"), 0);
}

#[test]
fn stopping_names_a_job_that_is_stuck() {
    let ((sender, runs), (_unblock, blocked)) = (mpsc::channel(), mpsc::channel::<()>());
    let mut runner = Runner::new(Metrics::default());
    let stuck = Job::new("stuck", move || {
        sender.send(())?;
        Ok(blocked.recv().map(|()| NEVER)?)
    });
    runner.start(stuck).unwrap();
    next(&runs);
    assert_eq!(runner.stop(Duration::ZERO), ["stuck"]);
}

#[test]
fn a_second_job_of_one_name_and_a_lease_with_no_store_are_refused() {
    let ((sender, _runs), mut runner) = (mpsc::channel(), Runner::new(Metrics::default()));
    let refusal = runner.start(sending(&sender, ()).once_across_servers()).unwrap_err();
    assert!(refusal.to_string().contains("needs a lease"), "{refusal}");
    runner.start(sending(&sender, ())).unwrap();
    let refusal = runner.start(sending(&sender, ())).unwrap_err();
    assert!(refusal.to_string().contains("twice"), "{refusal}");
}

#[test]
fn one_server_runs_a_leased_job_until_it_stops() {
    let (([mut a, mut b], requests), (sender, runs)) = (two_servers(), mpsc::channel());
    let first = sending(&sender, 'a').once_across_servers();
    let waker = first.waker();
    a.start(first).unwrap();
    assert_eq!(next(&runs), 'a');
    b.start(sending(&sender, 'b').once_across_servers()).unwrap();
    while next(&requests) != 'b' {}
    waker.wake();
    assert_eq!(next(&runs), 'a');
    a.stop(NEVER);
    while next(&runs) != 'b' {}
}

#[test]
fn a_server_on_which_a_job_fails_lets_another_run_it() {
    let (([mut a, mut b], _), (sender, runs)) = (two_servers(), mpsc::channel());
    let failed = sender.clone();
    let failing = Job::new("send", || Err("no route".into()))
        .on_failure(move |_| failed.send('a').unwrap())
        .backoff(Backoff { first: NEVER, longest: NEVER });
    a.start(failing.once_across_servers()).unwrap();
    assert_eq!(next(&runs), 'a');
    b.start(sending(&sender, 'b').once_across_servers()).unwrap();
    assert_eq!(next(&runs), 'b');
}
