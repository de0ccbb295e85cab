//! A sender's work, as jobs for a runner.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use sitepass_jobs::{Backoff, Failure, Job};
use sitepass_outbox::Error;

use crate::Sender;

const POLL_EVERY: Duration = Duration::from_millis(500);

impl Sender {
    /// `deliver_webhooks`, which every server may run as each message is claimed, and `prune_webhook_logs`.
    pub fn jobs(self) -> [Job; 2] {
        let mut threads = Threads {
            sender: self.clone(),
            running: HashMap::new(),
            unsigned: HashSet::new(),
            is_stopping: Arc::default(),
        };
        let deliver =
            Job::new("deliver_webhooks", move || threads.start_due().map(|()| POLL_EVERY));
        let prune = Job::new("prune_webhook_logs", move || {
            self.prune()?;
            Ok(Duration::from_mins(1))
        });
        [deliver.backoff(Backoff::up_to(Duration::from_secs(5))), prune.once_across_servers()]
    }
}

/// A thread for each webhook that has messages due, so that a slow receiver holds up no other.
struct Threads {
    sender: Sender,
    running: HashMap<String, JoinHandle<Result<(), Error>>>,
    /// The webhooks that this server has said it cannot sign for.
    unsigned: HashSet<String>,
    is_stopping: Arc<AtomicBool>,
}

impl Threads {
    fn start_due(&mut self) -> Result<(), Failure> {
        for (_, ended) in self.running.extract_if(|_, thread| thread.is_finished()) {
            ended.join().map_err(|_| "a delivery panicked")??;
        }
        for webhook in self.sender.due()? {
            let name = &webhook.name;
            if !self.sender.can_sign(&webhook) {
                if self.unsigned.insert(name.clone()) {
                    tracing::error!(
                        "this server cannot sign for the webhook {name}, whose secret was made with \
                         another console.key; copy that here, or rotate the secret"
                    );
                }
            } else if !self.running.contains_key(name) {
                let thread = self.spawn(name.clone())?;
                self.running.insert(webhook.name, thread);
            }
        }
        Ok(())
    }

    fn spawn(&self, name: String) -> std::io::Result<JoinHandle<Result<(), Error>>> {
        let (sender, is_stopping) = (self.sender.clone(), self.is_stopping.clone());
        thread::Builder::new().name("deliver_webhook".into()).spawn(move || {
            while !is_stopping.load(Ordering::Relaxed) && sender.deliver_one(&name)? {}
            Ok(())
        })
    }
}

/// The job ends only once the tries under way are noted, so that an orderly stop repeats none.
impl Drop for Threads {
    fn drop(&mut self) {
        self.is_stopping.store(true, Ordering::Relaxed);
        self.running.drain().for_each(|(_, thread)| drop(thread.join()));
    }
}
