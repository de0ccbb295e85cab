//! Posting a message to a web service.

use std::fmt;
use std::time::Duration;

use sitepass_domain::SecureUrl;

use crate::transport::Fault;

/// A URL that takes messages.
pub struct Endpoint {
    agent: ureq::Agent,
    url: SecureUrl,
    authorization: String,
}

impl Endpoint {
    /// One that is sent `authorization` as that header, unless it is blank. Each request has
    /// `timeout` in all.
    pub fn new(url: SecureUrl, authorization: &str, timeout: Duration) -> Self {
        let agent = sitepass_credentials::agent(timeout);
        Self { agent, url, authorization: authorization.into() }
    }

    /// Posts `body`, with the message's `id` as its `Idempotency-Key`. Only 400 and 422 are permanent.
    pub fn post(&self, id: &str, media_type: &str, body: &[u8]) -> Result<(), Fault> {
        let mut request = self.agent.post(self.url.as_str()).content_type(media_type);
        request = request.header("Idempotency-Key", id);
        if !self.authorization.is_empty() {
            request = request.header("Authorization", &self.authorization);
        }
        let answered = |status| format!("the service answered {status}");
        match request.send(body).map(|answer| answer.status().as_u16()) {
            Ok(200..300) => Ok(()),
            Ok(status @ (400 | 422)) => Err(Fault::Permanent(answered(status))),
            Ok(status) => Err(Fault::Temporary(answered(status))),
            Err(ureq::Error::Io(why)) => {
                Err(Fault::Temporary(format!("the service cannot be reached: {why}")))
            }
            Err(_) => Err(Fault::Temporary("the service gave no answer".into())),
        }
    }
}

/// The URL is left out, as it may hold a key.
impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Endpoint").finish_non_exhaustive()
    }
}
