//! What a browser keeps between requests: signed cookies that hold its passes.

mod browser;
mod changes;
mod cookie;
mod keys;
mod sessions;
mod set_cookie;
mod sign_outs;
mod signed_out;
mod visitor;

pub(crate) use browser::{Browser, BrowserId, Offer};
pub(crate) use changes::{Changes, is_session_cookie};
pub(crate) use cookie::{CookieId, CookieKind, LONGEST_LIFE, SITE_COOKIE};
pub(crate) use keys::KeyRing;
pub use keys::{new_cookie_keys, rotate_key};
pub(crate) use sessions::Sessions;
pub(crate) use set_cookie::{Reach, SetCookie};
pub(crate) use visitor::Pause;
pub use visitor::Visitor;
