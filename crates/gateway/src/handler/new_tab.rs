//! The page that stands in a frame for one which cannot work there.

use actix_web::http::StatusCode;
use serde::Serialize;
use sitepass_web::Page;
use sitepass_wording::{Key, Titled, key, titled};

use super::reply::Screen;

/// It says why, and has one link. It has no form, so any site may frame it.
#[derive(Serialize)]
pub(crate) struct NewTab {
    text: Key,
    href: String,
    label: Key,
    /// Whether the link stays in the frame after all.
    stays: bool,
}

impl Page for NewTab {
    const TEMPLATE: &str = "new_tab";
}

impl NewTab {
    /// One whose link, with its `label`, opens `href` in a new tab.
    pub(crate) fn screen(status: StatusCode, words: Titled, label: Key, href: String) -> Screen {
        let page = Self { text: words.text, href, label, stays: false };
        Screen::new(status, words.title, page).frameable()
    }

    /// For a browser that keeps no cookie in this frame.
    pub(crate) fn without_cookies(href: String) -> Screen {
        let words = titled!("frame_without_cookies");
        Self::screen(StatusCode::FORBIDDEN, words, key!("open_in_new_tab"), href)
    }

    /// For signing out. A new tab would have another session, so the link to `href` stays in the frame.
    pub(crate) fn sign_out(href: String) -> Screen {
        let page =
            Self { text: key!("sign_out_about"), href, label: key!("sign_out"), stays: true };
        Screen::new(StatusCode::OK, key!("sign_out_title"), page).frameable()
    }
}
