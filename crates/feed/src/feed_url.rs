//! The URL at which exports are fetched.

use url::Url;

/// The URL of the folder of exports that `text` means, with no slash at its end. One with no path stands
/// for its `/export`.
///
/// The error does not show the URL, which may hold a password.
pub fn feed_url(text: &str) -> Result<String, &'static str> {
    let url = Url::parse(text).ok().filter(|url| {
        matches!(url.scheme(), "http" | "https")
            && url.password().is_none()
            && url.username().is_empty()
            && url.query().is_none()
    });
    let mut url = url.ok_or("give a folder, or an http or https URL with no user or query")?;
    if url.path() == "/" {
        url.set_path("/export");
    }
    Ok(url.as_str().trim_end_matches("manifest.json").trim_end_matches('/').to_owned())
}
