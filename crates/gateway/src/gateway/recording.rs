//! Which requests count as use, and how a server has that written.

use std::borrow::Cow;
use std::path::Path;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderName, RANGE, USER_AGENT};
use sitepass_resolver::{Current, Decision};
use sitepass_stats::Credit;

use super::state::Gateway;
use crate::requested;
use crate::session::Visitor;
use crate::usage::{Recorder, Trace};

const METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const PURPOSE: HeaderName = HeaderName::from_static("sec-purpose");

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
        let url = requested::url(request)
            .or_else(|| (request.path() != "/auth").then(|| Cow::from(request.uri().to_string())));
        let agent = header(USER_AGENT).unwrap_or_default();
        let agent = &agent[..agent.floor_char_boundary(500)];
        let credit = Credit::of(snapshot, &visitor.visit(), decision);
        recorder.note_visit(snapshot, Trace::of(visitor), credit, &url.unwrap_or_default(), agent);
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
