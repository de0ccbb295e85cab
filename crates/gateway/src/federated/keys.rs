//! The file of SAML keys, with the secret behind readers' pseudonyms.
//!
//! Its first line is that secret. Each key follows a line `from TIME`, from which it signs.

use std::fs;
use std::time::{Duration, SystemTime};

use hmac::{Hmac, KeyInit, Mac};
use rand_core::CryptoRng;
use sha2::Sha256;
use sitepass_domain::Moment;
use sitepass_federation::Credential;
use sitepass_installation::{Error, Installation};

use crate::cookies::Id;
use crate::{DAY, seconds};

const FILE: &str = "federation.keys";
const FROM: &str = "\nfrom ";
/// How long a key that has been replaced still decrypts, for providers that are slow to learn.
const AFTERLIFE: i64 = 30 * DAY;

pub(crate) struct ServiceKeys {
    text: String,
    pseudonyms: Hmac<Sha256>,
    /// Each with the second from which it signs, in that order.
    keys: Vec<(i64, Credential)>,
}

fn new_key(installation: &Installation, name: &str, from: SystemTime) -> Result<String, Error> {
    let pem = Credential::generate(name)
        .map_err(|why| Error::Invalid(installation.folder().join(FILE), why.to_string()))?;
    Ok(format!("{FROM}{}\n{pem}", Moment(from.into())))
}

fn read_file(installation: &Installation) -> Result<String, Error> {
    let path = installation.folder().join(FILE);
    fs::read_to_string(&path).map_err(|why| Error::Io(path, why))
}

impl ServiceKeys {
    /// Reads the file, which is made on first use.
    pub(super) fn read(
        installation: &Installation,
        host: &str,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Error> {
        if installation.folder().join(FILE).exists() {
            return Self::parse(read_file(installation)?, installation);
        }
        let mut secret = [0; 32];
        rng.fill_bytes(&mut secret);
        let first = hex::encode(secret) + &new_key(installation, host, SystemTime::UNIX_EPOCH)?;
        Self::parse(installation.private_file(FILE, || first)?, installation)
    }

    /// The keys in the file, if that has changed.
    pub(super) fn successor(&self, installation: &Installation) -> Result<Option<Self>, Error> {
        Some(read_file(installation)?)
            .filter(|text| *text != self.text)
            .map(|text| Self::parse(text, installation))
            .transpose()
    }

    fn parse(text: String, installation: &Installation) -> Result<Self, Error> {
        let read = || {
            let mut parts = text.split(FROM);
            let secret: [u8; 32] = hex::FromHex::from_hex(parts.next()?.trim()).ok()?;
            let keys = parts.map(|part| {
                let (from, pem) = part.split_once('\n')?;
                Some((from.parse::<Moment>().ok()?.0.timestamp(), Credential::from_pem(pem).ok()?))
            });
            let keys = keys
                .collect::<Option<Vec<_>>>()
                .filter(|all| !all.is_empty() && all.is_sorted_by_key(|it| it.0));
            Some((Hmac::new_from_slice(&secret).ok()?, keys?))
        };
        let why = "it must have a secret, and then each key and its certificate after a line `from TIME`; restore it from a backup";
        let (pseudonyms, keys) =
            read().ok_or_else(|| Error::Invalid(installation.folder().join(FILE), why.into()))?;
        Ok(Self { text, pseudonyms, keys })
    }

    /// How many keys have had their day by the second `now`.
    fn spent(&self, now: i64) -> usize {
        self.keys.windows(2).take_while(|pair| pair[1].0 + AFTERLIFE <= now).count()
    }

    /// The keys that decrypt at the second `now`, and which of them signs.
    pub(super) fn at(&self, now: i64) -> (Vec<Credential>, usize) {
        let live = &self.keys[self.spent(now)..];
        (
            live.iter().map(|it| it.1.clone()).collect(),
            live.iter().rposition(|it| it.0 <= now).unwrap_or(0),
        )
    }

    /// What products know a user by.
    pub(super) fn pseudonym(&self, user: &str) -> Id {
        self.pseudonyms
            .clone()
            .chain_update(user)
            .finalize()
            .into_bytes()
            .first_chunk()
            .copied()
            .unwrap_or_default()
    }
}

/// Adds a key that is published at once and signs from `delay` after `now`, and drops those that
/// have had their day. Without `keep_old` it drops them all. Pseudonyms stay as they are.
pub fn rotate_saml_key(
    installation: &Installation,
    now: SystemTime,
    delay: Duration,
    keep_old: bool,
) -> Result<(), Error> {
    let old = ServiceKeys::parse(read_file(installation)?, installation)?;
    let mut parts = old.text.split(FROM);
    let secret = parts.next().unwrap_or_default().to_owned();
    let kept = parts.zip(&old.keys).skip(old.spent(seconds(now)));
    // One that was to start later than the new one has never signed.
    let kept = kept
        .filter(|(_, key)| keep_old && key.0 <= seconds(now + delay))
        .map(|(part, _)| format!("{FROM}{part}"));
    let name = url::Url::parse(&installation.settings.federation.public_url).ok();
    let new = new_key(
        installation,
        name.as_ref().and_then(url::Url::host_str).unwrap_or("sitepass"),
        now + delay,
    )?;
    installation.replace_private_file(FILE, &(secret + &String::from_iter(kept) + &new))
}
