//! Why an export failed.

use std::io;
use std::path::PathBuf;

/// Why an export failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The registry could not be read.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// A record names another that is missing, so something other than Sitepass changed the registry.
    #[error("the registry is damaged: a record names the {0} {1:?}, which does not exist")]
    Dangling(&'static str, String),
    /// A table would pass its limit.
    #[error("the snapshot would be too large: {0}")]
    TooLarge(&'static str),
    /// A snapshot did not pass the resolver's checks.
    #[error(transparent)]
    Snapshot(#[from] sitepass_resolver::Error),
    /// The folder has a `manifest.json` that belongs to something else.
    #[error("{} is not an export's; choose an empty folder, or one exported to before", .0.display())]
    ForeignManifest(PathBuf),
    /// The registry is new, and the folder holds an export of one that is not.
    #[error("the registry is empty, and exporting it over {} would shut everyone out; check --data-dir and --database-url", .0.display())]
    EmptyRegistry(PathBuf),
    /// The guard stopped the export that is summed up.
    #[error("{}", .0.1.cause)]
    Held(Box<(crate::Summary, crate::Hold)>),
    /// The guard has nothing to compare with, and must have.
    #[error("there is no baseline: neither the registry nor {} has a whole export to compare with; give --baseline, or for the first export leave out --require-baseline", .0.display())]
    NoBaseline(PathBuf),
    /// Others kept changing what is published.
    #[error("others published each time that this export was being weighed; try again")]
    Contended,
    /// A person's decision cannot be taken.
    #[error(transparent)]
    Refused(#[from] crate::Refusal),
    /// An export could not be put into bytes.
    #[error("cannot encode the export")]
    Encode(#[source] io::Error),
    /// The folder does not keep the export that was asked for.
    #[error("{} keeps no {}; `sitepass-exporter history` lists what it has", .0.display(), .1)]
    NotKept(PathBuf, String),
    /// One of an export's files is not what its manifest says.
    #[error("{} is damaged: {}", .0.display(), .1)]
    Damaged(PathBuf, String),
    /// A template cannot be read or filled in.
    #[error("cannot use the template {}: {}", .0.display(), .1)]
    Template(PathBuf, String),
    /// The folder could not be written to.
    #[error("cannot write to {}", folder.display())]
    Write {
        /// The folder.
        folder: PathBuf,
        /// What the operating system said.
        source: io::Error,
    },
}
