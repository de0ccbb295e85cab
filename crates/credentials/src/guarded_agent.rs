//! A client that connects only to the addresses which a rule allows.

use std::time::Duration;

use ureq::config::Config;
use ureq::http::{Uri, uri::Scheme};
use ureq::unversioned::resolver::{ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{DefaultConnector, NextTimeout};
use ureq::{Agent, Error};

use crate::{AddressRule, agent_config};

/// An [`agent`](crate::agent) that looks hosts up by `names`, and keeps to `rule`.
pub fn guarded_agent(names: impl Resolver, rule: AddressRule, timeout: Duration) -> Agent {
    let config = agent_config(timeout)
        .timeout_per_read(Some(timeout))
        // A proxy would look the name up itself, out of the rule's sight.
        .proxy(None)
        // A kept connection that the other side has since closed would cost a try.
        .max_idle_connections(0)
        .user_agent(concat!("Sitepass/", env!("CARGO_PKG_VERSION")));
    Agent::with_parts(config.build(), DefaultConnector::new(), Guarded { names, rule })
}

/// Why such an agent's request failed. It has nothing of the URL, which may hold a key.
pub fn problem_of(error: Error) -> String {
    match error {
        Error::Other(why) if why.is::<NotAllowed>() => why.to_string(),
        Error::Timeout(_) => "it gave no answer in time".into(),
        Error::HostNotFound => "its name has no address".into(),
        Error::Io(why) => format!("it cannot be reached: {why}"),
        Error::Rustls(why) => format!("it cannot be reached: {why}"),
        // Other errors may quote the URL.
        _ => "it gave no answer in HTTP".into(),
    }
}

/// Gives the connector only the allowed addresses of a name. As the name is looked up just once, it cannot
/// have one address for the check and another for the connection.
#[derive(Debug)]
struct Guarded<R> {
    names: R,
    rule: AddressRule,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct NotAllowed(String);

impl<R: Resolver> Resolver for Guarded<R> {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, Error> {
        let (is_https, mut allowed) = (uri.scheme() == Some(&Scheme::HTTPS), self.empty());
        for address in self.names.resolve(uri, config, timeout)?.iter() {
            if self.rule.allows(address.ip(), is_https) {
                allowed.push(*address);
            }
        }
        if allowed.is_empty() {
            return Err(Error::Other(Box::new(NotAllowed(self.rule.refusal(is_https)))));
        }
        Ok(allowed)
    }
}
