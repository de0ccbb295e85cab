//! Gives a gateway its first export, and waits for that if an admin server has yet to give one.

use std::net::TcpListener;
use std::time::{Duration, SystemTime};

use actix_web::web::Data;
use sitepass_gateway::{Error, FeedError, Follower, Gateway, Setup, Source};
use sitepass_installation::{Installation, with_causes};
use sitepass_resolver::{PublicKey, Snapshot};
use sitepass_web::{Listener, Proxies, wait_on};

const PAUSE: Duration = Duration::from_millis(500);

/// What a gateway is started from.
pub(crate) struct Start {
    pub(crate) source: Source,
    pub(crate) pinned: Option<PublicKey>,
    pub(crate) installation: Installation,
    pub(crate) proxies: Proxies,
}

/// A gateway that can decide.
pub(crate) struct Started {
    pub(crate) follower: Follower,
    pub(crate) gateway: Data<Gateway>,
    /// Where it has been answering, if it had to wait.
    pub(crate) socket: Option<TcpListener>,
}

impl Start {
    /// `None` if it is told to stop while it waits.
    pub(crate) fn run(self, listener: Listener<'_>) -> anyhow::Result<Option<Started>> {
        let first_failure = match self.fetch() {
            Ok(found) => return Ok(Some(self.open(found)?)),
            Err(why) if self.may_pass(&why) => with_causes(&why),
            Err(why) => return Err(why.into()),
        };
        // Its own faults are told now, and not when the export comes.
        Gateway::check(&self.installation, &mut rand::rng())?;
        let socket = listener.bind()?;
        let address = socket.local_addr()?;
        let started = wait_on(&socket, "waiting for the first export\n", move || {
            tracing::info!("listening on http://{address}, and not ready");
            self.wait(first_failure)
        })?;
        Ok(started.transpose()?.map(|it| Started { socket: Some(socket), ..it }))
    }

    fn fetch(&self) -> Result<(Follower, Snapshot), Error> {
        Follower::start(self.source.clone(), self.pinned.clone(), &self.installation)
    }

    /// Whether it is the admin server that gave nothing whole. A wrong folder, key or token stays wrong.
    fn may_pass(&self, failure: &Error) -> bool {
        self.source.is_url()
            && self.pinned.is_some()
            && matches!(failure, Error::Feed(FeedError::Source(_)))
    }

    fn wait(self, mut failure: String) -> Result<Started, Error> {
        tracing::warn!("waiting for the first export: {failure}");
        loop {
            std::thread::sleep(PAUSE);
            match self.fetch() {
                Ok(found) => return self.open(found),
                Err(why) if !self.may_pass(&why) => return Err(why),
                Err(why) if with_causes(&why) == failure => {}
                Err(why) => {
                    failure = with_causes(&why);
                    tracing::warn!("waiting for the first export: {failure}");
                }
            }
        }
    }

    fn open(self, (follower, snapshot): (Follower, Snapshot)) -> Result<Started, Error> {
        let setup = Setup {
            installation: self.installation,
            proxies: self.proxies,
            clock: Box::new(SystemTime::now),
            rng: || Box::new(rand::rng()),
        };
        Ok(Started { follower, gateway: Gateway::new(snapshot, setup)?, socket: None })
    }
}
