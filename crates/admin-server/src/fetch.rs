//! Reading a file or a URL, up to a limit.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::ensure;

const PATIENCE: Duration = Duration::from_mins(10);

/// All of `place`, which is an http or https URL, or else a file.
pub(crate) fn fetch(place: &Path, limit: u64) -> anyhow::Result<Vec<u8>> {
    let source: Box<dyn Read> =
        match place.to_str().filter(|it| it.starts_with("https://") || it.starts_with("http://")) {
            Some(url) => {
                let request = sitepass_web::agent(PATIENCE).get(url).config();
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
    ensure!(size.max(bytes.len() as u64) <= limit, "it is larger than {} MiB", limit >> 20);
    Ok(bytes)
}
