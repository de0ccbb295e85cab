//! The far end of a request's connection. actix neither tells a handler that its client has left, nor
//! gives up on a client that stops reading.

use std::any::Any;
use std::io::{self, ErrorKind};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix_web::HttpRequest;
use actix_web::dev::Extensions;

/// A client that closes only its sending half looks as if it had left. It still gets an answer that
/// takes less than this.
const HALF_CLOSE_GRACE: Duration = Duration::from_secs(1);

/// Whoever sent a request. Unless its [`Listener`](crate::Listener) watches clients, it never leaves.
#[derive(Debug, Clone)]
pub struct Client {
    socket: Option<Arc<TcpStream>>,
    asked_at: Instant,
}

/// A second handle on a connection's socket.
struct Socket(Arc<TcpStream>);

/// Keeps a handle on a new connection, for the [`Client`] of each of its requests.
pub(crate) fn watch(connection: &dyn Any, data: &mut Extensions) {
    let Some(stream) = connection.downcast_ref::<actix_web::rt::net::TcpStream>() else { return };
    #[cfg(unix)]
    let copy = std::os::fd::AsFd::as_fd(stream).try_clone_to_owned();
    #[cfg(windows)]
    let copy = std::os::windows::io::AsSocket::as_socket(stream).try_clone_to_owned();
    match copy.map(TcpStream::from).and_then(|it| it.set_nonblocking(true).map(|()| it)) {
        Ok(socket) => drop(data.insert(Socket(socket.into()))),
        Err(why) => tracing::warn!("cannot watch a connection: {why}"),
    }
}

impl Client {
    /// That of a request which has just come.
    pub fn of(request: &HttpRequest) -> Self {
        let socket = request.conn_data::<Socket>().map(|socket| socket.0.clone());
        Self { socket, asked_at: Instant::now() }
    }

    /// Fails with [`ErrorKind::ConnectionAborted`] once it has closed its connection. Long work asks
    /// this as it goes.
    pub fn ensure_waiting(&self) -> io::Result<()> {
        let socket = self.socket.as_ref().filter(|_| self.asked_at.elapsed() > HALF_CLOSE_GRACE);
        let has_left = socket.is_some_and(|socket| match socket.peek(&mut [0]) {
            Ok(bytes) => bytes == 0,
            Err(why) => ![ErrorKind::WouldBlock, ErrorKind::Interrupted].contains(&why.kind()),
        });
        match has_left {
            true => Err(io::Error::new(ErrorKind::ConnectionAborted, "the client has left")),
            false => Ok(()),
        }
    }

    pub(crate) fn disconnect(&self) {
        if let Some(socket) = &self.socket {
            // It fails only if the connection has ended already.
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}
