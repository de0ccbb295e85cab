//! What a visit must show to match a method.

use std::fmt;

use crate::record::field::stored_as_displayed;
use crate::{
    CardList, CardNumber, CardRule, FederatedRule, Field, Invalid, IpRange, Kind, LinkKey, LtiRule,
    Method, MethodKind, Offer, PasswordHash, PatronRule, Reader, ReferrerPattern, Region, UserName,
    Values, Way,
};

pub(super) const NO_SECRET: &str = "only a password, a list of cards or a signed link has a secret";

/// What a visit must show to match a method. It displays as the method's value.
#[derive(Debug, Clone, PartialEq)]
pub enum Proof {
    /// An address in this range.
    Ip(IpRange),
    /// Nothing: these addresses are cut from the same owner's ranges.
    IpExclude(IpRange),
    /// A link followed from this page, or one below it.
    Referrer(ReferrerPattern),
    /// This user name and password, at each session.
    Password(UserName, PasswordHash),
    /// A workstation cookie, which this user name and password only install.
    CookiePassword(UserName, PasswordHash),
    /// A remote account, whose set-up page a link from this page only opens.
    RemoteSetup(ReferrerPattern),
    /// A library card that fits this rule, and is on this list if the rule has one.
    Card(CardRule, Option<CardList>),
    /// A sign-in at a SAML identity provider.
    Saml(FederatedRule),
    /// A sign-in at an OpenID Connect provider.
    Oidc(FederatedRule),
    /// A timed pass that a member got by this offer.
    Membership(Box<Offer>),
    /// A card that a library's system accepts, and that fits this rule.
    Sip2(Box<PatronRule>),
    /// An address in this region.
    Region(Region),
    /// A launch from a learning platform.
    Lti(Box<LtiRule>),
    /// A link that is signed by the key with this name.
    SignedLink(UserName, LinkKey),
}

impl Proof {
    /// Its kind.
    pub fn kind(&self) -> MethodKind {
        match self {
            Self::Ip(_) => MethodKind::Ip,
            Self::IpExclude(_) => MethodKind::IpExclude,
            Self::Referrer(_) => MethodKind::Referrer,
            Self::Password(..) => MethodKind::Password,
            Self::CookiePassword(..) => MethodKind::CookiePassword,
            Self::RemoteSetup(_) => MethodKind::RemoteSetup,
            Self::Card(..) => MethodKind::Card,
            Self::Saml(_) => MethodKind::Saml,
            Self::Oidc(_) => MethodKind::Oidc,
            Self::Membership(_) => MethodKind::Membership,
            Self::Sip2(_) => MethodKind::Sip2,
            Self::Region(_) => MethodKind::Region,
            Self::Lti(_) => MethodKind::Lti,
            Self::SignedLink(..) => MethodKind::SignedLink,
        }
    }

    /// Reads one from its method's stored text.
    pub fn parse(kind: MethodKind, value: &str, secret: &str) -> Result<Self, Invalid> {
        let field = Method::FIELD;
        let values = Values::new(Kind::Method)
            .with(field.kind, kind)
            .with(field.value, value)
            .with(field.secret, secret);
        let mut reader = Reader::new(&values);
        let proof =
            Self::read(&mut reader, field.kind.field(), field.value.field(), field.secret.field());
        reader.finish(proof).map_err(|errors| {
            Invalid::new(String::from_iter(errors.into_iter().take(1).map(|it| it.message)))
        })
    }

    /// Its range, if it has one.
    pub fn range(&self) -> Option<IpRange> {
        let (Self::Ip(range) | Self::IpExclude(range)) = self else { return None };
        Some(*range)
    }

    /// Its page, if it is a link from one.
    pub fn page(&self) -> Option<&ReferrerPattern> {
        let (Self::Referrer(page) | Self::RemoteSetup(page)) = self else { return None };
        Some(page)
    }

    /// Its password, if it has a user name.
    pub fn password(&self) -> Option<&PasswordHash> {
        let (Self::Password(_, hash) | Self::CookiePassword(_, hash)) = self else { return None };
        Some(hash)
    }

    /// Its rule, if it is a sign-in at a provider.
    pub fn rule(&self) -> Option<&FederatedRule> {
        let (Self::Saml(rule) | Self::Oidc(rule)) = self else { return None };
        Some(rule)
    }

    /// Its rule, if a library's system checks its cards.
    pub fn patron_rule(&self) -> Option<&PatronRule> {
        let Self::Sip2(rule) = self else { return None };
        Some(rule)
    }

    /// Its rule, if it is a launch from a learning platform.
    pub fn lti(&self) -> Option<&LtiRule> {
        let Self::Lti(rule) = self else { return None };
        Some(rule)
    }

    /// Its password or its card numbers, as they are hashed, or its public key.
    pub fn secret(&self) -> Option<&str> {
        match self {
            Self::Password(_, hash) | Self::CookiePassword(_, hash) => Some(hash.as_str()),
            Self::Card(_, list) => list.as_ref().map(CardList::as_str),
            Self::SignedLink(_, key) => Some(key.as_str()),
            Self::Ip(_)
            | Self::IpExclude(_)
            | Self::Referrer(_)
            | Self::RemoteSetup(_)
            | Self::Saml(_)
            | Self::Oidc(_)
            | Self::Lti(_)
            | Self::Sip2(_)
            | Self::Region(_)
            | Self::Membership(_) => None,
        }
    }

    /// Its value, less any price and duration.
    pub fn subject(&self) -> String {
        let Self::Membership(offer) = self else { return self.to_string() };
        offer.subject()
    }

    /// The way in that a card's number earns by it, if any.
    pub fn way_for_card(&self, number: &CardNumber) -> Option<Way> {
        let Self::Card(rule, list) = self else { return None };
        rule.readings(number).find_map(|number| match list {
            Some(list) => list.find(&number).map(|hash| Way::Card(Some(hash))),
            None => Some(Way::Card(None)),
        })
    }

    /// Whether the card with this hash is on its list.
    pub fn lists_card(&self, hash: u64) -> bool {
        matches!(self, Self::Card(_, Some(list)) if list.holds(hash))
    }

    pub(super) fn read(
        reader: &mut Reader<'_>,
        kind: &'static Field,
        value: &'static Field,
        secret: &'static Field,
    ) -> Option<Self> {
        let kind: MethodKind = reader.required(kind, str::parse)?;
        let password = kind.is_password().then(|| reader.required(secret, str::parse)).flatten();
        let proof = match kind {
            MethodKind::Ip => Self::Ip(reader.required(value, str::parse)?),
            MethodKind::IpExclude => Self::IpExclude(reader.required(value, str::parse)?),
            MethodKind::Referrer => Self::Referrer(reader.required(value, str::parse)?),
            MethodKind::Password => Self::Password(reader.required(value, str::parse)?, password?),
            MethodKind::CookiePassword => {
                Self::CookiePassword(reader.required(value, str::parse)?, password?)
            }
            MethodKind::RemoteSetup => Self::RemoteSetup(reader.required(value, str::parse)?),
            MethodKind::Card => {
                let rule: CardRule = reader.required(value, str::parse)?;
                let list = if rule.is_listed() {
                    Some(reader.required(secret, str::parse)?)
                } else {
                    None
                };
                Self::Card(rule, list)
            }
            MethodKind::SignedLink => {
                let key = reader.required(secret, str::parse);
                Self::SignedLink(reader.required(value, str::parse)?, key?)
            }
            MethodKind::Saml => Self::Saml(reader.required(value, str::parse)?),
            MethodKind::Oidc => Self::Oidc(reader.required(value, str::parse)?),
            MethodKind::Sip2 => Self::Sip2(Box::new(reader.required(value, str::parse)?)),
            MethodKind::Region => Self::Region(reader.required(value, str::parse)?),
            MethodKind::Lti => Self::Lti(Box::new(reader.required(value, str::parse)?)),
            MethodKind::Membership => {
                Self::Membership(Box::new(reader.required(value, str::parse)?))
            }
        };
        reader.ensure(proof.secret().is_some() || !reader.has(secret), secret, NO_SECRET);
        Some(proof)
    }

    pub(super) fn write(
        &self,
        values: &mut Values,
        kind: &Field,
        value: &Field,
        secret: &'static Field,
    ) {
        values.put(kind, &self.kind());
        values.put(value, self);
        values.set(secret, self.secret().unwrap_or_default());
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(range) | Self::IpExclude(range) => range.fmt(f),
            Self::Referrer(page) | Self::RemoteSetup(page) => page.fmt(f),
            Self::Password(name, _) | Self::CookiePassword(name, _) | Self::SignedLink(name, _) => {
                name.fmt(f)
            }
            Self::Card(rule, _) => rule.fmt(f),
            Self::Membership(offer) => offer.fmt(f),
            Self::Sip2(rule) => rule.fmt(f),
            Self::Region(region) => region.fmt(f),
            Self::Lti(rule) => rule.fmt(f),
            Self::Saml(value) | Self::Oidc(value) => value.fmt(f),
        }
    }
}

stored_as_displayed!(Proof);
