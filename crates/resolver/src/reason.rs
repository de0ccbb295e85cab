//! Why a visit was allowed or denied.

use std::fmt;

/// Why a visit was allowed or denied. Every reason but [`Granted`](Self::Granted) and
/// [`OpenAccess`](Self::OpenAccess) is a denial.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A term in force gives the product to one of the visitor's identities.
    Granted,
    /// There is no such product.
    UnknownProduct,
    /// The visit matches no method.
    Unidentified,
    /// The visitor is recognised, but no term gives them the product.
    NotSubscribed,
    /// Their term starts later.
    NotStarted,
    /// Their term, with any grace, is over.
    Expired,
    /// Their term was ended early.
    Terminated,
    /// Their term is in force, but the customer or the agreement is suspended.
    Suspended,
    /// The user name or password is wrong.
    BadCredentials,
    /// The password or referrer is right, but only counts from inside a proxy network.
    OutsideProxyNetwork,
    /// The browser sent only the origin of a site on which a page is registered.
    ReferrerTruncated,
    /// The visitor has a remote account or is roaming, and the product was sold without `remote`.
    OnSiteOnly,
    /// Every seat is taken. Only a gateway counts seats.
    SeatsFull,
    /// A gateway needs a cookie to tell whose seat is whose.
    CookiesRequired,
    /// A gateway cannot count seats, as its runtime store is down.
    Unavailable,
    /// The reader signed out at a gateway, and this is their browser's own request, which takes no seat.
    SignedOut,
    /// The title is free or the item is open, so anyone may read it.
    OpenAccess,
    /// The platform has no such title, or no such item.
    UnknownTitle,
    /// The visitor's site has something on the platform, but not this title.
    TitleNotSubscribed,
    /// It has the title, but not for this publication date, or the date is not known.
    OutsideCoverage,
    /// It has the title for this date, but a moving wall is in the way.
    Embargoed,
    /// The visitor has downloaded so much that a gateway has paused them.
    Paused,
}

impl Reason {
    /// The reason as commands and headers give it, such as `not_subscribed`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Granted => "granted",
            Self::UnknownProduct => "unknown_product",
            Self::Unidentified => "unidentified",
            Self::NotSubscribed => "not_subscribed",
            Self::NotStarted => "not_started",
            Self::Expired => "expired",
            Self::Terminated => "terminated",
            Self::Suspended => "suspended",
            Self::BadCredentials => "bad_credentials",
            Self::OutsideProxyNetwork => "outside_proxy_network",
            Self::ReferrerTruncated => "referrer_truncated",
            Self::OnSiteOnly => "on_site_only",
            Self::SeatsFull => "seats_full",
            Self::CookiesRequired => "cookies_required",
            Self::Unavailable => "unavailable",
            Self::SignedOut => "signed_out",
            Self::OpenAccess => "open_access",
            Self::UnknownTitle => "unknown_title",
            Self::TitleNotSubscribed => "title_not_subscribed",
            Self::OutsideCoverage => "outside_coverage",
            Self::Embargoed => "embargoed",
            Self::Paused => "paused",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
