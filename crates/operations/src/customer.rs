//! All that there is to know of a customer.

mod belonging;
mod merger;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Agreement, Contact, ContactRole, Customer, GroupMember, KeyPrefix, Location, Method,
    PortalUser, Preference, Recipient, RecipientRule,
};
use sitepass_persistence::{AuditFilter, Query, Reading};
use sitepass_reporting::Rights;
use sitepass_reporting::breakdown::{Breakdown, Row};

pub use belonging::DatedValue;
pub(crate) use belonging::{ADD_MEMBERS, CLOSE, MOVE};
pub(crate) use merger::{MERGE, transfer};

use crate::catalogue::{SiteTitles, holdings_of};
use crate::coverage::{self, LineStanding};
use crate::history::{self, AuditEntry};
use crate::{Page, Paging, Request, Result, View};

/// A customer, with its family, its access and all that belongs to it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct CustomerProfile {
    /// The customer.
    pub customer: View<Customer>,
    /// Its parent's line, eldest first.
    pub ancestors: Vec<View<Customer>>,
    /// Its children.
    pub children: Page<View<Customer>>,
    /// Its parents, types and codes over time, where they have changed or will.
    pub dated_values: Vec<DatedValue>,
    /// Its members, those to come too.
    pub members: Page<View<GroupMember>>,
    /// Its own memberships, likewise.
    pub memberships: Page<View<GroupMember>>,
    /// Each line of each term that it receives, past and future too.
    pub terms: Vec<LineStanding>,
    /// The first of the titles that it can read.
    pub holdings: SiteTitles,
    /// Its places on agreements by name, but for those that have ended.
    pub receives: Vec<View<Recipient>>,
    /// The rules that cover it, or will.
    pub covered_by: Vec<View<RecipientRule>>,
    /// The agreements that it pays for.
    pub pays_for: Page<View<Agreement>>,
    /// The whole site, and then each location.
    pub places: Vec<Place>,
    /// Whether it has more methods or preferences than `places` shows.
    pub has_more_methods: bool,
    /// Its contacts.
    pub contacts: Vec<Responsibility>,
    /// Its ids for the portal.
    pub portal_users: Page<View<PortalUser>>,
    /// Its usage in each of the last 12 months, with that of the sites that it sees in the portal.
    pub usage: Vec<Row>,
    /// How many sites that covers. Of more than 2,000, only its own is read.
    pub usage_sites: usize,
    /// Its latest changes.
    pub history: Page<AuditEntry>,
}

/// A whole site or one location, with what is set for it.
#[derive(Debug, Default, Serialize, JsonSchema)]
pub struct Place {
    /// The location; none for the whole site.
    pub location: Option<View<Location>>,
    /// Its methods.
    pub methods: Vec<View<Method>>,
    /// Its preferences.
    pub preferences: Vec<View<Preference>>,
}

/// A contact in one role.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Responsibility {
    /// The role.
    pub role: View<ContactRole>,
    /// Who has it.
    pub contact: View<Contact>,
}

/// The profile of the customer that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<CustomerProfile> {
    let customer: Customer = request.subject(reading)?;
    let id = &customer.id;
    let ancestors = ancestors(reading, &customer)?;
    let mut methods = Paging::first(200).with(reading, Method::FIELD.customer_id, id)?;
    methods.items.sort_by_key(|view| (view.record.proof.kind(), view.record.proof.range()));
    let preferences = Paging::first(200).with(reading, Preference::FIELD.customer_id, id)?;
    let mut places = BTreeMap::from([(None, Place::default())]);
    for location in Paging::first(200).with(reading, Location::FIELD.customer_id, id)?.items {
        let name = Some(location.record.name.to_string());
        places.insert(name, Place { location: Some(location), ..Place::default() });
    }
    for method in methods.items {
        let name = Some(method.record.owner.parts()[1].to_owned()).filter(|name| !name.is_empty());
        places.entry(name).or_default().methods.push(method);
    }
    for preference in preferences.items {
        let name = preference
            .record
            .site
            .as_ref()
            .and_then(|site| Some(site.location.as_ref()?.to_string()));
        places.entry(name).or_default().preferences.push(preference);
    }

    let estate = coverage::load(reading, &[id], &[])?;
    let filter = AuditFilter { customer: Some(id.to_string()), ..AuditFilter::default() };
    let Rights { mut sites, zone, .. } = Rights::of(reading, customer.clone())?;
    if sites.len() > 2_000 {
        sites.retain(|site| site.id == id.as_str());
    }
    let (today, current) = (zone.day_at(request.now), Query::all().current(request.now));
    let receives = Query::all().with(Recipient::FIELD.customer_id, id).current(request.now);
    let (month, receives) = (today.month(), reading.find(&receives)?);
    let mut rules = reading.rules_covering(&[id])?;
    rules.retain(|(_, made)| made.iter().any(|it| !it.days.is_over(today)));
    Ok(CustomerProfile {
        usage: Breakdown::of(reading, &sites, (month.plus(-11), month), None)?.months,
        usage_sites: sites.len(),
        portal_users: Paging::first(30).with(reading, PortalUser::FIELD.customer_id, id)?,
        ancestors: View::of_all(reading, ancestors)?,
        children: Paging::first(30).with(reading, Customer::FIELD.parent_id, id)?,
        receives: View::of_all(reading, receives)?,
        covered_by: View::of_all(reading, rules.into_iter().map(|(rule, _)| rule).collect())?,
        dated_values: belonging::dated_values(reading, &customer, today)?,
        members: Paging::first(30)
            .of(reading, current.clone().with(GroupMember::FIELD.group_id, id))?,
        memberships: Paging::first(30)
            .of(reading, current.with(GroupMember::FIELD.customer_id, id))?,
        terms: coverage::standings(reading, estate, Some(&customer), request.now)?,
        holdings: holdings_of(reading, &customer, "", Paging::first(5), request.now)?,
        pays_for: Paging::first(30).with(reading, Agreement::FIELD.payer_id, id)?,
        places: places.into_values().collect(),
        has_more_methods: methods.has_more || preferences.has_more,
        contacts: responsibilities(reading, id)?,
        history: history::entries(reading, filter, Paging::first(5))?,
        customer: View::of(reading, customer)?,
    })
}

/// Eldest first.
fn ancestors(reading: &mut Reading<'_>, customer: &Customer) -> Result<Vec<Customer>> {
    let mut ancestors: Vec<Customer> = Vec::new();
    while let Some(parent) = &ancestors.first().unwrap_or(customer).parent {
        let Some(parent) = reading.get(parent)?.filter(|found| !ancestors.contains(found)) else {
            break;
        };
        ancestors.insert(0, parent);
    }
    Ok(ancestors)
}

/// A customer's or an agreement's roles, each with its contact.
pub(crate) fn responsibilities(
    reading: &mut Reading<'_>,
    party: &impl KeyPrefix<ContactRole>,
) -> Result<Vec<Responsibility>> {
    let roles = reading.under::<ContactRole>(party)?;
    let mut all = Vec::new();
    for role in View::of_all(reading, roles)? {
        if let Some(contact) = reading.get(&role.record.contact)? {
            all.push(Responsibility { role, contact: View::of(reading, contact)? });
        }
    }
    Ok(all)
}
