//! A decision in words, and what would change it.

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use sitepass_domain::{
    AgreementId, Customer, Day, DaySet, Estate, Key, Kind, Product, TermLine, TimeZone,
};
use sitepass_resolver::{Explanation, Finding, Reason};

use super::MethodUsed;
use super::named::Named;
use super::rules::Rules;
use crate::Link;

pub(super) struct Case<'a> {
    pub(super) found: &'a Explanation<'a>,
    pub(super) estate: &'a Estate,
    pub(super) product: &'a Product,
    pub(super) rules: &'a Rules,
    pub(super) named: &'a Named,
    /// The publication dates that the visitor can read of what is named.
    pub(super) dates_held: DaySet,
    pub(super) address: Option<IpAddr>,
    pub(super) at: DateTime<Utc>,
}

/// Whether `line` is on `product` or on one of its packages.
pub(super) fn sells(estate: &Estate, line: &TermLine, product: &Product) -> bool {
    let is_package = |it: &Product| it.code == line.product && *it.served_as() == product.code;
    line.product == product.code || estate.products.iter().any(is_package)
}

impl Case<'_> {
    /// The code of what the term that the decision names sells.
    pub(super) fn sold(&self) -> &str {
        self.found.decision.package().unwrap_or(self.product.code.as_str())
    }

    /// That line.
    pub(super) fn line(&self) -> Option<&TermLine> {
        let decision = self.found.decision;
        self.line_of([decision.agreement()?, decision.term()?, self.sold()])
    }

    /// The line with this agreement, term and product.
    pub(super) fn line_of(&self, key: [&str; 3]) -> Option<&TermLine> {
        let mut lines = self.estate.lines.iter();
        lines.find(|it| [it.agreement.as_str(), it.term.as_str(), it.product.as_str()] == key)
    }

    pub(super) fn zone_of(&self, agreement: &str) -> TimeZone {
        let found = self.estate.agreements.iter().find(|it| it.id.as_str() == agreement);
        found.map(|it| it.time_zone).unwrap_or_default()
    }

    /// The day of the visit, for the agreement that the decision names.
    pub(super) fn day(&self) -> Day {
        self.zone_of(self.found.decision.agreement().unwrap_or_default()).day_at(self.at)
    }

    /// The site that the decision names, with its last day, if that has passed.
    fn closed_site(&self) -> Option<(&Customer, Day)> {
        let id = self.found.decision.customer()?;
        let site = self.estate.customers.iter().find(|it| it.id.as_str() == id)?;
        Some((site, site.closed_on.filter(|last| *last < self.day())?))
    }

    /// Whether the term that explains a denial is in force, but the site does not receive it that day.
    fn is_outside_stay(&self) -> bool {
        matches!(self.found.decision.reason(), Reason::NotStarted | Reason::Terminated)
            && self
                .line()
                .is_some_and(|line| line.period.start() <= self.day() && !line.is_over(self.day()))
    }

    pub(super) fn summary(&self) -> String {
        let (decision, product) = (self.found.decision, self.wanted());
        let who = decision.customer_name().unwrap_or("The agreement's own network");
        let [site, agreement, term] = [decision.customer(), decision.agreement(), decision.term()]
            .map(Option::unwrap_or_default);
        if let Some((_, last)) = self.closed_site().filter(|_| !decision.is_allowed()) {
            return format!("{who} has closed. Its last day was {last}.");
        }
        if let Some(summary) = self.content_summary(who).filter(|_| !self.product.retired) {
            return summary;
        }
        match decision.reason() {
            Reason::Granted if decision.is_perpetual() => {
                format!(
                    "{who} keeps {product} for good, from term {term} of agreement {agreement}."
                )
            }
            Reason::Granted => {
                let rule = self.rules.giving(site, agreement, term, self.day());
                let rule =
                    rule.map(|it| format!(", by its rule for {}", it.text)).unwrap_or_default();
                format!("{who} gets {product} through agreement {agreement}{rule}.")
            }
            _ if self.is_outside_stay() => format!(
                "Agreement {agreement} gives {product}, but {who} is not a recipient on that day."
            ),
            _ if self.product.retired => format!("{} is retired.", self.product.name),
            Reason::NotSubscribed => {
                format!("{who} is recognised, but no term gives it {product}.")
            }
            Reason::NotStarted => format!("{who} has a term for {product} that has not started."),
            Reason::Expired => format!("{who} had {product}, but the term has run out."),
            Reason::Terminated => format!("{who} had {product}, but the term was ended early."),
            Reason::Suspended => {
                format!("{who} has a term for {product}, but access is suspended.")
            }
            Reason::BadCredentials => "That user name is no sign-in.".into(),
            Reason::OutsideProxyNetwork => {
                "The method only counts from inside its proxy network.".into()
            }
            Reason::ReferrerTruncated => {
                "The browser sent only the site, and a page of it is registered.".into()
            }
            _ if !self.found.identities.is_empty() => {
                format!("The address lies in a region, but no term in force gives that {product}.")
            }
            _ => "The visit matches no customer's methods.".into(),
        }
    }

    pub(super) fn advice(&self) -> Option<String> {
        let on_referrer = (self.found.decision.reason() == Reason::ReferrerTruncated).then_some(
            "Ask the customer to add referrerpolicy=\"no-referrer-when-downgrade\" to the link on their page, \
             so that browsers send the whole address of the page.",
        );
        on_referrer.or(self.content_advice()).map(str::to_owned)
    }

    pub(super) fn fixes(&self) -> Vec<Link> {
        let decision = self.found.decision;
        if decision.is_allowed() {
            return Vec::new();
        }
        let mut fixes = self.restorations();
        let (id, term) =
            (decision.agreement().unwrap_or_default(), decision.term().unwrap_or_default());
        let on_agreement = |text: String, action| Link::to(text, Kind::Agreement, id).doing(action);
        let line = Key::of(&[id, term, self.sold()]);
        let edit_line = |text| Link::to(text, Kind::TermLine, &line).doing("edit");
        if let Some((site, _)) = self.closed_site() {
            fixes.push(
                Link::to(format!("Reopen {}", site.name), Kind::Customer, &site.id).doing("edit"),
            );
            return fixes;
        }
        match decision.reason() {
            _ if self.is_outside_stay() => fixes.push(
                on_agreement(format!("Make the site a recipient of agreement {id}"), "recipients")
                    .with("customers", decision.customer().unwrap_or_default()),
            ),
            Reason::Expired => {
                fixes.push(on_agreement(format!("Renew agreement {id}"), "renew"));
                fixes.push(edit_line("Extend the term, or give days of grace"));
            }
            Reason::NotStarted => fixes.push(edit_line("Start the term sooner")),
            Reason::Terminated => fixes.push(edit_line("Undo the termination")),
            Reason::Suspended => {
                let site = self
                    .estate
                    .customers
                    .iter()
                    .find(|c| c.suspended && Some(c.id.as_str()) == decision.customer());
                fixes.extend(site.map(|site| {
                    Link::to(format!("Resume {}", site.name), Kind::Customer, &site.id)
                        .doing("resume")
                }));
                if self.estate.agreements.iter().any(|a| a.suspended && a.id.as_str() == id) {
                    fixes.push(on_agreement(format!("Resume agreement {id}"), "resume"));
                }
            }
            Reason::NotSubscribed => {
                fixes.extend(self.title_sales());
                fixes.extend(
                    self.sales().into_iter().filter(|it| !fixes.contains(it)).collect::<Vec<_>>(),
                );
            }
            _ => fixes.extend(self.content_fixes()),
        }
        for miss in &self.found.misses {
            let (fix, action, method) = match (miss.finding, &miss.exclusion, &miss.method) {
                (_, Some(cut), _) => {
                    (format!("Remove the exclusion of {}", cut.value), "remove", cut)
                }
                (Finding::OutsideProxyNetwork, _, Some(method)) => {
                    ("Let the method count from anywhere".into(), "edit", method)
                }
                (Finding::ReferrerTruncated, _, Some(method)) => (
                    "Register the whole site instead, if only members can open it".into(),
                    "edit",
                    method,
                ),
                _ => continue,
            };
            fixes
                .push(Link::to(fix, Kind::Method, MethodUsed::of(method).record_key).doing(action));
            if let (Finding::OutsideProxyNetwork, Some(network), Some(address)) =
                (miss.finding, method.proxy_network, self.address)
            {
                let add = Link::to(
                    format!("Add {address} to the proxy network {network}"),
                    Kind::ProxyRange,
                    "",
                );
                fixes.push(add.doing("new").with("name", network).with("range", address));
            }
        }
        if let (true, Some(address)) = (fixes.is_empty() && !decision.is_identified(), self.address)
        {
            let add = Link::to(
                format!("Add {address} to the customer that it belongs to"),
                Kind::Method,
                "",
            );
            fixes.push(add.doing("new").with("kind", "ip").with("value", address));
        }
        fixes.dedup();
        fixes
    }

    /// What is retired and would otherwise bear on the visit.
    fn restorations(&self) -> Vec<Link> {
        let restore = |name: &dyn std::fmt::Display, kind, id: &str| {
            Link::to(format!("Restore {name}, which is retired"), kind, id).doing("restore")
        };
        let (estate, product) = (self.estate, self.product);
        let sites = estate
            .customers
            .iter()
            .filter(|site| site.retired)
            .map(|c| restore(&c.name, Kind::Customer, c.id.as_str()));
        let has_it = |id: &AgreementId| {
            estate.lines.iter().any(|line| line.agreement == *id && sells(estate, line, product))
        };
        let agreements = estate.agreements.iter().filter(|a| a.retired && has_it(&a.id));
        let agreements = agreements.map(|a| restore(&a.id, Kind::Agreement, a.id.as_str()));
        sites
            .chain(agreements)
            .chain(
                product
                    .retired
                    .then(|| restore(&product.name, Kind::Product, product.code.as_str())),
            )
            .collect()
    }

    /// The agreements through which the visitor could be sold more.
    pub(super) fn own_agreements(&self) -> Vec<&str> {
        let site = self.found.decision.customer();
        let own = self.found.identities.first().and_then(|identity| identity.method.agreement);
        let received = self
            .estate
            .recipients
            .iter()
            .filter(|r| Some(r.customer.as_str()) == site && !r.days.is_over(self.day()))
            .map(|r| r.agreement.as_str());
        received.chain(own).collect()
    }

    /// Ways to sell the product to a visitor who is recognised.
    fn sales(&self) -> Vec<Link> {
        let site = self.found.decision.customer();
        let mut fixes: Vec<_> = self
            .own_agreements()
            .into_iter()
            .take(5)
            .map(|id| {
                let add = Link::to(
                    format!("Add {} to agreement {id}", self.product.name),
                    Kind::Agreement,
                    id,
                );
                add.doing("add-product").with("product", &self.product.code)
            })
            .collect();
        if let Some(site) = site {
            let join = Link::to(
                "Make the site a recipient of an agreement that has it",
                Kind::Recipient,
                "",
            );
            fixes.push(join.doing("new").with("customer_id", site));
            fixes.push(
                Link::to("Start a new agreement", Kind::Agreement, "")
                    .doing("new")
                    .with("payer_id", site),
            );
        }
        fixes
    }
}
