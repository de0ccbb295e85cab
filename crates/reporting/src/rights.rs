//! Whose usage a customer may see. Every report reads its counts through this.

mod site;
mod world;

use std::collections::{BTreeSet, HashMap, HashSet};

use sitepass_domain::{
    Agreement, Customer, CustomerId, DayRange, Directory, Recipient, Relationships, TermLine,
    TimeZone, words,
};
use sitepass_persistence::{Reading, Roster};
use sitepass_stats::{holder_of_agreement, time_zone};

use self::site::Share;
pub use self::site::Site;
pub(crate) use self::site::{Sold, hours_in, hours_of};
pub use self::world::World;
use crate::Error;

/// What stands before a customer's id in that of its own site alone. Ids with `|` after the word are
/// still taken, but not given, as COUNTER separates values with that.
const OWN: &str = "own";
/// The same before an agreement's id, for the use that cannot be traced to a site.
const UNRESOLVED: &str = "unresolved";

/// What one customer may see: its own site, each other on the days on which it was that site's parent,
/// and the products and days that it paid for. Test accounts are left out.
#[derive(Debug, Clone)]
pub struct Rights {
    /// The customer.
    pub customer: Customer,
    /// By name, with unresolved use last.
    pub sites: Vec<Site>,
    /// Where the platform's days are counted.
    pub zone: TimeZone,
    /// The others whose ids stand for the sum of the sites under them, by name. Each is one of the
    /// sites, or is in the customer's group, as a consortium's districts are.
    pub sums: Vec<Customer>,
    /// Those that the sites are in, but that are no sites.
    above: Vec<Customer>,
    /// Those of the sites, and of those above.
    relationships: Relationships,
}

impl Rights {
    /// The rights of `customer`.
    pub fn of(reading: &mut Reading<'_>, customer: Customer) -> Result<Self, Error> {
        let zone = time_zone(reading)?.unwrap_or_default();
        let agreements = reading.find_by(Agreement::FIELD.payer_id, [&customer.id])?;
        let recipients = reading.recipients_of(agreements.iter().map(|it| &it.id))?;
        let children = reading.children_of(std::slice::from_ref(&customer.id))?;
        let ids = recipients.iter().map(|it| &it.customer).chain(&children).chain([&customer.id]);
        let Roster { mut customers, relationships } = reading.roster_above(ids)?;
        let directory = Directory::new(&customers, &relationships);
        let mut seen =
            seen_by_each(reading, &customers, &directory, &recipients, |it| *it == customer.id)?;
        let mut sites = seen.remove(&customer.id).unwrap_or_default();
        sites.sort_by_cached_key(|site| (words(&site.name), site.id.clone()));
        for agreement in agreements.iter().filter(|_| !customer.test_account) {
            let holder = holder_of_agreement(agreement.id.as_str());
            if reading.has_usage_counts(&holder)? {
                let own_id = format!("{UNRESOLVED}.{}", agreement.id);
                sites.push(Site::unresolved(agreement, holder, own_id));
            }
        }
        let visible = HashSet::<_>::from_iter(sites.iter().map(|site| site.id.clone()));
        let group = directory.group(&customer.id);
        let heads = ancestors(&sites, &directory).into_iter().filter(|id| {
            **id != customer.id && (visible.contains(id.as_str()) || group.contains_key(id))
        });
        let mut sums = Vec::from_iter(heads.filter_map(|id| directory.customer(id)).cloned());
        sums.sort_by_cached_key(|sum| words(sum.name.as_str()));
        let summed = sums.iter().chain((sites.len() > 1).then_some(&customer));
        let summed = HashSet::<_>::from_iter(summed.map(|it| it.id.as_str()));
        for site in sites.iter_mut().filter(|site| summed.contains(site.id.as_str())) {
            site.own_id = format!("{OWN}.{}", site.id);
        }
        customers.retain(|it| !visible.contains(it.id.as_str()));
        Ok(Self { customer, sites, zone, sums, above: customers, relationships })
    }

    /// The customer whose sum `id` stands for, if it stands for one.
    pub fn summed_by(&self, id: &str) -> Option<&Customer> {
        [&self.customer].into_iter().chain(&self.sums).find(|it| it.id.as_str() == id)
    }

    /// The sites that a report for `id` covers, if the customer may see it. Its own id covers them all,
    /// and that of one of the [`sums`](Self::sums) covers that and those under it, on the days on which
    /// they were. A site's [`own_id`](Site::own_id) covers it alone.
    pub fn covered_by(&self, id: &str) -> Option<Vec<Site>> {
        let Some(head) = self.summed_by(id) else {
            let named = |id: &str| self.sites.iter().find(|site| site.id == id);
            let alone = id.strip_prefix(OWN).and_then(|rest| rest.strip_prefix(['.', '|']));
            let site = named(id).or_else(|| named(alone?));
            return Some(vec![site.or(self.sites.iter().find(|it| it.own_id == id))?.clone()]);
        };
        if head.id == self.customer.id {
            return Some(self.sites.clone());
        }
        let customers = self.sites.iter().flat_map(|site| &site.customer).chain(&self.above);
        let family = Directory::new(customers, &self.relationships).family(&head.id);
        let under = self.sites.iter().filter_map(|site| {
            site.during(family.get(&site.customer.as_ref()?.id)?.ranges().map(hours_in))
        });
        Some(under.collect())
    }
}

/// What each party that is asked for may see of `sites`: as one of them, as a parent, or as the payer for any
/// of `recipients`.
pub(crate) fn seen_by_each(
    reading: &mut Reading<'_>,
    sites: &[Customer],
    directory: &Directory<'_>,
    recipients: &[Recipient],
    is_asked: impl Fn(&CustomerId) -> bool,
) -> Result<HashMap<CustomerId, Vec<Site>>, Error> {
    let zone = time_zone(reading)?.unwrap_or_default();
    let ids = BTreeSet::from_iter(recipients.iter().map(|it| &it.agreement));
    let mut offered = HashMap::new();
    for agreement in reading.get_all::<Agreement>(ids)?.into_values() {
        let lines = reading.under::<TermLine>(&agreement.id)?;
        offered.insert(agreement.id.clone(), (agreement, lines));
    }
    let mut shares: HashMap<(&CustomerId, &CustomerId), Vec<Share>> = HashMap::new();
    for recipient in recipients {
        let Some((agreement, lines)) = offered.get(&recipient.agreement) else { continue };
        for (line, access) in lines.iter().filter_map(|it| Some((it, recipient.access_to(it)?))) {
            let (product, hours) = (Some(Sold::by(line)), hours_of(access, agreement, zone));
            let own = shares.entry((&agreement.payer, &recipient.customer)).or_default();
            own.push(Share { product, hours });
        }
    }
    for site in sites {
        let parents = directory.parents(&site.id);
        let parents = parents.spans().filter_map(|(days, parent)| Some((days, (*parent)?)));
        for (days, party) in parents.chain([(DayRange::ALWAYS, &site.id)]) {
            let whole = Share { product: None, hours: hours_in(days) };
            shares.entry((party, &site.id)).or_default().push(whole);
        }
    }
    let mut seen: HashMap<_, Vec<_>> = HashMap::new();
    for ((party, id), shares) in shares.into_iter().filter(|((party, _), _)| is_asked(party)) {
        if let Some(site) = directory.customer(id).filter(|site| !site.test_account) {
            let is_family = id == party || site.parent.as_ref() == Some(party);
            let site = Site::of(site, directory, shares, is_family);
            seen.entry(party.clone()).or_default().push(site);
        }
    }
    Ok(seen)
}

/// All who are above any of `sites` on any day.
fn ancestors<'a>(sites: &[Site], directory: &Directory<'a>) -> BTreeSet<&'a CustomerId> {
    let mut found = BTreeSet::new();
    let mut waiting = Vec::from_iter(sites.iter().flat_map(|it| &it.customer).map(|it| &it.id));
    while let Some(id) = waiting.pop() {
        for parent in directory.parents(id).spans().filter_map(|(_, parent)| *parent) {
            if found.insert(parent) {
                waiting.push(parent);
            }
        }
    }
    found
}
