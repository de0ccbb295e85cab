//! A sign-in at a provider, as the gateway's pages give it to a reader to send on.

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Attribute, Claims, Key, Kind, Method, MethodKind, Provider, Trait, Trust, quoted,
};
use sitepass_persistence::Reading;

use super::{MethodUsed, Miss};
use crate::operation::failure::ensure;
use crate::operation::view::names_of;
use crate::{Failure, Link, Result};

/// The most lines that are read.
const LINE_LIMIT: usize = 1_000;

/// What became of a provider's attributes.
#[derive(Debug, Serialize, JsonSchema)]
pub struct SignIn {
    /// The provider.
    pub provider: Link,
    /// Whether its metadata has expired, so that the gateway refuses it.
    pub is_expired: bool,
    /// Each value that it sent.
    pub received: Vec<Received>,
    /// The attributes that methods ask for, and of which no value counts.
    pub missing: Vec<String>,
}

/// One value of an attribute.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Received {
    /// The attribute.
    pub name: String,
    /// The value.
    pub value: String,
    /// Why it does not count, if it does not.
    pub dropped: Option<&'static str>,
}

/// What was pasted, with the records that bear on it.
pub(super) struct Pasted {
    kind: MethodKind,
    id: String,
    attributes: Vec<Attribute>,
    pub(super) methods: Vec<Method>,
    trust: Trust,
}

impl Pasted {
    pub(super) fn read(reading: &mut Reading<'_>, text: &str) -> Result<Self> {
        let lines = Vec::from_iter(text.lines().map(str::trim).filter(|line| !line.is_empty()));
        ensure(lines.len() <= LINE_LIMIT, "sign_in", "it has more than 1,000 lines")?;
        let pairs = lines.into_iter().map(|line| {
            let (name, value) = line.split_once('=').ok_or_else(|| {
                Failure::field("sign_in", format!("write {} as NAME=VALUE", quoted(line)))
            })?;
            Ok((name.trim().to_owned(), value.trim().to_owned()))
        });
        let mut attributes = pairs.collect::<Result<Vec<_>>>()?;
        let kind = attributes
            .first()
            .and_then(|it| it.0.parse().ok())
            .filter(|it| matches!(it, MethodKind::Saml | MethodKind::Oidc));
        let kind = kind.ok_or_else(|| {
            Failure::field(
                "sign_in",
                "start with saml= and an entity id, or oidc= and a provider's id, or lti= and an issuer",
            )
        })?;
        let id = attributes.remove(0).1;
        let (trust, mut methods) = (reading.trust([&*id].into_iter())?, reading.methods_at(&id)?);
        ensure(
            !trust.named(kind, &id).is_empty(),
            "sign_in",
            format!("no federation or OpenID provider has {}", quoted(&id)),
        )?;
        methods.retain(|it| it.proof.kind() == kind);
        Ok(Self { kind, id, attributes, methods, trust })
    }

    /// The provider in each of its federations, with what counts of its attributes there.
    pub(super) fn claims(&self) -> Vec<(Provider<'_>, Claims)> {
        self.trust
            .named(self.kind, &self.id)
            .into_iter()
            .map(|it| (it, it.sift(&self.attributes)))
            .collect()
    }

    /// The attributes, and the methods whose conditions they do not meet.
    pub(super) fn explain(
        &self,
        reading: &mut Reading<'_>,
        now: i64,
    ) -> Result<(Option<SignIn>, Vec<Miss>)> {
        let (all, mut misses, mut missing) = (self.claims(), Vec::new(), Vec::new());
        let names =
            names_of(reading, Kind::Customer, self.methods.iter().map(|it| it.owner.parts()[0]))?;
        let mut rules =
            Vec::from_iter(self.methods.iter().filter_map(|it| Some((it, it.proof.rule()?))));
        // One provider may serve thousands of districts, and only the first misses are shown.
        rules.sort_by_key(|(_, rule)| all.iter().all(|it| rule.is_for_others_than(&it.1)));
        for (method, rule) in rules {
            let own = all.iter().filter(|it| rule.is_for(it.0));
            let why = match own
                .map(|(provider, claims)| (provider, claims, rule.unmet(claims)))
                .min_by_key(|it| it.2.len())
            {
                None => "It is for another federation.".into(),
                Some((.., unmet)) if unmet.is_empty() => continue,
                Some((provider, claims, unmet)) => {
                    let is_theirs = !rule.is_for_others_than(claims);
                    let absent = unmet.iter().filter(|&&it| is_theirs && !claims.has_any(it));
                    missing.extend(
                        absent.filter_map(|&it| {
                            Some(provider.attributes_for(it).first()?.to_string())
                        }),
                    );
                    let needs = unmet.into_iter().map(|it| {
                        format!(
                            "{} {}",
                            noun(it),
                            rule.asks(it)
                                .unwrap_or_default()
                                .replace(',', if it == Trait::Groups { " and " } else { " or " })
                        )
                    });
                    format!("It needs {}.", Vec::from_iter(needs).join(", and "))
                }
            };
            let name = names.get(method.owner.parts()[0]).map(String::as_str);
            misses.push(Miss {
                method: Some(MethodUsed::new(
                    method.owner.parts(),
                    name,
                    self.kind.as_str(),
                    &rule.to_string(),
                )),
                why,
            });
        }
        missing.sort();
        missing.dedup();
        let is_expired = all.iter().all(|it| !it.0.is_current(now));
        let sign_in = all.into_iter().next().map(|(provider, claims)| {
            let values = claims
                .kept
                .into_iter()
                .map(|it| (it, None))
                .chain(claims.dropped.into_iter().map(|(it, why)| (it, Some(why))));
            let received = values.map(|((name, value), dropped)| {
                let groups = claims.groups.filter(|_| name == Claims::GROUPS);
                Received {
                    value: groups.map_or(value, |it| format!("{} ({it})", it.0)),
                    name,
                    dropped,
                }
            });
            let received = received.collect();
            let provider = match provider {
                Provider::Saml(federation, _) => Link::to(
                    provider.name(),
                    Kind::IdentityProvider,
                    Key::of(&[federation.id.as_str(), provider.id()]),
                ),
                Provider::Oidc(_) => Link::to(provider.name(), Kind::OidcProvider, provider.id()),
            };
            SignIn { provider, is_expired, received, missing }
        });
        Ok((sign_in, misses))
    }
}

fn noun(wanted: Trait) -> &'static str {
    match wanted {
        Trait::Scope => "the scope",
        Trait::Organisation => "the organisation",
        Trait::Affiliation => "the affiliation",
        Trait::Groups => "the groups",
        Trait::School => "the school",
        Trait::Entitlement => "the entitlement",
    }
}
