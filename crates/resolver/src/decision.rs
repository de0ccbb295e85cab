//! Weighs a visitor's identities against the terms that they hold.

use std::fmt;

use sitepass_domain::{MethodKind, Standing};
use sitepass_snapshot::{NONE, OwnerRow, Tables, TermRow, Window};

use crate::content::worth_of;
use crate::ending::Scope;
use crate::identity::{Basis, Evidence};
use crate::pass::Way;
use crate::{Preferences, Reason, Snapshot, Visit};

/// Whether a visitor may use a product, why, and whose use it is. It borrows from the snapshot.
#[derive(Clone, Copy)]
#[must_use]
pub struct Decision<'a> {
    pub(crate) tables: &'a Tables,
    pub(crate) reason: Reason,
    pub(crate) product: u32,
    /// The visitor's first identity.
    pub(crate) first: u32,
    /// The identity that the decision names.
    pub(crate) owner: u32,
    /// Which of its holdings the decision rests on. A grant may leave that until it is asked for.
    pub(crate) place: u32,
    /// The title that was asked for.
    pub(crate) title: u32,
    /// The second of the visit, if the decision rests on a holding.
    pub(crate) at: i64,
    /// Whether that identity was shown from off site.
    pub(crate) is_off_site: bool,
    pub(crate) scope: Scope,
}

impl Snapshot {
    /// Decides whether `visit` may use the product with this code.
    ///
    /// A visit with only an address is decided without allocating, unless its region must be looked up.
    #[inline(always)]
    pub fn decide(&self, product: &str, visit: &Visit<'_>) -> Decision<'_> {
        // This waits for memory, so it starts first and the rest goes on meanwhile.
        let list = self.find_list(visit.address);
        let Some(product) = self.find_product(product) else {
            return Decision::bare(&self.tables, Reason::UnknownProduct, NONE);
        };
        if visit.user.is_some()
            || !visit.passes.is_empty()
            || (visit.referrer.is_some() && !self.referrers.is_empty())
        {
            return self.conclude(product, &self.identify(visit), visit);
        }
        // Most visits are granted by their first identity, and need not fetch the rest.
        let is_limited = visit.names_content() && self.tables.content.is_limited(product);
        if is_limited && let Some(grant) = self.quick_grant(list, product, visit) {
            return grant;
        } else if is_limited || !self.grants.cover(list, product, visit.at) {
            if self.minds_regions {
                return self.conclude(product, &self.identify(visit), visit);
            }
            let identities = self.tables.list(list).iter().map(|row| (row.owner, false));
            return self.weigh(product, identities, visit);
        }
        let owner = self.tables.first_owner(list);
        let granted = Decision::bare(&self.tables, Reason::Granted, product);
        Decision { first: owner, owner, at: visit.at, ..granted }
    }

    /// A grant for each product that `visit` may use any of, in the order of their codes. A package counts as
    /// its platform.
    ///
    /// ```
    /// # use std::time::{Duration, SystemTime};
    /// # use sitepass_resolver::{Snapshot, Visit};
    /// # let snapshot = Snapshot::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/export"))?;
    /// # let now = SystemTime::UNIX_EPOCH + Duration::from_secs(1_789_484_400);
    /// let grants = snapshot.entitlements(&Visit::new("192.0.2.70".parse()?, now));
    /// let credited: Vec<_> = grants.iter().map(|grant| (grant.product(), grant.customer())).collect();
    /// assert_eq!(credited, [(Some("atlas"), Some("elem")), (Some("science"), Some("lake"))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn entitlements(&self, visit: &Visit<'_>) -> Vec<Decision<'_>> {
        let evidence = self.identify(visit);
        let visit = &Visit { title: None, item: None, published: None, ..*visit };
        let products = 0..self.tables.products.len() as u32;
        let products = products.filter(|&it| self.tables.content.platform_of(it).is_none());
        let decisions = products.map(|product| self.conclude(product, &evidence, visit));
        decisions.filter(Decision::is_allowed).collect()
    }

    /// How the visitor was recognised as the one whom `decision` names.
    #[doc(hidden)]
    pub fn way_of(&self, decision: &Decision<'_>, visit: &Visit<'_>) -> &'static str {
        let is_first = || self.tables.first_owner(self.find_list(visit.address)) == decision.owner;
        if visit.user.is_none()
            && visit.passes.is_empty()
            && self.referrers.is_empty()
            && (!self.minds_regions || is_first())
        {
            return MethodKind::Ip.usage_word();
        }
        let shown =
            self.identify(visit).identities.into_iter().find(|shown| shown.owner == decision.owner);
        match shown.map(|shown| (shown.way, shown.basis)) {
            Some((Some(way), _)) => way.as_str(),
            Some((None, Basis::Credential(_))) => Way::Password.as_str(),
            Some((None, Basis::Referrer(_))) => Way::Referrer.as_str(),
            Some((None, Basis::Region(_))) => MethodKind::Region.usage_word(),
            Some((None, Basis::Address(_) | Basis::Roaming(_))) | None => {
                MethodKind::Ip.usage_word()
            }
        }
    }

    /// Weighs the identities and then, for a denial, whether what failed to match tells more.
    pub(crate) fn conclude(
        &self,
        product: u32,
        evidence: &Evidence,
        visit: &Visit<'_>,
    ) -> Decision<'_> {
        let identities =
            evidence.identities.iter().filter(|it| self.has_say(it, product, visit.at));
        let identities = identities.map(|shown| (shown.owner, shown.is_off_site()));
        let decision = self.weigh(product, identities, visit);
        let would_grant =
            |owner| self.weigh(product, [(owner, false)].into_iter(), visit).is_allowed();
        let mut misses = evidence.near.iter();
        let near = match (decision.reason, &evidence.failed_password) {
            (Reason::Granted | Reason::OpenAccess | Reason::UnknownTitle, _) => None,
            (_, Some(failed)) => Some(failed),
            (Reason::Unidentified, None) => misses.next(),
            (Reason::NotSubscribed | Reason::TitleNotSubscribed | Reason::OnSiteOnly, None) => {
                misses.find(|near| near.method.is_some_and(|m| would_grant(m.owner)))
            }
            (_, None) => None,
        };
        near.map_or(decision, |near| decision.denied(near.reason()))
    }

    /// Credits the first identity that holds the product, or names the term that tells most. Each
    /// is an owner, with whether it is shown from off site.
    #[inline(never)]
    pub(crate) fn weigh(
        &self,
        product: u32,
        identities: impl Iterator<Item = (u32, bool)> + Clone,
        visit: &Visit<'_>,
    ) -> Decision<'_> {
        let at = visit.at;
        if let Some(wanted) = self.wanted(product, visit) {
            return self.weigh_content(&wanted, identities, at);
        }
        let mut decision = Decision::bare(&self.tables, Reason::Unidentified, product);
        let mut best = None;
        for (owner, is_off_site) in identities {
            if decision.first == NONE {
                decision =
                    Decision { reason: Reason::NotSubscribed, first: owner, owner, ..decision };
            }
            for (place, window) in self.tables.held(self.tables.holdings_of(owner), product) {
                let reason = match standing_of(window, at) {
                    Reason::Granted if !window.admits(is_off_site, at) => Reason::OnSiteOnly,
                    standing => standing,
                };
                let named = Decision { reason, owner, place, at, is_off_site, ..decision };
                if reason == Reason::Granted {
                    return named;
                }
                let worth = Some(worth_of(reason, window));
                if worth > best {
                    (best, decision) = (worth, named);
                }
            }
        }
        decision
    }
}

/// What `window` alone would decide at the second `at`.
pub(crate) fn standing_of(window: &Window, at: i64) -> Reason {
    match window.standing(at) {
        Standing::InForce => Reason::Granted,
        Standing::NotStarted => Reason::NotStarted,
        Standing::Expired => Reason::Expired,
        Standing::Terminated => Reason::Terminated,
        Standing::Suspended => Reason::Suspended,
    }
}

impl<'a> Decision<'a> {
    #[inline]
    pub(crate) fn bare(tables: &'a Tables, reason: Reason, product: u32) -> Self {
        Self {
            tables,
            reason,
            product,
            first: NONE,
            owner: NONE,
            place: NONE,
            title: NONE,
            at: 0,
            is_off_site: false,
            scope: Scope::PRODUCT,
        }
    }

    /// Whether the visitor may use the product.
    #[inline]
    pub fn is_allowed(&self) -> bool {
        matches!(self.reason, Reason::Granted | Reason::OpenAccess)
    }

    /// Why. Of several reasons for a denial, it is the one that helps most.
    #[inline]
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// Whether the visit matched any method. If not, signing in might help.
    #[inline]
    pub fn is_identified(&self) -> bool {
        self.first != NONE
    }

    /// Whether, as a denial, it is a 401 and not a 403.
    #[doc(hidden)]
    #[inline]
    pub fn asks_for_sign_in(&self) -> bool {
        !self.is_identified()
            && !matches!(self.reason, Reason::UnknownProduct | Reason::UnknownTitle)
    }

    /// The product's code, unless the product is unknown.
    pub fn product(&self) -> Option<&'a str> {
        Some(self.tables.text(self.tables.products.get(self.product as usize)?.code))
    }

    /// The product's name, unless the product is unknown.
    pub fn product_name(&self) -> Option<&'a str> {
        Some(self.tables.text(self.tables.products.get(self.product as usize)?.name))
    }

    /// The id of the site that is credited with the use, or that was denied. There is none for a
    /// visitor who is unidentified, or recognised only by an agreement's own method.
    #[inline]
    pub fn customer(&self) -> Option<&'a str> {
        Some(self.tables.text(self.site()?.id))
    }

    /// The name of the [`customer`](Self::customer).
    pub fn customer_name(&self) -> Option<&'a str> {
        Some(self.tables.text(self.site()?.name))
    }

    /// The location within the site, if the method belongs to one.
    #[inline]
    pub fn location(&self) -> Option<&'a str> {
        self.tables.text_if_any(self.site()?.location)
    }

    /// The id of the agreement that grants access, or whose term explains the denial.
    #[inline]
    pub fn agreement(&self) -> Option<&'a str> {
        Some(self.tables.text(self.term_row()?.agreement))
    }

    /// The name of the term within the [`agreement`](Self::agreement).
    pub fn term(&self) -> Option<&'a str> {
        Some(self.tables.text(self.term_row()?.term))
    }

    /// The id of the title that was asked for, or that the item is in, if the platform has it.
    pub fn title(&self) -> Option<&'a str> {
        let content = &self.tables.content;
        Some(content.text(content.titles.get(self.title as usize)?.id))
    }

    /// The name of the [`title`](Self::title), if a list has it.
    pub fn title_name(&self) -> Option<&'a str> {
        let content = &self.tables.content;
        Some(content.text(content.titles.get(self.title as usize)?.name))
            .filter(|it| !it.is_empty())
    }

    /// The code of the package that the [`term`](Self::term) sells, unless it sells the platform itself.
    pub fn package(&self) -> Option<&'a str> {
        let (place, _) = self.holding()?;
        let (.., line) =
            self.tables.lines_held(self.owner, self.product).find(|it| it.0 == place)?;
        let package = self.tables.products.get(line.product as usize);
        Some(self.tables.text(package.filter(|_| line.product != self.product)?.code))
    }

    /// Whether it rests on what the [`term`](Self::term) left for good, after its last day.
    pub fn is_perpetual(&self) -> bool {
        self.holding().is_some_and(|(_, window)| window.is_kept())
    }

    /// The product's preferences for this visitor, as keys and values in the order of the keys.
    ///
    /// They come from the visitor's first identity, even if another is credited: its location's
    /// over its site's over the product's defaults.
    pub fn preferences(&self) -> Preferences<'a> {
        Preferences::new(self.tables, self.first, self.product)
    }

    /// One of the [`preferences`](Self::preferences).
    pub fn preference(&self, key: &str) -> Option<&'a str> {
        self.preferences().find(|(found, _)| *found == key).map(|(_, value)| value)
    }

    /// How many may use the [`term`](Self::term) at once, if that is limited. This crate does not
    /// count them; the gateway does.
    pub fn seats(&self) -> Option<u32> {
        Some(self.holding()?.1.seats).filter(|&seats| seats > 0)
    }

    /// A denial for `reason`. In place of a grant it names the same term, and otherwise none.
    #[doc(hidden)]
    pub fn denied(self, reason: Reason) -> Self {
        match self.holding().filter(|_| self.is_allowed()) {
            Some((place, _)) => Self { reason, place, ..self },
            None => Self { reason, owner: self.first, place: NONE, ..self },
        }
    }

    pub(crate) fn holding(&self) -> Option<(u32, &'a Window)> {
        let is_unsettled = self.reason == Reason::Granted && self.place == NONE;
        let mut held = self.tables.held(self.tables.holdings_of(self.owner), self.product);
        held.find(
            |(place, window)| {
                if is_unsettled { window.grants(self.at) } else { *place == self.place }
            },
        )
    }

    fn term_row(&self) -> Option<&'a TermRow> {
        self.tables.term(self.owner, self.holding()?.0)
    }

    #[inline]
    fn site(&self) -> Option<&'a OwnerRow> {
        self.tables.owners.get(self.owner as usize).filter(|owner| owner.site != NONE)
    }
}

impl fmt::Debug for Decision<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decision")
            .field("reason", &self.reason)
            .field("product", &self.product())
            .field("customer", &self.customer())
            .field("location", &self.location())
            .field("agreement", &self.agreement())
            .finish_non_exhaustive()
    }
}
