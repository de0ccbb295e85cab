//! A connection to PostgreSQL whose caller can stop waiting.
//!
//! libpq waits for an answer for as long as the socket is open, which behind a stalled proxy or to a
//! stopped process is for ever. So it runs on a thread of its own, and that is left behind when the
//! server goes silent. The thread ends when its socket does.

mod adapter;
mod pooler;
mod rows;

use crate::timeout::Timeout;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::{Duration, Instant};

use diesel::connection::{AnsiTransactionManager, Instrumentation, SimpleConnection};
use diesel::dsl::sql;
use diesel::result::{DatabaseErrorKind, Error as QueryError};
use diesel::sql_types::{Bool, Text};
use diesel::{Connection as _, PgConnection, QueryResult, RunQueryDsl};

/// The seconds that libpq gives each host to take a connection, unless the URL says otherwise.
const CONNECT_SECONDS: u32 = 5;
/// The most for a whole attempt to connect, with its look-ups of names and all its hosts.
const CONNECT_LIMIT: Duration = Duration::from_mins(1);
/// The most for a statement under [`Timeout::Short`].
const SHORT_LIMIT: Duration = Duration::from_secs(3);
/// The most for one under [`Timeout::Long`], even while the server says that it is running.
const LONG_LIMIT: Duration = Duration::from_hours(1);
/// How often the server is asked about such a statement.
const PROBE_EVERY: Duration = Duration::from_secs(5);
/// How often a connection that holds a lock shows the server that it is still there.
const HEARTBEAT_EVERY: Duration = Duration::from_secs(5);
/// The most connections to one server, with those that were left behind.
const THREAD_LIMIT: usize = 48;

/// A database, and what its connections know together.
pub(crate) struct Server {
    url: String,
    threads: AtomicUsize,
    /// How many connections have gone silent.
    silences: AtomicUsize,
}

type Job = Box<dyn FnOnce(&mut PgConnection) + Send>;

/// An open connection.
pub(crate) struct Postgres {
    server: Arc<Server>,
    /// `None` once it has gone silent.
    jobs: Option<Sender<Job>>,
    /// It is disconnected when the thread has closed the connection.
    thread: Receiver<Result<(), String>>,
    has_heartbeat: Arc<AtomicBool>,
    /// The server's count of silences when it was opened.
    silences: usize,
    pub(crate) timeout: Timeout,
    transaction: AnsiTransactionManager,
    instrumentation: Option<Box<dyn Instrumentation>>,
}

/// One of a server's threads, which counts until this is dropped.
struct Counted(Arc<Server>);

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.threads.fetch_sub(1, Relaxed);
    }
}

impl Server {
    pub(crate) fn at(url: &str) -> Arc<Self> {
        let has_own =
            url.contains("connect_timeout=") || std::env::var("PGCONNECT_TIMEOUT").is_ok();
        let mut url = with_parameter(url, "fallback_application_name", pooler::APPLICATION_NAME);
        if !has_own {
            url = with_parameter(&url, "connect_timeout", &CONNECT_SECONDS.to_string());
        }
        Arc::new(Self { url, threads: 0.into(), silences: 0.into() })
    }

    /// Connects, or says why it cannot in words that hold no password.
    pub(crate) fn connect(self: &Arc<Self>) -> Result<Postgres, String> {
        let (others, counted) = (self.threads.fetch_add(1, Relaxed), Counted(self.clone()));
        if others >= THREAD_LIMIT {
            return Err(format!("{others} connections to it still wait for an answer"));
        }
        let (jobs, queue) = mpsc::channel::<Job>();
        let (tell, told) = mpsc::channel();
        let has_heartbeat = Arc::new(AtomicBool::new(false));
        let heartbeat = has_heartbeat.clone();
        let work = move || match counted.0.establish() {
            Ok(mut db) => {
                let _ = tell.send(Ok(()));
                serve(&mut db, &queue, &heartbeat);
            }
            Err(why) => drop(tell.send(Err(why))),
        };
        std::thread::Builder::new()
            .name("postgres".into())
            .spawn(work)
            .map_err(|it| it.to_string())?;
        told.recv_timeout(CONNECT_LIMIT).unwrap_or_else(|_| Err("timeout expired".into()))?;
        Ok(Postgres {
            server: self.clone(),
            jobs: Some(jobs),
            thread: told,
            has_heartbeat,
            silences: self.silences.load(Relaxed),
            timeout: Timeout::Long,
            transaction: AnsiTransactionManager::default(),
            instrumentation: None,
        })
    }

    fn establish(&self) -> Result<PgConnection, String> {
        let mut db = PgConnection::establish(&self.url)
            .map_err(|why| without_password(&why.to_string(), &self.url))?;
        pooler::set_up(&mut db).map_err(|why| why.to_string())?;
        Ok(db)
    }

    /// Asks on a new connection whether `statement` may still be answered. It is known by its text,
    /// as a pooler hides which process has it.
    fn may_be_running(self: &Arc<Self>, statement: &str) -> bool {
        let mut probe = match self.connect() {
            Ok(probe) => probe,
            // A server that turns us away, as for too many clients, is at least there.
            Err(why) => {
                return !["timeout expired", "Is the server running"]
                    .iter()
                    .any(|it| why.contains(it));
            }
        };
        probe.timeout = Timeout::Short;
        let is_running = sql::<Bool>(
            "EXISTS (SELECT FROM pg_stat_activity WHERE state = 'disabled'
             OR state = 'active' AND left(query, 80) = left(",
        );
        let is_running = is_running.bind::<Text, _>(statement).sql(", 80))");
        diesel::select(is_running).get_result(&mut probe).unwrap_or(probe.jobs.is_some())
    }
}

impl Postgres {
    /// Whether it, or another to the same server, has gone silent since it was opened. Trying each
    /// idle connection in turn would take a timeout for each.
    pub(crate) fn is_suspect(&self) -> bool {
        self.jobs.is_none() || self.silences != self.server.silences.load(Relaxed)
    }

    /// Runs `sql`, which takes a lock for the transaction. If the server then stops hearing from us it
    /// ends the session, or a stalled proxy would keep the lock from everyone for ever.
    pub(crate) fn take_lock(&mut self, sql: &str) -> QueryResult<()> {
        let limit = match self.timeout {
            Timeout::Short => "5s",
            Timeout::Long => "30s",
        };
        self.has_heartbeat.store(true, Relaxed);
        // The lock comes first, as a statement is known by how it starts.
        self.batch_execute(&format!(
            "{sql}; SET LOCAL idle_in_transaction_session_timeout = '{limit}'"
        ))
    }

    /// For when that transaction ends.
    pub(crate) fn stop_heartbeat(&self) {
        self.has_heartbeat.store(false, Relaxed);
    }

    /// Gives `job` to the connection's thread, with a channel for its answers.
    fn start<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut PgConnection, &SyncSender<QueryResult<T>>) + Send + 'static,
    ) -> QueryResult<Receiver<QueryResult<T>>> {
        let (tell, told) = mpsc::sync_channel(2);
        let jobs = self.jobs.as_ref().ok_or_else(silence)?;
        jobs.send(Box::new(move |db| job(db, &tell))).map_err(|_| silence())?;
        Ok(told)
    }

    /// The next of the `answers` to `statement`, unless the server goes silent.
    fn wait<T>(&mut self, statement: &str, answers: &Receiver<QueryResult<T>>) -> QueryResult<T> {
        let (began, mut misses) = (Instant::now(), 0);
        let (pause, limit) = match self.timeout {
            Timeout::Short => (SHORT_LIMIT, SHORT_LIMIT),
            Timeout::Long => (PROBE_EVERY, LONG_LIMIT),
        };
        loop {
            match answers.recv_timeout(pause) {
                Ok(answer) => return answer,
                // One miss proves nothing, as the statement or its answer may be on the way.
                Err(RecvTimeoutError::Timeout) if misses < 2 && began.elapsed() < limit => {
                    misses = if self.server.may_be_running(statement) { 0 } else { misses + 1 };
                }
                Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {
                    self.jobs = None;
                    self.server.silences.fetch_add(1, Relaxed);
                    return Err(silence());
                }
            }
        }
    }

    /// Runs a statement that has one answer.
    fn run<T: Send + 'static>(
        &mut self,
        statement: &str,
        job: impl FnOnce(&mut PgConnection) -> QueryResult<T> + Send + 'static,
    ) -> QueryResult<T> {
        let answers = self.start(|db, tell| drop(tell.send(job(db))))?;
        self.wait(statement, &answers)
    }
}

impl Drop for Postgres {
    /// A process that exits frees OpenSSL's state, so a thread must not be closing a connection then.
    fn drop(&mut self) {
        if self.jobs.take().map(drop).is_some() {
            let _ = self.thread.recv_timeout(SHORT_LIMIT);
        }
    }
}

/// Does `jobs` until there can be no more. A failed heartbeat ends it too, as that spoils a transaction.
fn serve(db: &mut PgConnection, jobs: &Receiver<Job>, has_heartbeat: &AtomicBool) {
    loop {
        match jobs.recv_timeout(HEARTBEAT_EVERY) {
            Ok(job) => job(db),
            Err(RecvTimeoutError::Timeout)
                if !has_heartbeat.load(Relaxed) || db.batch_execute("SELECT 1").is_ok() => {}
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => return,
        }
    }
}

fn silence() -> QueryError {
    let why = "PostgreSQL has stopped answering".to_owned();
    QueryError::DatabaseError(DatabaseErrorKind::ClosedConnection, Box::new(why))
}

fn with_parameter(url: &str, name: &str, value: &str) -> String {
    // libpq ends the user and password at an `@` that comes before any `/`, so they may hold a `?`.
    let rest = url.split_once("://").map_or(url, |it| it.1);
    let rest = rest.split_once('@').filter(|it| !it.0.contains('/')).map_or(rest, |it| it.1);
    let gap = match (rest.contains('?'), rest.ends_with(['?', '&'])) {
        (false, _) => "?",
        (true, false) => "&",
        (true, true) => "",
    };
    format!("{url}{gap}{name}={value}")
}

/// libpq quotes the parts of a URL that it cannot read.
fn without_password(message: &str, url: &str) -> String {
    let before_host = url.split_once("://").and_then(|(_, rest)| rest.rsplit_once('@'));
    let in_authority = before_host.and_then(|(user, _)| user.split_once(':')).map(|(_, p)| p);
    let in_query = url.split(['?', '&']).filter_map(|pair| pair.strip_prefix("password="));
    let passwords = in_authority.into_iter().chain(in_query).filter(|text| !text.is_empty());
    passwords.fold(message.trim().to_owned(), |message, password| message.replace(password, "***"))
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn a_parameter_is_added_to_any_url() {
        for (url, gap) in [
            ("postgres://db/x", "?"),
            ("postgres://me:why?@db", "?"),
            ("postgres:///x?user=me@home", "&"),
            ("postgres://db/x?", ""),
        ] {
            assert_eq!(
                with_parameter(url, "connect_timeout", "5"),
                format!("{url}{gap}connect_timeout=5")
            );
        }
    }

    #[test]
    fn no_more_threads_are_started_while_too_many_wait() {
        let silent = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = silent.local_addr().unwrap();
        let server = Server::at(&format!("postgres://me@{address}/x?connect_timeout=50"));
        std::thread::scope(|scope| {
            let waiting = [(); THREAD_LIMIT].map(|()| {
                scope.spawn(|| drop(server.connect()));
                silent.accept().unwrap()
            });
            assert!(server.connect().is_err_and(|why| why.contains("still wait")));
            drop((waiting, silent));
        });
    }
}
