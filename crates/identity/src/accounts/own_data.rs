//! Seeing and erasing one's own data.

use serde_json::{Value, json};
use sitepass_domain::Moment;
use sitepass_persistence::Reading;
use sitepass_persistence::individuals::SignInFilter;

use super::Step;
use super::history::Event;
use super::individual::Individual;
use crate::error::Result;
use crate::time::instant;

impl Individual {
    /// All that is kept about them, but for the hashes of their secrets.
    pub fn own_data(&self, reading: &mut Reading<'_>) -> Result<Value> {
        let time = |second| Moment(instant(second)).to_string();
        let filter = SignInFilter { individual_id: Some(&self.id), ..SignInFilter::default() };
        let sign_ins = reading.individual_sign_ins(filter, u32::MAX)?.into_iter().map(
            |it| json!({ "at": time(it.at), "service": it.service_name, "address": it.address }),
        );
        let services = reading.individual_links(&self.id)?.into_iter().map(|link| {
            json!({
                "name": link.service_name,
                "id": link.persistent_id,
                "consent": link.consent.is_some(),
                "shared": link.consent.filter(|it| !it.is_empty()),
            })
        });
        let history = self.history.0.iter();
        let history =
            history.map(|(at, event)| json!({ "at": time(*at), "event": json!(event)["event"] }));
        Ok(json!({
            "name": self.name,
            "email": self.email,
            "language": self.language,
            "mobile": self.mobile,
            "unverified_mobile": self.mobile_check.as_ref().map(|it| &it.0),
            "membership": self.membership,
            "groups": self.groups,
            "profile": self.profile.fields,
            "counted": self.profile.counted,
            "last_used": time(self.used_at),
            "application": self.application.as_ref().map(|it| json!({
                "terms_version": it.terms_version,
                "accepted": time(it.accepted_at),
                "address": it.address,
                "state": json!(it.residence)["state"],
                "answer": json!(it.residence)["answer"],
            })),
            "history": Vec::from_iter(history),
            "services": Vec::from_iter(services),
            "sign_ins": Vec::from_iter(sign_ins),
        }))
    }
}

impl Step<'_, '_> {
    /// Erases an account. What stays is its history, its counts, and any keyed hashes that keep
    /// temporary access or a block from being had again.
    pub fn erase(&mut self, person: &mut Individual) -> Result<()> {
        self.writing.overwrite_what_is_removed()?;
        for owner in [&person.id, &self.invitee(&person.email)] {
            self.writing.remove_individual_tokens(owner)?;
        }
        for link in self.writing.individual_links(&person.id)? {
            self.writing.remove_individual_link(&link)?;
        }
        self.writing.forget_sign_ins(Some(&person.id), i64::MAX)?;
        self.cancel_all(&person.id, &person.email)?;
        person.note(Event::Erased, self.now);
        self.touch_profile(person);
        *person = Individual {
            id: person.id.clone(),
            history: person.history.clone(),
            profile: person.profile.erased(),
            ..Individual::default()
        };
        Ok(())
    }
}
