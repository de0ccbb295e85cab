//! Reading who is in which group, and so who receives which agreement.

use std::collections::{BTreeSet, HashSet};

use sitepass_domain::{
    AgreementId, Customer, CustomerId, DatedCodes, DatedParent, DatedType, Directory, GroupMember,
    Kind, Recipient, RecipientRule, Relationships,
};

use super::reading::parse_all;
use super::table::Selection;
use crate::connection::BATCH;
use crate::{Error, Reading};

/// Some customers, with their whole histories and the memberships by which they were found.
#[derive(Debug, Default)]
pub struct Roster {
    /// The customers.
    pub customers: Vec<Customer>,
    /// Their dated records.
    pub relationships: Relationships,
}

impl Roster {
    /// Indexes it.
    pub fn directory(&self) -> Directory<'_> {
        Directory::new(&self.customers, &self.relationships)
    }
}

impl Reading<'_> {
    /// Every dated record about customers.
    pub fn relationships(&mut self) -> Result<Relationships, Error> {
        let (members, parents) = (self.all()?, self.all()?);
        Ok(Relationships { members, parents, types: self.all()?, codes: self.all()? })
    }

    /// The customers with these ids.
    pub fn roster_of<'a>(
        &mut self,
        ids: impl IntoIterator<Item = &'a CustomerId>,
    ) -> Result<Roster, Error> {
        self.roster(ids.into_iter().cloned().collect(), &mut |_, _, _| Ok(Vec::new()))
    }

    /// The `groups`, and all who are in any of them on any day.
    pub fn roster_below<'a>(
        &mut self,
        groups: impl IntoIterator<Item = &'a CustomerId>,
    ) -> Result<Roster, Error> {
        self.roster(groups.into_iter().cloned().collect(), &mut |reading, ids, roster| {
            let members = reading.find_by(GroupMember::FIELD.group_id, ids)?;
            let mut next = reading.children_of(ids)?;
            next.extend(members.iter().map(|it| it.customer.clone()));
            roster.relationships.members.extend(members);
            Ok(next)
        })
    }

    /// The `sites`, and every group that any of them is in on any day.
    pub fn roster_above<'a>(
        &mut self,
        sites: impl IntoIterator<Item = &'a CustomerId>,
    ) -> Result<Roster, Error> {
        self.roster(sites.into_iter().cloned().collect(), &mut |reading, ids, roster| {
            let Roster { customers, relationships: Relationships { members, parents, .. } } =
                roster;
            members.extend(reading.find_by(GroupMember::FIELD.customer_id, ids)?);
            let own = customers.iter().map(|it| &it.parent);
            let parents = own.chain(parents.iter().map(|it| &it.parent)).flatten();
            Ok(parents.chain(members.iter().map(|it| &it.group)).cloned().collect())
        })
    }

    /// Those that are directly under any of `parents` on any day.
    pub fn children_of(&mut self, parents: &[CustomerId]) -> Result<Vec<CustomerId>, Error> {
        let today = self.find_by(Customer::FIELD.parent_id, parents)?.into_iter().map(|it| it.id);
        let dated = self.find_by(DatedParent::FIELD.parent_id, parents)?;
        Ok(today.chain(dated.into_iter().map(|it| it.customer)).collect())
    }

    /// Reads the customers with `ids`, then those that `next` finds from them, and so on.
    fn roster(&mut self, mut ids: Vec<CustomerId>, next: &mut Next<'_>) -> Result<Roster, Error> {
        let (mut roster, mut seen) = (Roster::default(), HashSet::new());
        loop {
            ids.retain(|id| seen.insert(id.clone()));
            if ids.is_empty() {
                return Ok(roster);
            }
            roster.customers.extend(self.get_all(&ids)?.into_values());
            let Relationships { parents, types, codes, .. } = &mut roster.relationships;
            parents.extend(self.find_by(DatedParent::FIELD.customer_id, &ids)?);
            types.extend(self.find_by(DatedType::FIELD.customer_id, &ids)?);
            codes.extend(self.find_by(DatedCodes::FIELD.customer_id, &ids)?);
            ids = next(self, &ids, &mut roster)?;
        }
    }

    /// All who receive any of `agreements`, by name or by rule, until they close.
    pub fn recipients_of<'a>(
        &mut self,
        agreements: impl IntoIterator<Item = &'a AgreementId>,
    ) -> Result<Vec<Recipient>, Error> {
        let (mut all, mut rules) = (Vec::<Recipient>::new(), Vec::<RecipientRule>::new());
        for id in agreements {
            all.extend(self.under(id)?);
            rules.extend(self.under(id)?);
        }
        let roster = self.roster_below(rules.iter().map(|rule| &rule.group))?;
        let directory = roster.directory();
        all.extend(rules.iter().flat_map(|rule| rule.recipients(&directory)));
        self.until_closed(all)
    }

    /// All that `sites` receive, by name or by rule, until they close.
    pub fn received_by(&mut self, sites: &[&CustomerId]) -> Result<Vec<Recipient>, Error> {
        let mut all = self.find_by(Recipient::FIELD.customer_id, sites.iter().copied())?;
        all.extend(self.rules_covering(sites)?.into_iter().flat_map(|(_, made)| made));
        self.until_closed(all)
    }

    /// The rules that cover any of `sites` on any day, each with the recipients that it makes of them.
    pub fn rules_covering(
        &mut self,
        sites: &[&CustomerId],
    ) -> Result<Vec<(RecipientRule, Vec<Recipient>)>, Error> {
        let (rules, roster) = self.rules_above(sites.iter().copied())?;
        let (directory, wanted) = (roster.directory(), BTreeSet::from_iter(sites.iter().copied()));
        let each = rules.into_iter().filter_map(|rule| {
            let mut made = rule.recipients(&directory);
            made.retain(|it| wanted.contains(&it.customer));
            (!made.is_empty()).then_some((rule, made))
        });
        Ok(each.collect())
    }

    /// The rules on `sites` and on the groups that they are in on any day, with the roster of those.
    pub(super) fn rules_above<'a>(
        &mut self,
        sites: impl IntoIterator<Item = &'a CustomerId>,
    ) -> Result<(Vec<RecipientRule>, Roster), Error> {
        if !self.has_any(Kind::RecipientRule)? {
            return Ok(Default::default());
        }
        let roster = self.roster_above(sites)?;
        let groups = roster.customers.iter().map(|it| &it.id);
        Ok((self.find_by(RecipientRule::FIELD.group_id, groups)?, roster))
    }

    fn until_closed(&mut self, mut all: Vec<Recipient>) -> Result<Vec<Recipient>, Error> {
        let ids = Vec::from_iter(BTreeSet::from_iter(all.iter().map(|it| it.customer.as_str())));
        let mut closing = Vec::new();
        for keys in ids.chunks(BATCH) {
            let conditions = vec![format!("{} IS NOT NULL", Customer::FIELD.closed_on.name)];
            let which = Selection { keys: Some(keys), conditions, ..Selection::default() };
            closing.extend(parse_all(&self.rows(Kind::Customer, &which)?)?);
        }
        Recipient::cut_by_closings(&mut all, &closing);
        Ok(all)
    }
}

/// Finds the customers that follow from those that were just read, and adds the links to them.
type Next<'a> =
    dyn FnMut(&mut Reading<'_>, &[CustomerId], &mut Roster) -> Result<Vec<CustomerId>, Error> + 'a;
