//! The `Set-Cookie` header, with the attributes that all our cookies share.

use actix_web::cookie::time::Duration;
use actix_web::cookie::{Cookie, SameSite};

/// What a `Set-Cookie` header says.
pub(crate) struct SetCookie<'a> {
    pub(crate) name: &'a str,
    /// A blank one removes the cookie.
    pub(crate) value: &'a str,
    pub(crate) reach: Reach,
    pub(crate) domain: Option<&'a str>,
    pub(crate) is_https: bool,
    /// Its seconds, unless it ends when the browser closes.
    pub(crate) life: Option<i64>,
}

/// Which requests a cookie goes with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// Any. A library's search box may post to the product from another site, and without its cookie the
    /// reader would be given a new session in place of their own.
    Products,
    /// Those for the gateway's pages.
    OwnPages,
    /// Any from below the site whose frame it is set in. Browsers that block third-party cookies keep these.
    Frames,
}

impl SetCookie<'_> {
    pub(crate) fn header(self) -> String {
        let (path, may_travel) = match self.reach {
            Reach::Products => ("/", self.is_https),
            Reach::OwnPages => ("/sitepass/", false),
            // Only a secure origin is told of frames, and that may be http on this machine.
            Reach::Frames => ("/", true),
        };
        let mut cookie = Cookie::new(self.name, self.value);
        cookie.set_path(path);
        cookie.set_http_only(true);
        cookie.set_secure(self.is_https || may_travel);
        cookie.set_same_site(if may_travel { SameSite::None } else { SameSite::Lax });
        if let Some(domain) = self.domain {
            cookie.set_domain(domain);
        }
        if self.value.is_empty() {
            cookie.make_removal();
        } else if let Some(seconds) = self.life {
            cookie.set_max_age(Duration::seconds(seconds));
        }
        // The library does not know this attribute.
        format!("{cookie}{}", if self.reach == Reach::Frames { "; Partitioned" } else { "" })
    }
}
