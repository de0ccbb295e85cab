//! The data folder, which is set up when it is first needed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use rand_core::CryptoRng;
use tempfile::NamedTempFile;

use crate::Settings;
use crate::settings::TEMPLATE;

const SETTINGS: &str = "sitepass.toml";

/// The flags that every command takes.
#[derive(Clone, Default, clap::Args)]
pub struct Place {
    /// The folder for the database, keys and sitepass.toml [default: sitepass-data]
    #[arg(long, global = true, value_name = "DIR", env = "SITEPASS_DATA_DIR")]
    pub data_dir: Option<PathBuf>,
    /// The registry, as postgres://… or sqlite:FILE [default: registry.db in the data folder]
    #[arg(
        long,
        global = true,
        value_name = "URL",
        env = "SITEPASS_DATABASE_URL",
        hide_env_values = true
    )]
    pub database_url: Option<String>,
}

/// Why the data folder cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or folder could not be read or made.
    #[error("cannot use {}", .0.display())]
    Io(PathBuf, #[source] io::Error),
    /// A file's contents are wrong.
    #[error("{}: {}", .0.display(), .1)]
    Invalid(PathBuf, String),
}

/// A data folder and its settings.
#[derive(Debug)]
pub struct Installation {
    folder: PathBuf,
    /// Its settings, with the flags laid over them.
    pub settings: Settings,
}

impl Installation {
    /// Reads the settings, if there are any. It creates nothing.
    pub fn at(place: Place) -> Result<Self, Error> {
        let folder = place.data_dir.unwrap_or_else(|| "sitepass-data".into());
        let path = folder.join(SETTINGS);
        let mut settings = match fs::read_to_string(&path) {
            Ok(text) => Settings::parse(&text).map_err(|why| Error::Invalid(path, why))?,
            Err(why) if why.kind() == io::ErrorKind::NotFound => Settings::default(),
            Err(why) => return Err(Error::Io(path, why)),
        };
        settings.database_url = place.database_url.or(settings.database_url);
        Ok(Self { folder, settings })
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The URL of the registry.
    pub fn database_url(&self) -> Result<String, Error> {
        if let Some(url) = &self.settings.database_url {
            return Ok(url.clone());
        }
        self.set_up()?;
        let path = self.folder.join("registry.db");
        let url = path.to_str().map(|path| format!("sqlite:{path}"));
        url.ok_or_else(|| Error::Invalid(path, "the path is not UTF-8".into()))
    }

    /// The secret behind the key that signs exports, made on first use.
    pub fn signing_seed(&self, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        self.secret("export.key", rng)
    }

    /// The console's secret, from which its form tokens and TOTP secrets are derived.
    pub fn console_key(&self, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        self.secret("console.key", rng)
    }

    fn secret(&self, name: &str, rng: &mut dyn CryptoRng) -> Result<[u8; 32], Error> {
        let path = self.folder.join(name);
        let mut secret = [0; 32];
        if !path.exists() {
            self.set_up()?;
            rng.fill_bytes(&mut secret);
            self.create(name, &format!("{}\n", hex::encode(secret)))?;
        }
        // Another process may have made it first, so the file is what counts.
        let text = fs::read_to_string(&path).map_err(|why| Error::Io(path.clone(), why))?;
        hex::decode_to_slice(text.trim(), &mut secret).map_err(|_| {
            Error::Invalid(path, "a key is 64 hexadecimal digits; restore it from a backup".into())
        })?;
        Ok(secret)
    }

    fn set_up(&self) -> Result<(), Error> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder
            .recursive(true)
            .create(&self.folder)
            .map_err(|why| Error::Io(self.folder.clone(), why))?;
        if self.folder.join(SETTINGS).exists() { Ok(()) } else { self.create(SETTINGS, TEMPLATE) }
    }

    /// Makes a whole, owner-only file, unless there is one of that name.
    fn create(&self, name: &str, text: &str) -> Result<(), Error> {
        let path = self.folder.join(name);
        let created = NamedTempFile::new_in(&self.folder).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.as_file().sync_all()?;
            file.persist_noclobber(&path).map_err(|why| why.error)
        });
        match created {
            Err(why) if why.kind() != io::ErrorKind::AlreadyExists => Err(Error::Io(path, why)),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").field("data_dir", &self.data_dir).finish_non_exhaustive()
    }
}
