//! The passes that a sign-in at a provider earns, and the institutions that a reader can choose from.

use std::cmp::Reverse;

use sitepass_domain::{Claims, FederatedRule, MethodKind, Provider, Trait, Trust, words};
use sitepass_snapshot::MethodRow;

use super::{ExportedMethod, Mark, OwnerId, Pass, Way, mark_of};
use crate::{Snapshot, Visit};

/// A customer whose readers sign in at a provider or, for an agreement's own method, that provider.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Institution {
    /// The words of its name, and then those of its provider's names and domains.
    pub words: Vec<String>,
    /// Its name.
    pub name: String,
    /// The kind of its method.
    pub kind: MethodKind,
    /// The provider's id.
    pub provider: String,
    /// The provider's name.
    pub provider_name: String,
    /// Its district's id, if the provider is a school portal.
    pub district: Option<String>,
    /// Stands for its name at its provider.
    pub mark: Mark,
    /// The mark of the site or agreement that has the method.
    pub owner: Mark,
    /// Whether that is an agreement.
    pub is_agreement: bool,
}

fn with_rule(method: ExportedMethod<'_>) -> Option<(&MethodRow, &FederatedRule)> {
    Some((method.row, method.proof()?.rule()?))
}

#[doc(hidden)]
impl Snapshot {
    /// The providers that its methods name.
    pub fn trust(&self) -> &Trust {
        &self.trust
    }

    fn methods_for(
        &self,
        provider: Provider<'_>,
    ) -> impl Iterator<Item = (&MethodRow, &FederatedRule)> {
        let near = self.methods_starting(provider.kind(), provider.id()).filter_map(with_rule);
        near.filter(move |(_, rule)| rule.is_for(provider))
    }

    /// The rules of the methods that name `provider`.
    pub fn rules_for(&self, provider: Provider<'_>) -> Vec<FederatedRule> {
        self.methods_for(provider).map(|(_, rule)| rule.clone()).collect()
    }

    /// A pass for each method whose conditions are met by what `provider` claims. The closest come
    /// last, so that a full cookie keeps them.
    pub fn passes_by_claims(
        &self,
        provider: Provider<'_>,
        claims: &Claims,
        visit: &Visit<'_>,
    ) -> Vec<Pass> {
        let way = |rule: &FederatedRule| match (provider, provider.portal()) {
            (Provider::Saml(..), _) => Way::Saml,
            (Provider::Oidc(_), None) => Way::Oidc,
            (Provider::Oidc(_), Some(portal)) => Way::SchoolPortal(portal, rule.closeness(claims)),
        };
        let met = self.methods_for(provider).filter(|(_, rule)| rule.unmet(claims).is_empty());
        let mut passes: Vec<_> =
            met.map(|(method, rule)| self.pass(way(rule), method, visit)).collect();
        passes.dedup();
        passes.sort_by_key(|pass| Reverse(pass.way.closeness()));
        passes
    }

    /// Those that may be listed, in the order of their names.
    pub fn institutions(&self) -> &[Institution] {
        self.institutions.get_or_init(|| {
            let (tables, mut all) = (&self.tables, Vec::new());
            for kind in [MethodKind::Saml, MethodKind::Oidc] {
                for exported in self.methods(kind) {
                    let Some(((method, rule), owner)) =
                        with_rule(exported).zip(exported.owner_id())
                    else {
                        continue;
                    };
                    let site = tables
                        .owners
                        .get(method.owner as usize)
                        .and_then(|it| tables.text_if_any(it.name));
                    all.extend(
                        self.trust
                            .meant_by(kind, rule)
                            .first()
                            .and_then(|&it| institution(it, owner, site, rule)),
                    );
                }
            }
            all.sort();
            let mut seen = std::collections::HashSet::new();
            all.retain(|it| seen.insert((it.mark, it.owner)));
            all
        })
    }
}

fn institution(
    provider: Provider<'_>,
    owner: OwnerId<'_>,
    site: Option<&str>,
    rule: &FederatedRule,
) -> Option<Institution> {
    let (name, scope) = (site.unwrap_or(provider.name()), rule.asks(Trait::Scope));
    let mut names = vec![name, scope.unwrap_or_default()];
    match provider {
        Provider::Saml(_, own) if own.hidden => return None,
        Provider::Saml(_, own) => {
            let domains = own.scopes.iter().filter(|_| scope.is_none()).take(5);
            names.extend(
                [&own.name]
                    .into_iter()
                    .chain(&own.other_names)
                    .chain(domains)
                    .map(|it| it.as_str()),
            );
        }
        Provider::Oidc(own) if own.is_network => return None,
        Provider::Oidc(_) => {}
    }
    Some(Institution {
        words: words(&names.join(" ")),
        name: name.into(),
        kind: provider.kind(),
        provider: provider.id().into(),
        provider_name: provider.name().into(),
        district: provider.portal().and(rule.asks(Trait::Organisation)).map(Into::into),
        mark: mark_of(&["institution", provider.id(), name]),
        owner: owner.mark(),
        is_agreement: matches!(owner, OwnerId::Agreement(_)),
    })
}
