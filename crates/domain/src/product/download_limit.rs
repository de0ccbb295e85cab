//! Limits on systematic downloading, and the pauses that follow from them.

use serde::{Deserialize, Serialize};

use crate::{Product, Reader, choice};

/// How many different items of a product may be downloaded in a period.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DownloadLimit {
    /// By one browser.
    pub per_browser: u32,
    /// By all the browsers at one address.
    pub per_address: u32,
    /// The period, and the length of a pause.
    pub minutes: u32,
    /// The ids of the pauses that staff have ended early.
    pub lifted: Vec<String>,
}

impl DownloadLimit {
    /// How many browsers at one address can each reach their own limit: a large class.
    pub const CLASS: u32 = 40;

    /// That of a product, if it has one.
    pub fn of(product: &Product) -> Option<Self> {
        let per_browser = product.download_limit?;
        Some(Self {
            per_browser,
            per_address: product.address_download_limit.unwrap_or(per_browser * Self::CLASS),
            minutes: product.download_minutes.unwrap_or(60),
            lifted: product.lifted_pauses.iter().map(ToString::to_string).collect(),
        })
    }
}

pub(super) fn check(reader: &mut Reader<'_>) {
    let field = Product::FIELD;
    if !reader.has(field.download_limit) {
        let why = "it needs a download_limit";
        reader.ensure(!reader.has(field.download_minutes), &field.download_minutes, why);
        let other = field.address_download_limit;
        return reader.ensure(!reader.has(other), &other, why);
    }
    let why = "a package is read at its platform's URLs, so set the limit on that";
    reader.ensure(!reader.has(field.platform), &field.download_limit, why);
    let limits = [field.download_limit, field.address_download_limit];
    if let [Ok(browser), Ok(address)] = limits.map(|it| reader.text(it).trim().parse::<u32>()) {
        let why =
            "it must be more than download_limit, or one browser would pause its whole address";
        reader.ensure(address > browser, &field.address_download_limit, why);
    }
}

choice! {
    /// Whose downloads a pause stops.
    PauseScope: "a scope of a pause" {
        /// One browser's.
        Browser = "browser",
        /// Those of the clients at an address that send no cookie.
        WithoutCookies = "without_cookies",
        /// Those of everyone at an address.
        Address = "address",
    }
}

/// What a gateway tells the registry of a pause. Times are seconds since the Unix epoch.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PauseReport {
    /// A random id.
    pub id: String,
    /// The product's code.
    pub product: String,
    /// The site that was credited with the downloads; blank if there is none.
    pub customer: String,
    /// The agreement that granted them.
    pub agreement: String,
    /// The visitor's address; blank if it is not known.
    pub address: String,
    /// A [`PauseScope`].
    pub scope: String,
    /// When it began.
    pub paused_at: i64,
    /// When it ends.
    pub ends_at: i64,
    /// How many different items were downloaded.
    pub items: u32,
    /// When the first of those was.
    pub first_at: i64,
    /// The time and URL of the latest, in order.
    pub downloads: Vec<(i64, String)>,
}

impl PauseReport {
    /// How its line in a spool starts. A `}` ends it.
    pub const LINE_START: &str = "{\"pause\":";
    /// The most downloads that one lists.
    pub const DOWNLOAD_LIMIT: usize = 100;
}
