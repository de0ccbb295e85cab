//! The `sitepass-admin` command.

mod demo;
mod federation;
mod identity;
mod import;
mod keys;
mod maintenance;
mod report;
mod serve;
mod staff;
mod undo;
mod usage;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use sitepass_import::Format;
use sitepass_installation::{Installation, Manuals, Place};
use sitepass_persistence::Registry;

// Imports and exports make millions of small strings.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Keeps the Sitepass registry: who bought what, for which sites, and how those are recognised.
#[derive(Parser)]
#[command(name = "sitepass-admin", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    place: Place,
}

#[derive(Subcommand)]
enum Command {
    /// Run the console, the portal and sample products on a made-up estate
    #[command(after_help = "Without --data-dir, its data is in a temporary folder.")]
    Demo(demo::Options),
    /// Run the staff console and API, and the portal for librarians
    Serve(serve::Options),
    /// Print the lines of sitepass.toml with which a gateway follows this server
    GatewaySettings,
    /// Print a new set of keys and tokens, as variables for several servers to share
    Keys(keys::Options),
    /// Invite staff, and make API tokens
    #[command(subcommand)]
    Staff(staff::Command),
    /// Load CSV files or workbooks into the registry, in one transaction
    Import(Box<import::Options>),
    /// Make a new revision that reverses an earlier one
    Undo(undo::Options),
    /// Read usage from files, load the list of robots, and look at events
    #[command(subcommand)]
    Usage(usage::Command),
    /// Check SAML metadata, and refresh that in the registry
    #[command(subcommand)]
    Federation(federation::Command),
    /// Reword individuals' pages, and change the key of their provider
    #[command(subcommand)]
    Identity(identity::Command),
    /// Write a report
    #[command(subcommand)]
    Report(report::Command),
    /// Write the registry as the files that import reads
    Dump {
        /// Where to write a file for each kind
        folder: PathBuf,
        /// Workbooks keep the leading zeros of ids when they are edited in a spreadsheet
        #[arg(long, default_value = "csv", value_parser = ["csv", "xlsx"])]
        format: String,
    },
    /// Copy the databases, keys and settings into a new folder, even while servers run
    Backup {
        /// It will hold secrets, and only its owner can read it
        folder: PathBuf,
    },
    /// Put a backup into a new data folder and empty databases, of either kind
    Restore {
        /// What `backup` wrote
        folder: PathBuf,
    },
    /// Copy the databases into an empty one, as from SQLite to PostgreSQL
    #[command(after_help = "Stop the servers first: what they write meanwhile is not copied.")]
    Transfer {
        /// The new database, as postgres://… or sqlite:FILE
        #[arg(long, value_name = "URL", env = "SITEPASS_TRANSFER_URL", hide_env_values = true)]
        to: String,
    },
    /// Look for settings, keys and databases that are unsafe or broken
    #[command(
        after_help = "It changes no setting, key or record. Exits with 1 if it finds a fault, and with 3 if only risks."
    )]
    Doctor,
    /// Write manual pages and shell completions
    Manuals(Manuals),
}

fn main() -> ExitCode {
    let Arguments { command, place } = Arguments::parse();
    sitepass_installation::run(place, |place| match command {
        Command::Demo(options) => demo::run(options, place),
        Command::Serve(options) => serve::run(options, place),
        Command::GatewaySettings => serve::print_gateway_settings(place),
        Command::Keys(options) => keys::run(&options, place),
        Command::Staff(command) => staff::run(command, place),
        Command::Import(options) => import::run(*options, place),
        Command::Undo(options) => undo::run(options, place),
        Command::Usage(command) => usage::run(command, place),
        Command::Federation(command) => federation::run(command, place),
        Command::Identity(command) => identity::run(command, place),
        Command::Report(command) => report::run(command, place),
        Command::Backup { folder } => maintenance::back_up(&folder, place),
        Command::Restore { folder } => maintenance::restore(&folder, place),
        Command::Transfer { to } => maintenance::transfer(&to, place),
        Command::Doctor => maintenance::doctor(place),
        Command::Manuals(it) => Ok(it.write(Arguments::command()).map(|()| ExitCode::SUCCESS)?),
        Command::Dump { folder, format } => {
            dump(&folder, if format == "xlsx" { Format::Xlsx } else { Format::Csv }, place)
        }
    })
}

fn dump(folder: &Path, format: Format, place: Place) -> anyhow::Result<ExitCode> {
    for (kind, count) in sitepass_import::dump(&open_registry(place)?, folder, format)? {
        writeln!(io::stdout(), "{kind}: {count}")?;
    }
    Ok(ExitCode::SUCCESS)
}

fn open_registry(place: Place) -> anyhow::Result<Registry> {
    Ok(Registry::open(&Installation::at(place)?.database_url()?)?)
}
