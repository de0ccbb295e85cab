//! One connection to a system, all of which must be over by a deadline.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use sitepass_credentials::AddressRule;
use sitepass_domain::{HostAndPort, LibrarySystem};

use crate::Cause;
use crate::request::Request;

const LINE_LIMIT: u64 = 64 * 1_024;
/// How often a message is sent, if the system keeps asking for it again.
const TRIES: usize = 3;

pub(crate) trait Stream: Read + Write {}

impl<T: Read + Write> Stream for T {}

/// A socket on which each wait ends at the deadline, so that a trickle of bytes cannot keep it open.
pub(crate) struct Socket {
    stream: TcpStream,
    deadline: Instant,
}

fn time_left(deadline: Instant) -> io::Result<Duration> {
    let left = deadline.saturating_duration_since(Instant::now());
    if left.is_zero() { Err(ErrorKind::TimedOut.into()) } else { Ok(left) }
}

impl Socket {
    /// Connects to the first of the server's addresses that `rule` allows and that answers.
    pub(crate) fn open(
        server: &HostAndPort,
        rule: &AddressRule,
        deadline: Instant,
    ) -> Result<Self, Cause> {
        let mut addresses = look_up(server, deadline)?;
        // Whether plain TCP will do is the library system's own setting.
        addresses.retain(|address| rule.allows(address.ip(), true));
        let mut failure = Cause::InternalAddress;
        for (tried, address) in addresses.iter().enumerate() {
            // One that drops packets must leave time for the others.
            let share = time_left(deadline)? / (addresses.len() - tried).min(2) as u32;
            match TcpStream::connect_timeout(address, share) {
                Ok(stream) => {
                    stream.set_nodelay(true)?;
                    return Ok(Self { stream, deadline });
                }
                Err(why) => failure = why.into(),
            }
        }
        Err(failure)
    }
}

/// The system's resolver takes no deadline, so it runs on a thread that can be left behind.
fn look_up(server: &HostAndPort, deadline: Instant) -> io::Result<Vec<SocketAddr>> {
    let (host, port) = (server.host(), server.port());
    if let Ok(address) = host.parse() {
        return Ok(vec![SocketAddr::new(address, port)]);
    }
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send((host, port).to_socket_addrs()).is_ok())?;
    let found = receiver.recv_timeout(time_left(deadline)?).map_err(|_| ErrorKind::TimedOut)?;
    Ok(found?.collect())
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(time_left(self.deadline)?))?;
        self.stream.read(buffer)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(time_left(self.deadline)?))?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

/// Requests and their answers, in turn.
pub(crate) struct Connection<'a> {
    system: &'a LibrarySystem,
    stream: BufReader<Box<dyn Stream>>,
    sequence: u8,
}

impl<'a> Connection<'a> {
    pub(crate) fn new(system: &'a LibrarySystem, stream: Box<dyn Stream>) -> Self {
        Self { system, stream: BufReader::new(stream), sequence: 0 }
    }

    /// The line that answers `request`.
    pub(crate) fn ask(&mut self, request: &Request<'_>) -> Result<Vec<u8>, Cause> {
        let bytes = request.to_bytes(self.system, self.sequence).ok_or(Cause::Unsendable)?;
        self.sequence += 1;
        for _ in 0..TRIES {
            let stream = self.stream.get_mut();
            stream.write_all(&bytes).and_then(|()| stream.flush())?;
            let line = self.read_line()?;
            if !line.starts_with(b"96") {
                return Ok(line);
            }
        }
        Err(Cause::NotUnderstood)
    }

    /// The next that is not blank. Koha ends each with a line feed too, which comes before the next.
    fn read_line(&mut self) -> Result<Vec<u8>, Cause> {
        let (mut limited, mut line) = (self.stream.by_ref().take(LINE_LIMIT), Vec::new());
        loop {
            line.clear();
            limited.read_until(b'\r', &mut line)?;
            match line.strip_suffix(b"\r").map(<[u8]>::trim_ascii_start) {
                Some([]) => {}
                Some(text) => return Ok(text.to_vec()),
                None if limited.limit() == 0 => return Err(Cause::TooLong),
                None => return Err(Cause::HungUp),
            }
        }
    }
}
