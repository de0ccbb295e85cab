//! One of our servers as a party to others' sign-ins: its public address, and its file of keys.

use std::sync::Arc;

use arc_swap::ArcSwap;
use rand_core::CryptoRng;
use sitepass_domain::{Invalid, SecureUrl};
use sitepass_federation::KeyFile;
use sitepass_installation::{Error, Installation};
use url::Url;

/// A public address, with keys that follow their file.
#[derive(Debug)]
pub struct Party {
    /// Its scheme and host, without a closing slash.
    pub origin: String,
    /// Its host's name.
    pub host: String,
    file: &'static str,
    keys: ArcSwap<KeyFile>,
}

fn wrong(
    installation: &Installation,
    file: &str,
) -> impl Fn(sitepass_federation::Error) -> Error + use<> {
    let path = installation.key_place(file);
    move |why| Error::Invalid(path.clone(), why.to_string())
}

impl Party {
    /// The one at `public_url`, whose keys are in `file` of the data folder. That is made on first use.
    pub fn open(
        installation: &Installation,
        public_url: &str,
        file: &'static str,
        rng: &mut dyn CryptoRng,
    ) -> Result<Self, Error> {
        let url = public_url.parse::<SecureUrl>().and_then(|_| {
            let url = Url::parse(public_url)
                .ok()
                .filter(|url| url.path() == "/" && url.query().is_none());
            url.ok_or(Invalid::new("it must be only a scheme and a host"))
        });
        let url = url.map_err(|why| installation.wrong_setting(format!("public_url: {why}")))?;
        let (host, mut secret) = (url.host_str().unwrap_or_default().to_owned(), [0; 32]);
        let text = if installation.has_key(file) {
            installation.read_key(file)?
        } else {
            rng.fill_bytes(&mut secret);
            let first = KeyFile::first(secret, &host).map_err(wrong(installation, file))?;
            installation.private_file(file, || first)?
        };
        let keys = KeyFile::parse(text).map_err(wrong(installation, file))?;
        Ok(Self {
            origin: url.origin().ascii_serialization(),
            host,
            file,
            keys: ArcSwap::from_pointee(keys),
        })
    }

    /// The text of a new file of keys, for a server whose address is not yet known.
    pub fn new_keys(rng: &mut dyn CryptoRng) -> Result<String, sitepass_federation::Error> {
        let mut secret = [0; 32];
        rng.fill_bytes(&mut secret);
        KeyFile::first(secret, "Sitepass")
    }

    /// Its keys.
    pub fn keys(&self) -> Arc<KeyFile> {
        self.keys.load_full()
    }

    /// Catches up with the file.
    pub fn tend(&self, installation: &Installation) -> Result<(), Error> {
        let text = installation.read_key(self.file)?;
        if !self.keys().is(&text) {
            self.keys
                .store(Arc::new(KeyFile::parse(text).map_err(wrong(installation, self.file))?));
        }
        Ok(())
    }

    /// Adds a key to `file` that is published at once and signs from the second `from`, and drops
    /// those that have had their day by `now`. Without `keep_old` it drops them all.
    pub fn rotate(
        installation: &Installation,
        file: &str,
        now: i64,
        from: i64,
        keep_old: bool,
    ) -> Result<(), Error> {
        let new = KeyFile::parse(installation.read_key(file)?)
            .and_then(|old| old.rotated("Sitepass", now, from, keep_old));
        installation.replace_private_file(file, &new.map_err(wrong(installation, file))?)
    }
}
