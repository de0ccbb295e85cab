//! A response's body that may be too large for memory.
//!
//! It is written whole before any of it is sent. So a failure gets an error's status, the client is
//! told the length, and a slow client holds up none of the work.

use std::any::Any;
use std::io::{self, Read, Seek, Write};
use std::time::Duration;

use actix_web::body::{BoxBody, SizedStream};
use actix_web::rt::{self, task::spawn_blocking, time::timeout};
use actix_web::web::Bytes;
use futures_util::stream;
use tempfile::SpooledTempFile;
use tokio::sync::mpsc;

use crate::Client;

/// The bytes that are sent at a time. A body of no more stays in memory.
const CHUNK: usize = 256 << 10;

/// A body that is being written, to a temporary file that has no name.
#[derive(Debug)]
pub struct Download {
    file: SpooledTempFile,
    length: u64,
    client: Client,
    stall_timeout: Duration,
    _permit: Box<dyn Any + Send>,
}

impl Download {
    /// An empty one, for a `client` that is cut off if it reads nothing for `stall_timeout`. The
    /// `permit` is dropped with the file.
    pub fn new(client: Client, stall_timeout: Duration, permit: impl Any + Send) -> Self {
        let file = SpooledTempFile::new(CHUNK);
        Self { file, length: 0, client, stall_timeout, _permit: Box::new(permit) }
    }

    /// Starts to send it.
    pub(crate) fn into_body(self) -> BoxBody {
        let (length, (sender, receiver)) = (self.length, mpsc::channel(1));
        // actix stops polling a body while the client reads nothing, so a task must keep the time.
        rt::spawn(async move {
            let client = self.client.clone();
            if let Err(why) = self.send(&sender).await {
                tracing::warn!("a download was cut off: {why}");
                client.disconnect();
            }
        });
        let chunks = stream::try_unfold((receiver, length), async |(mut receiver, left)| {
            if left == 0 {
                return io::Result::Ok(None);
            }
            let chunk = receiver.recv().await.ok_or(io::ErrorKind::UnexpectedEof)?;
            let left = left.saturating_sub(chunk.len() as u64);
            Ok(Some((chunk, (receiver, left))))
        });
        BoxBody::new(SizedStream::new(length, chunks))
    }

    async fn send(mut self, sender: &mpsc::Sender<Bytes>) -> io::Result<()> {
        self.file.rewind()?;
        for start in (0..self.length).step_by(CHUNK) {
            let mut chunk = vec![0; (self.length - start).min(CHUNK as u64) as usize];
            let read = move || self.file.read_exact(&mut chunk).map(|()| (self, chunk));
            (self, chunk) = spawn_blocking(read).await??;
            match timeout(self.stall_timeout, sender.send(chunk.into())).await {
                Ok(Ok(())) => {}
                // The client has left, or asked only for the headers.
                Ok(Err(_)) => break,
                Err(_) => return Err(io::Error::other("its client stopped reading")),
            }
        }
        Ok(())
    }
}

impl Write for Download {
    /// It fails once the client has left.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.client.ensure_waiting()?;
        let written = self.file.write(bytes)?;
        self.length += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
