//! Whose usage a customer may see. Every report reads its counts through this.

mod site;

use std::collections::{BTreeSet, HashMap};

use sitepass_domain::{Agreement, Customer, Directory, Relationships, TermLine, TimeZone};
use sitepass_persistence::{Reading, Roster};
use sitepass_stats::{holder_of_agreement, time_zone};

pub use self::site::Site;
pub(crate) use self::site::hours_of;
use self::site::{Share, hours_in};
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
    /// Those of the sites.
    relationships: Relationships,
}

impl Rights {
    /// The rights of `customer`.
    pub fn of(reading: &mut Reading<'_>, customer: Customer) -> Result<Self, Error> {
        let zone = time_zone(reading)?.unwrap_or_default();
        let agreements = reading.find_by(Agreement::FIELD.payer_id, [&customer.id])?;
        let mut offered = HashMap::new();
        for agreement in &agreements {
            let lines = reading.under::<TermLine>(&agreement.id)?;
            offered.insert(&agreement.id, (agreement, lines));
        }
        let mut shares: HashMap<_, Vec<_>> = HashMap::new();
        for recipient in reading.recipients_of(offered.keys().copied())? {
            let Some((agreement, lines)) = offered.get(&recipient.agreement) else { continue };
            let paid = lines.iter().filter_map(|line| {
                let hours = hours_of(recipient.access_to(line)?, agreement, zone);
                Some(Share { product: Some(line.product.clone()), hours })
            });
            let paid: Vec<_> = paid.collect();
            shares.entry(recipient.customer).or_default().extend(paid);
        }
        let children = reading.children_of(std::slice::from_ref(&customer.id))?;
        let ids = shares.keys().chain(&children).chain([&customer.id]);
        let Roster { customers, relationships } = reading.roster_of(ids)?;
        let directory = Directory::new(&customers, &relationships);
        let visible = customers.iter().filter(|site| !site.test_account).filter_map(|site| {
            let is_own = site.id == customer.id;
            let as_family =
                directory.parents(&site.id).days_with(|it| is_own || *it == Some(&customer.id));
            let whole =
                as_family.ranges().map(|days| Share { product: None, hours: hours_in(days) });
            let shares = Vec::from_iter(whole.chain(shares.remove(&site.id).unwrap_or_default()));
            let is_family = is_own || site.parent.as_ref() == Some(&customer.id);
            (!shares.is_empty()).then(|| Site::of(site, &directory, shares, is_family))
        });
        let mut sites: Vec<_> = visible.collect();
        sites.sort_by_cached_key(|site| (sitepass_domain::words(&site.name), site.id.clone()));
        for agreement in agreements.iter().filter(|_| !customer.test_account) {
            let holder = holder_of_agreement(agreement.id.as_str());
            if reading.has_usage_counts(&holder)? {
                let own_id = format!("{UNRESOLVED}.{}", agreement.id);
                sites.push(Site::unresolved(agreement, holder, own_id));
            }
        }
        let each_parent = sites.iter().flat_map(|site| &site.customer).flat_map(|site| {
            Vec::from_iter(directory.parents(&site.id).spans().filter_map(|(_, parent)| *parent))
        });
        let sums = each_parent.chain((sites.len() > 1).then_some(&customer.id));
        let sums: BTreeSet<_> = sums.map(|id| id.as_str()).collect();
        for site in sites.iter_mut().filter(|site| sums.contains(site.id.as_str())) {
            site.own_id = format!("{OWN}.{}", site.id);
        }
        Ok(Self { customer, sites, zone, relationships })
    }

    /// The sites that a report for `id` covers, if the customer may see it. Its own id covers them all,
    /// and another site's covers that and those under it, on the days on which they were. A site's
    /// [`own_id`](Site::own_id) covers it alone.
    pub fn covered_by(&self, id: &str) -> Option<Vec<Site>> {
        if id == self.customer.id.as_str() {
            return Some(self.sites.clone());
        }
        let named = |id: &str| self.sites.iter().find(|site| site.id == id);
        let Some(head) = named(id) else {
            let alone = id.strip_prefix(OWN).and_then(|rest| rest.strip_prefix(['.', '|']));
            let site =
                alone.and_then(named).or_else(|| self.sites.iter().find(|it| it.own_id == id));
            return Some(vec![site?.clone()]);
        };
        let Some(customer) = head.customer.as_ref().filter(|_| head.has_sites()) else {
            return Some(vec![head.clone()]);
        };
        let customers = self.sites.iter().flat_map(|site| &site.customer);
        let family = Directory::new(customers, &self.relationships).family(&customer.id);
        let under = self.sites.iter().filter_map(|site| {
            site.during(family.get(&site.customer.as_ref()?.id)?.ranges().map(hours_in))
        });
        Some(under.collect())
    }
}
