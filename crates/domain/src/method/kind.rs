//! The kinds of method.

use crate::{
    CardRule, FederatedRule, Invalid, IpRange, MultiOctet, Offer, Reading, ReferrerPattern,
    SearchTerm, UserName, choice, read_exclusions, read_ranges,
};

choice! {
    /// The kind of a [`Proof`](crate::Proof).
    MethodKind: "a kind of method" {
        /// [`Proof::Ip`](crate::Proof::Ip)
        Ip = "ip",
        /// [`Proof::IpExclude`](crate::Proof::IpExclude)
        IpExclude = "ip_exclude",
        /// [`Proof::Referrer`](crate::Proof::Referrer)
        Referrer = "referrer",
        /// [`Proof::Password`](crate::Proof::Password)
        Password = "password",
        /// [`Proof::CookiePassword`](crate::Proof::CookiePassword)
        CookiePassword = "cookie_password",
        /// [`Proof::RemoteSetup`](crate::Proof::RemoteSetup)
        RemoteSetup = "remote_setup",
        /// [`Proof::Card`](crate::Proof::Card)
        Card = "card",
        /// [`Proof::Saml`](crate::Proof::Saml)
        Saml = "saml",
        /// [`Proof::Oidc`](crate::Proof::Oidc)
        Oidc = "oidc",
        /// [`Proof::Membership`](crate::Proof::Membership)
        Membership = "membership",
    }
}

impl MethodKind {
    /// Whether its value is an address range.
    pub fn is_range(self) -> bool {
        matches!(self, Self::Ip | Self::IpExclude)
    }

    /// Reads a list of ranges for methods of this kind, whose labels must not say the opposite.
    pub fn read_ranges(
        self,
        text: &str,
        multi_octet: Option<MultiOctet>,
    ) -> Result<Vec<Reading>, Invalid> {
        let read = if self == Self::IpExclude { read_exclusions } else { read_ranges };
        read(text, multi_octet)
    }

    /// Whether its value is a user name, with a password as its secret.
    pub fn is_password(self) -> bool {
        matches!(self, Self::Password | Self::CookiePassword)
    }

    /// `value` in the one spelling that is stored.
    pub(super) fn canonical(self, value: &str) -> Result<String, Invalid> {
        Ok(match self {
            Self::Ip | Self::IpExclude => value.parse::<IpRange>()?.to_string(),
            Self::Referrer | Self::RemoteSetup => value.parse::<ReferrerPattern>()?.to_string(),
            Self::Password | Self::CookiePassword => value.parse::<UserName>()?.to_string(),
            Self::Card => value.parse::<CardRule>()?.to_string(),
            Self::Saml | Self::Oidc => value.parse::<FederatedRule>()?.to_string(),
            Self::Membership => value.parse::<Offer>()?.to_string(),
        })
    }

    /// What a method with this stored `value` is found by.
    pub(super) fn search_term(self, value: &str) -> Option<SearchTerm> {
        Some(match self {
            Self::Ip | Self::IpExclude => SearchTerm::Range(value.parse().ok()?),
            Self::Referrer | Self::RemoteSetup => {
                SearchTerm::Host(value.parse::<ReferrerPattern>().ok()?.host().to_owned())
            }
            Self::Password | Self::CookiePassword => SearchTerm::UserName(value.to_owned()),
            Self::Saml | Self::Oidc => {
                SearchTerm::Provider(value.parse::<FederatedRule>().ok()?.provider().to_owned())
            }
            Self::Card | Self::Membership => return None,
        })
    }
}
