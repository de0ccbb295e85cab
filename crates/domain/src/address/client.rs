//! The visitor's address when proxies stand in between, for a request and for a line of a log alike.

use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use ipnet::IpNet;

/// The most trusted proxies that a request may have passed through.
const HOP_LIMIT: usize = 32;

/// An address or CIDR block whose word is taken for where a request came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TrustedProxy(IpNet);

impl TrustedProxy {
    /// Whether `address` is one of its own.
    pub fn contains(self, address: IpAddr) -> bool {
        self.0.contains(&address.to_canonical())
    }

    /// Whether it is a block of over 4,096 public IPv4 addresses, or as wide for IPv6, so that it may hold visitors.
    pub fn is_wide(self) -> bool {
        match self.0 {
            IpNet::V4(it) => {
                it.prefix_len() < 20
                    && [it.network(), it.broadcast()]
                        .iter()
                        .any(|end| !end.is_private() && !end.is_loopback())
            }
            IpNet::V6(it) => it.prefix_len() < 29 && !it.network().is_unique_local(),
        }
    }
}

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

/// The one header that the trusted proxies write. A visitor may have written the other.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ForwardedHeader {
    /// `X-Forwarded-For`.
    #[default]
    XForwardedFor,
    /// `Forwarded`, of RFC 7239.
    Forwarded,
}

impl FromStr for ForwardedHeader {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "x-forwarded-for" => Ok(Self::XForwardedFor),
            "forwarded" => Ok(Self::Forwarded),
            _ => Err(format!("{text:?} is neither x-forwarded-for nor forwarded")),
        }
    }
}

impl ForwardedHeader {
    /// The first address, going back from the `peer` through the `lines` of this header, that is not
    /// `trusted`. Whatever stands before that one is the visitor's own claim.
    ///
    /// It is `None` if a trusted proxy passed on something that is not an address.
    pub fn client<'a>(
        self,
        trusted: &[TrustedProxy],
        peer: IpAddr,
        lines: impl DoubleEndedIterator<Item = &'a [u8]>,
    ) -> Option<IpAddr> {
        let mut address = peer.to_canonical();
        let mut hops = lines.rev().flat_map(|line| from_the_right(line, b','));
        for _ in 0..=HOP_LIMIT {
            let is_trusted = trusted.iter().any(|proxy| proxy.contains(address));
            let Some(hop) = is_trusted.then(|| hops.next()).flatten() else { return Some(address) };
            address = parse_node(match self {
                Self::XForwardedFor => hop,
                Self::Forwarded => node_of(hop)?,
            })?;
        }
        None
    }
}

/// Splits at each `separator` outside quotes. It starts from the right, so that a quote which a
/// visitor left open cannot swallow what a proxy added after it.
fn from_the_right(text: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (text, mut is_quoted) = (rest?, false);
        let cut = (0..text.len()).rfind(|&at| {
            let escapes = || text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count();
            is_quoted ^= text[at] == b'"' && escapes() % 2 == 0;
            text[at] == separator && !is_quoted
        });
        rest = cut.map(|cut| &text[..cut]);
        Some(&text[cut.map_or(0, |cut| cut + 1)..])
    })
}

/// The value of the only `for` in one element of `Forwarded`.
fn node_of(element: &[u8]) -> Option<&[u8]> {
    let mut nodes = from_the_right(element, b';').filter_map(|pair| {
        let (name, value) = pair.trim_ascii().split_at_checked(4)?;
        name.eq_ignore_ascii_case(b"for=").then_some(value)
    });
    let node = nodes.next().filter(|_| nodes.next().is_none())?;
    Some(node.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(node))
}

/// Reads an address, with or without brackets and a port, which RFC 7239 lets a proxy disguise.
pub fn parse_node(node: &[u8]) -> Option<IpAddr> {
    let text = str::from_utf8(node).ok()?.trim();
    if let Ok(address) = text.parse::<IpAddr>() {
        return Some(address.to_canonical());
    }
    let text = text.rsplit_once(":_").map_or(text, |(address, _)| address);
    let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    let address = bare.parse().or_else(|_| text.parse().map(|socket: SocketAddr| socket.ip()));
    address.ok().map(|address| address.to_canonical())
}
