//! The visitor's address, when proxies stand in between.

use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use actix_web::HttpRequest;
use actix_web::http::header::X_FORWARDED_FOR;
use ipnet::IpNet;

/// The most trusted proxies that a request may have passed through.
const HOP_LIMIT: usize = 32;

/// An address or CIDR block whose word is taken for where a request came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TrustedProxy(IpNet);

impl FromStr for TrustedProxy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let address = text.parse().map(|address: IpAddr| address.to_canonical().into());
        match address.or_else(|_| text.parse::<IpNet>()) {
            Ok(network) if network.prefix_len() > 0 => Ok(Self(network)),
            Ok(_) => Err(format!("trusting {text} would let any visitor claim any address")),
            Err(_) => Err(format!("{text:?} is not an address or a CIDR block such as 10.0.0.0/8")),
        }
    }
}

/// The first address, going back from the peer through `X-Forwarded-For`, that is not a trusted
/// proxy's. Whatever stands before that one is the visitor's own claim.
///
/// It is `None` if a trusted proxy passed on something that is not an address.
pub fn client_address(request: &HttpRequest, trusted: &[TrustedProxy]) -> Option<IpAddr> {
    let is_trusted = |address| trusted.iter().any(|proxy| proxy.0.contains(&address));
    let mut address = request.peer_addr()?.ip().to_canonical();
    let lines = request.headers().get_all(X_FORWARDED_FOR).rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b','));
    for _ in 0..=HOP_LIMIT {
        match hops.next().filter(|_| is_trusted(address)) {
            Some(hop) => address = parse_hop(hop)?,
            None => return Some(address),
        }
    }
    None
}

/// Reads an address, with or without a port and brackets.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(hop).ok()?.trim();
    let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let address = bare.parse().or_else(|_| text.parse().map(|socket: SocketAddr| socket.ip()));
    address.ok().map(|address| address.to_canonical())
}
