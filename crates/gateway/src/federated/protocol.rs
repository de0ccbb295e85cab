//! The protocols by which a visitor signs in at a provider, and how the runtime store names them.
//!
//! Gateways of 0.1.0 may share the store. They write no `protocol`, and tell their two apart by other
//! members, so those are still written and are read where `protocol` is missing.

use serde::{Deserialize, Serialize};
use sitepass_domain::MethodKind;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Protocol {
    Saml,
    Oidc,
}

impl Protocol {
    /// The kind of method that names its providers.
    pub(crate) fn method_kind(self) -> MethodKind {
        match self {
            Self::Saml => MethodKind::Saml,
            Self::Oidc => MethodKind::Oidc,
        }
    }
}

/// An attempt's protocol, with what that must remember until the provider answers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "StoredExchange", into = "StoredExchange")]
pub(crate) enum Exchange {
    Saml,
    Oidc { pkce_verifier: String },
}

impl Exchange {
    pub(crate) fn protocol(&self) -> Protocol {
        match self {
            Self::Saml => Protocol::Saml,
            Self::Oidc { .. } => Protocol::Oidc,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredExchange {
    protocol: Option<Protocol>,
    verifier: Option<String>,
}

impl From<Exchange> for StoredExchange {
    fn from(exchange: Exchange) -> Self {
        let protocol = Some(exchange.protocol());
        match exchange {
            Exchange::Saml => Self { protocol, verifier: None },
            Exchange::Oidc { pkce_verifier } => Self { protocol, verifier: Some(pkce_verifier) },
        }
    }
}

impl TryFrom<StoredExchange> for Exchange {
    type Error = &'static str;

    fn try_from(stored: StoredExchange) -> Result<Self, Self::Error> {
        match (stored.protocol, stored.verifier) {
            (Some(Protocol::Saml), _) | (None, None) => Ok(Self::Saml),
            (Some(Protocol::Oidc) | None, Some(pkce_verifier)) => Ok(Self::Oidc { pkce_verifier }),
            (Some(Protocol::Oidc), None) => Err("it has no PKCE verifier"),
        }
    }
}

/// The members in which a finished sign-in keeps its protocol.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredProtocol {
    protocol: Option<Protocol>,
    is_saml: bool,
}

impl From<Protocol> for StoredProtocol {
    fn from(protocol: Protocol) -> Self {
        Self { protocol: Some(protocol), is_saml: protocol == Protocol::Saml }
    }
}

impl StoredProtocol {
    pub(super) fn get(&self) -> Protocol {
        self.protocol.unwrap_or(if self.is_saml { Protocol::Saml } else { Protocol::Oidc })
    }
}
