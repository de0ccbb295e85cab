//! Where exports come from: a folder, or a web server.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use sitepass_resolver::format::{FEED_USER_AGENT, GatewayReport, Manifest};
use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig};

use crate::Error;

/// The longest that a download may stall.
const SILENCE_LIMIT: Duration = Duration::from_secs(10);

/// What came of usage that was sent.
pub(crate) enum Sent {
    Stored,
    /// The admin server, or a web server in front of it, takes only smaller requests.
    TooLarge,
}

/// A folder of an export, or its URL. It displays as either.
#[derive(Clone)]
pub struct Source(Place);

#[derive(Clone)]
enum Place {
    Folder(PathBuf),
    Web { url: String, token: Option<String>, agent: Agent },
}

impl Source {
    /// Reads `--snapshot`. A URL is asked with `token`, if there is one.
    pub fn new(place: PathBuf, token: Option<String>) -> Result<Self, Error> {
        let Some(text) = place.to_str().filter(|text| text.contains("://")) else {
            return Ok(Self(Place::Folder(
                std::path::absolute(&place).unwrap_or(place).components().collect(),
            )));
        };
        let url = crate::feed_url(text).map_err(|why| Error::Source(why.into()))?;
        let tls = TlsConfig::builder().root_certs(RootCerts::PlatformVerifier);
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .user_agent(FEED_USER_AGENT)
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_connect(Some(Duration::from_secs(5)))
            .timeout_per_read(Some(SILENCE_LIMIT))
            .timeout_per_write(Some(SILENCE_LIMIT));
        Ok(Self(Place::Web { url, token, agent: config.build().new_agent() }))
    }

    /// Whether it is an admin server, and not a folder.
    pub fn is_url(&self) -> bool {
        matches!(self.0, Place::Web { .. })
    }

    /// Gives an admin server some events.
    pub(crate) fn send_usage(&self, lines: &[u8]) -> Result<Sent, Error> {
        let Place::Web { url, token, agent } = &self.0 else {
            return Err(Error::Source("usage_url must be a URL".into()));
        };
        let failed = |why: &dyn fmt::Display| {
            Error::Source(format!("cannot send usage to {url}/usage: {why}"))
        };
        let request = agent
            .post(format!("{url}/usage"))
            .header("Authorization", format!("Bearer {}", token.as_deref().unwrap_or_default()));
        // It answers once it has had its turn to write.
        let timeout = Some(Duration::from_secs(120));
        let response =
            request.config().timeout_per_read(timeout).timeout_global(timeout).build().send(lines);
        let response = response.map_err(|why| failed(&why))?;
        // Any other server's 200 must not be taken for that.
        if response.headers().contains_key("x-sitepass-stored") {
            Ok(Sent::Stored)
        } else if response.status() == 413 {
            Ok(Sent::TooLarge)
        } else {
            Err(failed(&response.status()))
        }
    }

    /// Gives an admin server a report, and tells whether it takes those.
    pub fn send_report(&self, report: &GatewayReport) -> Result<bool, Error> {
        let Place::Web { url, token, agent } = &self.0 else { return Ok(false) };
        let failed =
            |why: &dyn fmt::Display| Error::Source(format!("cannot report to {url}: {why}"));
        let request = agent
            .post(format!("{url}/{}", GatewayReport::NAME))
            .header("Authorization", format!("Bearer {}", token.as_deref().unwrap_or_default()))
            .content_type("application/json");
        let body = serde_json::to_vec(report).map_err(|why| failed(&why))?;
        let request = request.config().timeout_global(Some(Duration::from_secs(3))).build();
        match request.send(body).map_err(|why| failed(&why))?.status() {
            status if status.is_server_error() => Err(failed(&status)),
            status => Ok(status == 204),
        }
    }

    /// Asks the gateway whose `/v1` this is for its sign-outs: all of them, or those `within` so many seconds.
    ///
    /// It gives the answer's body, and the error if that is a refusal of the `token`.
    pub fn sign_outs(
        &self,
        token: &str,
        within: Option<u32>,
    ) -> Result<(Vec<u8>, Option<Error>), Error> {
        let failed = |why: &dyn fmt::Display| self.failed("sign-outs", why);
        let Place::Web { url, agent, .. } = &self.0 else {
            return Err(failed(&"a gateway's URL starts with http:// or https://"));
        };
        let query = within.map(|seconds| format!("?within={seconds}")).unwrap_or_default();
        let request = agent
            .get(format!("{url}/sign-outs{query}"))
            .header("Authorization", format!("Bearer {token}"));
        let request = request.config().timeout_global(Some(SILENCE_LIMIT)).build();
        let mut response = request.call().map_err(|why| failed(&why))?;
        let refusal = match response.status().as_u16() {
            200 => None,
            401 => Some(failed(&"the gateway has other cookie keys, or its clock differs")),
            _ => return Err(failed(&format!("the answer is {}", response.status()))),
        };
        let body = response.body_mut().with_config().limit(64 << 20).read_to_vec();
        Ok((body.map_err(|why| failed(&why))?, refusal))
    }

    pub(crate) fn manifest(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let read =
            self.open(Manifest::FILE_NAME)?.take(Manifest::SIZE_LIMIT).read_to_end(&mut bytes);
        read.map(|_| bytes).map_err(|why| self.failed(Manifest::FILE_NAME, why))
    }

    pub(crate) fn open(&self, name: &str) -> Result<Box<dyn Read>, Error> {
        match &self.0 {
            Place::Folder(folder) => match File::open(folder.join(name)) {
                Ok(file) => Ok(Box::new(file)),
                Err(why)
                    if why.kind() == io::ErrorKind::NotFound && name == Manifest::FILE_NAME =>
                {
                    Err(absent_from(folder))
                }
                Err(why) => Err(self.failed(name, why)),
            },
            Place::Web { url, token, agent } => {
                let request =
                    token.iter().fold(agent.get(format!("{url}/{name}")), |request, token| {
                        request.header("Authorization", format!("Bearer {token}"))
                    });
                // A gateway that is starting waits for this before it serves its last good export.
                let timeout =
                    Duration::from_secs(if name == Manifest::FILE_NAME { 3 } else { 300 });
                let request = request.config().timeout_global(Some(timeout)).build();
                let response = request.call().map_err(|why| self.failed(name, why))?;
                match response.status().as_u16() {
                    200 => Ok(Box::new(response.into_body().into_reader())),
                    401 | 403 => Err(Error::Token(format!("{self}/{name}"))),
                    _ => Err(self.failed(name, format!("the answer is {}", response.status()))),
                }
            }
        }
    }

    fn failed(&self, name: &str, why: impl fmt::Display) -> Error {
        Error::Source(format!("cannot read {self}/{name}: {why}"))
    }
}

/// Why `folder` has no export, with what may have been meant.
fn absent_from(folder: &Path) -> Error {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    if folder.join("export").join(Manifest::FILE_NAME).exists() {
        Error::Source(format!("{0} holds no export, but {0}/export does", folder.display()))
    } else if name.contains(':') && !folder.exists() {
        Error::Source(
            "there is no such folder of exports; a server's URL starts with http:// or https://"
                .into(),
        )
    } else {
        Manifest::absent_from(folder).into()
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Folder(folder) => folder.display().fmt(f),
            Place::Web { url, .. } => f.write_str(url),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({self})")
    }
}
