//! Our own requests to learning platforms: for their keys, and to register with them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sitepass_domain::{Invalid, LtiRule};
use sitepass_federation::KeySet;
use sitepass_federation::lti::{Configuration, Tool};
use sitepass_federation::oidc::{ClaimSet, SIZE_LIMIT};
use sitepass_installation::FederationSettings;
use ureq::http::Response;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::{Agent, Body};

use crate::{AddressRule, guarded_agent, problem_of};

/// For each request, to the last byte of its answer.
const TIMEOUT: Duration = Duration::from_secs(10);
/// The fewest seconds from the start of one reading of a platform's keys to the next. It is longer than a
/// request may take, so those who waited for one that failed do not each try again.
const PAUSE: i64 = 15;
/// The seconds after which keys are read again.
const FRESH: i64 = 3_600;
/// The seconds for which they serve while they cannot be.
const USABLE: i64 = 24 * 3_600;

/// A client that remembers each platform's keys. Librarians name platforms, so it keeps to the rule on addresses.
#[derive(Debug)]
pub struct LtiClient {
    agent: Agent,
    /// By their URL.
    keys: Mutex<HashMap<String, Arc<Keys>>>,
}

#[derive(Debug, Default)]
struct Keys {
    /// With the second at which they were read.
    copy: Mutex<Option<(Arc<KeySet>, i64)>>,
    /// When the last reading began, and how it ended. It is locked meanwhile, so a whole class causes only one.
    last_reading: Mutex<Option<(i64, Result<(), Invalid>)>>,
}

impl Keys {
    fn within(&self, seconds: i64, now: i64) -> Option<Arc<KeySet>> {
        locked(&self.copy).clone().filter(|(_, at)| now - at < seconds).map(|(keys, _)| keys)
    }
}

impl LtiClient {
    /// It fails, saying so, if a setting is wrong.
    pub fn new(settings: &FederationSettings) -> Result<Self, String> {
        let rule = AddressRule::of_settings("federation", &settings.internal_ranges)?;
        let agent = guarded_agent(DefaultResolver::default(), rule, TIMEOUT);
        Ok(Self { agent, keys: Mutex::default() })
    }

    /// The claims of `token`, if one of the keys at `keys_url` signed it.
    pub fn open(&self, keys_url: &str, token: &str, now: i64) -> Result<ClaimSet, Invalid> {
        let keys = locked(&self.keys).entry(keys_url.into()).or_default().clone();
        let opened = |seconds| keys.within(seconds, now)?.open(token).ok();
        if let Some(claims) = opened(FRESH) {
            return Ok(claims);
        }
        // Nobody whom the old keys serve waits for another's reading.
        let mut last_reading = match keys.last_reading.try_lock() {
            Ok(own) => own,
            Err(_) => match opened(USABLE) {
                Some(claims) => return Ok(claims),
                None => locked(&keys.last_reading),
            },
        };
        if last_reading.as_ref().is_none_or(|(at, _)| now - at >= PAUSE) {
            let read = body_of(keys_url, self.agent.get(keys_url).call()).and_then(|bytes| {
                *locked(&keys.copy) = Some((KeySet::read(&bytes)?.into(), now));
                Ok(())
            });
            *last_reading = Some((now, read));
        }
        let failure = last_reading.as_ref().and_then(|(_, read)| read.clone().err());
        drop(last_reading);
        let outcome = keys.within(USABLE, now).unwrap_or_default().open(token);
        outcome.map_err(|why| failure.unwrap_or(why.into()))
    }

    /// Registers `tool` with the platform whose configuration is at `url`, by any `token` that it gave for that.
    pub fn register(&self, tool: Tool<'_>, url: &str, token: &str) -> Result<LtiRule, Invalid> {
        Configuration::check_url(url)?;
        let (mut asking, bearer) = (self.agent.get(url), format!("Bearer {token}"));
        // Canvas asks for the token here too.
        if !token.is_empty() {
            asking = asking.header("Authorization", &bearer);
        }
        let answer = asking.header("Accept", "application/json").call();
        let configuration = Configuration::read(&body_of(url, answer)?, url)?;
        let endpoint = configuration.registration_endpoint();
        let mut posting = self.agent.post(endpoint).content_type("application/json");
        if !token.is_empty() {
            posting = posting.header("Authorization", &bearer);
        }
        let request = configuration.request(tool).to_string();
        let answer = posting.header("Accept", "application/json").send(request);
        Ok(configuration.registered(&body_of(endpoint, answer)?)?)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn body_of(url: &str, answer: Result<Response<Body>, ureq::Error>) -> Result<Vec<u8>, Invalid> {
    // Canvas puts a token in the query.
    let place = url.split('?').next().unwrap_or(url);
    let failed = |why: String| Invalid::new(format!("we cannot use {place}: {why}"));
    let mut answer = answer.map_err(|why| failed(problem_of(why)))?;
    if !answer.status().is_success() {
        return Err(failed(format!("it answered {}", answer.status().as_u16())));
    }
    let read = answer.body_mut().with_config().limit(SIZE_LIMIT).read_to_vec();
    read.map_err(|why| match why {
        ureq::Error::BodyExceedsLimit(_) => failed("its answer is larger than 1 MiB".into()),
        other => failed(problem_of(other)),
    })
}
