//! Why a gateway fails.

/// Why a gateway cannot start, or cannot use an export.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something in the data folder is wrong.
    #[error(transparent)]
    Installation(#[from] sitepass_installation::Error),
    /// The runtime store's URL is wrong, or it does not answer.
    #[error("cannot use the runtime store")]
    Store(#[from] sitepass_persistence::Error),
    /// A built-in template is wrong.
    #[error(transparent)]
    Template(#[from] sitepass_web::TemplateError),
    /// The built-in words are wrong.
    #[error(transparent)]
    Words(#[from] sitepass_wording::CatalogError),
    /// The file of regions is bad.
    #[error(transparent)]
    Regions(#[from] sitepass_resolver::RegionFileError),
    /// The export is bad.
    #[error(transparent)]
    Export(#[from] sitepass_resolver::Error),
    /// The export is whole, but may not follow the one in use, which is kept in this folder.
    #[error("{0}; to accept it, stop the gateway and remove {folder}", folder = .1.display())]
    Refused(sitepass_resolver::Error, std::path::PathBuf),
    /// The admin server does not take the token.
    #[error(
        "cannot read {0}: it was refused; set snapshot_token as `sitepass-admin gateway-settings` prints it"
    )]
    Token(String),
    /// The export cannot be had.
    #[error("{0}")]
    Source(String),
}
