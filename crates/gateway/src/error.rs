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
    /// An export cannot be had or used, or usage cannot be sent.
    #[error(transparent)]
    Feed(#[from] sitepass_feed::Error),
}
