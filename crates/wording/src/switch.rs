//! The links by which a reader chooses a language, and the cookie that remembers it.

use serde::Serialize;

use crate::key;
use crate::languages::Languages;
use crate::wording::Wording;

/// Has the tag of the language that was chosen.
pub const LANGUAGE_COOKIE: &str = "sitepass_language";
/// The longest that browsers keep a cookie.
pub const LANGUAGE_COOKIE_DAYS: i64 = 400;
/// The most bytes in the address of the page that a switch leads back to.
const PAGE_LIMIT: usize = 8_192;

/// One link of the switch.
#[derive(Debug, Default, Serialize)]
pub struct SwitchLink {
    /// The language's tag.
    pub tag: String,
    /// What it calls itself.
    pub name: String,
    /// Where the link leads.
    pub href: String,
    /// Whether the page is in it.
    pub is_current: bool,
}

impl Languages {
    /// The switch of a page that is in `current`. It is empty if there is no choice.
    pub fn switch(&self, current: &Wording, href_for: impl Fn(&str) -> String) -> Vec<SwitchLink> {
        let links = Vec::from_iter(self.iter().map(|it| SwitchLink {
            tag: it.tag().into(),
            name: it.text_with(key!("language_name"), &[]),
            href: href_for(it.tag()),
            is_current: it.tag() == current.tag(),
        }));
        if links.len() > 1 { links } else { Vec::new() }
    }
}

/// `page`, if a switch may lead back to it: it is `root` or below that, and fit for a header.
pub fn page_under<'a>(root: &str, page: &'a str) -> Option<&'a str> {
    let is_below = page.strip_prefix(root)?.bytes().next().is_none_or(|it| b"/?".contains(&it));
    let is_fit = page.len() <= PAGE_LIMIT && page.bytes().all(|it| it.is_ascii_graphic());
    (is_below && is_fit).then_some(page)
}
