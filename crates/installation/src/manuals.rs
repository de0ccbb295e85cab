//! Manual pages and shell completions, from a command's own help.

use std::path::PathBuf;
use std::{fs, io};

use clap_complete::Shell;

/// Writes manual pages and shell completions
#[derive(Debug, clap::Args)]
pub struct Manuals {
    /// A folder such as /usr/local/share
    folder: PathBuf,
}

impl Manuals {
    /// Writes those of `command`, each where its reader looks for it.
    pub fn write(&self, mut command: clap::Command) -> io::Result<()> {
        let made = |name| {
            let path = self.folder.join(name);
            fs::create_dir_all(&path).map(|()| path)
        };
        clap_mangen::generate_to(command.clone(), made("man/man1")?)?;
        let name = command.get_name().to_owned();
        for (shell, folder) in [
            (Shell::Bash, "bash-completion/completions"),
            (Shell::Fish, "fish/vendor_completions.d"),
            (Shell::Zsh, "zsh/site-functions"),
        ] {
            clap_complete::generate_to(shell, &mut command, &name, made(folder)?)?;
        }
        Ok(())
    }
}
