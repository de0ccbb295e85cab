//! Decided requests. Each is only noted, and what it counts as is worked out while no reader waits.

use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderName, RANGE, USER_AGENT};
use sitepass_resolver::{Current, Decision, Reason, Snapshot};
use sitepass_stats::Event;

use super::{MEMORY_LIMIT, lock};
use crate::{Gateway, Visitor, requested};

const METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const PURPOSE: HeaderName = HeaderName::from_static("sec-purpose");

/// The visits that are noted.
#[derive(Default)]
pub(super) struct Visits {
    noted: Vec<Noted>,
    /// About how much memory they take.
    bytes: usize,
}

struct Noted {
    snapshot: Arc<Snapshot>,
    visitor: Visitor,
    product: String,
    reason: Reason,
    url: String,
    agent: String,
}

impl Noted {
    fn size(&self) -> usize {
        let referrer = self.visitor.referrer.as_ref().map_or(0, String::len);
        size_of::<Self>()
            + 2 * size_of_val(self.visitor.passes())
            + referrer
            + self.url.len()
            + self.agent.len()
    }

    fn event(&self) -> Option<Event> {
        // The snapshot and the visit are the same, so only the lack of a seat can have made it differ.
        let visit = self.visitor.visit();
        let decision = self.snapshot.decide(&self.product, &visit);
        let decision =
            if decision.reason() == self.reason { decision } else { decision.denied(self.reason) };
        Event::of_visit(&self.snapshot, &visit, &decision, &self.url)
    }
}

impl Gateway {
    /// Records what a decided request for a product's page counts as.
    pub fn record_request(
        &self,
        snapshot: &Current,
        visitor: &Visitor,
        decision: &Decision<'_>,
        request: &HttpRequest,
    ) {
        let Some(recorder) = self.usage.as_ref().filter(|_| decision.is_identified()) else {
            return;
        };
        let header = |name: HeaderName| request.headers().get(name).map(requested::text_of);
        // A reader of a PDF asks for its later parts, and a browser fetches what may be wanted next.
        let is_asked_for = header(METHOD).is_none_or(|method| method == "GET" || method == "POST")
            && header(RANGE).is_none_or(|range| range.starts_with("bytes=0-"))
            && header(PURPOSE).is_none();
        if !is_asked_for {
            return;
        }
        let url = requested::url(request).map(Into::into);
        let url = url.or_else(|| (request.path() != "/auth").then(|| request.uri().to_string()));
        let agent = header(USER_AGENT).unwrap_or_default();
        let noted = Noted {
            snapshot: snapshot.share(),
            visitor: visitor.clone(),
            product: decision.product().unwrap_or_default().into(),
            reason: decision.reason(),
            url: url.unwrap_or_default(),
            agent: agent[..agent.floor_char_boundary(500)].into(),
        };
        let mut visits = lock(&recorder.visits);
        if visits.bytes < MEMORY_LIMIT {
            visits.bytes += noted.size();
            visits.noted.push(noted);
        } else {
            self.metrics.events_lost.inc();
        }
    }

    /// Turns the noted visits into events.
    pub(super) fn count_visits(&self) {
        let Some(recorder) = &self.usage else { return };
        let (_turn, mut visits) = (lock(&recorder.counting), lock(&recorder.visits));
        let room = Vec::with_capacity(visits.noted.len() + visits.noted.len() / 4);
        let taken = std::mem::replace(&mut *visits, Visits { noted: room, bytes: 0 });
        drop(visits);
        for noted in taken.noted {
            if let Some(mut event) = noted.event() {
                event.user_agent = Some(noted.agent);
                self.record(&noted.visitor, &mut event);
            }
        }
    }
}
