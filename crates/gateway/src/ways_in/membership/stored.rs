//! Runs the blocking work of these pages.

use crate::federated::{Context, SignInError, run_blocking};
use crate::handler::{Call, Reply};

/// Gives what `work` does, or the page that tells of its failure.
pub(super) async fn with_store<T: Send + 'static>(
    call: &Call,
    work: impl FnOnce(Context<'_>) -> Result<T, SignInError> + Send + 'static,
) -> Result<T, Reply> {
    Ok(run_blocking(call, "membership", work).await??)
}
