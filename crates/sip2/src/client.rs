//! The conversation with a system: log in, ask for its status, ask about a card, and hang up.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use rustls::sign::CertifiedKey;
use sitepass_credentials::AddressRule;
use sitepass_domain::LibrarySystem;
use sitepass_installation::{Error, Installation, Sip2Settings};

use crate::connection::{Connection, Socket, Stream};
use crate::request::Request;
use crate::response::Response;
use crate::{Card, Cause, Fault, Patron, Step, tls};

/// How long a whole conversation with `system` may take.
pub fn timeout_of(system: &LibrarySystem) -> Duration {
    Duration::from_secs(system.timeout_seconds.unwrap_or(5).into())
}

/// A server's secrets for library systems, and its rule on their addresses.
#[derive(Clone, Default)]
pub struct Client {
    settings: Sip2Settings,
    identities: BTreeMap<String, Arc<CertifiedKey>>,
    addresses: AddressRule,
}

impl Client {
    /// That of the settings under `[sip2]`.
    pub fn new(installation: &Installation) -> Result<Self, Error> {
        let settings = installation.settings.sip2.clone();
        let wrong = |name: &str, why: String| {
            installation.wrong_setting(format!("{name} under [sip2]: {why}"))
        };
        let ranges: Result<_, _> = settings.internal_ranges.iter().map(|it| it.parse()).collect();
        let ranges = ranges.map_err(|why| wrong("internal_ranges", format!("{why}")))?;
        let mut identities = BTreeMap::new();
        for (id, file) in &settings.client_certificates {
            let identity =
                tls::read_identity(&installation.folder().join(file)).map_err(|why| {
                    wrong("client_certificates", format!("{}: {why}", file.display()))
                })?;
            identities.insert(id.clone(), identity);
        }
        Ok(Self { settings, identities, addresses: AddressRule::allowing(ranges) })
    }

    /// The same, with this password for `system`.
    #[must_use]
    pub fn with_password(mut self, system: &LibrarySystem, password: &str) -> Self {
        self.settings.passwords.insert(system.id.to_string(), password.into());
        self
    }

    /// Does all but ask about a card.
    pub fn test(&self, system: &LibrarySystem, deadline: Instant) -> Result<(), Fault> {
        self.open(system, deadline).map(drop)
    }

    /// Asks about `card`. It blocks, until the `deadline` at most.
    ///
    /// It ends by hanging up, which every system takes, and not with message 35, which VERSO does not.
    pub fn check(
        &self,
        system: &LibrarySystem,
        card: &Card,
        now: DateTime<Utc>,
        deadline: Instant,
    ) -> Result<Patron, Fault> {
        let terminal_password = self.settings.terminal_passwords.get(system.id.as_str());
        let terminal_password = terminal_password.map_or("", String::as_str);
        let request = Request::patron(system, terminal_password, card, now.naive_utc());
        let line = self.open(system, deadline)?.ask(&request);
        line.and_then(|line| Patron::read(system, &line, now.date_naive()).ok_or(Cause::Garbled))
            .map_err(|cause| cause.during(Step::AskAboutCard))
    }

    fn open<'a>(
        &self,
        system: &'a LibrarySystem,
        deadline: Instant,
    ) -> Result<Connection<'a>, Fault> {
        let socket = Socket::open(&system.server, &self.addresses, deadline)
            .map_err(|cause| cause.during(Step::Connect))?;
        let stream: Box<dyn Stream> = if system.without_tls {
            Box::new(socket)
        } else {
            let identity = self.identities.get(system.id.as_str()).cloned();
            tls::start(system, identity, socket).map_err(|cause| cause.during(Step::Encrypt))?
        };
        let mut connection = Connection::new(system, stream);
        // Evergreen hangs up on whatever comes before this.
        if system.login_user.is_some() {
            self.log_in(system, &mut connection).map_err(|cause| cause.during(Step::LogIn))?;
        }
        ask_status(system, &mut connection).map_err(|cause| cause.during(Step::AskStatus))?;
        Ok(connection)
    }

    fn log_in(&self, system: &LibrarySystem, connection: &mut Connection<'_>) -> Result<(), Cause> {
        let password = self.settings.passwords.get(system.id.as_str()).ok_or(Cause::NoPassword)?;
        let line = connection.ask(&Request::login(system, password))?;
        let response = Response::read(system, &line, "94", 1).ok_or(Cause::Garbled)?;
        if response.fixed() == "1" { Ok(()) } else { Err(Cause::LoginRefused) }
    }
}

fn ask_status(system: &LibrarySystem, connection: &mut Connection<'_>) -> Result<(), Cause> {
    let line = connection.ask(&Request::status())?;
    let response = Response::read(system, &line, "98", 1).ok_or(Cause::Garbled)?;
    if response.fixed() == "N" { Err(Cause::Offline) } else { Ok(()) }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").field("addresses", &self.addresses).finish_non_exhaustive()
    }
}
