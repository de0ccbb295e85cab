//! How passes are earned, and what else a gateway asks of a snapshot.

use sitepass_domain::{CardNumber, LinkKey, MethodKind, Offer, Proof, Referrer, UserName};
use sitepass_snapshot::{MethodRow, NONE};

use super::{Pass, Way, mark_of_method, mark_of_owner};
use crate::identity::Evidence;
use crate::referrers::Referrers;
use crate::visit::User;
use crate::{Reason, Snapshot, Visit};

/// A site or an agreement, as readers choose it from a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Library<'a> {
    /// Its name; for an agreement, its id.
    pub name: &'a str,
    /// Its id.
    pub id: &'a str,
}

/// A method other than a range, from which a way in makes its passes.
#[derive(Debug, Clone, Copy)]
pub struct ExportedMethod<'a> {
    pub(super) snapshot: &'a Snapshot,
    at: usize,
    pub(crate) row: &'a MethodRow,
}

impl<'a> ExportedMethod<'a> {
    /// What it asks of a visit, unless this release cannot read that.
    pub fn proof(self) -> Option<&'a Proof> {
        self.snapshot.proofs.get(&self.snapshot.tables, self.at)
    }

    /// The site or agreement that has it.
    pub fn owner(self) -> Option<Library<'a>> {
        let tables = &self.snapshot.tables;
        let owner = tables.owners.get(self.row.owner as usize)?;
        let id = tables.text(owner.id);
        Some(Library { id, name: tables.text_if_any(owner.name).unwrap_or(id) })
    }

    /// Its pass, whatever its proxy network. A decision checks that again.
    pub fn pass_from_anywhere(self, way: Way, visit: &Visit<'_>) -> Pass {
        self.snapshot.pass(way, self.row, visit)
    }

    /// The pass for a visitor who has shown its proof, if they are inside any proxy network of its.
    pub fn pass(self, way: Way, visit: &Visit<'_>) -> Result<Pass, Reason> {
        let is_inside = self.snapshot.is_inside(self.row.network, visit.address);
        is_inside
            .then(|| self.snapshot.pass(way, self.row, visit))
            .ok_or(Reason::OutsideProxyNetwork)
    }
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
    /// The methods of a kind, which must not be a range.
    pub fn methods(&self, kind: MethodKind) -> impl Iterator<Item = ExportedMethod<'_>> {
        self.methods_starting(kind, "")
    }

    pub(crate) fn methods_starting<'a>(
        &'a self,
        kind: MethodKind,
        start: &str,
    ) -> impl Iterator<Item = ExportedMethod<'a>> + use<'a> {
        self.tables.methods_starting(kind, start).filter_map(|at| self.method_at(at))
    }

    pub(crate) fn method_at(&self, at: usize) -> Option<ExportedMethod<'_>> {
        Some(ExportedMethod { snapshot: self, at, row: self.tables.methods.get(at)? })
    }

    /// A pass for a site's password or, with [`Way::Workstation`], a cookie password.
    pub fn pass_by_password(
        &self,
        way: Way,
        name: &str,
        password: &str,
        visit: &Visit<'_>,
    ) -> Result<Pass, Reason> {
        let found =
            self.check_user(way.kind(), User { name, password: Some(password) }, visit.address);
        found.map(|method| self.pass(way, &method, visit)).map_err(|near| near.reason())
    }

    /// Whether a site's password has this user name.
    pub fn has_user(&self, name: &UserName) -> bool {
        self.find_method(MethodKind::Password, name.as_str()).is_some()
    }

    /// The method whose key for signed links has this name, and that key.
    pub fn link_key(&self, name: &UserName) -> Option<(ExportedMethod<'_>, &LinkKey)> {
        let method = self.find_method(MethodKind::SignedLink, name.as_str())?;
        let Proof::SignedLink(_, key) = method.proof()? else { return None };
        Some((method, key))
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
        let own = self
            .methods(MethodKind::Card)
            .filter(|it| it.owner().is_some_and(|it| it.id == library));
        let tried =
            own.filter_map(|card| Some(card.pass(card.proof()?.way_for_card(&number)?, visit)));
        tried.reduce(Result::or).unwrap_or(Err(Reason::BadCredentials))
    }

    /// The offers to members for `product`, each with the pass that it gives.
    pub fn offers(&self, product: &str, visit: &Visit<'_>) -> Vec<(Offer, Pass)> {
        let offers = self.methods(MethodKind::Membership).filter_map(|method| {
            let Proof::Membership(offer) = method.proof()? else { return None };
            let pass = || self.pass(Way::Membership, method.row, visit);
            (offer.product.as_str() == product).then(|| (Offer::clone(offer), pass()))
        });
        offers.collect()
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

    /// What the visitor is recognised as, in order of precedence, other than by their region.
    pub fn recognitions(&self, visit: &Visit<'_>) -> Vec<Recognition<'_>> {
        let identities =
            self.identify(visit).identities.into_iter().filter(|it| !it.is_by_region());
        identities.filter_map(|shown| self.recognition(shown.owner, shown.way)).collect()
    }

    /// Whose method `pass` names, wherever it is shown from.
    pub fn owner_of(&self, pass: &Pass) -> Option<Recognition<'_>> {
        self.recognition(self.methods_marked(pass.mark).next()?.row.owner, Some(pass.way))
    }

    pub(crate) fn recognition(&self, owner: u32, way: Option<Way>) -> Option<Recognition<'_>> {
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
