//! `staff`: lets someone in when no administrator can, and makes tokens for scripts.

use std::io::{self, Write};
use std::process::ExitCode;

use sitepass_admin_core::author;
use sitepass_console::StaffProvider;
use sitepass_console::accounts::{self, TOKEN_DAYS_LIMIT};
use sitepass_domain::{Line, Scope, StaffRole, UserName};
use sitepass_installation::{Installation, Place};
use sitepass_persistence::Registry;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Add a member of staff, or reset and enable one, and print the link with which they choose a password or link their company account
    Invite {
        /// Their user name
        name: UserName,
        /// administrator, editor, finance or read-only
        #[arg(long)]
        role: StaffRole,
        /// The console's address, to start the link with
        #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:8080")]
        url: String,
    },
    /// Make an API token for a member of staff, and print it
    Token {
        /// Their user name
        name: UserName,
        /// What it is for
        #[arg(long)]
        label: Line,
        /// Some of read, sites, agreements, prices, finance, individuals and staff, joined by commas
        #[arg(long, value_delimiter = ',', default_value = "read")]
        scopes: Vec<Scope>,
        /// The days until it ends
        #[arg(long, default_value_t = 365, value_parser = clap::value_parser!(u32).range(1..=i64::from(TOKEN_DAYS_LIMIT)))]
        days: u32,
    },
}

pub(crate) fn run(command: Command, place: Place) -> anyhow::Result<ExitCode> {
    let (author, rng) = (author("staff"), &mut rand::rng());
    let installation = Installation::at(place)?;
    if let Command::Invite { name, role, .. } = &command
        && let Some(StaffProvider { local_administrator, .. }) = StaffProvider::of(&installation)?
    {
        if *name == local_administrator {
            anyhow::ensure!(
                *role == StaffRole::Administrator,
                "{name} is the local administrator; give --role administrator"
            );
        } else {
            tracing::warn!(
                "this link leads to the provider, whose groups will give {name} their role; \
                 only {local_administrator} can sign in with a password"
            );
        }
    }
    let secret =
        Registry::open(&installation.database_url()?)?.write(&author, |writing| match command {
            Command::Invite { name, role, url } => {
                if writing.staff_member(name.as_str())?.is_some()
                    && accounts::enable(writing, &name)?
                {
                    tracing::warn!("{name} was disabled, and is now enabled again");
                }
                let path = accounts::invite(writing, name, role, author.at, rng)?;
                Ok(url.trim_end_matches('/').to_owned() + &path)
            }
            Command::Token { name, label, scopes, days } => {
                accounts::add_token(writing, &name, &label, &scopes, days, author.at, rng)
            }
        })?;
    writeln!(io::stdout(), "{secret}")?;
    Ok(ExitCode::SUCCESS)
}
