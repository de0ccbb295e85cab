//! Which requests count as use, and how a server has that written.

use std::borrow::Cow;
use std::path::Path;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderName, RANGE, USER_AGENT};
use sitepass_feed::event;
use sitepass_resolver::{Current, Decision, Reason, Snapshot};
use sitepass_stats::Credit;

use super::state::Gateway;
use crate::requested;
use crate::session::{Browser, Visitor};
use crate::usage::{Decided, Recorder, Trace};

const PURPOSE: HeaderName = HeaderName::from_static("sec-purpose");

impl Gateway {
    /// Records what a decided request for a product's page counts as. It may offer the visitor a cookie.
    pub fn record_request(
        &self,
        snapshot: &Current,
        visitor: &mut Visitor,
        decision: &Decision<'_>,
        request: &HttpRequest,
    ) {
        if let Some(recorder) = &self.usage
            && let Some(visit) = self.decided(snapshot, visitor, decision, request)
        {
            recorder.note_visit(snapshot, &visit);
        }
    }

    /// In place of that, gives the event as text for the web server to log beside the product's status.
    pub(crate) fn event_to_log(
        &self,
        snapshot: &Snapshot,
        visitor: &mut Visitor,
        decision: &Decision<'_>,
        request: &HttpRequest,
    ) -> Option<String> {
        let recorder = self.usage.as_ref()?;
        let visit = self.decided(snapshot, visitor, decision, request)?;
        Some(recorder.event_of(snapshot, &visit)?.to_logged())
    }

    /// The request, unless it cannot count.
    fn decided<'a>(
        &self,
        snapshot: &Snapshot,
        visitor: &mut Visitor,
        decision: &Decision<'a>,
        request: &'a HttpRequest,
    ) -> Option<Decided<'a>> {
        let header = |name: HeaderName| request.headers().get(name).map(requested::text_of);
        let may_count = (decision.is_identified() || decision.reason() == Reason::OpenAccess)
            && event::may_count(
                header(requested::METHOD).as_deref(),
                header(RANGE).as_deref(),
                header(PURPOSE).is_some(),
            );
        if !may_count {
            return None;
        }
        let credit = Credit::of(snapshot, &visitor.visit(), decision);
        // Of a product without URL rules, only turnaways count.
        self.sessions
            .offer_id(visitor, || !decision.is_allowed() || snapshot.has_url_rules(credit.product));
        let url = requested::url(request)
            .or_else(|| (request.path() != "/auth").then(|| Cow::from(request.uri().to_string())));
        let (url, agent) = (url.unwrap_or_default(), header(USER_AGENT).unwrap_or_default());
        Some(Decided { trace: Trace::of(visitor), credit, url, agent })
    }

    /// Records it if the visitor's browser has just brought back the id that it was offered.
    pub(super) fn record_return(&self, visitor: &Visitor) {
        if let (Browser::Returned(offer), Some(recorder)) = (visitor.browser, &self.usage) {
            let snapshot = self.snapshot();
            let visit = visitor.visit();
            let all = || [snapshot.recognitions(&visit), snapshot.recognitions_by_region(&visit)];
            recorder.record_return(offer, || all().concat());
        }
    }

    /// Where its usage waits, unless it records none.
    pub fn spool_folder(&self) -> Option<&Path> {
        self.usage.as_ref().map(Recorder::folder)
    }

    /// Puts the events that wait in memory on the disk. With `is_last`, they are also made ready to deliver.
    pub fn write_usage(&self, is_last: bool) {
        if let Some(recorder) = &self.usage {
            // It has logged any failure.
            let _ = recorder.write(self.now(), is_last);
        }
    }
}
