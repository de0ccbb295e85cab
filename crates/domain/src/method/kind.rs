//! The kinds of method, and what each is called.

use super::{card, federated, lti, patron_rule, referrer, region};
use crate::{
    CardRule, FederatedRule, Invalid, IpRange, LtiRule, MethodForm, MultiOctet, Offer, PatronRule,
    Reading, ReferrerPattern, Region, SearchTerm, UsageName, UserName, choice, read_exclusions,
    read_ranges,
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
        /// [`Proof::Sip2`](crate::Proof::Sip2)
        Sip2 = "sip2",
        /// [`Proof::Region`](crate::Proof::Region)
        Region = "region",
        /// [`Proof::Lti`](crate::Proof::Lti)
        Lti = "lti",
        /// [`Proof::SignedLink`](crate::Proof::SignedLink)
        SignedLink = "signed_link",
    }
}

/// What a pass is tied to besides its method's kind, so that it ends when that changes. A pass follows
/// its method into a merged customer, unless it is tied to the owner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PassBinding {
    /// The value and the secret.
    Secret,
    /// The value and the owner, as two libraries may have one rule.
    Owner,
    /// The value and the proxy network. Nothing checks a set-up page's network later, so its accounts
    /// must not pass for those of the same page in another.
    Network,
    /// The [subject](crate::Proof::subject) alone, as what was paid for must outlast a change of price.
    Subject,
}

impl MethodKind {
    /// What staff call it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Ip => "Address range",
            Self::IpExclude => "Excluded range",
            Self::Referrer => "Referrer",
            Self::Password => "Password",
            Self::CookiePassword => "Workstation password",
            Self::RemoteSetup => "Remote set-up page",
            Self::Card => "Library card",
            Self::Saml => "SAML",
            Self::Oidc => "OpenID Connect",
            Self::Membership => "Member's pass",
            Self::Lti => "Learning platform (LTI)",
            Self::Sip2 => "Library card and PIN",
            Self::Region => "Region",
            Self::SignedLink => "Key for signed links",
        }
    }

    /// Its form in the console, unless an action of its own adds it.
    pub fn form(self) -> Option<&'static MethodForm> {
        match self {
            Self::Referrer => Some(&referrer::FORM),
            Self::RemoteSetup => Some(&referrer::SET_UP_FORM),
            Self::Card => Some(&card::FORM),
            Self::Saml => Some(&federated::SAML_FORM),
            Self::Oidc => Some(&federated::OIDC_FORM),
            Self::Sip2 => Some(&patron_rule::FORM),
            Self::Region => Some(&region::FORM),
            Self::Lti => Some(&lti::FORM),
            Self::Ip
            | Self::IpExclude
            | Self::Password
            | Self::CookiePassword
            | Self::SignedLink
            | Self::Membership => None,
        }
    }

    /// What a visit that it recognises is counted under. An exclusion recognises none.
    pub fn usage_name(self) -> Option<UsageName> {
        let (word, label) = match self {
            Self::Ip => ("address", "Address"),
            Self::IpExclude => return None,
            Self::Referrer => ("referrer", "Link from the library"),
            Self::Password => ("password", "Site password"),
            Self::CookiePassword => ("workstation", "Workstation"),
            Self::RemoteSetup => ("remote_account", "Remote account"),
            Self::Card => ("card", "Library card"),
            Self::Saml => ("saml", "Institutional sign-in (SAML)"),
            Self::Oidc => ("oidc", "Institutional sign-in (OpenID Connect)"),
            Self::Membership => ("membership", "Member's pass"),
            Self::Sip2 => ("sip2", "Library card and PIN"),
            Self::Region => ("region", "Region"),
            Self::Lti => ("lti", "Learning platform (LTI)"),
            Self::SignedLink => ("signed_link", "Signed link"),
        };
        Some(UsageName { word, label })
    }

    /// The word of that name, or a blank.
    pub fn usage_word(self) -> &'static str {
        self.usage_name().map_or("", |name| name.word)
    }

    /// What its passes are tied to. Cookies depend on it, so it never changes.
    pub fn pass_binding(self) -> PassBinding {
        match self {
            Self::Card | Self::Sip2 => PassBinding::Owner,
            Self::RemoteSetup => PassBinding::Network,
            Self::Membership => PassBinding::Subject,
            Self::Ip
            | Self::IpExclude
            | Self::Referrer
            | Self::Password
            | Self::CookiePassword
            | Self::Region
            | Self::SignedLink
            | Self::Saml
            | Self::Oidc
            | Self::Lti => PassBinding::Secret,
        }
    }

    /// Whether it lets visitors in on the word of a provider or a partner.
    pub fn is_vouched_for(self) -> bool {
        match self {
            Self::Saml | Self::Oidc | Self::Membership | Self::Sip2 => true,
            Self::Ip
            | Self::IpExclude
            | Self::Referrer
            | Self::Password
            | Self::CookiePassword
            | Self::SignedLink
            | Self::RemoteSetup
            | Self::Lti
            | Self::Region
            | Self::Card => false,
        }
    }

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

    /// Whether its value is a name that only one owner can have.
    pub fn has_unique_name(self) -> bool {
        self.is_password() || self == Self::SignedLink
    }

    /// `value` in the one spelling that is stored.
    pub(super) fn canonical(self, value: &str) -> Result<String, Invalid> {
        Ok(match self {
            Self::Ip | Self::IpExclude => value.parse::<IpRange>()?.to_string(),
            Self::Referrer | Self::RemoteSetup => value.parse::<ReferrerPattern>()?.to_string(),
            Self::Password | Self::CookiePassword | Self::SignedLink => {
                value.parse::<UserName>()?.to_string()
            }
            Self::Card => value.parse::<CardRule>()?.to_string(),
            Self::Saml | Self::Oidc => value.parse::<FederatedRule>()?.to_string(),
            Self::Membership => value.parse::<Offer>()?.to_string(),
            Self::Sip2 => value.parse::<PatronRule>()?.to_string(),
            Self::Region => value.parse::<Region>()?.to_string(),
            Self::Lti => value.parse::<LtiRule>()?.to_string(),
        })
    }

    /// What a method with this stored `value` is found by.
    pub(super) fn search_term(self, value: &str) -> Option<SearchTerm> {
        Some(match self {
            Self::Ip | Self::IpExclude => SearchTerm::Range(value.parse().ok()?),
            Self::Referrer | Self::RemoteSetup => {
                SearchTerm::Host(value.parse::<ReferrerPattern>().ok()?.host().to_owned())
            }
            Self::Password | Self::CookiePassword | Self::SignedLink => {
                SearchTerm::UserName(value.to_owned())
            }
            Self::Saml | Self::Oidc => {
                SearchTerm::Provider(value.parse::<FederatedRule>().ok()?.provider().to_owned())
            }
            Self::Lti => SearchTerm::Provider(value.parse::<LtiRule>().ok()?.platform.issuer),
            Self::Sip2 => {
                SearchTerm::Provider(value.parse::<PatronRule>().ok()?.system().to_string())
            }
            Self::Card | Self::Membership | Self::Region => return None,
        })
    }
}
