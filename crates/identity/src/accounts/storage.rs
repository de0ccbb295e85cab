//! Changing an account, and storing it with what it is found by.

use sitepass_persistence::Writing;
use sitepass_persistence::individuals::{Row, Which};

use super::address::Address;
use super::application::Residence;
use super::individual::Individual;
use super::{Accounts, Step};
use crate::error::Result;
use crate::json::to_json;

impl Step<'_, '_> {
    /// Runs `work` on the account with this id, and stores it. `None` if there is none.
    pub fn change<T>(
        &mut self,
        id: &str,
        work: impl FnOnce(&mut Self, &mut Individual) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(mut person) = Individual::get(self.writing, Which::Id(id), self.now)? else {
            return Ok(None);
        };
        self.note_language(&mut person);
        let result = work(self, &mut person)?;
        self.save(&person).map(|()| Some(result))
    }

    pub(crate) fn save(&mut self, person: &Individual) -> Result<()> {
        self.accounts.save(self.writing, person, self.now)
    }

    /// Notes that any hub must be told of a change to what `person` shares.
    pub(crate) fn touch_profile(&self, person: &mut Individual) {
        if self.accounts.publishes_profiles {
            person.profile.raise_version(self.now);
        }
    }
}

impl Accounts {
    pub(super) fn save(
        &self,
        writing: &mut Writing<'_>,
        person: &Individual,
        now: i64,
    ) -> Result<()> {
        let groups = String::from_iter(person.groups.iter().map(|id| Individual::group_word(id)));
        let (email, name, id) = (&person.email, person.name.to_lowercase(), &person.id);
        Ok(writing.put_individual(&Row {
            id: id.clone(),
            email: Some(email.clone()).filter(|it| !it.is_empty()),
            search: format!("{email} {name} {id}{groups}"),
            dwelling: person.address().map(|address| self.dwelling_of(address)),
            in_review: matches!(person.residence(), Some(Residence::InReview { .. })),
            unpublished: person.profile.is_unpublished(),
            due_at: self.idle.due_at(person, now),
            contents: to_json(person),
        })?)
    }

    /// What the accounts at one house are found by.
    pub(crate) fn dwelling_of(&self, address: &Address) -> String {
        self.realm.fingerprint("dwelling", &address.dwelling())
    }
}
