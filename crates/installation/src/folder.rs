//! The data folder, which is set up when it is first needed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use sitepass_environment::Given;
use tempfile::NamedTempFile;

use crate::database_file::DatabaseFile;
use crate::settings::TEMPLATE;
use crate::state::{cannot_be_made, is_read_only};
use crate::{Error, Settings};

/// The name of the settings in a data folder.
pub const SETTINGS: &str = "sitepass.toml";

/// Makes a folder, and any above it, that only its owner may use. One that exists stays as it is.
pub fn make_private(folder: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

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

impl Place {
    /// The data folder.
    pub fn folder(&self) -> PathBuf {
        self.data_dir.clone().unwrap_or_else(|| "sitepass-data".into())
    }
}

/// A data folder and its settings.
#[derive(Debug)]
pub struct Installation {
    folder: PathBuf,
    pub(crate) may_write: bool,
    is_restoring: bool,
    /// Its settings, with the flags laid over them.
    pub settings: Settings,
}

impl Installation {
    /// Reads the settings, if there are any. It creates nothing.
    pub fn at(place: Place) -> Result<Self, Error> {
        let folder = place.folder();
        let path = folder.join(SETTINGS);
        let text = match fs::read_to_string(&path) {
            Err(why) if why.kind() == io::ErrorKind::NotFound => String::new(),
            text => text.map_err(|why| Error::Io(path.clone(), why))?,
        };
        let mut settings = Settings::read(&text, &path)?;
        // The variable itself has been read with the flag, which overrides it.
        let given = Given::of("SITEPASS_DATABASE_URL")?.filter(|_| place.database_url.is_none());
        let mounted = given.map(|it| it.read()).transpose()?;
        settings.database_url = place.database_url.or(mounted).or(settings.database_url);
        Ok(Self { folder, settings, may_write: true, is_restoring: false })
    }

    /// The same, for a command that would do nothing useful with a new registry.
    pub fn existing(place: Place) -> Result<Self, Error> {
        let it = Self::at(place)?;
        if it.settings.database_url.is_none() && !it.folder.is_dir() {
            return Err(Error::Invalid(
                it.folder,
                "there is no such data folder; give --data-dir".into(),
            ));
        }
        Ok(it)
    }

    /// The same, but that what it lacks is made up, and not written.
    pub fn untouched(self) -> Self {
        Self { may_write: false, ..self }
    }

    /// The same, but that a database may be lost, as a backup is about to take its place.
    pub fn restoring(self) -> Self {
        Self { is_restoring: true, ..self }
    }

    /// The folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// An error for a setting that is wrong.
    pub fn wrong_setting(&self, why: impl Into<String>) -> Error {
        Error::Invalid(self.folder.join(SETTINGS), why.into())
    }

    /// The URL of the registry. It fails if that is the folder's own file, and has been lost.
    pub fn database_url(&self) -> Result<String, Error> {
        self.settings
            .database_url
            .clone()
            .map_or_else(|| self.sqlite_url(DatabaseFile::Registry), Ok)
    }

    /// The same for the gateway's runtime store.
    pub fn runtime_url(&self) -> Result<String, Error> {
        let named =
            self.settings.gateway.runtime_url.as_ref().or(self.settings.database_url.as_ref());
        named.cloned().map_or_else(|| self.sqlite_url(DatabaseFile::Runtime), Ok)
    }

    /// Notes which of its own databases the folder has, so that the loss of one is noticed.
    pub fn note_databases(&self) {
        if self.may_write {
            DatabaseFile::ALL.into_iter().for_each(|file| file.mark(&self.folder));
        }
    }

    fn sqlite_url(&self, file: DatabaseFile) -> Result<String, Error> {
        self.set_up()?;
        if !self.is_restoring {
            file.ensure_not_lost(&self.folder)?;
        }
        self.note_databases();
        let path = self.folder.join(file.name());
        if self.may_write && !path.exists() && is_read_only(&self.folder) {
            return Err(cannot_be_made(path, file.variable()));
        }
        let url = path.to_str().map(|path| format!("sqlite:{path}"));
        url.ok_or_else(|| Error::Invalid(path, "the path is not UTF-8".into()))
    }

    /// A folder within the data folder, which is made if there is none.
    pub fn subfolder(&self, name: &str) -> Result<PathBuf, Error> {
        self.set_up()?;
        let path = self.folder.join(name);
        if self.may_write {
            fs::create_dir_all(&path).map_err(|why| Error::Io(path.clone(), why))?;
        }
        Ok(path)
    }

    pub(crate) fn set_up(&self) -> Result<(), Error> {
        if !self.may_write {
            return Ok(());
        }
        if !self.folder.is_dir() {
            make_private(&self.folder).map_err(|why| Error::Io(self.folder.clone(), why))?;
            tracing::info!("made a new data folder, {}", self.folder.display());
        }
        if self.folder.join(SETTINGS).exists() || is_read_only(&self.folder) {
            Ok(())
        } else {
            write_private(&self.folder.join(SETTINGS), TEMPLATE, false)
        }
    }
}

/// Makes a whole, owner-only file. Any of that name stays, unless it is to be replaced.
pub(crate) fn write_private(path: &Path, text: &str, replace: bool) -> Result<(), Error> {
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    let created = NamedTempFile::new_in(folder).and_then(|mut file| {
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        if replace { file.persist(path) } else { file.persist_noclobber(path) }
            .map_err(|why| why.error)
    });
    match created {
        Err(why) if why.kind() != io::ErrorKind::AlreadyExists => Err(Error::Io(path.into(), why)),
        _ => Ok(()),
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").field("data_dir", &self.data_dir).finish_non_exhaustive()
    }
}
