//! Running a web server.

use std::io;
use std::net::SocketAddr;

use actix_web::web::ServiceConfig;
use actix_web::{App, HttpServer, rt};

/// The seconds that requests have to finish in, after SIGTERM.
const GRACE: u64 = 20;

/// Serves `routes` until the process is told to stop, once `announce` has told of its address.
/// That was given with `flag`. Without a number of `workers`, each core has one.
pub fn serve<E: From<io::Error>>(
    (flag, address): (&str, &str),
    workers: Option<u16>,
    routes: impl Fn(&mut ServiceConfig) + Clone + Send + 'static,
    announce: impl FnOnce(SocketAddr) -> Result<(), E>,
) -> Result<(), E> {
    rt::System::new().block_on(async {
        let mut server =
            HttpServer::new(move || App::new().configure(&routes)).shutdown_timeout(GRACE);
        if let Some(workers) = workers {
            server = server.workers(workers.into());
        }
        let server = server.bind(address).map_err(|why| {
            io::Error::other(format!("cannot listen on {address}: {why}; give another with {flag}"))
        })?;
        let (bound, running) = (server.addrs().first().copied(), rt::spawn(server.run()));
        // It listens for signals from its first turn, and whoever hears of it may send one at once.
        rt::task::yield_now().await;
        bound.map_or(Ok(()), announce)?;
        Ok(running.await.map_err(io::Error::other)??)
    })
}
