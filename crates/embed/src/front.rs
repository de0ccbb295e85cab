//! A request, whichever framework it came through, and what stands in front of the service.

use std::net::IpAddr;

use sitepass_domain::{ForwardedHeader, TrustedProxy};

pub(crate) trait Incoming {
    fn method_name(&self) -> &str;
    /// The path from the root, with any query.
    fn target(&self) -> &str;
    fn peer(&self) -> Option<IpAddr>;
    fn header_lines(&self, name: &str) -> Vec<&[u8]>;

    fn header_text(&self, name: &str) -> Option<String> {
        self.header_lines(name).first().map(|line| String::from_utf8_lossy(line).into_owned())
    }

    /// Whether a browser opens it as a page, and so can be sent elsewhere.
    fn is_for_page(&self) -> bool {
        self.method_name() == "GET"
            && self.header_text("accept").is_some_and(|it| it.contains("text/html"))
            && self.header_text("sec-fetch-mode").is_none_or(|it| it == "navigate")
    }
}

/// Where readers reach the service, and through which proxies.
#[derive(Default)]
pub(crate) struct Front {
    pub(crate) origin: String,
    pub(crate) trusted: Vec<TrustedProxy>,
    pub(crate) header: ForwardedHeader,
}

impl Front {
    pub(crate) fn url_of(&self, request: &impl Incoming) -> String {
        format!("{}{}", self.origin, request.target())
    }

    /// Whom `request` is from, as far as the trusted proxies vouch for it.
    pub(crate) fn client(&self, request: &impl Incoming, peer: IpAddr) -> Option<IpAddr> {
        let lines = request.header_lines(match self.header {
            ForwardedHeader::XForwardedFor => "x-forwarded-for",
            ForwardedHeader::Forwarded => "forwarded",
        });
        self.header.client(&self.trusted, peer, lines.into_iter())
    }
}
