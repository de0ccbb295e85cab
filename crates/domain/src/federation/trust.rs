//! The providers that methods name, and how one is found.

use crate::{
    FederatedRule, Federation, IdentityProvider, LibrarySystem, MethodKind, Moment, OidcProvider,
    Partner, PatronRule, SchoolPortal,
};

/// Every federation and OpenID Connect provider, and the identity providers that methods name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Trust {
    /// The federations.
    pub federations: Vec<Federation>,
    /// The identity providers. To be looked up, they must be [sorted](Self::sort).
    pub identity_providers: Vec<IdentityProvider>,
    /// The OpenID Connect providers.
    pub oidc_providers: Vec<OidcProvider>,
    /// The partners, of whom the organisations vouch for members.
    pub partners: Vec<Partner>,
    /// The library systems, which vouch for cards.
    pub library_systems: Vec<LibrarySystem>,
}

/// One at which a visitor can sign in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Provider<'a> {
    /// By SAML, as one federation has it.
    Saml(&'a Federation, &'a IdentityProvider),
    /// By OpenID Connect.
    Oidc(&'a OidcProvider),
}

impl Trust {
    /// Puts each list in its one order.
    pub fn sort(&mut self) {
        self.federations.sort_by(|a, b| a.id.cmp(&b.id));
        self.identity_providers
            .sort_by(|a, b| (&a.entity_id, &a.federation).cmp(&(&b.entity_id, &b.federation)));
        self.library_systems.sort_by(|a, b| a.id.cmp(&b.id));
        self.partners.sort_by(|a, b| a.id.cmp(&b.id));
        self.oidc_providers.sort_by(|a, b| a.id.cmp(&b.id));
    }

    /// Those of a kind with this id. An identity provider comes once for each federation that has it.
    pub fn named(&self, kind: MethodKind, id: &str) -> Vec<Provider<'_>> {
        if kind == MethodKind::Oidc {
            return self
                .oidc_providers
                .iter()
                .filter(|it| it.id.as_str() == id)
                .map(Provider::Oidc)
                .collect();
        }
        let rest = &self.identity_providers
            [self.identity_providers.partition_point(|it| it.entity_id.as_str() < id)..];
        let each =
            rest.iter().take_while(|it| it.entity_id.as_str() == id).filter_map(|provider| {
                Some(Provider::Saml(
                    self.federations.iter().find(|it| it.id == provider.federation)?,
                    provider,
                ))
            });
        each.collect()
    }

    /// The library system that `rule` names.
    pub fn library_system(&self, rule: &PatronRule) -> Option<&LibrarySystem> {
        let found = self.library_systems.binary_search_by(|it| it.id.cmp(rule.system()));
        self.library_systems.get(found.ok()?)
    }

    /// Those that a method of `kind` with `rule` means.
    pub fn meant_by(&self, kind: MethodKind, rule: &FederatedRule) -> Vec<Provider<'_>> {
        self.named(kind, rule.provider()).into_iter().filter(|it| rule.is_for(*it)).collect()
    }
}

impl<'a> Provider<'a> {
    /// The kind of method that names it.
    pub fn kind(self) -> MethodKind {
        match self {
            Self::Saml(..) => MethodKind::Saml,
            Self::Oidc(_) => MethodKind::Oidc,
        }
    }

    /// Whether it is the hub of a sign-on network.
    pub fn is_network(self) -> bool {
        matches!(self, Self::Oidc(it) if it.is_network)
    }

    /// The school portal that it is, if it is one.
    pub fn portal(self) -> Option<SchoolPortal> {
        let Self::Oidc(provider) = self else { return None };
        provider.portal()
    }

    /// What such a method calls it.
    pub fn id(self) -> &'a str {
        match self {
            Self::Saml(_, provider) => provider.entity_id.as_str(),
            Self::Oidc(provider) => provider.id.as_str(),
        }
    }

    /// What readers call it.
    pub fn name(self) -> &'a str {
        match self {
            Self::Saml(_, provider) => provider.name.as_str(),
            Self::Oidc(provider) => provider.name.as_str(),
        }
    }

    /// When its metadata expires, if it does.
    pub fn valid_until(self) -> Option<Moment> {
        let Self::Saml(federation, provider) = self else { return None };
        federation.valid_until.into_iter().chain(provider.valid_until).min()
    }

    /// Whether its metadata is still good at the second `now`.
    pub fn is_current(self, now: i64) -> bool {
        self.valid_until().is_none_or(|until| now < until.0.timestamp())
    }
}
