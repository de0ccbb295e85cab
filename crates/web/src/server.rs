//! Running a web server.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::time::Duration;

use actix_web::web::ServiceConfig;
use actix_web::{App, HttpServer, rt};

use crate::client;
use crate::slow_body::call_in_time;

/// The seconds that requests have to finish in, after SIGTERM.
const GRACE: u64 = 20;
/// How long a client may go on sending after it has been refused. actix counts this from a cached time, and
/// never closes a connection whose time was up before the count began, as one second can be under load.
const LINGER: Duration = Duration::from_secs(5);
/// The connections that may wait to be accepted: as many as actix allows, where `std` allows 128.
const BACKLOG: i32 = 1024;
/// The open files that a server asks for, as far as its hard limit allows.
const DESCRIPTORS: u64 = 1 << 20;

/// Where a server listens.
#[derive(Debug, Clone, Copy)]
pub struct Listener<'a> {
    /// The host and port.
    pub address: &'a str,
    /// The flag or argument that gave that, for an error to name.
    pub named_by: &'a str,
    /// How many threads answer, if not one for each core.
    pub workers: Option<u16>,
    /// Whether a request's [`Client`](crate::Client) is watched, which takes a second descriptor for
    /// each connection.
    pub watches_clients: bool,
}

impl Listener<'_> {
    /// Takes the address now, for [`serve_on`]. Clients that come before that wait, and are not refused.
    pub fn bind(&self) -> io::Result<TcpListener> {
        let socket = TcpListener::bind(self.address).map_err(|why| self.refusal(&why))?;
        socket2::SockRef::from(&socket).listen(BACKLOG)?;
        Ok(socket)
    }

    fn refusal(&self, why: &io::Error) -> io::Error {
        let Self { address, named_by: flag, .. } = self;
        io::Error::other(format!("cannot listen on {address}: {why}; give another with {flag}"))
    }
}

/// Serves `routes` until the process is told to stop, once `announce` has told of its address.
pub fn serve<E: From<io::Error>>(
    listener: Listener<'_>,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    announce: impl FnOnce(SocketAddr) -> Result<(), E>,
) -> Result<(), E> {
    serve_on(None, listener, routes, announce)
}

/// As [`serve`], on the `socket` that [`Listener::bind`] gave, if there is one.
pub fn serve_on<E: From<io::Error>>(
    socket: Option<TcpListener>,
    listener: Listener<'_>,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    announce: impl FnOnce(SocketAddr) -> Result<(), E>,
) -> Result<(), E> {
    // Each connection takes a descriptor, and the usual soft limit is only 1,024.
    if let Err(why) = rlimit::increase_nofile_limit(DESCRIPTORS) {
        tracing::warn!("cannot raise the limit on open files: {why}");
    }
    rt::System::new().block_on(async {
        let app = move || App::new().configure(&routes).wrap_fn(call_in_time);
        let mut server =
            HttpServer::new(app).shutdown_timeout(GRACE).client_disconnect_timeout(LINGER);
        if let Some(workers) = listener.workers {
            server = server.workers(workers.into());
        }
        if listener.watches_clients {
            server = server.on_connect(client::watch);
        }
        let server = match socket {
            Some(socket) => server.listen(socket),
            None => server.bind(listener.address),
        };
        let server = server.map_err(|why| listener.refusal(&why))?;
        let (bound, running) = (server.addrs().first().copied(), rt::spawn(server.run()));
        // It listens for signals from its first turn, and whoever hears of it may send one at once.
        rt::task::yield_now().await;
        bound.map_or(Ok(()), announce)?;
        Ok(running.await.map_err(io::Error::other)??)
    })
}
