//! How passes are earned, and what else a gateway asks of a snapshot.

use sitepass_domain::{CardList, CardNumber, CardRule, MethodKind, Offer, Referrer, UserName};
use sitepass_snapshot::{MethodRow, NONE, OwnerRow};

use super::{Pass, Way, mark_of_method, mark_of_owner};
use crate::identity::Evidence;
use crate::referrers::Referrers;
use crate::visit::User;
use crate::{Reason, Snapshot, Visit};

/// A site or an agreement that has library cards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Library<'a> {
    /// Its name; for an agreement, its id.
    pub name: &'a str,
    /// Its id.
    pub id: &'a str,
}

/// One identity, as its own visitor may see it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Recognition<'a> {
    /// The pass that gave it, or none for the address.
    pub way: Option<Way>,
    /// The id of the site or agreement.
    pub id: &'a str,
    /// Whether it is an agreement.
    pub is_agreement: bool,
    /// The name of the site.
    pub name: Option<&'a str>,
    /// The location.
    pub location: Option<&'a str>,
}

#[doc(hidden)]
impl Snapshot {
    /// A pass for a site's password or, with [`Way::Workstation`], a cookie password.
    pub fn pass_by_password(
        &self,
        way: Way,
        name: &str,
        password: &str,
        visit: &Visit<'_>,
    ) -> Result<Pass, Reason> {
        let kind =
            if way == Way::Workstation { MethodKind::CookiePassword } else { MethodKind::Password };
        let found = self.check_user(kind, User { name, password: Some(password) }, visit.address);
        found.map(|method| self.pass(way, &method, visit)).map_err(|near| near.reason())
    }

    /// Whether a site's password has this user name.
    pub fn has_user(&self, name: &UserName) -> bool {
        self.find_method(MethodKind::Password, name.as_str()).is_some()
    }

    /// A pass for each registered page that the visit's referrer matches.
    pub fn passes_by_referrer(&self, visit: &Visit<'_>) -> Vec<Pass> {
        let matched = self.match_pages(&self.referrers, visit).identities.into_iter();
        matched.filter_map(|shown| Some(self.pass(Way::Referrer, &shown.method?, visit))).collect()
    }

    /// A pass for the remote set-up page that fits the visit's referrer most closely.
    pub fn pass_by_set_up_page(&self, visit: &Visit<'_>) -> Result<Pass, Reason> {
        let Evidence { identities, near, .. } = self.match_pages(&self.set_up_pages, visit);
        let method = identities.first().and_then(|shown| shown.method);
        let reason = near.first().map_or(Reason::Unidentified, |near| near.reason());
        method.map(|method| self.pass(Way::Remote, &method, visit)).ok_or(reason)
    }

    fn match_pages(&self, pages: &Referrers, visit: &Visit<'_>) -> Evidence {
        let mut evidence = Evidence::default();
        if let Some(referrer) =
            visit.referrer.filter(|_| !pages.is_empty()).and_then(Referrer::parse)
        {
            self.check_referrer(pages, &referrer, visit.address, &mut evidence);
            evidence.put_in_order(&self.tables);
        }
        evidence
    }

    /// A pass for a card of the library with this id.
    pub fn pass_by_card(
        &self,
        library: &str,
        number: &str,
        visit: &Visit<'_>,
    ) -> Result<Pass, Reason> {
        let number = CardNumber::parse(number).ok_or(Reason::BadCredentials)?;
        let mut reason = Reason::BadCredentials;
        for (method, _) in self.cards().filter(|(_, owner)| self.tables.text(owner.id) == library) {
            let Ok(rule) = self.tables.text(method.value).parse::<CardRule>() else { continue };
            let list = CardList::stored_as(self.tables.text(method.secret));
            let found = rule.readings(&number).find_map(|number| {
                if rule.is_listed() { list.find(&number).map(Some) } else { Some(None) }
            });
            match found {
                Some(hash) if self.is_inside(method.network, visit.address) => {
                    return Ok(self.pass(Way::Card(hash), method, visit));
                }
                Some(_) => reason = Reason::OutsideProxyNetwork,
                None => {}
            }
        }
        Err(reason)
    }

    /// Those that have cards, each as often as it has rules.
    pub fn libraries(&self) -> impl Iterator<Item = Library<'_>> {
        self.cards().map(|(_, owner)| {
            let id = self.tables.text(owner.id);
            Library { id, name: self.tables.text_if_any(owner.name).unwrap_or(id) }
        })
    }

    fn cards(&self) -> impl Iterator<Item = (&MethodRow, &OwnerRow)> {
        let methods = self.tables.methods_of_kind(MethodKind::Card).iter();
        methods.filter_map(|method| Some((method, self.tables.owners.get(method.owner as usize)?)))
    }

    /// The offers to members for `product`, each with the pass that it gives.
    pub fn offers(&self, product: &str, visit: &Visit<'_>) -> Vec<(Offer, Pass)> {
        let methods = self.tables.methods_of_kind(MethodKind::Membership).iter();
        let all = methods.filter_map(|method| {
            Some((
                self.tables.text(method.value).parse::<Offer>().ok()?,
                self.pass(Way::Membership, method, visit),
            ))
        });
        all.filter(|it| it.0.product.as_str() == product).collect()
    }

    /// A pass for each site or agreement that the visit's address gives, if it has off-site use.
    pub fn passes_by_address(&self, visit: &Visit<'_>) -> Vec<Pass> {
        let Some((family, number)) = visit.address else { return Vec::new() };
        let tables = &self.tables;
        let list = self.find_list(visit.address);
        // The first is mostly known without the list, so both are fetched from memory at once.
        let others = tables.list(list).iter().skip(1).map(|row| row.owner);
        let owners = std::iter::once(tables.first_owner(list)).chain(others);
        let owners = owners.filter_map(|owner| tables.owners.get(owner as usize));
        let remote =
            owners.filter(|owner| self.remote_until.get(owner.holdings as usize) > Some(&visit.at));
        let way = Way::Roaming(family.address(number));
        let mut passes: Vec<_> = remote
            .map(|owner| Pass { way, mark: mark_of_owner(tables, owner), since: visit.at })
            .collect();
        passes.dedup();
        passes
    }

    pub(super) fn pass(&self, way: Way, method: &MethodRow, visit: &Visit<'_>) -> Pass {
        Pass { way, mark: mark_of_method(&self.tables, method), since: visit.at }
    }

    /// What the visitor is recognised as, in order of precedence.
    pub fn recognitions(&self, visit: &Visit<'_>) -> Vec<Recognition<'_>> {
        let identities = self.identify(visit).identities.into_iter();
        identities.filter_map(|shown| self.recognition(shown.owner, shown.way)).collect()
    }

    /// Whose method `pass` names, wherever it is shown from.
    pub fn owner_of(&self, pass: &Pass) -> Option<Recognition<'_>> {
        self.recognition(self.methods_marked(pass.mark).next()?.owner, Some(pass.way))
    }

    fn recognition(&self, owner: u32, way: Option<Way>) -> Option<Recognition<'_>> {
        let (tables, owner) = (&self.tables, self.tables.owners.get(owner as usize)?);
        let [name, location] = [owner.name, owner.location].map(|span| tables.text_if_any(span));
        Some(Recognition {
            way,
            id: tables.text(owner.id),
            is_agreement: owner.site == NONE,
            name,
            location,
        })
    }

    /// Whether anyone has a method of this kind, which must not be a range.
    pub fn has_methods(&self, kind: MethodKind) -> bool {
        !self.tables.methods_of_kind(kind).is_empty()
    }

    /// Whether a product's URL prefix names this host.
    pub fn names_host(&self, host: &str) -> bool {
        self.url_prefixes.iter().any(|(prefix, _)| prefix.host() == Some(host))
    }
}
