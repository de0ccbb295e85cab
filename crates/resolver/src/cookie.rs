//! The gateway's cookies: what they hold, how they are signed, and which of them count.
//!
//! These items are shared with `sitepass-gateway` and are not a stable interface. The bytes are.

mod browser;
mod contents;
mod jar;
mod keys;
mod sign_outs;

pub use browser::{BROWSER_COOKIE, Browser, BrowserId, Offer};
pub use contents::{Contents, CookieId, CookieKind, FRAME_COOKIE, LONGEST_LIFE, SITE_COOKIE};
pub use jar::{Jar, Lifetimes, Opener};
pub use keys::KeyRing;
pub use sign_outs::{SignOut, SignOutList};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
