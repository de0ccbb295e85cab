//! Who is in which group, and with which type and codes, on which days.

use std::collections::{BTreeMap, HashMap};

use crate::{
    AggregationCode, Customer, CustomerId, DatedCodes, DatedParent, DatedType, Day, DayRange,
    DaySet, GroupMember, Line, Timeline,
};

/// The dated records about customers. The order of each list has no meaning.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Relationships {
    /// Who belongs to which group.
    pub members: Vec<GroupMember>,
    /// Their parents.
    pub parents: Vec<DatedParent>,
    /// Their types.
    pub types: Vec<DatedType>,
    /// Their aggregation codes.
    pub codes: Vec<DatedCodes>,
}

type Steps<'a, T> = HashMap<&'a CustomerId, Vec<(Option<Day>, T)>>;

/// For each customer, those directly in it, each with the days.
type Links<'a> = HashMap<&'a CustomerId, Vec<(&'a CustomerId, DayRange)>>;

/// Customers with their relationships, indexed.
#[derive(Debug)]
pub struct Directory<'a> {
    customers: HashMap<&'a CustomerId, &'a Customer>,
    parents: Steps<'a, Option<&'a CustomerId>>,
    types: Steps<'a, Option<&'a Line>>,
    codes: Steps<'a, &'a [AggregationCode]>,
    children: Links<'a>,
    members: Links<'a>,
}

fn indexed<'a, T>(
    rows: impl Iterator<Item = (&'a CustomerId, T)>,
) -> HashMap<&'a CustomerId, Vec<T>> {
    let mut index: HashMap<_, Vec<T>> = HashMap::new();
    rows.for_each(|(id, row)| index.entry(id).or_default().push(row));
    index
}

impl<'a> Directory<'a> {
    /// Indexes `customers`, whose whole histories `relationships` must have.
    pub fn new(
        customers: impl IntoIterator<Item = &'a Customer>,
        Relationships { members, parents, types, codes }: &'a Relationships,
    ) -> Self {
        let mut directory = Self {
            customers: customers.into_iter().map(|it| (&it.id, it)).collect(),
            parents: indexed(
                parents.iter().map(|it| (&it.customer, (it.start, it.parent.as_ref()))),
            ),
            types: indexed(
                types.iter().map(|it| (&it.customer, (it.start, it.customer_type.as_ref()))),
            ),
            codes: indexed(
                codes.iter().map(|it| (&it.customer, (it.start, &it.aggregation_codes[..]))),
            ),
            children: HashMap::new(),
            members: indexed(members.iter().map(|it| (&it.group, (&it.customer, it.days)))),
        };
        for &child in directory.customers.keys() {
            for (days, parent) in directory.parents(child).spans() {
                if let Some(parent) = *parent {
                    directory.children.entry(parent).or_default().push((child, days));
                }
            }
        }
        directory
    }

    /// The customer with this id.
    pub fn customer(&self, id: &CustomerId) -> Option<&'a Customer> {
        self.customers.get(id).copied()
    }

    /// A customer's parent on each day.
    pub fn parents(&self, id: &CustomerId) -> Timeline<Option<&'a CustomerId>> {
        self.timeline(&self.parents, id, |customer| customer.parent.as_ref())
    }

    /// Its type on each day.
    pub fn types(&self, id: &CustomerId) -> Timeline<Option<&'a Line>> {
        self.timeline(&self.types, id, |customer| customer.customer_type.as_ref())
    }

    /// Its aggregation codes on each day.
    pub fn codes(&self, id: &CustomerId) -> Timeline<&'a [AggregationCode]> {
        self.timeline(&self.codes, id, |customer| &customer.aggregation_codes)
    }

    fn timeline<T: Copy + Default>(
        &self,
        history: &Steps<'a, T>,
        id: &CustomerId,
        own: impl Fn(&'a Customer) -> T,
    ) -> Timeline<T> {
        match history.get(id) {
            Some(steps) => Timeline::of(steps.iter().copied()),
            None => Timeline::of(self.customer(id).map(|customer| (None, own(customer)))),
        }
    }

    /// The group itself, its descendants, its members and theirs, each with its days in the group.
    pub fn group(&self, id: &CustomerId) -> BTreeMap<&'a CustomerId, DaySet> {
        self.reach(id, &[&self.children, &self.members])
    }

    /// The customer itself and its descendants, each with its days under it.
    pub fn family(&self, id: &CustomerId) -> BTreeMap<&'a CustomerId, DaySet> {
        self.reach(id, &[&self.children])
    }

    /// Groups may be members of each other, so a customer is visited again only if it has gained days.
    fn reach(&self, id: &CustomerId, links: &[&Links<'a>]) -> BTreeMap<&'a CustomerId, DaySet> {
        let mut reached: BTreeMap<_, DaySet> = BTreeMap::new();
        let mut waiting =
            Vec::from_iter(self.customer(id).map(|it| (&it.id, DaySet::from(DayRange::ALWAYS))));
        while let Some((id, days)) = waiting.pop() {
            let known = reached.entry(id).or_default();
            let gained = days.without(known);
            *known = known.union(&gained);
            let below = links.iter().filter_map(|links| links.get(id)).flatten();
            let below = below.map(|&(other, days)| (other, gained.within(days)));
            waiting.extend(below.filter(|(_, days)| !days.is_empty()));
        }
        reached
    }
}
