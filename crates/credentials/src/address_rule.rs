//! Which addresses a server connects to on someone else's word.
//!
//! Whoever adds a webhook or a learning platform chooses where the server connects to. Without this rule they
//! could reach what only the server can, such as its database or a cloud's metadata service.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::{Ipv4Net, Ipv6Net};
use sitepass_domain::{Invalid, IpRange};
use url::{Host, Url};

const LONGEST_URL: usize = 2_000;

const fn v4(octets: [u8; 4], length: u8) -> Ipv4Net {
    Ipv4Net::new_assert(Ipv4Addr::from_octets(octets), length)
}

const fn v6(first: u16, second: u16, length: u8) -> Ipv6Net {
    Ipv6Net::new_assert(Ipv6Addr::new(first, second, 0, 0, 0, 0, 0, 0), length)
}

const INTERNAL_V4: &[Ipv4Net] = &[
    v4([0, 0, 0, 0], 8),        // This host
    v4([10, 0, 0, 0], 8),       // Private
    v4([100, 64, 0, 0], 10),    // Carriers' and clouds' shared space
    v4([127, 0, 0, 0], 8),      // Loopback
    v4([168, 63, 129, 16], 32), // Azure's services for its own machines
    v4([169, 254, 0, 0], 16),   // Link-local, with clouds' metadata services
    v4([172, 16, 0, 0], 12),    // Private
    v4([192, 0, 0, 0], 24),     // Protocol assignments
    v4([192, 0, 2, 0], 24),     // Documentation
    v4([192, 88, 99, 0], 24),   // 6to4 relays
    v4([192, 168, 0, 0], 16),   // Private
    v4([198, 18, 0, 0], 15),    // Benchmarking
    v4([198, 51, 100, 0], 24),  // Documentation
    v4([203, 0, 113, 0], 24),   // Documentation
    v4([224, 0, 0, 0], 3),      // Multicast, reserved and broadcast
];
/// All else is internal: loopback, link-local, unique local, multicast and what is not assigned.
const GLOBAL_UNICAST: Ipv6Net = v6(0x2000, 0, 3);
const INTERNAL_V6: &[Ipv6Net] = &[
    v6(0x2001, 0, 23),     // Protocol assignments, with Teredo
    v6(0x2001, 0xdb8, 32), // Documentation
    v6(0x2002, 0, 16),     // 6to4, which tunnels to any IPv4 address
    v6(0x3fff, 0, 20),     // Documentation
];
/// How a host with only IPv6 reaches the IPv4 address in the last 32 bits.
const NAT64: Ipv6Net = v6(0x64, 0xff9b, 96);

/// Public addresses may be asked by https. The ranges of a setting may be too, also by http.
#[derive(Debug, Clone, Default)]
pub struct AddressRule {
    internal_ranges: Vec<IpRange>,
    /// The table of settings that has those.
    table: Option<&'static str>,
}

impl AddressRule {
    /// The rule with these internal ranges.
    pub fn allowing(internal_ranges: Vec<IpRange>) -> Self {
        Self { internal_ranges, table: None }
    }

    /// The rule with the `internal_ranges` of a `table` of the settings. It fails, saying so, if one is wrong.
    pub fn of_settings(table: &'static str, internal_ranges: &[String]) -> Result<Self, String> {
        let ranges: Result<_, _> = internal_ranges.iter().map(|it| it.parse()).collect();
        let ranges = ranges.map_err(|why| format!("internal_ranges under [{table}]: {why}"))?;
        Ok(Self { internal_ranges: ranges, table: Some(table) })
    }

    /// Whether `address` may be connected to.
    pub fn allows(&self, address: IpAddr, is_https: bool) -> bool {
        (is_https && is_public(address))
            || self.internal_ranges.iter().any(|it| it.contains(address))
    }

    /// `text` as it is stored, if it could be asked. A name is judged each time that it is
    /// looked up, so this refuses only what is sure to fail.
    pub fn checked_url(&self, text: &str) -> Result<String, Invalid> {
        // No cause quotes the URL, as it may hold a key.
        let url = Url::parse(text).ok().filter(|url| ["https", "http"].contains(&url.scheme()));
        let url = url.ok_or(Invalid::new("it must be a URL that starts with https://"))?;
        if url.as_str().len() > LONGEST_URL {
            return Err(Invalid::new("it is longer than 2,000 characters"));
        }
        let is_plain =
            url.username().is_empty() && url.password().is_none() && url.fragment().is_none();
        if !is_plain || text.contains(char::is_whitespace) {
            return Err(Invalid::new("it must have no space, user name or #"));
        }
        if url.as_str().parse::<ureq::http::Uri>().is_err() {
            return Err(Invalid::new("it has a character that must be percent-encoded"));
        }
        let is_https = url.scheme() == "https";
        let could_be_allowed = match url.host() {
            Some(Host::Ipv4(address)) => self.allows(address.into(), is_https),
            Some(Host::Ipv6(address)) => self.allows(address.into(), is_https),
            Some(Host::Domain("localhost")) => {
                [Ipv4Addr::LOCALHOST.into(), Ipv6Addr::LOCALHOST.into()]
                    .into_iter()
                    .any(|address| self.allows(address, is_https))
            }
            Some(Host::Domain(_)) | None => is_https || !self.internal_ranges.is_empty(),
        };
        if could_be_allowed { Ok(url.into()) } else { Err(Invalid::new(self.refusal(is_https))) }
    }

    /// Why no address of a URL is allowed.
    pub fn refusal(&self, is_https: bool) -> String {
        let why = if is_https {
            "its address is internal, and not"
        } else {
            "it needs https, as its address is not"
        };
        let table = self.table.map(|name| format!(" under [{name}]")).unwrap_or_default();
        format!("{why} among internal_ranges{table} in sitepass.toml")
    }
}

fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => !INTERNAL_V4.iter().any(|range| range.contains(&address)),
        IpAddr::V6(address) => {
            let [.., a, b, c, d] = address.octets();
            let is_embedded_public = is_public([a, b, c, d].into());
            if NAT64.contains(&address) {
                return is_embedded_public;
            }
            // ISATAP tunnels to the IPv4 address in the last 32 bits, under any prefix.
            let is_isatap = matches!(address.segments(), [.., 0 | 0x200, 0x5efe, _, _]);
            GLOBAL_UNICAST.contains(&address)
                && !INTERNAL_V6.iter().any(|range| range.contains(&address))
                && (!is_isatap || is_embedded_public)
        }
    }
}
