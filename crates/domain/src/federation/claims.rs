//! What a provider says of a visitor, less what it has no right to say.

use std::collections::BTreeSet;

use super::scope;
use crate::{Groups, Line, Provider, SchoolPortal, ScopePattern};

/// An attribute's or a claim's name, with one of its values.
pub type Attribute = (String, String);

const EDU_PERSON: &str = "urn:oid:1.3.6.1.4.1.5923.1.1.1.";
/// Where OpenAthens puts an organisation's id.
const USUAL_ORGANISATION: &str = "organisationNum";
/// The attributes that may identify a user to one provider, the best first.
const IDENTIFIERS: [&str; 4] =
    ["pairwise-id", "subject-id", "eduPersonTargetedID", Claims::NAME_ID];
/// The most lines, and the most characters of a name or value, in [`Claims::as_text`].
const TEXT_LIMITS: (usize, usize) = (200, 300);

/// What a method can ask of a visitor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trait {
    /// An institution's domain.
    Scope,
    /// An organisation's id.
    Organisation,
    /// Student, staff and so on.
    Affiliation,
    /// A right that the institution vouches for.
    Entitlement,
    /// What a reader is to their home in a sign-on network.
    Groups,
    /// A school's id within its district.
    School,
}

impl Trait {
    /// Every one.
    pub const ALL: [Self; 6] = [
        Self::Scope,
        Self::Organisation,
        Self::Affiliation,
        Self::Entitlement,
        Self::Groups,
        Self::School,
    ];
}

/// What is believed of a visitor.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Claims {
    /// The values that count, under their short names.
    pub kept: Vec<Attribute>,
    /// Those that do not, each with why. Identifiers are in neither list.
    pub dropped: Vec<(Attribute, &'static str)>,
    /// What tells this user from all others, for good. It says nothing of their organisation.
    pub user: Option<String>,
    /// Their groups, if they come through a sign-on network.
    pub groups: Option<Groups>,
    pub(crate) scopes: BTreeSet<String>,
    pub(crate) organisations: BTreeSet<String>,
    /// Each with its scope, if it has one.
    pub(crate) affiliations: BTreeSet<(String, Option<String>)>,
    pub(crate) entitlements: BTreeSet<String>,
    pub(crate) schools: BTreeSet<String>,
    /// The main one of those.
    pub(crate) own_school: Option<String>,
    /// Whether any affiliation came with a scope, even one that was dropped.
    pub(crate) has_scoped_affiliation: bool,
}

/// The name by which people know a SAML attribute.
fn short_name(name: &str) -> &str {
    match (name.strip_prefix(EDU_PERSON), name) {
        (Some("1"), _) => "eduPersonAffiliation",
        (Some("7"), _) => "eduPersonEntitlement",
        (Some("9"), _) => "eduPersonScopedAffiliation",
        (Some("10"), _) => "eduPersonTargetedID",
        (_, "urn:oid:1.3.6.1.4.1.25178.1.2.9") => "schacHomeOrganization",
        _ => {
            let prefixes = [
                "urn:mace:dir:attribute-def:",
                "urn:mace:terena.org:attribute-def:",
                "urn:oasis:names:tc:SAML:attribute:",
            ];
            prefixes.into_iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
        }
    }
}

impl<'a> Provider<'a> {
    /// The attributes or claims in which it gives a trait, the best first.
    pub fn attributes_for(self, wanted: Trait) -> Vec<&'a str> {
        let named = |name: &'a Option<Line>| Vec::from_iter(name.as_ref().map(Line::as_str));
        if let Some(portal) = self.portal() {
            return portal.claims_for(wanted);
        }
        match (self, wanted) {
            (_, Trait::School) => Vec::new(),
            (_, Trait::Groups) => Vec::from_iter(self.is_network().then_some(Claims::GROUPS)),
            (_, Trait::Organisation) if self.is_network() => vec![Claims::HOME],
            (Self::Saml(..), Trait::Scope) => {
                vec!["eduPersonScopedAffiliation", "schacHomeOrganization"]
            }
            (Self::Saml(..), Trait::Affiliation) => {
                vec!["eduPersonScopedAffiliation", "eduPersonAffiliation"]
            }
            (Self::Saml(..), Trait::Entitlement) => vec!["eduPersonEntitlement"],
            (Self::Saml(it, _), Trait::Organisation) => {
                vec![
                    it.organisation_attribute
                        .as_ref()
                        .map_or(USUAL_ORGANISATION, |it| short_name(it.as_str())),
                ]
            }
            (Self::Oidc(it), Trait::Scope) => {
                [named(&it.scope_claim), named(&it.affiliation_claim)].concat()
            }
            (Self::Oidc(it), Trait::Affiliation) => named(&it.affiliation_claim),
            (Self::Oidc(it), Trait::Entitlement) => named(&it.entitlement_claim),
            (Self::Oidc(it), Trait::Organisation) => named(&it.organisation_claim),
        }
    }

    /// Whether it may speak for a scope. Only SAML has metadata to check that against.
    fn has_scope(self, scope: &str) -> bool {
        self.lists_scope(scope) || self.scope_patterns().iter().any(|it| it.matches(scope))
    }

    /// Whether it may speak for any scope that meets the one a method has `asked` for. Whether a
    /// pattern overlaps a wildcard is not worked out, and it is taken to.
    pub fn may_meet_scope(self, asked: &str) -> bool {
        match self {
            Self::Saml(_, own) if scope::wildcard_parent(asked).is_some() => {
                !own.scope_patterns.is_empty()
                    || own.scopes.iter().any(|it| scope::meets(it.as_str(), asked))
            }
            Self::Saml(..) | Self::Oidc(_) => self.has_scope(asked),
        }
    }

    /// Whether it may speak for every scope that `other` may, of those that meet any that is `asked` for.
    pub(crate) fn has_scopes_of(self, other: Self, asked: Option<&str>) -> bool {
        match (other, asked) {
            (_, Some(asked)) if scope::wildcard_parent(asked).is_none() => self.has_scope(asked),
            (Self::Oidc(_), _) => true,
            (Self::Saml(_, theirs), _) => {
                let listed = theirs.scopes.iter().map(Line::as_str);
                let mut met = listed.filter(|it| asked.is_none_or(|asked| scope::meets(it, asked)));
                met.all(|it| self.has_scope(it))
                    && theirs.scope_patterns.iter().all(|it| self.scope_patterns().contains(it))
            }
        }
    }

    fn scope_patterns(self) -> &'a [ScopePattern] {
        match self {
            Self::Saml(_, provider) => &provider.scope_patterns,
            Self::Oidc(_) => &[],
        }
    }

    /// Whether it has a scope without the help of a pattern.
    fn lists_scope(self, scope: &str) -> bool {
        match self {
            Self::Saml(_, provider) => {
                provider.scopes.iter().any(|it| it.as_str().eq_ignore_ascii_case(scope))
            }
            Self::Oidc(_) => !scope.is_empty(),
        }
    }

    /// The attributes that identify a user, the best first, each with what its ids are unique within.
    fn identifiers(self) -> Vec<(&'a str, [&'a str; 2])> {
        match self {
            Self::Oidc(it) => {
                let usual = it.user_claims.is_empty().then_some("sub");
                let names = it.user_claims.iter().map(Line::as_str).chain(usual);
                names.map(|name| (name, ["oidc", it.issuer.as_str()])).collect()
            }
            Self::Saml(federation, provider) => {
                let shared = federation.user_attribute.iter();
                let shared = shared
                    .map(|it| (short_name(it.as_str()), ["federation", federation.id.as_str()]));
                shared
                    .chain(IDENTIFIERS.map(|name| (name, ["saml", provider.entity_id.as_str()])))
                    .collect()
            }
        }
    }

    /// What counts of the attributes that it has sent.
    pub fn sift(self, attributes: &[Attribute]) -> Claims {
        let is_saml = matches!(self, Self::Saml(..));
        let attributes = attributes
            .iter()
            .map(|(name, value)| (if is_saml { short_name(name) } else { name }, value.trim()));
        let (attributes, identifiers) = (Vec::from_iter(attributes), self.identifiers());
        let traits = [
            Trait::Affiliation,
            Trait::Scope,
            Trait::Organisation,
            Trait::Entitlement,
            Trait::Groups,
            Trait::School,
        ]
        .map(|it| (it, self.attributes_for(it)));
        let mut claims = Claims::default();
        for &(name, value) in
            attributes.iter().filter(|(name, _)| identifiers.iter().all(|it| it.0 != *name))
        {
            match traits
                .iter()
                .find(|(_, names)| names.contains(&name))
                .map(|it| claims.add(self, it.0, name, value))
            {
                Some(Ok(())) => claims.kept.push((name.into(), value.into())),
                Some(Err(why)) => claims.dropped.push(((name.into(), value.into()), why)),
                None => {
                    claims.dropped.push(((name.into(), "…".into()), "No method can ask for it."))
                }
            }
        }
        claims.dropped.dedup();
        let user = |has_scope: fn(Self, &str) -> bool| {
            identifiers.iter().find_map(|&(name, [kind, within])| {
                let mut values = attributes.iter().filter(|it| it.0 == name).map(|it| it.1);
                let value = values
                    .next()
                    .filter(|first| !first.is_empty() && values.all(|it| it == *first))?;
                if !IDENTIFIERS[..2].contains(&name) {
                    return Some([kind, within, value].join("\0"));
                }
                let is_whole = value
                    .split_once('@')
                    .is_some_and(|(own, scope)| !own.is_empty() && has_scope(self, scope));
                is_whole.then(|| [kind, within, &value.to_lowercase()].join("\0"))
            })
        };
        // An id whose scope only a pattern allows comes last. 0.1.0 ignored it, and the pseudonyms
        // that it made from the other ids must not change.
        claims.user = user(Self::lists_scope).or_else(|| user(Self::has_scope));
        claims
    }
}

impl Claims {
    /// The name under which a persistent NameID stands among the attributes.
    pub const NAME_ID: &str = "NameID";
    /// The claim that has a network's groups, as a number.
    pub const GROUPS: &str = "network_groups";
    /// The one that has the number of a reader's home.
    pub const HOME: &str = "network_home";

    /// An attribute's value with any `scope` that came beside it, as SAML 1 wrote scoped values.
    /// Identifiers stay as they are, since pseudonyms are made from them.
    pub fn scoped_value(name: &str, value: String, scope: Option<&str>) -> String {
        let lacks_scope = short_name(name) == "eduPersonScopedAffiliation" && !value.contains('@');
        match scope {
            Some(scope) if lacks_scope => format!("{value}@{scope}"),
            _ => value,
        }
    }

    fn add(
        &mut self,
        provider: Provider<'_>,
        kind: Trait,
        name: &str,
        value: &str,
    ) -> Result<(), &'static str> {
        let (lower, foreign) =
            (value.to_lowercase(), "The provider's metadata does not list this scope.");
        self.has_scoped_affiliation |= kind == Trait::Affiliation && value.contains('@');
        match (kind, lower.split_once('@')) {
            _ if value.is_empty() => return Err("It is blank."),
            (Trait::Groups, _) => {
                self.groups.replace(value.parse().map_err(|_| "It is not a number.")?).is_none()
            }
            (Trait::Organisation, _) => self.organisations.insert(lower),
            (Trait::School, _) => {
                if name == SchoolPortal::OWN_SCHOOL {
                    self.own_school = Some(lower.clone());
                }
                self.schools.insert(lower)
            }
            (Trait::Entitlement, _) => self.entitlements.insert(value.into()),
            (Trait::Scope, None) if provider.has_scope(&lower) => self.scopes.insert(lower),
            (Trait::Affiliation, None) if name == "eduPersonScopedAffiliation" => {
                return Err("It has no scope.");
            }
            (Trait::Affiliation, None) => self.affiliations.insert((lower, None)),
            (Trait::Affiliation, Some((own, scope))) if own.is_empty() || scope.contains('@') => {
                return Err("It is not one value at one scope.");
            }
            (Trait::Affiliation, Some((own, scope))) if provider.has_scope(scope) => {
                self.scopes.insert(scope.into())
                    | self.affiliations.insert((own.into(), Some(scope.into())))
            }
            _ => return Err(foreign),
        };
        Ok(())
    }

    /// Whether any value of a trait counts.
    pub fn has_any(&self, wanted: Trait) -> bool {
        !match wanted {
            Trait::Groups => self.groups.is_none(),
            Trait::School => self.schools.is_empty(),
            Trait::Scope => self.scopes.is_empty(),
            Trait::Organisation => self.organisations.is_empty(),
            Trait::Affiliation => self.affiliations.is_empty(),
            Trait::Entitlement => self.entitlements.is_empty(),
        }
    }

    /// What a reader sends to support, and staff give to Explain. It has nothing that names the reader.
    pub fn as_text(&self, provider: Provider<'_>) -> String {
        let plain = |text: &str| {
            String::from_iter(text.chars().filter(|c| !c.is_control()).take(TEXT_LIMITS.1))
        };
        let all = self.kept.iter().chain(self.dropped.iter().map(|it| &it.0)).take(TEXT_LIMITS.0);
        all.fold(format!("{}={}", provider.kind(), provider.id()), |text, (name, value)| {
            format!("{text}\n{}={}", plain(name), plain(value))
        })
    }
}
