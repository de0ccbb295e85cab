//! Conflicts between methods and the providers that they name.

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{Day, Kind, Method, MethodKind, Provider, Record, TimeZone, Trait};

use super::Finder;
use crate::Link;
use crate::operation::receipt::{FEW, first_few};

/// The claim in which OpenAthens Keystone gives the entity id of a reader's identity provider.
const KEYSTONE_REALM: &str = "realmName";

impl Finder<'_> {
    pub(super) fn providers(&mut self, today: Day) {
        let (estate, trust) = (self.estate, &self.estate.trust);
        for federation in &trust.federations {
            // Some federations publish metadata that lasts only a few days.
            let Some(until) = federation
                .valid_until
                .filter(|it| TimeZone::default().day_at(it.0) <= today.plus(1))
            else {
                continue;
            };
            let summary = format!(
                "The metadata of {} is good only until {until}. After that, nobody can sign in through it.",
                federation.name
            );
            let see = Link::to("See why it is not renewed", Kind::Federation, &federation.id);
            self.report(
                "expiring_metadata",
                &[federation.id.as_str(), &until.to_string()],
                summary,
                Vec::new(),
                vec![see],
            );
        }
        for method in &estate.methods {
            let rule = method.proof.patron_rule();
            let Some(rule) = rule.filter(|rule| trust.library_system(rule).is_none()) else {
                continue;
            };
            let (party, key, id) = (self.party(&method.owner), method.key(), rule.system());
            let summary = format!(
                "{} has the method {rule}, but there is no library system {id}. Nobody can sign in by it.",
                party.text
            );
            let add = Link::to("Add the library system", Kind::LibrarySystem, "").doing("new");
            let fixes = vec![add.with("id", id)];
            self.report("unknown_provider", &[key.as_str()], summary, vec![party], fixes);
        }
        for (method, rule) in estate.methods.iter().filter_map(|it| Some((it, it.proof.rule()?))) {
            let (kind, id, meant) =
                (method.proof.kind(), rule.provider(), trust.meant_by(method.proof.kind(), rule));
            let foreign = rule
                .asks(Trait::Scope)
                .filter(|scope| !meant.iter().any(|it| it.may_meet_scope(scope)));
            let names_nobody = rule
                .asks(Trait::Scope)
                .or(rule.asks(Trait::Organisation))
                .or(rule.asks(Trait::Groups))
                .is_none();
            let is_by_realm = |provider: &Provider<'_>| {
                provider.attributes_for(Trait::Organisation) == [KEYSTONE_REALM]
                    && rule.asks(Trait::Scope).is_none()
            };
            let (conflict, why) = match (meant.first(), foreign) {
                (None, _) if kind == MethodKind::Saml => (
                    "unknown_provider",
                    format!("no federation's metadata has {id}. Nobody can sign in by it"),
                ),
                (None, _) => (
                    "unknown_provider",
                    format!("there is no OpenID provider {id}. Nobody can sign in by it"),
                ),
                (_, Some(scope)) => (
                    "unknown_provider",
                    format!(
                        "the metadata of {id} does not list the scope {scope}. Nobody can sign in by it"
                    ),
                ),
                (Some(provider), _) if !provider.has_attributes_for(rule) => (
                    "unknown_provider",
                    format!(
                        "{id} has no claim set for one of its conditions. Nobody can sign in by it"
                    ),
                ),
                (Some(provider), _) if kind == MethodKind::Oidc && names_nobody => (
                    "unconditional_provider",
                    format!(
                        "it names no scope or organisation. Every account at {} gets its products",
                        provider.name()
                    ),
                ),
                (Some(provider), _) if is_by_realm(provider) => (
                    "unconditional_provider",
                    "it names a realm and no scope. A realm may be a whole consortium, and every account there gets its products".into(),
                ),
                _ => continue,
            };
            let (party, key) = (self.party(&method.owner), method.key());
            let summary = format!("{} has the method {rule}, but {why}.", party.text);
            let fix = Link::to("Edit the method", Kind::Method, &key).doing("edit");
            self.report(conflict, &[key.as_str()], summary, vec![party], vec![fix]);
        }
        self.shared_districts();
    }

    /// Finds sites that each claim a whole district at Clever or ClassLink.
    fn shared_districts(&mut self) {
        let (estate, mut claims) = (self.estate, BTreeMap::<_, Vec<&Method>>::new());
        for (method, rule) in estate.methods.iter().filter_map(|it| Some((it, it.proof.rule()?))) {
            let is_site = !method.owner.parts()[0].is_empty();
            let provider = estate.trust.meant_by(method.proof.kind(), rule).pop();
            let portal = provider.filter(|it| it.portal().is_some());
            if let (Some(portal), Some(district), None, true) =
                (portal, rule.asks(Trait::Organisation), rule.asks(Trait::School), is_site)
            {
                claims.entry((portal.id(), portal.name(), district)).or_default().push(method);
            }
        }
        for ((id, portal, district), methods) in claims {
            let sites = BTreeSet::from_iter(methods.iter().map(|it| it.owner.parts()[0]));
            if sites.len() < 2 {
                continue;
            }
            let parties = Vec::from_iter(sites.iter().take(FEW + 1).map(|it| self.site(it)));
            let summary = format!(
                "{} each have the whole district {district} at {portal}. All its readers get the products of all, and use may be credited to a school that is not theirs. Give each school its school id.",
                first_few(parties.iter().map(|it| &it.text))
            );
            let fixes = methods.iter().take(FEW).map(|it| {
                let text = format!("Edit the method of {}", self.party(&it.owner).text);
                Link::to(text, Kind::Method, it.key()).doing("edit")
            });
            let fixes = fixes.collect();
            self.report("shared_district", &[id, district], summary, parties, fixes);
        }
    }
}
