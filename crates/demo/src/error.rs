//! Why the demo cannot start.

/// The error of any of the parts that the demo puts together.
pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why the demo cannot start.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The registry has records that the demo did not make.
    #[error("the registry holds real data; run the demo without --data-dir and --database-url")]
    RealData,
    /// The admin server cannot start.
    #[error(transparent)]
    Server(#[from] sitepass_admin_core::ServerError),
    /// The made-up data cannot be stored.
    #[error(transparent)]
    SampleData(Cause),
    /// The bank, the gateway or the sample products cannot start.
    #[error(transparent)]
    Part(Cause),
}

impl Error {
    pub(crate) fn part(why: impl Into<Cause>) -> Self {
        Self::Part(why.into())
    }
}
