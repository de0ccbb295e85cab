//! The state of one service, and the threads that keep it up to date.

use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::Duration;
use std::{fmt, fs, thread};

use sitepass_domain::TrustedProxy;
use sitepass_feed::{Exports, Source, spool};
use sitepass_resolver::{Current, PublicKey, Resolver, Snapshot};

use crate::sessions::Sessions;
use crate::usage::Usage;
use crate::{Config, Error, Protect};

const ASK_EVERY: Duration = Duration::from_secs(1);
const WRITE_EVERY: Duration = Duration::from_millis(250);

/// A service's link to its installation. Clones share it, and its threads end with the last of them.
#[derive(Clone)]
pub struct Sitepass(pub(crate) Arc<State>);

pub(crate) struct State {
    pub(crate) resolver: Resolver,
    pub(crate) origin: String,
    pub(crate) trusted_proxies: Vec<TrustedProxy>,
    pub(crate) sessions: Option<Arc<Sessions>>,
    pub(crate) usage: Option<Arc<Usage>>,
}

impl Sitepass {
    /// Fetches the latest export or, if the admin server is down, opens the last good one. It blocks meanwhile.
    pub fn start(config: Config) -> Result<Self, Error> {
        let Config { origin, folder, admin, gateway, trusted_proxies } = config;
        if !url::Url::parse(&origin).is_ok_and(|it| it.origin().ascii_serialization() == origin) {
            return Err(Error::new(
                "the origin is a scheme and a host in lower case, such as https://atlas.example",
            ));
        }
        let trusted_proxies: Result<Vec<TrustedProxy>, _> =
            trusted_proxies.iter().map(|it| it.parse()).collect();
        let trusted_proxies = trusted_proxies.map_err(Error::new)?;
        let admin = admin.ok_or_else(|| Error::new("name the admin server with Config::admin"))?;
        let key: PublicKey = admin.public_key.parse().map_err(Error::new)?;
        let source = Source::new(admin.url.into(), Some(admin.token)).ok().filter(Source::is_url);
        let source = source.ok_or_else(|| {
            Error::new("give the admin server's http or https URL, with no user or query")
        })?;
        let sessions = gateway.map(Sessions::open).transpose()?.map(Arc::new);
        let usage = Arc::new(Usage::new(made(folder.join(spool::FOLDER))?, source.clone()));
        let kept = made(folder.join(Exports::folder_for(&source)))?;
        let (mut exports, snapshot) =
            Exports::start(source, Some(key), kept).map_err(Error::of_feed)?;

        if let Some(sessions) = &sessions {
            // A gateway that is down must not stop the service. The thread logs why.
            let _ = sessions.catch_up();
            repeat("sign-outs", ASK_EVERY, Arc::downgrade(sessions), Sessions::catch_up)?;
        }
        repeat("write-usage", WRITE_EVERY, Arc::downgrade(&usage), |usage: &Usage| {
            usage.write(false)
        })?;
        repeat("send-usage", ASK_EVERY, Arc::downgrade(&usage), Usage::deliver)?;
        let resolver = Resolver::new(snapshot);
        let state =
            Arc::new(State { resolver, origin, trusted_proxies, sessions, usage: Some(usage) });
        repeat("exports", ASK_EVERY, Arc::downgrade(&state), move |state: &State| {
            // It logs its own failures.
            if let Ok(Some(snapshot)) = exports.poll() {
                state.resolver.replace(snapshot);
            }
            Ok(())
        })?;
        Ok(Self(state))
    }

    /// One for tests, which decides by `snapshot` and has no threads, cookies or usage.
    pub fn fixed(snapshot: Snapshot) -> Self {
        let resolver = Resolver::new(snapshot);
        Self(Arc::new(State {
            resolver,
            origin: String::new(),
            trusted_proxies: Vec::new(),
            sessions: None,
            usage: None,
        }))
    }

    /// The middleware that lets through only those who may use the product with this code.
    pub fn protect(&self, product: &str) -> Protect {
        Protect { sitepass: self.clone(), product: product.into() }
    }

    /// The snapshot in use, for questions of your own.
    pub fn snapshot(&self) -> Current {
        self.0.resolver.current()
    }

    /// Writes and sends all usage now, and blocks meanwhile. Call it before the service ends. What cannot be sent
    /// stays in the folder for the next start.
    pub fn flush(&self) -> Result<(), Error> {
        self.0.usage.iter().try_for_each(|usage| usage.write(true).and(usage.deliver()))
    }
}

fn made(folder: PathBuf) -> Result<PathBuf, Error> {
    let mut builder = fs::DirBuilder::new();
    // Exports hold the hashes of passwords, and usage has readers' addresses.
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    match builder.recursive(true).create(&folder) {
        Ok(()) => Ok(folder),
        Err(why) => Err(Error::new(format!("cannot make {}: {why}", folder.display()))),
    }
}

/// Repeats `work` on a thread of its own while `subject` lives. It logs a failure only when that begins.
fn repeat<T: Send + Sync + 'static>(
    name: &'static str,
    pause: Duration,
    subject: Weak<T>,
    mut work: impl FnMut(&T) -> Result<(), Error> + Send + 'static,
) -> Result<(), Error> {
    let run = move || {
        let mut logged = None;
        loop {
            thread::sleep(pause);
            let Some(subject) = subject.upgrade() else { return };
            let failure = work(&*subject).err().map(|why| why.to_string());
            if let Some(why) = failure.as_ref().filter(|_| failure != logged) {
                tracing::warn!("{name}: {why}");
            }
            logged = failure;
        }
    };
    thread::Builder::new().name(format!("sitepass-{name}")).spawn(run).map(drop).map_err(Error::new)
}

impl Drop for State {
    fn drop(&mut self) {
        if let Some(Err(why)) = self.usage.as_ref().map(|usage| usage.write(true)) {
            tracing::error!("{why}");
        }
    }
}

impl fmt::Debug for Sitepass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sitepass").field("resolver", &self.0.resolver).finish_non_exhaustive()
    }
}
