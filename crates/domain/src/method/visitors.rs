//! Whom a method lets in, so that two methods, or one before and after a change, can be compared.

use crate::{
    CardList, CardRule, FederatedRule, LibrarySystem, LtiRule, MethodKind, Offer, Partner,
    PatronRule, Proof, Provider, ProviderId, ReferrerPattern, Region, Trait, Trust, UserName,
};

/// Some of the visitors whom a method other than a range lets in.
#[derive(Debug, Clone, Copy)]
pub struct Visitors<'a>(Who<'a>);

#[derive(Debug, Clone, Copy)]
enum Who<'a> {
    FromPage(MethodKind, &'a ReferrerPattern),
    /// They are taken to know the password or hold the key, whatever it is.
    Named(MethodKind, &'a UserName),
    WithCard(&'a CardRule, Option<&'a CardList>),
    SignedIn(SignIn<'a>),
    Members(Membership<'a>),
    Patrons(&'a LibrarySystem, &'a PatronRule),
    InRegion(&'a Region),
    Launched(&'a LtiRule),
}

#[derive(Debug, Clone, Copy)]
struct SignIn<'a> {
    provider: Provider<'a>,
    rule: &'a FederatedRule,
    affiliation: Option<&'a str>,
}

#[derive(Debug, Clone, Copy)]
struct Membership<'a> {
    partner: &'a Partner,
    offer: &'a Offer,
    /// `None` for every tier.
    tier: Option<&'a ProviderId>,
}

impl Proof {
    /// All whom it lets in, with these providers and partners. Metadata that has expired at the second
    /// `now` lets in nobody. A range gives none, as ranges are compared as addresses.
    pub fn visitors<'a>(&'a self, trust: &'a Trust, now: Option<i64>) -> Vec<Visitors<'a>> {
        let all = match self {
            Self::Ip(_) | Self::IpExclude(_) => Vec::new(),
            Self::Referrer(page) | Self::RemoteSetup(page) => {
                vec![Who::FromPage(self.kind(), page)]
            }
            Self::Password(name, _) | Self::CookiePassword(name, _) | Self::SignedLink(name, _) => {
                vec![Who::Named(self.kind(), name)]
            }
            Self::Card(rule, list) => vec![Who::WithCard(rule, list.as_ref())],
            Self::Sip2(rule) => {
                Vec::from_iter(trust.library_system(rule).map(|it| Who::Patrons(it, rule)))
            }
            Self::Region(region) => vec![Who::InRegion(region)],
            Self::Lti(rule) => vec![Who::Launched(rule)],
            Self::Saml(rule) | Self::Oidc(rule) => {
                let providers = trust.meant_by(self.kind(), rule).into_iter();
                let usable = providers.filter(|it| {
                    now.is_none_or(|now| it.is_current(now))
                        && rule.asks(Trait::Scope).is_none_or(|scope| it.may_meet_scope(scope))
                        && it.has_attributes_for(rule)
                });
                let each = usable.flat_map(|provider| {
                    let affiliations = rule.affiliations().into_iter();
                    affiliations.map(move |affiliation| SignIn { provider, rule, affiliation })
                });
                each.map(Who::SignedIn).collect()
            }
            Self::Membership(offer) => {
                let can_be_checked = |it: &Partner| it.keys.is_some() && it.known_as.is_some();
                let partners = trust.partners.iter().filter(|it| it.id == offer.organisation);
                let usable = partners.filter(|it| it.is_in_force() && can_be_checked(it));
                let each = usable.flat_map(|partner| {
                    let tiers = partner.agreed_rules.iter().filter_map(|rule| rule.tier_for(offer));
                    tiers.map(move |tier| Membership { partner, offer, tier })
                });
                each.map(Who::Members).collect()
            }
        };
        all.into_iter().map(Visitors).collect()
    }
}

impl Provider<'_> {
    /// Whether it has an attribute or a claim for each condition of `rule`.
    pub fn has_attributes_for(self, rule: &FederatedRule) -> bool {
        Trait::ALL.iter().all(|&it| rule.asks(it).is_none() || !self.attributes_for(it).is_empty())
    }
}

impl Visitors<'_> {
    /// Whether each of `inner` is one of these. In doubt, it is not.
    pub fn covers(self, inner: Self) -> bool {
        match self.0 {
            Who::FromPage(kind, page) => {
                matches!(inner.0, Who::FromPage(theirs, below) if kind == theirs && page.covers(below))
            }
            Who::Named(kind, name) => {
                matches!(inner.0, Who::Named(theirs, same) if (kind, name) == (theirs, same))
            }
            Who::WithCard(..) => self.cards_missing_of(inner) == Some(0),
            Who::Patrons(system, rule) => {
                matches!(inner.0, Who::Patrons(theirs, asked) if system.covers(theirs) && rule.covers(asked))
            }
            Who::InRegion(own) => matches!(inner.0, Who::InRegion(theirs) if own.covers(theirs)),
            Who::SignedIn(own) => matches!(inner.0, Who::SignedIn(theirs) if own.covers(theirs)),
            Who::Launched(own) => matches!(inner.0, Who::Launched(theirs) if own.covers(theirs)),
            Who::Members(own) => matches!(inner.0, Who::Members(theirs) if own.covers(theirs)),
        }
    }

    /// If both have cards, and the shape of `inner`'s fits: how many of its list are not on this one's.
    pub fn cards_missing_of(self, inner: Self) -> Option<usize> {
        let (Who::WithCard(rule, list), Who::WithCard(theirs, their_list)) = (self.0, inner.0)
        else {
            return None;
        };
        let missing = || their_list.zip(list).map_or(0, |(all, kept)| all.count_missing_from(kept));
        rule.covers(theirs).then(missing)
    }
}

impl SignIn<'_> {
    fn covers(self, inner: Self) -> bool {
        let is_same_provider = match (self.provider, inner.provider) {
            (Provider::Saml(_, own), Provider::Saml(_, theirs)) => {
                own.entity_id == theirs.entity_id
            }
            (Provider::Oidc(own), Provider::Oidc(theirs)) => {
                (&own.issuer, &own.client_id) == (&theirs.issuer, &theirs.client_id)
            }
            (Provider::Saml(..), Provider::Oidc(_)) | (Provider::Oidc(_), Provider::Saml(..)) => {
                false
            }
        };
        let asks = |wanted| self.rule.asks(wanted).is_some();
        let reads_alike = |wanted| {
            let own = self.provider.attributes_for(wanted);
            inner.provider.attributes_for(wanted).iter().all(|name| own.contains(name))
        };
        // An affiliation mostly comes with a scope, and counts only if that does.
        let needs_scope = asks(Trait::Scope) || asks(Trait::Affiliation);
        is_same_provider
            && self.rule.covers(inner.rule, inner.affiliation)
            && Trait::ALL.into_iter().all(|wanted| !asks(wanted) || reads_alike(wanted))
            && (!needs_scope
                || self.provider.has_scopes_of(inner.provider, inner.rule.asks(Trait::Scope)))
    }
}

impl Membership<'_> {
    fn covers(self, inner: Self) -> bool {
        let (own, theirs) = (self.partner, inner.partner);
        (&own.issuer, &own.known_as) == (&theirs.issuer, &theirs.known_as)
            && self.offer.product == inner.offer.product
            && (self.tier.is_none() || self.tier == inner.tier)
    }
}
