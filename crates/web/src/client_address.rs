//! The visitor's address, when proxies stand in between.

use std::net::IpAddr;

use actix_web::HttpRequest;
use actix_web::http::header::{FORWARDED, HeaderValue, X_FORWARDED_FOR};
pub use sitepass_domain::{ForwardedHeader, TrustedProxy};

/// The proxies in front of a server.
#[derive(Debug, Clone, Default)]
pub struct Proxies {
    /// Those that are believed.
    pub trusted: Vec<TrustedProxy>,
    /// Where they write.
    pub header: ForwardedHeader,
}

impl Proxies {
    /// Those that `trusted_proxies` and `forwarded_header` name in the settings.
    pub fn configured(trusted: &[String], header: Option<&str>) -> Result<Self, String> {
        let trusted: Result<_, _> = trusted.iter().map(|text| text.parse()).collect();
        let trusted = trusted.map_err(|why| format!("trusted_proxies in sitepass.toml: {why}"))?;
        let header = header.map(str::parse).transpose();
        let header = header.map_err(|why| format!("forwarded_header in sitepass.toml: {why}"))?;
        Ok(Self { trusted, header: header.unwrap_or_default() })
    }

    /// These, but for what flags give.
    #[must_use]
    pub fn overridden(self, trusted: Vec<TrustedProxy>, header: Option<ForwardedHeader>) -> Self {
        let trusted = if trusted.is_empty() { self.trusted } else { trusted };
        Self { trusted, header: header.unwrap_or(self.header) }
    }

    /// Whether `address` is a trusted proxy's.
    pub fn trusts(&self, address: IpAddr) -> bool {
        self.trusted.iter().any(|proxy| proxy.contains(address))
    }

    /// Whom `request` is from, by [`ForwardedHeader::client`].
    pub fn client_address(&self, request: &HttpRequest) -> Option<IpAddr> {
        let lines = request.headers().get_all(match self.header {
            ForwardedHeader::XForwardedFor => X_FORWARDED_FOR,
            ForwardedHeader::Forwarded => FORWARDED,
        });
        self.header.client(
            &self.trusted,
            request.peer_addr()?.ip(),
            lines.map(HeaderValue::as_bytes),
        )
    }
}

/// What a client is counted by: its address or, as one household has all of an IPv6 /64, that.
pub fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        v4 => v4,
    }
}
