//! Signing a reader in to a remote site, with the groups that they are in.

use sitepass_domain::{Groups, HomeGroup, Invalid, ProfileField, quoted};

use super::Home;
use super::sharing::consent_to;
use super::visitor::SiteVisitor;
use crate::accounts::Step;
use crate::accounts::individual::Individual;
use crate::error::{Reason, Result};
use crate::network::protocol::id_prefix;
use crate::oidc::grant::{Subject, Vouched};
use crate::sign_in::answer::Outgoing;
use crate::sign_in::link::{Authentication, NewSignIn};
use crate::sign_in::request::Asked;

impl Home {
    /// Signs `person` in to a remote site. They may be a site's `visitor` too, and may just have
    /// chosen to `share` some fields.
    pub fn vouch_for(
        &self,
        step: &mut Step<'_, '_>,
        asked: &Asked,
        person: &mut Individual,
        authentication: Authentication,
        visitor: Option<&SiteVisitor>,
        share: &[ProfileField],
    ) -> Result<Outgoing> {
        person.ensure_unblocked(step.now)?;
        let groups = step
            .writing
            .all::<HomeGroup>()?
            .into_iter()
            .filter(|group| person.groups.iter().any(|id| id == group.id.as_str()))
            .map(|group| group.groups)
            .chain(visitor.map(|visitor| visitor.groups))
            .fold(Groups::REGISTERED, |all, more| all | more);
        let vouched = self.vouched(asked, groups)?;
        let consent = if share.is_empty() {
            asked.link(step.writing, person)?.and_then(|link| link.consent)
        } else {
            step.touch_profile(person);
            Some(consent_to(share))
        };
        let new = NewSignIn {
            address: authentication.address,
            id_prefix: &id_prefix(&vouched.site, &vouched.home),
            consent,
            is_entitled: false,
        };
        let subject = Subject {
            persistent_id: step.record_sign_in(asked, person, new)?,
            account: &person.id,
            vouched: Some(vouched),
            signed_in_at: authentication.at,
        };
        step.issue_code(asked, subject)
    }

    /// Signs a site's visitor in to a remote site, under an id that all of that site's visitors
    /// have there.
    pub fn vouch_for_site(
        &self,
        step: &mut Step<'_, '_>,
        asked: &Asked,
        visitor: &SiteVisitor,
    ) -> Result<Outgoing> {
        let groups = Groups((visitor.groups | Groups::GROUP_ACCOUNT).0 & !Groups::REGISTERED.0);
        let vouched = self.vouched(asked, groups)?;
        let id = step.realm.fingerprint("site", &format!("{} {}", vouched.site, visitor.customer));
        let subject = Subject {
            account: "",
            persistent_id: id_prefix(&vouched.site, &vouched.home) + &id,
            vouched: Some(vouched),
            signed_in_at: step.now,
        };
        step.issue_code(asked, subject)
    }

    fn vouched(&self, asked: &Asked, groups: Groups) -> Result<Vouched> {
        let site = asked.site.as_ref().ok_or(Reason::REQUEST_SPENT)?.id.clone();
        Ok(Vouched { home: self.settings.member.clone(), site, groups: groups.0, sign_in: None })
    }

    /// Puts `person` in the home groups with these ids, and no others. It is audited. Staff can do so
    /// before the installation joins a network.
    pub fn set_groups(
        step: &mut Step<'_, '_>,
        person: &mut Individual,
        ids: &[&str],
    ) -> Result<()> {
        for id in ids {
            step.writing
                .get_by_text::<HomeGroup>(id)?
                .ok_or_else(|| Invalid::new(format!("there is no home group {}", quoted(id))))?;
        }
        person.groups = ids.iter().map(|&id| id.into()).collect();
        Ok(step.writing.audit_individual(&person.id, &[("groups", &ids.join("|"))])?)
    }
}
