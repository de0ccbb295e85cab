//! One signed request, and what its answer means.

use std::time::{Duration, UNIX_EPOCH};

use sitepass_credentials::{AddressRule, guarded_agent, problem_of};
use ureq::Agent;
use ureq::unversioned::resolver::{DefaultResolver, Resolver};

use crate::secret::Secret;

/// The most seconds that `Retry-After` can ask for.
const LONGEST_WAIT: i64 = 86_400;

/// Posts to the addresses that a rule allows, and to no others.
#[derive(Debug, Clone)]
pub(crate) struct Client(Agent);

/// One try of one message.
pub(crate) struct Post<'a> {
    pub(crate) url: &'a str,
    pub(crate) id: &'a str,
    pub(crate) body: &'a str,
    pub(crate) secrets: &'a [Secret],
    pub(crate) now: i64,
}

/// Why a message was not taken.
#[derive(Debug, Default)]
pub(crate) struct Refusal {
    /// It has nothing of the URL or of the answer's text, as it is logged.
    pub(crate) problem: String,
    /// Whether the receiver wants no more.
    pub(crate) is_gone: bool,
    /// The seconds that it asks to be left alone for.
    pub(crate) retry_after: Option<i64>,
}

impl Client {
    pub(crate) fn new(rule: AddressRule, timeout: Duration) -> Self {
        Self::looking_up_by(DefaultResolver::default(), rule, timeout)
    }

    fn looking_up_by(names: impl Resolver, rule: AddressRule, timeout: Duration) -> Self {
        Self(guarded_agent(names, rule, timeout))
    }

    pub(crate) fn post(&self, post: &Post<'_>) -> Result<(), Refusal> {
        let Post { url, id, body, secrets, now } = *post;
        let signatures = Vec::from_iter(secrets.iter().map(|secret| secret.sign(id, now, body)));
        let answer = (self.0.post(url).content_type("application/json"))
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", signatures.join(" "))
            .send(body)
            .map_err(|why| Refusal { problem: problem_of(why), ..Refusal::default() })?;
        let status = answer.status().as_u16();
        let problem = match status {
            200..300 => return Ok(()),
            300..400 => format!("it answered {status}, and redirects are not followed"),
            410 => "it answered 410, which asks for no more events".into(),
            _ => format!("it answered {status}"),
        };
        let retry_after = answer.headers().get("retry-after").and_then(|it| it.to_str().ok());
        let retry_after = retry_after.and_then(|text| seconds_to_wait(text, now));
        Err(Refusal { problem, is_gone: status == 410, retry_after })
    }
}

/// What a `Retry-After` asks for, as a number of seconds or as a date.
fn seconds_to_wait(text: &str, now: i64) -> Option<i64> {
    let seconds = if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse().unwrap_or(LONGEST_WAIT)
    } else {
        let at = httpdate::parse_http_date(text).ok()?.duration_since(UNIX_EPOCH).ok()?;
        at.as_secs().cast_signed() - now
    };
    Some(seconds.clamp(0, LONGEST_WAIT))
}

#[cfg(test)]
mod tests {
    use std::io::ErrorKind;
    use std::net::{SocketAddr, TcpListener};

    use ureq::Error;
    use ureq::config::Config;
    use ureq::http::Uri;
    use ureq::unversioned::resolver::ResolvedSocketAddrs;
    use ureq::unversioned::transport::NextTimeout;

    use super::*;

    /// Gives every name these addresses.
    #[derive(Debug)]
    struct Names(Vec<SocketAddr>);

    impl Resolver for Names {
        fn resolve(
            &self,
            _: &Uri,
            _: &Config,
            _: NextTimeout,
        ) -> Result<ResolvedSocketAddrs, Error> {
            let mut found = self.empty();
            self.0.iter().for_each(|address| found.push(*address));
            Ok(found)
        }
    }

    fn was_connected_to(listener: &TcpListener) -> bool {
        listener.set_nonblocking(true).unwrap();
        let accepted = listener.accept();
        assert!(accepted.as_ref().err().is_none_or(|why| why.kind() == ErrorKind::WouldBlock));
        accepted.is_ok()
    }

    #[test]
    fn only_the_allowed_addresses_of_a_name_are_connected_to() {
        let listeners = ["127.0.0.1:0", "127.0.0.2:0"].map(|it| TcpListener::bind(it).unwrap());
        let post = |url, ranges: &[&str]| {
            let names = Names(listeners.iter().map(|it| it.local_addr().unwrap()).collect());
            let rule = AddressRule::allowing(ranges.iter().map(|it| it.parse().unwrap()).collect());
            let client = Client::looking_up_by(names, rule, Duration::from_secs(2));
            let refused = client.post(&Post { url, id: "msg_1", body: "{}", secrets: &[], now: 0 });
            (refused.unwrap_err().problem, listeners.each_ref().map(was_connected_to))
        };
        let refusal = |is_https| AddressRule::default().refusal(is_https);
        assert_eq!(post("https://crm.example/", &[]), (refusal(true), [false, false]));
        assert_eq!(post("http://crm.example/", &[]), (refusal(false), [false, false]));
        assert_eq!(
            post("http://crm.example/", &["127.0.0.2"]),
            ("it gave no answer in time".into(), [false, true])
        );
    }

    #[test]
    fn retry_after_is_seconds_or_a_date_and_at_most_a_day() {
        let now = 1_700_000_000;
        for (text, expected) in [
            ("120", Some(120)),
            ("0", Some(0)),
            ("99999999999999999999999", Some(LONGEST_WAIT)),
            ("Tue, 14 Nov 2023 22:15:20 GMT", Some(120)),
            ("Tuesday, 14-Nov-23 22:15:20 GMT", Some(120)),
            ("Tue, 14 Nov 2023 22:00:00 GMT", Some(0)),
            ("Fri, 31 Dec 9999 23:59:59 GMT", Some(LONGEST_WAIT)),
            ("-5", None),
            ("soon", None),
            ("", None),
        ] {
            assert_eq!(seconds_to_wait(text, now), expected, "{text}");
        }
    }
}
