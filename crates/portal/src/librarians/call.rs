//! A request by someone who has signed in.

use sitepass_domain::{Month, PortalUser};
use sitepass_persistence::{Reading, Writing};
use sitepass_reporting::{Rights, Site};
use sitepass_web::{Incoming, derive};

use super::Portal;
use super::credentials::{CredentialKind, session_of};
use super::problem::Problem;
use crate::fields::Fields;

/// The most months on one page.
pub(super) const MONTH_LIMIT: i32 = 120;

pub(super) struct Call<'a> {
    pub(super) portal: &'a Portal,
    pub(super) incoming: &'a Incoming,
    pub(super) fields: &'a Fields,
    pub(super) user: PortalUser,
    pub(super) rights: Rights,
    /// The hash of its session.
    pub(super) session: String,
}

impl<'a> Call<'a> {
    /// `None` without a session that is in force.
    pub(super) fn new(
        portal: &'a Portal,
        incoming: &'a Incoming,
        fields: &'a Fields,
    ) -> Result<Option<Self>, Problem> {
        let session = session_of(incoming);
        let caller = portal
            .setup
            .registry
            .read(|reading| portal.identify(reading, CredentialKind::Session, &session))?;
        Ok(caller.map(|(user, rights)| Self { portal, incoming, fields, user, rights, session }))
    }

    pub(super) fn get(&self, name: &str) -> &str {
        self.fields.get(name)
    }

    pub(super) fn form_token(&self) -> String {
        hex::encode(derive(&self.portal.setup.key, "portal form", &self.session))
    }

    pub(super) fn read<T>(
        &self,
        work: impl FnOnce(&mut Reading<'_>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        self.portal.setup.registry.read(work)
    }

    pub(super) fn write<T>(
        &self,
        action: &str,
        work: impl FnOnce(&mut Writing<'_>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        self.portal.setup.registry.write(&self.portal.author(&self.user, action), work)
    }

    /// The id in the field `site`, or else the caller's own, which stands for all their sites.
    pub(super) fn site_id(&self) -> &str {
        Some(self.get("site"))
            .filter(|id| !id.is_empty())
            .unwrap_or(self.rights.customer.id.as_str())
    }

    /// The sites that the field `site` covers.
    pub(super) fn sites(&self) -> Result<Vec<Site>, Problem> {
        self.rights.covered_by(self.site_id()).ok_or_else(Problem::no_such_site)
    }

    /// The month that it is on the platform.
    pub(super) fn this_month(&self) -> Month {
        self.rights.zone.day_at(self.portal.now()).month()
    }

    /// The months `from` and `to`, or else the last twelve.
    pub(super) fn months(&self) -> Result<(Month, Month), Problem> {
        let month = |name, default| {
            if self.get(name).is_empty() {
                Ok(default)
            } else {
                self.get(name).parse().map_err(Problem::wrong)
            }
        };
        let to: Month = month("to", self.this_month())?;
        let from = month("from", to.plus(-11))?;
        // Choosing the earlier month in the second list is a slip whose meaning is clear.
        let (first, last) = (from.min(to), from.max(to));
        if first.plus(MONTH_LIMIT) <= last {
            return Err(Problem::wrong("choose at most ten years"));
        }
        Ok((first, last))
    }
}
