//! Who can read an export's files.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// Who can read the files of an export, which hold every site's addresses and password hashes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Readers {
    /// The user who exports.
    Owner,
    /// That user, and the files' group.
    Group,
    /// Every user of the machine.
    All,
}

/// The permissions of an export's files, as Unix has them. Elsewhere they are left to the system.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Mode(u32);

impl From<Readers> for Mode {
    fn from(readers: Readers) -> Self {
        Self(match readers {
            Readers::Owner => 0o600,
            Readers::Group => 0o640,
            Readers::All => 0o644,
        })
    }
}

impl Mode {
    /// That of the file at `path`, if there is one.
    pub(super) fn of(path: &Path) -> Option<Self> {
        bits_of(path).ok().map(|bits| Self(bits & 0o666))
    }

    pub(super) fn is_public(self) -> bool {
        self.0 & 0o004 != 0
    }

    /// Opens a file, which nobody else can open first if it is new.
    pub(super) fn open(self, path: &Path, options: &mut fs::OpenOptions) -> io::Result<File> {
        let is_new = !path.exists();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(options, 0o600);
        let file = options.create(true).open(path)?;
        if is_new { if_supported(set_bits(path, self.0)).map(|()| file) } else { Ok(file) }
    }

    /// Makes a folder and any above it, unless it is there.
    pub(super) fn make_folder(self, path: &Path) -> io::Result<()> {
        if path.is_dir() || path.as_os_str().is_empty() {
            return Ok(());
        }
        path.parent().map_or(Ok(()), |parent| self.make_folder(parent))?;
        fs::create_dir_all(path).and_then(|()| if_supported(self.apply(path)))
    }

    /// Gives it to a file, or to a folder and all that is in it.
    pub(super) fn apply(self, path: &Path) -> io::Result<()> {
        let kind = path.symlink_metadata()?.file_type();
        if kind.is_dir() {
            // A folder may pass its group on to new files.
            set_bits(path, bits_of(path)? & 0o7000 | self.for_folders())?;
            fs::read_dir(path)?.try_for_each(|entry| self.apply(&entry?.path()))
        } else if kind.is_file() {
            set_bits(path, self.0)
        } else {
            Ok(())
        }
    }

    /// Lets its readers into a folder, and shuts nobody out.
    pub(super) fn admit_to(self, folder: &Path) -> io::Result<()> {
        let bits = bits_of(folder)?;
        let wanted = bits | self.for_folders();
        if wanted == bits { Ok(()) } else { set_bits(folder, wanted) }
    }

    fn for_folders(self) -> u32 {
        self.0 | 0o700 | (self.0 & 0o044) >> 2
    }
}

/// For the mode of what was just made. Only a file system that gives all files one mode refuses that.
fn if_supported(outcome: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{PermissionDenied, Unsupported};
    outcome.or_else(|why| {
        if matches!(why.kind(), PermissionDenied | Unsupported) { Ok(()) } else { Err(why) }
    })
}

#[cfg(unix)]
fn bits_of(path: &Path) -> io::Result<u32> {
    Ok(std::os::unix::fs::PermissionsExt::mode(&fs::metadata(path)?.permissions()) & 0o7777)
}

#[cfg(unix)]
fn set_bits(path: &Path, bits: u32) -> io::Result<()> {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(bits))
}

#[cfg(not(unix))]
fn bits_of(path: &Path) -> io::Result<u32> {
    fs::metadata(path).map(|_| 0o600)
}

#[cfg(not(unix))]
fn set_bits(_: &Path, _: u32) -> io::Result<()> {
    Ok(())
}
