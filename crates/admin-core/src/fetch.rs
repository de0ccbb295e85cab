//! Reading a file or a URL, up to a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_mins(10);

/// Why a file or a URL cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The request failed, or was refused.
    #[error(transparent)]
    Request(#[from] ureq::Error),
    /// It has more than this many bytes.
    #[error("it is larger than {} MiB", .0 >> 20)]
    TooLarge(u64),
}

/// All of `place`, which is an http or https URL, or else a file.
pub fn fetch(place: &Path, limit: u64) -> Result<Vec<u8>, FetchError> {
    let source: Box<dyn Read> =
        match place.to_str().filter(|it| it.starts_with("https://") || it.starts_with("http://")) {
            Some(url) => {
                let request = sitepass_web::agent(TIMEOUT).get(url).config();
                let request = request
                    .max_redirects(5)
                    .https_only(url.starts_with("https"))
                    .http_status_as_error(true);
                Box::new(request.build().call()?.into_body().into_reader())
            }
            None => Box::new(File::open(place)?),
        };
    let size = place.metadata().map_or(0, |it| it.len());
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve_exact(size as usize + 1);
        source.take(limit + 1).read_to_end(&mut bytes)?;
    }
    if size.max(bytes.len() as u64) > limit { Err(FetchError::TooLarge(limit)) } else { Ok(bytes) }
}
