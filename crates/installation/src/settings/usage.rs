//! The `[usage]` table of `sitepass.toml`.

use serde::Deserialize;

/// How use is counted, and how reports name the platform.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct UsageSettings {
    /// The platform's name.
    pub platform: String,
    /// The word before each of its own ids in a report.
    pub platform_id: String,
    /// The publisher's name, for titles and databases that name no other.
    pub publisher: String,
    /// The publisher's ISNI or ROR id.
    pub publisher_id: Option<String>,
    /// The platform's page in the COUNTER Registry.
    pub registry_record: String,
    /// How many reports an admin server makes at once.
    pub reports_at_once: u8,
    /// Where its days and hours are counted.
    pub time_zone: String,
    /// How many days events and their addresses are kept for.
    pub raw_days: u16,
    /// Where COUNTER's list of robots is fetched from.
    pub robots_url: Option<String>,
    /// The scheme and host of products whose URL prefix is only a path.
    pub products_url: Option<String>,
}

impl Default for UsageSettings {
    fn default() -> Self {
        Self {
            platform: "Sitepass".into(),
            platform_id: "sitepass".into(),
            publisher: String::new(),
            publisher_id: None,
            registry_record: String::new(),
            reports_at_once: 4,
            time_zone: "UTC".into(),
            raw_days: 90,
            robots_url: None,
            products_url: None,
        }
    }
}

impl UsageSettings {
    pub(crate) fn check(&self) -> Result<(), String> {
        let id = &self.platform_id;
        let is_id = (2..=17).contains(&id.len())
            && id.starts_with(|c: char| c.is_ascii_alphabetic())
            && id.ends_with(|c: char| c.is_ascii_alphanumeric())
            && id.chars().all(|c| c.is_ascii_alphanumeric() || "_./".contains(c));
        let record =
            self.registry_record.strip_prefix("https://registry.countermetrics.org/platform/");
        let is_url = |url: &String| url.starts_with("https://") || url.starts_with("http://");
        let checks = [
            (self.platform.trim().len() > 1, "platform must be a name"),
            (is_id, "platform_id must be 2 to 17 letters, digits or _./, starting with a letter"),
            (
                self.publisher_id
                    .iter()
                    .all(|id| id.starts_with("ISNI:") || id.starts_with("ROR:")),
                "publisher_id must start with ISNI: or ROR:",
            ),
            (
                self.registry_record.is_empty() || record.is_some_and(|id| id.len() == 36),
                "registry_record must be https://registry.countermetrics.org/platform/ and the platform's id",
            ),
            // Each takes one of the eight connections that read the registry.
            ((1..=6).contains(&self.reports_at_once), "reports_at_once must be from 1 to 6"),
            ((1..=3_650).contains(&self.raw_days), "raw_days must be from 1 to 3650"),
            (self.robots_url.iter().all(is_url), "robots_url must start with https://"),
            (self.products_url.iter().all(is_url), "products_url must start with https://"),
        ];
        checks.into_iter().find(|check| !check.0).map_or(Ok(()), |check| Err(check.1.into()))
    }
}
