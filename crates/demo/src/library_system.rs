//! The Harbour libraries' own system, as far as checking a card goes. It speaks SIP2 on loopback.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use sitepass_admin_core::{author, now};
use sitepass_domain::Kind;
use sitepass_installation::Sip2Settings;
use sitepass_persistence::Registry;

use crate::error::Cause;
use crate::estate;

const PASSWORD: &str = "demo-harbour";
/// For each card, its flags and its last day. The last has none, as the system hangs on it.
const CARDS: [(&str, &str, &str); 4] = [
    ("5550001", "", "20991231"),
    ("5550002", "YYYY", "20200131"),
    ("5550003", "    Y", "20991231"),
    ("5550004", "", ""),
];

/// Lets the demo's servers log in to it.
pub(crate) fn configure(settings: &mut Sip2Settings) {
    settings.internal_ranges.push(Ipv4Addr::LOCALHOST.to_string());
    settings.passwords.insert("harbour".into(), PASSWORD.into());
}

/// Starts it on a free port, and tells the registry which. It runs until the process ends.
pub(crate) fn start(registry: &Registry) -> Result<(), Cause> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let record = format!(
        "id,name,server,software,login_user,without_tls,numeric_cards,timeout_seconds\n\
         harbour,Harbour County catalogue,{},koha,press,true,true,3\n",
        listener.local_addr()?
    );
    thread::Builder::new().spawn(move || {
        for socket in listener.incoming().flatten() {
            drop(thread::Builder::new().spawn(move || serve(&socket)));
        }
    })?;
    estate::import_files(registry, [(Kind::LibrarySystem, record)], &author("demo"))
}

fn serve(mut socket: &TcpStream) -> io::Result<()> {
    socket.set_read_timeout(Some(Duration::from_mins(1)))?;
    for line in BufReader::new(socket.take(4_096)).split(b'\r') {
        if let Some(answer) = answer(&String::from_utf8_lossy(&line?)) {
            socket.write_all(format!("{answer}\r").as_bytes())?;
        }
    }
    Ok(())
}

fn answer(request: &str) -> Option<String> {
    let field = |tag| request.split('|').find_map(|field| field.strip_prefix(tag));
    let date = now().format("%Y%m%d    %H%M%S");
    let patron =
        |flags: &str, rest: &str| format!("64{flags:14}000{date}{:024}AOharbour|{rest}", 0);
    match (request.get(..2)?, CARDS.iter().find(|card| field("AA") == Some(card.0))) {
        ("93", _) => Some(format!("94{}", u8::from(field("CO") == Some(PASSWORD)))),
        ("99", _) => Some(format!("98YNNNNN030003{date}2.00AOharbour|")),
        (_, None) => Some(patron("YYYY", "BLN|")),
        (_, Some((.., ""))) => None,
        (_, Some((_, flags, last_day))) => {
            let verdict = if field("AD") == Some("1234") { 'Y' } else { 'N' };
            Some(patron(flags, &format!("BLY|CQ{verdict}|PA{last_day}|AQSEAL|PCAdult|")))
        }
    }
}
