//! What a browser keeps between requests: signed cookies that hold its passes.

mod changes;
mod keys;
mod sessions;
mod set_cookie;
mod sign_outs;
mod signed_out;
mod visitor;

pub(crate) use changes::{Changes, is_session_cookie};
pub(crate) use keys::read_keys;
pub use keys::{new_cookie_keys, rotate_key};
pub(crate) use sessions::Sessions;
pub(crate) use set_cookie::{Reach, SetCookie};
pub(crate) use sitepass_resolver::cookie::{
    Browser, BrowserId, CookieId, CookieKind, LONGEST_LIFE, Offer, SITE_COOKIE,
};
pub(crate) use visitor::Pause;
pub use visitor::Visitor;
