//! Clients that leave or stop reading, on real connections.

#![allow(clippy::unwrap_used, reason = "a failure here should fail the test")]

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use actix_web::HttpRequest;
use actix_web::web::{self, ServiceConfig};
use sitepass_web::{Client, Download, Listener, Reply, serve};

/// More than the buffers of a connection hold.
const LENGTH: usize = 64 << 20;
const DEADLINE: Duration = Duration::from_mins(1);

type Work = fn(&mut Download) -> io::Result<()>;

/// Asks a new server for what `work` writes. The channel closes when the server lets go of that file.
fn ask(work: Work, stall_timeout: Duration) -> (TcpStream, Receiver<()>) {
    let (tell_permit, permits) = mpsc::channel();
    let routes = move |config: &mut ServiceConfig| {
        let tell_permit: Sender<Receiver<()>> = tell_permit.clone();
        config.default_service(web::to(move |request: HttpRequest| {
            let (permit, released) = mpsc::channel();
            tell_permit.send(released).unwrap();
            let mut file = Download::new(Client::of(&request), stall_timeout, permit);
            async move {
                let file = web::block(move || work(&mut file).map(|()| file)).await.unwrap()?;
                io::Result::Ok(Reply::file("text/plain", file).into_response())
            }
        }));
    };
    let listener =
        Listener { address: "127.0.0.1:0", named_by: "", workers: Some(1), watches_clients: true };
    let (tell, address) = mpsc::channel();
    thread::spawn(move || serve(listener, routes, |it| tell.send(it).map_err(io::Error::other)));
    let mut connection = TcpStream::connect(address.recv().unwrap()).unwrap();
    connection.set_read_timeout(Some(DEADLINE)).unwrap();
    connection.write_all(b"GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n").unwrap();
    (connection, permits.recv().unwrap())
}

fn assert_released(permit: &Receiver<()>) {
    assert_eq!(permit.recv_timeout(DEADLINE), Err(mpsc::RecvTimeoutError::Disconnected));
}

/// Whether the whole length was announced, and the bytes that came.
fn received(mut connection: TcpStream) -> (bool, usize) {
    let mut all = Vec::new();
    connection.read_to_end(&mut all).unwrap();
    let end = all.windows(4).position(|it| it == b"\r\n\r\n").unwrap() + 4;
    let head = String::from_utf8_lossy(&all[..end]);
    (head.contains(&format!("content-length: {LENGTH}\r\n")), all.len() - end)
}

fn long(file: &mut Download) -> io::Result<()> {
    file.write_all(&vec![b'a'; LENGTH])
}

#[test]
fn a_client_that_reads_gets_all_and_one_that_stops_is_cut_off_short_of_the_length() {
    let (connection, permit) = ask(long, DEADLINE);
    assert_eq!(received(connection), (true, LENGTH));
    assert_released(&permit);

    let (connection, permit) = ask(long, Duration::from_millis(100));
    assert_released(&permit);
    assert!(matches!(received(connection), (true, ..LENGTH)));
}

#[test]
fn work_stops_when_its_client_leaves() {
    let endless: Work = |file| {
        loop {
            file.write_all(b"a")?;
            thread::sleep(Duration::from_millis(10));
        }
    };
    let (connection, permit) = ask(endless, DEADLINE);
    drop(connection);
    assert_released(&permit);
}
