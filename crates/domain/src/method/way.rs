//! The ways in which a visitor earns a pass.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::{Closeness, MethodKind, SchoolPortal};

/// How a pass was earned. Cookies hold a variant's position, so new ones go last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Way {
    /// By a site's password.
    Password,
    /// By a cookie password.
    Workstation,
    /// By a link from a registered page.
    Referrer,
    /// By a library card, with the hash of its number if that is on a list.
    Card(Option<u64>),
    /// By a link from a remote set-up page.
    Remote,
    /// By being seen at this address.
    Roaming(IpAddr),
    /// By a sign-in at a SAML identity provider.
    Saml,
    /// By a sign-in at an OpenID Connect provider.
    Oidc,
    /// By an organisation's membership, free or for a price.
    Membership,
    /// By a card that its library's system accepted.
    Sip2,
    /// By a launch from a learning platform.
    Lti,
    /// By a link that a customer's own portal signed.
    SignedLink,
    /// By a sign-in at Clever or ClassLink.
    SchoolPortal(SchoolPortal, Closeness),
}

/// What usage events and reports call one way of being recognised.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UsageName {
    /// In an event.
    pub word: &'static str,
    /// In a report.
    pub label: &'static str,
}

impl UsageName {
    const ROAMING: Self = Self { word: "roaming", label: "Roaming" };

    /// The label for an event's word, if that is one of ours.
    pub fn label_of(word: &str) -> Option<&'static str> {
        let all = MethodKind::ALL.iter().filter_map(|kind| kind.usage_name());
        let all = all.chain(SchoolPortal::ALL.map(SchoolPortal::usage_name));
        all.chain([Self::ROAMING]).find(|name| name.word == word).map(|name| name.label)
    }
}

impl Way {
    /// The kind of method that it is earned by.
    pub fn kind(self) -> MethodKind {
        match self {
            Self::Password => MethodKind::Password,
            Self::Workstation => MethodKind::CookiePassword,
            Self::Referrer => MethodKind::Referrer,
            Self::Card(_) => MethodKind::Card,
            Self::Remote => MethodKind::RemoteSetup,
            Self::Roaming(_) => MethodKind::Ip,
            Self::Saml => MethodKind::Saml,
            Self::Oidc | Self::SchoolPortal(..) => MethodKind::Oidc,
            Self::SignedLink => MethodKind::SignedLink,
            Self::Membership => MethodKind::Membership,
            Self::Sip2 => MethodKind::Sip2,
            Self::Lti => MethodKind::Lti,
        }
    }

    /// Its name in usage events.
    pub fn as_str(self) -> &'static str {
        if matches!(self, Self::Roaming(_)) {
            UsageName::ROAMING.word
        } else if let Self::SchoolPortal(portal, _) = self {
            portal.usage_name().word
        } else {
            self.kind().usage_word()
        }
    }

    /// How closely it ties a reader to its method's owner.
    pub fn closeness(self) -> Closeness {
        let Self::SchoolPortal(_, closeness) = self else { return Closeness::Usual };
        closeness
    }

    /// Whether it was earned at a provider or a learning platform, which may name the reader.
    pub fn is_federated(self) -> bool {
        matches!(self, Self::Saml | Self::Oidc | Self::Lti | Self::SchoolPortal(..))
    }

    /// Whether it gives only what was sold with `remote`.
    pub fn is_off_site(self) -> bool {
        match self {
            Self::Remote | Self::Roaming(_) => true,
            Self::Password
            | Self::Workstation
            | Self::Referrer
            | Self::Card(_)
            | Self::Sip2
            | Self::SignedLink
            | Self::SchoolPortal(..)
            | Self::Saml
            | Self::Oidc
            | Self::Membership
            | Self::Lti => false,
        }
    }
}
