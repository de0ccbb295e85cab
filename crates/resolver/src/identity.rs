//! Identities: which methods a visit matches, which it nearly does, and in what order they count.

use std::cmp::Reverse;

use sitepass_domain::{
    Closeness, Family, MethodKind, PasswordHash, Referrer, ReferrerMatch, UserName,
};
use sitepass_snapshot::{MethodRow, NONE, Tables};

use crate::pass::{ExportedMethod, Way};
use crate::referrers::Referrers;
use crate::visit::User;
use crate::{Finding, Reason, Snapshot, Visit};

/// How an identity was shown. The lesser counts first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    Credential(Closeness),
    /// With the length of the registered path.
    Referrer(Reverse<usize>),
    /// With its place in the address's list, which is already in order.
    Address(usize),
    /// Likewise. It comes after that, as where a browser is says more than where it was.
    Roaming(usize),
    /// With its place among the regions that hold the address, the narrowest first.
    Region(usize),
}

/// An owner that the visitor is recognised as.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shown {
    pub(crate) basis: Basis,
    pub(crate) owner: u32,
    /// The method, unless it is a range.
    pub(crate) method: Option<MethodRow>,
    /// The pass that shows it, or that it would earn.
    pub(crate) way: Option<Way>,
}

impl Shown {
    pub(crate) fn by(basis: Basis, method: MethodRow) -> Self {
        Self { basis, owner: method.owner, method: Some(method), way: None }
    }

    pub(crate) fn is_by_region(&self) -> bool {
        matches!(self.basis, Basis::Region(_))
    }

    pub(crate) fn is_off_site(&self) -> bool {
        self.way.is_some_and(Way::is_off_site)
    }
}

/// A password, pass or referrer that came close to matching.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Near {
    pub(crate) finding: Finding,
    /// The method, unless the user name is unknown.
    pub(crate) method: Option<MethodRow>,
}

impl Near {
    pub(crate) fn reason(&self) -> Reason {
        match self.finding {
            Finding::OutsideProxyNetwork => Reason::OutsideProxyNetwork,
            Finding::ReferrerTruncated => Reason::ReferrerTruncated,
            _ => Reason::BadCredentials,
        }
    }
}

/// All that a visit shows.
#[derive(Debug, Default)]
pub(crate) struct Evidence {
    /// In order of precedence.
    pub(crate) identities: Vec<Shown>,
    pub(crate) failed_password: Option<Near>,
    /// Passes and referrers. Those that only a proxy network stopped come first.
    pub(crate) near: Vec<Near>,
}

impl Evidence {
    pub(crate) fn put_in_order(&mut self, tables: &Tables) {
        self.identities.sort_by_key(|shown @ &Shown { basis, owner, .. }| {
            let row = tables.owners.get(owner as usize);
            (shown.is_by_region(), row.is_none_or(|row| row.site == NONE), basis, owner)
        });
        self.near.sort_by_key(|near| near.finding != Finding::OutsideProxyNetwork);
    }
}

impl Snapshot {
    pub(crate) fn identify(&self, visit: &Visit<'_>) -> Evidence {
        let by_address = self.tables.list(self.find_list(visit.address)).iter().enumerate();
        let by_address = by_address.map(|(at, row)| Shown {
            basis: Basis::Address(at),
            owner: row.owner,
            method: None,
            way: None,
        });
        let mut evidence = Evidence { identities: by_address.collect(), ..Evidence::default() };
        if let Some(user) = visit.user {
            match self.check_user(MethodKind::Password, user, visit.address) {
                Ok(method) => {
                    evidence.identities.push(Shown::by(Basis::Credential(Closeness::Usual), method))
                }
                Err(near) => evidence.failed_password = Some(near),
            }
        }
        for pass in visit.passes {
            self.check_pass(pass, visit, &mut evidence);
        }
        if let Some(referrer) = visit.referrer.and_then(Referrer::parse) {
            self.check_referrer(&self.referrers, &referrer, visit.address, &mut evidence);
        }
        evidence.identities.extend(self.identities_by_region(visit));
        evidence.put_in_order(&self.tables);
        evidence
    }

    pub(crate) fn check_user(
        &self,
        kind: MethodKind,
        user: User<'_>,
        address: Option<(Family, u128)>,
    ) -> Result<MethodRow, Near> {
        let name = user.name.parse::<UserName>().ok();
        let named = |kind| self.find_method(kind, name.as_ref()?.as_str());
        let found = named(kind);
        let (method, hash) = (found.map(|it| *it.row), || found?.proof()?.password());
        let fits = user.password.is_none_or(|given| PasswordHash::verify_if_any(hash(), given));
        let near = |finding, method| Err(Near { finding, method });
        match method {
            Some(_) if !fits => near(Finding::WrongPassword, method),
            Some(found) if self.is_inside(found.network, address) => Ok(found),
            Some(_) => near(Finding::OutsideProxyNetwork, method),
            None => match named(MethodKind::CookiePassword) {
                Some(other) => near(Finding::NotASignIn, Some(*other.row)),
                None => near(Finding::UnknownUser, None),
            },
        }
    }

    pub(crate) fn check_referrer(
        &self,
        pages: &Referrers,
        referrer: &Referrer,
        address: Option<(Family, u128)>,
        evidence: &mut Evidence,
    ) {
        for (pattern, method) in pages.near(referrer) {
            let inside = self.is_inside(method.network, address);
            let finding = match pattern.compare(referrer) {
                ReferrerMatch::Matches if inside => {
                    let shown = Shown::by(pages.basis_of(method), *method);
                    evidence.identities.push(Shown { way: Some(Way::Referrer), ..shown });
                    continue;
                }
                ReferrerMatch::Matches => Finding::OutsideProxyNetwork,
                ReferrerMatch::Truncated if inside => Finding::ReferrerTruncated,
                ReferrerMatch::Truncated | ReferrerMatch::Differs => continue,
            };
            evidence.near.push(Near { finding, method: Some(*method) });
        }
    }

    pub(crate) fn find_method(&self, kind: MethodKind, value: &str) -> Option<ExportedMethod<'_>> {
        self.methods_starting(kind, value)
            .next()
            .filter(|it| self.tables.text(it.row.value) == value)
    }

    /// Whether a method restricted to `network`, or to none, may match from `address`.
    pub(crate) fn is_inside(&self, network: u32, address: Option<(Family, u128)>) -> bool {
        network == NONE
            || match address {
                Some((Family::V4, number)) => self.tables.v4.is_in_network(network, number),
                Some((Family::V6, number)) => self.tables.v6.is_in_network(network, number),
                None => false,
            }
    }
}
