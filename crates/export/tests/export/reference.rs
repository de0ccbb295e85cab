//! The access rules, applied to the records one by one with no thought for speed.
//!
//! It shares the domain's parsers with the resolver, and none of its reasoning: it compares
//! calendar days where the resolver compares seconds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use sitepass_domain::{Day, Estate, Method, Owner, Proof, Referrer, ReferrerMatch, TermLine};
use sitepass_testing::{Probe, naive};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Answer {
    pub(crate) reason: &'static str,
    pub(crate) customer: Option<String>,
    pub(crate) location: Option<String>,
    pub(crate) agreement: Option<String>,
    pub(crate) preferences: BTreeMap<String, String>,
}

/// Days in a row on which an owner holds a line.
#[derive(Clone, Copy)]
struct Holding<'a> {
    line: &'a TermLine,
    first: Day,
    /// The last on which a site is a recipient, if it leaves.
    left_on: Option<Day>,
}

impl Holding<'_> {
    fn with_grace(&self) -> Option<Day> {
        self.line.period.end().map(|end| end.plus(self.line.grace_days))
    }

    fn last(&self) -> Option<Day> {
        [self.with_grace(), self.line.terminated_on, self.left_on].into_iter().flatten().min()
    }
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
    let start_of = |held: &Holding<'_>, day: Option<Day>| {
        let agreement = estate.agreements.iter().find(|a| a.id == held.line.agreement).unwrap();
        day.map(|day| agreement.time_zone.start_of(day))
    };
    let term = with(&["granted"]).next().or_else(|| {
        let helpful = with(&["suspended"])
            .next()
            .or(with(&["not_started"]).min_by_key(|(.., it)| start_of(it, Some(it.first))))
            .or(with(&["expired", "terminated"])
                .min_by_key(|(.., it)| Reverse(start_of(it, it.last().map(|last| last.plus(1))))));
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
        agreement: term.map(|(.., it)| it.line.agreement.to_string()),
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

    fn lines(&self, owner: &Owner) -> Vec<Holding<'a>> {
        let of_product =
            self.estate.lines.iter().filter(|l| l.product.as_str() == self.probe.product);
        let mut lines: Vec<_> = of_product.collect();
        lines.sort_by_key(|line| (&line.agreement, &line.term));
        let mut held = Vec::new();
        for line in lines {
            let whole = Holding { line, first: line.period.start(), left_on: None };
            let site = match owner {
                Owner::Agreement(id) => {
                    held.extend((line.agreement == *id).then_some(whole));
                    continue;
                }
                Owner::Site(site) => &site.customer,
            };
            // No generated record has a day after these. A line that never starts has only its first.
            let last = whole.last().unwrap_or("2026-03-25".parse().unwrap());
            let days = (0..).map(|count| whole.first.plus(count));
            let mut is_in = false;
            for day in days.take_while(|day| *day <= last.max(whole.first)) {
                let was_in = std::mem::replace(
                    &mut is_in,
                    naive::is_recipient(self.estate, site, line, day),
                );
                match (was_in, is_in) {
                    (false, true) => held.push(Holding { first: day, ..whole }),
                    (true, false) => held.last_mut().unwrap().left_on = Some(day.previous()),
                    _ => {}
                }
            }
        }
        held
    }

    fn standing(&self, owner: &Owner, held: Holding<'_>) -> &'static str {
        let line = held.line;
        let agreement = self.estate.agreements.iter().find(|a| a.id == line.agreement).unwrap();
        let site = self.estate.customers.iter().find(|c| c.id.as_str() == owner.parts()[0]);
        let today = agreement.time_zone.day_at(self.probe.at.into());
        let with_grace = held.with_grace();
        let terminated = line.terminated_on.filter(|day| with_grace.is_none_or(|end| *day <= end));
        let cut_short = terminated.into_iter().chain(held.left_on).min();
        let is_past = |day: Day| today > day || line.period.start() > day;
        if cut_short.is_some_and(is_past) {
            "terminated"
        } else if with_grace.is_some_and(is_past) {
            "expired"
        } else if today < held.first {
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
        let would_grant = |owner| {
            self.lines(owner).into_iter().any(|line| self.standing(owner, line) == "granted")
        };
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
