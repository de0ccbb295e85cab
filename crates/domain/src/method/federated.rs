//! What a `saml` or `oidc` method asks of a sign-in: a provider, and any conditions.

use std::fmt;
use std::str::FromStr;

use crate::federation::scope;
use crate::value::text::{Shape, checked};
use crate::{
    Claims, Closeness, FieldType, Groups, Invalid, Kind, MethodForm, Part, Provider, Trait,
};

const SCOPE: Part =
    Part::new("scope", "Scope", "One domain, such as school.example, or *.school.example.");
const ORGANISATION: Part = Part::new(
    "organisation",
    "Organisation",
    "The provider's id for it, such as a district's or a tenant's.",
);
const AFFILIATION: Part = Part::new(
    "affiliation",
    "Affiliations",
    "Any of member, student, staff and so on, with commas between.",
)
.without_spaces();
const ENTITLEMENT: Part = Part::new("entitlement", "Entitlement", "Such as common-lib-terms.");

pub(super) const SAML_FORM: MethodForm = MethodForm {
    noun: "a SAML sign-in",
    about: "Lets in those who sign in at this identity provider, and meet each condition that is given.",
    parts: &[
        Part::new("provider", "Entity id", "As in its federation's metadata.").leading(),
        Part::new("federation", "Federation", "Blank for any that has the provider.")
            .holding(FieldType::Reference(Kind::Federation)),
        SCOPE,
        ORGANISATION,
        AFFILIATION,
        ENTITLEMENT,
    ],
};

pub(super) const OIDC_FORM: MethodForm = MethodForm {
    noun: "an OpenID Connect sign-in",
    about: "Lets in those who sign in at this provider, and meet each condition that is given. Without a \
            scope or an organisation, that is everyone who has an account there.",
    parts: &[
        Part::new("provider", "Provider", "")
            .leading()
            .holding(FieldType::Reference(Kind::OidcProvider)),
        SCOPE,
        ORGANISATION,
        AFFILIATION,
        ENTITLEMENT,
        Part::new(
            "groups",
            "Groups",
            "Only at the hub of a sign-on network. A reader needs them all.",
        )
        .without_spaces(),
        Part::new(
            "school",
            "School",
            "Only at Clever and ClassLink: its id within that organisation.",
        ),
    ],
};

const PARTS: [&str; 7] =
    ["federation", "scope", "organisation", "affiliation", "entitlement", "groups", "school"];
const AFFILIATIONS: [&str; 8] =
    ["faculty", "student", "staff", "employee", "member", "affiliate", "alum", "library-walk-in"];
/// Those that make one a member.
const MEMBERS: &[&str] = AFFILIATIONS.split_at(4).0;
const LIBRARY_TERMS: &str = "urn:mace:dir:entitlement:common-lib-terms";

/// A provider's id, and then any of `federation=`, `scope=`, `organisation=`, `affiliation=` (any of
/// several, between commas), `entitlement=`, `groups=` (all of several) and `school=`, between spaces.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FederatedRule {
    provider: Box<str>,
    /// The value of each of the parts; blank if it is not asked for.
    parts: Box<[String; PARTS.len()]>,
}

impl FederatedRule {
    /// A SAML entity id, or the id of an OpenID Connect provider.
    pub fn provider(&self) -> &str {
        &self.provider
    }

    /// The value that it asks for, if it asks for the trait.
    pub fn asks(&self, wanted: Trait) -> Option<&str> {
        Some(&*self.parts[1 + wanted as usize]).filter(|value| !value.is_empty())
    }

    /// Whether `provider` is the one that it names, in any federation that it names.
    pub fn is_for(&self, provider: Provider<'_>) -> bool {
        let federation = match provider {
            Provider::Saml(federation, _) => federation.id.as_str(),
            Provider::Oidc(_) => "",
        };
        provider.id() == self.provider() && ["", federation].contains(&&*self.parts[0])
    }

    /// Each affiliation that it accepts, or one `None` if it asks for none.
    pub(crate) fn affiliations(&self) -> Vec<Option<&str>> {
        let Some(asked) = self.asks(Trait::Affiliation) else { return vec![None] };
        let members = MEMBERS.iter().copied().filter(|_| asked.split(',').any(|it| it == "member"));
        asked.split(',').chain(members).map(Some).collect()
    }

    /// Whether its conditions are met by whoever meets those of `inner` with this `affiliation`.
    pub(crate) fn covers(&self, inner: &Self, affiliation: Option<&str>) -> bool {
        Trait::ALL.into_iter().all(|kind| match (self.asks(kind), inner.asks(kind)) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(asked), Some(given)) => match kind {
                Trait::Scope => scope::covers(asked, given),
                Trait::Organisation | Trait::Entitlement | Trait::School => asked == given,
                Trait::Affiliation => self.affiliations().contains(&affiliation),
                Trait::Groups => (given.parse::<Groups>().ok().zip(asked.parse().ok()))
                    .is_some_and(|(given, asked)| given.contains(asked)),
            },
        })
    }

    /// Whether it names an organisation, and `claims` name only others.
    pub fn is_for_others_than(&self, claims: &Claims) -> bool {
        let is_foreign = |asked| !claims.organisations.contains(asked);
        claims.has_any(Trait::Organisation)
            && self.asks(Trait::Organisation).is_some_and(is_foreign)
    }

    /// How closely it ties a reader with these `claims`, which meet it, to its owner.
    pub fn closeness(&self, claims: &Claims) -> Closeness {
        match self.asks(Trait::School) {
            None => Closeness::Usual,
            Some(_) if claims.schools.len() == 1 => Closeness::OwnSchool,
            asked if asked == claims.own_school.as_deref() => Closeness::OwnSchool,
            Some(_) => Closeness::OtherSchool,
        }
    }

    /// The conditions that `claims` do not meet.
    pub fn unmet(&self, claims: &Claims) -> Vec<Trait> {
        let is_met = |kind, asked: &str| match kind {
            Trait::Groups => claims
                .groups
                .zip(asked.parse().ok())
                .is_some_and(|(own, asked)| own.contains(asked)),
            Trait::Scope => claims.scopes.iter().any(|it| scope::meets(it, asked)),
            Trait::Organisation => claims.organisations.contains(asked),
            Trait::School => claims.schools.contains(asked),
            Trait::Entitlement => claims.entitlements.contains(asked),
            Trait::Affiliation => claims.affiliations.iter().any(|(own, at)| {
                // A student of one campus is not thereby a student of another.
                let is_here = match (self.asks(Trait::Scope), at) {
                    (Some(asked), Some(at)) => scope::meets(at, asked),
                    (Some(_), None) => claims.scopes.len() <= 1 && !claims.has_scoped_affiliation,
                    (None, _) => true,
                };
                is_here
                    && asked
                        .split(',')
                        .any(|it| it == own || (it == "member" && MEMBERS.contains(&&**own)))
            }),
        };
        Trait::ALL
            .into_iter()
            .filter(|&kind| self.asks(kind).is_some_and(|asked| !is_met(kind, asked)))
            .collect()
    }
}

impl FromStr for FederatedRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        const WHAT: &str = "a provider with its conditions";
        let text = checked(text, WHAT, Shape::Line, 1_000)?;
        let refuse = |why: String| Invalid::not(&text, WHAT, why);
        let mut words = text.split(' ').filter(|word| !word.is_empty());
        let provider = words
            .next()
            .filter(|first| first.split_once('=').is_none_or(|it| !PARTS.contains(&it.0)));
        let provider = provider.ok_or_else(|| refuse("start with the provider's id".into()))?;
        let mut parts = <[String; PARTS.len()]>::default();
        for word in words {
            let (name, value) = word.split_once('=').unwrap_or_default();
            let name = name.to_lowercase().replace("organization", "organisation");
            let at =
                PARTS.iter().position(|it| *it == name).filter(|_| !value.is_empty()).ok_or_else(
                    || {
                        refuse(format!(
                            "write {word:?} as NAME=VALUE without spaces, where NAME is one of {}",
                            PARTS.join(", ")
                        ))
                    },
                )?;
            if !parts[at].is_empty() {
                return Err(refuse(format!("{name} is given twice; add a method for each value")));
            }
            parts[at] = match (&*name, value) {
                ("entitlement", "common-lib-terms") => LIBRARY_TERMS.into(),
                ("entitlement", _) if value.to_lowercase().starts_with("common-lib") => {
                    return Err(refuse("the short form is common-lib-terms".into()));
                }
                ("organisation" | "school", _) if value.contains(',') => {
                    return Err(refuse(format!("add a method for each {name}")));
                }
                ("groups", _) => value.parse::<Groups>()?.to_string(),
                ("entitlement" | "federation", _) => value.into(),
                ("scope", _) if scope::wildcard_parent(value).is_some() => value.to_lowercase(),
                ("scope", _) if value.contains(['@', '*', ',', '/']) => {
                    let why = "a scope is one domain, such as school.example, or all those under one, as in *.school.example";
                    return Err(refuse(why.into()));
                }
                _ => value.to_lowercase(),
            };
        }
        if let Some(unknown) =
            parts[3].split(',').find(|it| !parts[3].is_empty() && !AFFILIATIONS.contains(it))
        {
            return Err(refuse(format!("{unknown:?} is not one of {}", AFFILIATIONS.join(", "))));
        }
        let rule = Self { provider: provider.into(), parts: parts.into() };
        if rule.asks(Trait::School).is_some() && rule.asks(Trait::Organisation).is_none() {
            let why = "give the school's district as organisation=, since any district can use the same school id";
            return Err(refuse(why.into()));
        }
        Ok(rule)
    }
}

impl fmt::Display for FederatedRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.provider)?;
        let mut given = PARTS.iter().zip(&*self.parts).filter(|(_, value)| !value.is_empty());
        given.try_for_each(|(name, value)| write!(f, " {name}={value}"))
    }
}
