//! Keys and tokens: from the environment, from a file that it names, or else from the data folder.
//!
//! Each is known by the name of its file in the data folder.

use std::fs;
use std::path::PathBuf;

use rand_core::CryptoRng;
use sitepass_environment::{Given, variable_for};

use crate::folder::write_private;
use crate::state::{cannot_be_made, is_read_only};
use crate::{Error, Installation};

impl Installation {
    /// The secret behind the key that signs exports.
    pub fn signing_seed(&self, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        self.secret("export.key", rng)
    }

    /// The console's secret, from which its form tokens and TOTP secrets are derived.
    pub fn console_key(&self, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        self.secret("console.key", rng)
    }

    /// The token with which gateways fetch exports from the admin server.
    pub fn snapshot_token(&self, rng: &mut dyn CryptoRng) -> Result<String, Error> {
        self.secret("snapshot.token", rng).map(hex::encode)
    }

    fn secret(&self, name: &str, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        let mut secret = [0; 32];
        let text = self.private_file(name, || {
            rng.fill_bytes(&mut secret);
            format!("{}\n", hex::encode(secret))
        })?;
        hex::decode_to_slice(text.trim(), &mut secret).map_err(|_| {
            let why = if self.is_key_given(name) {
                format!("it must hold the 64 hexadecimal digits of {name}")
            } else {
                "a key is 64 hexadecimal digits; restore it from a backup".into()
            };
            Error::Invalid(self.key_place(name), why)
        })?;
        Ok(secret)
    }

    /// Whether the environment stands in for the file `name`. A blank variable does: CI gives a secret
    /// that is missing as blank, and every other server would refuse a new key.
    pub fn is_key_given(&self, name: &str) -> bool {
        !matches!(Given::of_key(name), Ok(None))
    }

    /// Whether the key `name` is given, or has been made.
    pub fn has_key(&self, name: &str) -> bool {
        self.is_key_given(name) || self.folder().join(name).exists()
    }

    /// The file or the variable that has the key `name`, for a message.
    pub fn key_place(&self, name: &str) -> PathBuf {
        Given::of_key(name).ok().flatten().map_or_else(|| self.folder().join(name), |it| it.place())
    }

    /// The text of the key `name` as it is now. None is made.
    pub fn read_key(&self, name: &str) -> Result<String, Error> {
        if let Some(given) = Given::of_key(name)? {
            return Ok(given.read_key()?);
        }
        let path = self.folder().join(name);
        fs::read_to_string(&path).map_err(|why| Error::Io(path, why))
    }

    /// The same, but if there is none, an owner-only file is made with the `first` text.
    pub fn private_file(
        &self,
        name: &str,
        first: impl FnOnce() -> String,
    ) -> Result<String, Error> {
        if !self.has_key(name) {
            if !self.may_write {
                return Ok(first());
            }
            self.set_up()?;
            if let Some(variable) = variable_for(name).filter(|_| is_read_only(self.folder())) {
                let setting = format!("{variable} as `sitepass-admin keys` prints it");
                return Err(cannot_be_made(self.folder().join(name), &setting));
            }
            write_private(&self.folder().join(name), &first(), false)?;
            self.note_databases();
        }
        // Another process may have made it first, so the file is what counts.
        self.read_key(name)
    }

    /// Puts an owner-only file in the place of the one that has the key `name`, in one step.
    pub fn replace_private_file(&self, name: &str, text: &str) -> Result<(), Error> {
        match Given::of_key(name)? {
            Some(Given::Text { variable, .. }) => {
                let why = format!(
                    "a variable cannot be changed from here; put its value in a file, and name that in {variable}_FILE instead"
                );
                Err(Error::Invalid(variable.into(), why))
            }
            Some(Given::File(path)) => write_private(&path, text, true),
            None => {
                self.set_up().and_then(|()| write_private(&self.folder().join(name), text, true))
            }
        }
    }
}
