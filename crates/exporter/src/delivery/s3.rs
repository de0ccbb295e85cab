//! `--upload`: S3-compatible storage.

use std::fs::File;
use std::io::Seek;
use std::path::Path;
use std::str::FromStr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rusty_s3::{Bucket, Credentials, S3Action, UrlStyle};
use sitepass_domain::SecureUrl;
use sitepass_resolver::format::Manifest;
use ureq::http::Response;
use ureq::typestate::WithBody;
use ureq::{Agent, Body, RequestBuilder};

/// The pauses before the second and third try of a file.
const PAUSES: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(2)];
/// How long a signed request may wait to begin.
const SIGNATURE_LIFETIME: Duration = Duration::from_mins(15);
/// The most bytes that are read of a refusal.
const ANSWER_LIMIT: u64 = 1 << 16;

/// A bucket, and what the keys in it start with.
#[derive(Clone)]
pub(super) struct Location {
    bucket: String,
    /// Blank, or ending with a slash.
    prefix: String,
}

impl FromStr for Location {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let path =
            text.strip_prefix("s3://").ok_or("write it as s3://BUCKET or s3://BUCKET/PREFIX")?;
        let path = path.trim_end_matches('/');
        if path.split('/').any(|part| matches!(part, "" | "." | "..")) {
            return Err("no part of it may be blank, . or ..");
        }
        let (bucket, prefix) = path.split_once('/').unwrap_or((path, ""));
        if !bucket.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)) {
            return Err("a bucket's name has only letters, digits and ._-");
        }
        let prefix = if prefix.is_empty() { String::new() } else { format!("{prefix}/") };
        Ok(Self { bucket: bucket.into(), prefix })
    }
}

pub(super) struct Storage {
    bucket: Bucket,
    prefix: String,
    credentials: Credentials,
    agent: Agent,
    /// For all the tries of one file.
    timeout: Duration,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().map(|it| it.trim().to_owned()).filter(|it| !it.is_empty())
}

impl Storage {
    /// The storage that the environment names. Nothing is asked of it yet.
    pub(super) fn new(location: &Location, timeout: Duration) -> Result<Self> {
        let required = |name: &str| variable(name).with_context(|| format!("set {name}"));
        let (key, secret) = (required("AWS_ACCESS_KEY_ID")?, required("AWS_SECRET_ACCESS_KEY")?);
        let credentials = match variable("AWS_SESSION_TOKEN") {
            Some(token) => Credentials::new_with_token(key, secret, token),
            None => Credentials::new(key, secret),
        };
        let region = variable("AWS_REGION").or_else(|| variable("AWS_DEFAULT_REGION"));
        let region = region.unwrap_or_else(|| "us-east-1".into());
        let named = variable("AWS_ENDPOINT_URL_S3").or_else(|| variable("AWS_ENDPOINT_URL"));
        // A name with a dot would not match Amazon's certificate as part of the host.
        let is_in_path = named.is_some() || location.bucket.contains('.');
        let style = if is_in_path { UrlStyle::Path } else { UrlStyle::VirtualHost };
        let endpoint = named.unwrap_or_else(|| format!("https://s3.{region}.amazonaws.com"));
        // It is not quoted, as what is wrong may be a password in it.
        ensure!(
            endpoint.parse::<SecureUrl>().is_ok(),
            "AWS_ENDPOINT_URL must start with https://, and have no space, user name or #"
        );
        // Without the slash, the bucket would take the place of the last part of its path.
        let endpoint = format!("{}/", endpoint.trim_end_matches('/'));
        Ok(Self {
            bucket: Bucket::new(endpoint.parse()?, style, location.bucket.clone(), region)?,
            prefix: location.prefix.clone(),
            credentials,
            agent: sitepass_credentials::agent(timeout),
            timeout,
        })
    }

    /// Files are named after their checksums, so the manifest is the one step that switches readers over.
    pub(super) fn upload(&self, folder: &Path, manifest: &Manifest, signed: &[u8]) -> Result<()> {
        for entry in &manifest.files {
            let mut file = File::open(folder.join(&entry.name)).with_context(|| {
                format!("cannot open {}, which a later export may have cleared away", entry.name)
            })?;
            self.put(&entry.name, |request| {
                file.rewind()?;
                request.header("Content-Length", entry.size.to_string()).send(&file)
            })?;
        }
        self.put(Manifest::FILE_NAME, |request| {
            request
                .content_type("application/json")
                .header("Cache-Control", "no-cache")
                .send(signed)
        })
    }

    /// Has `send` put one object by a signed request, again if the failure may pass and there is time.
    fn put(
        &self,
        name: &str,
        mut send: impl FnMut(RequestBuilder<WithBody>) -> Result<Response<Body>, ureq::Error>,
    ) -> Result<()> {
        let (key, mut pauses) = (format!("{}{name}", self.prefix), PAUSES.into_iter());
        let began = Instant::now();
        let time_left = || self.timeout.saturating_sub(began.elapsed());
        loop {
            let url =
                self.bucket.put_object(Some(&self.credentials), &key).sign(SIGNATURE_LIFETIME);
            let request = self.agent.put(url.as_str()).config().timeout_global(Some(time_left()));
            let (why, may_pass) = match send(request.build()) {
                Ok(answer) if answer.status().is_success() => return Ok(()),
                Ok(answer) => {
                    let may_pass = matches!(answer.status().as_u16(), 408 | 429 | 500..);
                    (refusal(answer), may_pass)
                }
                Err(ureq::Error::Timeout(_)) => ("the storage did not answer in time".into(), true),
                // Some errors quote the URL, whose query has the signature and any session token.
                Err(why) => (why.to_string().replace(url.query().unwrap_or("?"), ""), true),
            };
            match pauses.next().filter(|pause| may_pass && *pause < time_left()) {
                Some(pause) => std::thread::sleep(pause),
                None => bail!("cannot upload s3://{}/{key}: {why}", self.bucket.name()),
            }
        }
    }
}

/// The status and the code of an answer. The rest may repeat the signed request, and is left out.
fn refusal(mut answer: Response<Body>) -> String {
    let text =
        answer.body_mut().with_config().limit(ANSWER_LIMIT).read_to_string().unwrap_or_default();
    let code = text.split_once("<Code>").and_then(|(_, rest)| rest.split_once('<'));
    let code = code.map(|(code, _)| format!(", {}", sitepass_domain::quoted(code)));
    format!("the answer is {}{}", answer.status(), code.unwrap_or_default())
}
