//! A stand-in for a library's system, as awkward as real ones are. It hangs up on whatever comes before a
//! login, wants checksums, ends its lines with CRLF, and sends them in pieces.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use rustls::{ServerConfig, ServerConnection, StreamOwned};

/// The settings under which a gateway can log in to one, as the library system `ils`.
pub const SETTINGS: &str =
    "[sip2]\ninternal_ranges = ['127.0.0.1']\npasswords = { ils = 'kiosk secret' }\n";
/// The PIN of every card.
pub const PIN: &str = "739104";
/// Each card with its flags, and what else is told of it.
const CARDS: [(&str, &str, &str); 5] = [
    ("2900011", "  Y", "PA20991231|AQMain |PCAdult|"),
    ("2900022", "YYYY", "PA20200101|AQMain |PCAdult|"),
    ("2900033", "  Y Y", "PA20991231|AQMain |PCAdult|"),
    ("2900044", "  Y", "PA20991231|AQEast Side|PCChild|"),
    ("2900055", "  Y", "PA20991231|AQElsewhere|PCAdult|"),
];

/// What it does about a request.
#[derive(Debug, Clone)]
pub enum Act {
    /// It sends these bytes as a line.
    Say(Vec<u8>),
    /// It says nothing, until the client hangs up.
    Hang,
    /// It hangs up.
    HangUp,
    /// It sends a byte now and then, and never a line's end.
    Trickle,
}

type Script = fn(&str) -> Option<Act>;

/// One that listens on loopback until the test ends.
#[derive(Debug, Clone)]
pub struct StandIn {
    port: u16,
    heard: Arc<Mutex<Vec<Vec<u8>>>>,
    script: Arc<Mutex<Script>>,
}

/// Message 64, on 1 June 2026, with these flags and tagged fields.
pub fn patron_answer(flags: &str, fields: &str) -> String {
    format!("64{flags:14}00020260601    120000{:024}AOlib  |AEAda Lovelace|BD1 High St|{fields}", 0)
}

impl StandIn {
    /// One in plain TCP, or with `tls`.
    pub fn start(tls: Option<ServerConfig>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let usual: Script = |_| None;
        let port = listener.local_addr().unwrap().port();
        let it = Self { port, heard: Arc::default(), script: Arc::new(usual.into()) };
        let (own, tls) = (it.clone(), tls.map(Arc::new));
        thread::spawn(move || {
            for socket in listener.incoming().flatten() {
                let (own, tls) = (own.clone(), tls.clone());
                thread::spawn(move || own.accept(socket, tls));
            }
        });
        it
    }

    /// The fields of the library system `ils` that it is, less any for TLS.
    pub fn fields(&self) -> String {
        let port = self.port;
        format!("id=ils, name=Port ILS, server=127.0.0.1:{port}, software=koha, login_user=kiosk")
    }

    /// From now on it does what `script` gives for a request, if that gives anything.
    pub fn act(&self, script: Script) {
        *self.script.lock().unwrap() = script;
    }

    /// The requests so far that start with `code`.
    pub fn heard(&self, code: &str) -> Vec<Vec<u8>> {
        let all = self.heard.lock().unwrap();
        all.iter().filter(|line| line.starts_with(code.as_bytes())).cloned().collect()
    }

    fn accept(&self, socket: TcpStream, tls: Option<Arc<ServerConfig>>) -> io::Result<()> {
        socket.set_nodelay(true)?;
        match tls {
            Some(tls) => self.serve(StreamOwned::new(ServerConnection::new(tls).unwrap(), socket)),
            None => self.serve(socket),
        }
    }

    fn serve(&self, stream: impl Read + Write) -> io::Result<()> {
        let (mut stream, mut is_first) = (BufReader::new(stream), true);
        loop {
            let mut line = Vec::new();
            stream.read_until(b'\r', &mut line)?;
            if line.pop().is_none() || (std::mem::take(&mut is_first) && !line.starts_with(b"93")) {
                return Ok(());
            }
            self.heard.lock().unwrap().push(line.clone());
            let script = *self.script.lock().unwrap();
            match script(&String::from_utf8_lossy(&line)).unwrap_or_else(|| usual_answer(&line)) {
                Act::Say(bytes) => {
                    let (start, end) = bytes.split_at(bytes.len() / 2);
                    for piece in [start, end, b"\r", b"\n"] {
                        stream.get_mut().write_all(piece)?;
                    }
                }
                Act::Hang => return io::copy(&mut stream, &mut io::sink()).map(drop),
                Act::HangUp => return Ok(()),
                Act::Trickle => loop {
                    stream.get_mut().write_all(b"6")?;
                    thread::sleep(Duration::from_millis(20));
                },
            }
        }
    }
}

fn usual_answer(line: &[u8]) -> Act {
    let (summed, checksum) = line.split_at(line.len() - 4);
    let checksum = u32::from_str_radix(&String::from_utf8_lossy(checksum), 16).unwrap_or(1);
    let text = String::from_utf8_lossy(line);
    let field = |tag| text.split('|').find_map(|field| field.strip_prefix(tag));
    let answer = match &text[..2] {
        _ if summed.iter().fold(checksum, |sum, &it| sum + u32::from(it)) % 0x1_0000 != 0 => {
            return Act::Say("96AZFEF6".into());
        }
        "93" => format!("94{}", u8::from(field("CO") == Some("kiosk secret"))),
        "99" => "98YYYNNN10000520260601    1200002.00AOlib|BXYYYYYYYYYYYYYYYY|".into(),
        _ => match CARDS.iter().find(|card| field("AA") == Some(card.0)) {
            None => patron_answer("YYYY", "BLN|"),
            // As Koha can, it takes an empty PIN for a right one.
            Some((_, flags, rest)) if [Some(PIN), Some("")].contains(&field("AD")) => {
                patron_answer(flags, &format!("BLY|CQY|{rest}"))
            }
            Some((_, flags, rest)) if field("AD").is_none() => {
                patron_answer(flags, &format!("BLY|{rest}"))
            }
            Some(_) => patron_answer("YYYYYYYYYYYYYY", "BLY|CQN|"),
        },
    };
    Act::Say(format!("{answer}AY0AZ0000").into())
}
