//! Counts a granted visit against its product's limit on downloads, and reports a pause.

use sitepass_resolver::{Decision, Reason, Snapshot};

use super::state::Gateway;
use crate::limits::{Client, Download};
use crate::session::{Browser, CookieKind, Visitor};

impl Gateway {
    /// The grant, or a denial if it is a download by someone who is paused. Every request counts, whatever
    /// its method or range, as the visitor chooses those.
    pub(super) fn limit_downloads<'a>(
        &self,
        snapshot: &Snapshot,
        visitor: &mut Visitor,
        grant: Decision<'a>,
    ) -> Decision<'a> {
        if visitor.wanted.downloads().next().is_none() {
            return grant;
        }
        let product = grant.product().unwrap_or_default();
        let Some(limit) = snapshot.download_limit(product) else { return grant };
        let is_direct = visitor.is_direct;
        self.sessions.offer_id(visitor, || is_direct);
        let download = Download {
            product,
            customer: grant.customer().unwrap_or_default(),
            agreement: grant.agreement().unwrap_or_default(),
            address: visitor.address,
            clients: &clients_of(visitor),
            item: self.downloads.hash(Vec::from_iter(visitor.wanted.downloads())),
            url: &visitor.wanted.url,
            now: visitor.now,
        };
        let new_id = || format!("{:016x}", (self.setup.rng)().next_u64());
        let Err(stopped) = self.downloads.admit(&download, limit, new_id) else { return grant };
        if let Some(report) = &stopped.report {
            let (id, scope, items) = (&report.id, &report.scope, report.items);
            tracing::warn!("pause {id} ({scope}) begins after {items} downloads of {product}");
            self.usage.iter().for_each(|recorder| recorder.record_pause(report));
        }
        visitor.pause = Some(stopped.pause);
        grant.denied(Reason::Paused)
    }
}

/// Each of a browser's ids counts, so that getting or dropping one cookie starts nothing afresh.
fn clients_of(visitor: &Visitor) -> Vec<Client> {
    let session = visitor.cookie(CookieKind::Session).filter(|_| !visitor.is_newcomer);
    let session = session.and_then(|it| it.id.first_chunk().copied()).map(Client::Browser);
    let own = match visitor.browser {
        Browser::Known(id) => Some(Client::Browser(id)),
        Browser::Returned(offer) => Some(Client::Browser(offer.id)),
        Browser::Offered(_) => Some(Client::WithoutCookies),
        Browser::Unknown | Browser::Left => None,
    };
    own.into_iter().chain(session).collect()
}
