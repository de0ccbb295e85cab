//! The access rules, applied to the records one by one with no thought for speed.
//!
//! It shares the domain's parsers with the resolver, and none of its reasoning: it compares
//! calendar days where the resolver compares seconds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use sitepass_domain::{Day, Estate, Method, Owner, Proof, Referrer, ReferrerMatch, TermLine};
use sitepass_testing::Probe;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Answer {
    pub(crate) reason: &'static str,
    pub(crate) customer: Option<String>,
    pub(crate) location: Option<String>,
    pub(crate) agreement: Option<String>,
    pub(crate) preferences: BTreeMap<String, String>,
}

struct Case<'a> {
    estate: &'a Estate,
    probe: &'a Probe,
}

pub(crate) fn decide(estate: &Estate, probe: &Probe) -> Answer {
    if estate.products.iter().all(|product| product.code.as_str() != probe.product) {
        return Answer { reason: "unknown_product", ..Answer::default() };
    }
    let case = Case { estate, probe };
    let owners = identities(estate, probe);
    let held: Vec<_> = owners
        .iter()
        .flat_map(|&owner| case.lines(owner).into_iter().map(move |line| (owner, line)))
        .map(|(owner, line)| (case.standing(owner, line), owner, line))
        .collect();
    let with = |wanted: &'static [&str]| held.iter().filter(move |(is, ..)| wanted.contains(is));
    let window = |line: &TermLine| {
        line.window(estate.agreements.iter().find(|a| a.id == line.agreement).unwrap().time_zone)
    };
    let term = with(&["granted"]).next().or_else(|| {
        let helpful = with(&["suspended"])
            .next()
            .or(with(&["not_started"]).min_by_key(|(.., line)| window(line).from))
            .or(with(&["expired", "terminated"])
                .min_by_key(|(.., line)| Reverse(window(line).until)));
        helpful.filter(|_| case.password_failure().is_none())
    });
    let (reason, owner) = match term {
        Some((reason, owner, _)) => (*reason, Some(*owner)),
        None => {
            let plain = if owners.is_empty() { "unidentified" } else { "not_subscribed" };
            let near = case.password_failure().or(case.near_referrer(owners.is_empty()));
            (near.unwrap_or(plain), owners.first().copied())
        }
    };
    let [customer, location, _] = owner.map_or([""; 3], Owner::parts);
    let some = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    Answer {
        reason,
        customer: some(customer),
        location: some(location),
        agreement: term.map(|(.., line)| line.agreement.to_string()),
        preferences: case.preferences(owners.first().copied()),
    }
}

/// The owners that a visit is recognised as, in order, each once.
pub(crate) fn identities<'a>(estate: &'a Estate, probe: &'a Probe) -> Vec<&'a Owner> {
    let case = Case { estate, probe };
    let inside = estate.methods.iter().filter(|method| case.is_inside(method));
    let mut ranked: Vec<_> = inside.filter_map(|m| Some((case.rank(m)?, &m.owner))).collect();
    ranked.sort_by_key(|(rank, owner)| {
        let [customer, location, agreement] = owner.parts();
        (customer.is_empty(), *rank, customer, location.is_empty(), location, agreement)
    });
    let mut owners = Vec::new();
    for (_, owner) in ranked {
        if !owners.contains(&owner) {
            owners.push(owner);
        }
    }
    owners
}

impl<'a> Case<'a> {
    fn is_inside(&self, method: &Method) -> bool {
        method.proxy_network.as_ref().is_none_or(|name| {
            let mut proxies = self.estate.proxies.iter();
            proxies.any(|proxy| proxy.network == *name && proxy.range.contains(self.probe.address))
        })
    }

    fn rank(&self, method: &Method) -> Option<(u8, u128)> {
        match &method.proof {
            Proof::Password(..) if self.fits_password(method) => Some((0, 0)),
            Proof::Referrer(page) if self.compare(method) == ReferrerMatch::Matches => {
                Some((1, u128::MAX - page.path_length() as u128))
            }
            Proof::Ip(range)
                if range.contains(self.probe.address) && !self.is_cut(&method.owner) =>
            {
                Some((2, range.width()))
            }
            _ => None,
        }
    }

    fn fits_password(&self, method: &Method) -> bool {
        matches!((&method.proof, self.probe.user), (Proof::Password(name, hash), Some((user, password)))
            if name.as_str() == user.trim().to_lowercase() && hash.verify(password))
    }

    fn compare(&self, method: &Method) -> ReferrerMatch {
        match (&method.proof, self.probe.referrer.and_then(Referrer::parse)) {
            (Proof::Referrer(page), Some(referrer)) => page.compare(&referrer),
            _ => ReferrerMatch::Differs,
        }
    }

    fn is_cut(&self, owner: &Owner) -> bool {
        let [customer, _, agreement] = owner.parts();
        self.estate.methods.iter().any(|cut| {
            matches!(cut.proof, Proof::IpExclude(range) if range.contains(self.probe.address))
                && self.is_inside(cut)
                && (cut.owner == *owner || cut.owner.parts() == [customer, "", agreement])
        })
    }

    fn lines(&self, owner: &Owner) -> Vec<&'a TermLine> {
        let holds = |line: &TermLine| match owner {
            Owner::Agreement(id) => line.agreement == *id,
            Owner::Site(site) => self
                .estate
                .recipients
                .iter()
                .any(|r| r.customer == site.customer && r.receives(line)),
        };
        let of_product =
            self.estate.lines.iter().filter(|l| l.product.as_str() == self.probe.product);
        let mut lines: Vec<_> = of_product.filter(|line| holds(line)).collect();
        lines.sort_by_key(|line| (&line.agreement, &line.term));
        lines
    }

    fn standing(&self, owner: &Owner, line: &TermLine) -> &'static str {
        let agreement = self.estate.agreements.iter().find(|a| a.id == line.agreement).unwrap();
        let site = self.estate.customers.iter().find(|c| c.id.as_str() == owner.parts()[0]);
        let today = agreement.time_zone.day_at(self.probe.at.into());
        let with_grace = line.period.end().map(|end| end.plus(line.grace_days));
        let cut_short = line.terminated_on.filter(|day| with_grace.is_none_or(|end| *day <= end));
        let is_past = |day: Day| today > day || line.period.start() > day;
        if cut_short.is_some_and(is_past) {
            "terminated"
        } else if with_grace.is_some_and(is_past) {
            "expired"
        } else if today < line.period.start() {
            "not_started"
        } else if agreement.suspended || site.is_some_and(|site| site.suspended) {
            "suspended"
        } else {
            "granted"
        }
    }

    fn password_failure(&self) -> Option<&'static str> {
        self.probe.user?;
        match self.estate.methods.iter().find(|method| self.fits_password(method)) {
            Some(method) => (!self.is_inside(method)).then_some("outside_proxy_network"),
            None => Some("bad_credentials"),
        }
    }

    fn near_referrer(&self, is_unidentified: bool) -> Option<&'static str> {
        let would_grant =
            |owner| self.lines(owner).iter().any(|line| self.standing(owner, line) == "granted");
        let any = |wanted: (ReferrerMatch, bool)| {
            let mut methods = self.estate.methods.iter();
            methods.any(|m| {
                (self.compare(m), self.is_inside(m)) == wanted
                    && (is_unidentified || would_grant(&m.owner))
            })
        };
        let outside = any((ReferrerMatch::Matches, false)).then_some("outside_proxy_network");
        outside.or(any((ReferrerMatch::Truncated, true)).then_some("referrer_truncated"))
    }

    fn preferences(&self, first: Option<&Owner>) -> BTreeMap<String, String> {
        let [customer, location, _] = first.map_or([""; 3], Owner::parts);
        let mut found = BTreeMap::new();
        for layer in [["", "", ""], [customer, "", ""], [customer, location, ""]] {
            for preference in &self.estate.preferences {
                let place = preference.site.clone().map(Owner::Site);
                if preference.product.as_str() == self.probe.product
                    && place.as_ref().map_or([""; 3], Owner::parts) == layer
                {
                    found.insert(preference.name.to_string(), preference.value.to_string());
                }
            }
        }
        found
    }
}
