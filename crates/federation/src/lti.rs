//! LTI 1.3, as a tool: launches, deep linking and dynamic registration. The caller carries the requests.

mod deep_linking;
mod launch;
mod registration;

pub use deep_linking::{ContentItem, LinkRequest};
pub use launch::{Launch, Login, Purpose};
pub use registration::Configuration;

use crate::{query_of, with_query};

const VERSION: &str = "1.3.0";

/// The full name of one of LTI's own claims.
pub fn claim(name: &str) -> String {
    format!("https://purl.imsglobal.org/spec/lti/claim/{name}")
}

/// The same for deep linking.
pub fn linking_claim(name: &str) -> String {
    format!("https://purl.imsglobal.org/spec/lti-dl/claim/{name}")
}

/// A gateway, as platforms know it.
#[derive(Debug, Clone, Copy)]
pub struct Tool<'a> {
    /// The scheme and host of its `public_url`.
    pub origin: &'a str,
    /// What teachers see it as.
    pub name: &'a str,
}

impl Tool<'_> {
    /// Where a platform starts a launch.
    pub fn login_url(self) -> String {
        format!("{}/sitepass/lti/login", self.origin)
    }

    /// Where it posts one. This is also the link to no page in particular.
    pub fn launch_url(self) -> String {
        format!("{}/sitepass/lti/launch", self.origin)
    }

    /// Where it finds our keys.
    pub fn keys_url(self) -> String {
        format!("{}/sitepass/lti/keys", self.origin)
    }

    /// The link in a course that opens `page`. Platforms find a tool by its links' host, so all have ours.
    pub fn link_to(self, page: &str) -> String {
        with_query(&self.launch_url(), &query_of([("return", page)]))
    }

    /// The page that a course's link opens: that of [`link_to`](Self::link_to), or else the link itself.
    pub fn page_of(self, link: &str) -> Option<String> {
        let Some(query) = link.strip_prefix(&self.launch_url()) else { return Some(link.into()) };
        let mut pairs = url::form_urlencoded::parse(query.strip_prefix('?')?.as_bytes());
        pairs.find(|(name, _)| name == "return").map(|(_, page)| page.into())
    }
}
