//! Decided requests. Each is only noted, and what it counts as is worked out while no reader waits.

use std::borrow::Cow;
use std::sync::Arc;

use actix_web::HttpRequest;
use actix_web::http::header::{HeaderName, RANGE, USER_AGENT};
use sitepass_resolver::{Current, Decision, Reason, Snapshot};
use sitepass_stats::{Credit, Event};

use super::{MEMORY_LIMIT, Trace, lock};
use crate::{Gateway, Visitor, requested};

const METHOD: HeaderName = HeaderName::from_static("x-forwarded-method");
const PURPOSE: HeaderName = HeaderName::from_static("sec-purpose");

/// The visits that are noted. They share one string, as memory that one thread takes and another
/// frees is slow for both.
#[derive(Default)]
pub(super) struct Visits {
    notes: Vec<Note>,
    /// The texts of each note in turn.
    texts: String,
}

struct Note {
    snapshot: Arc<Snapshot>,
    trace: Trace,
    reason: Reason,
    method: &'static str,
    /// Those of its product, customer, location, agreement, URL and browser.
    lengths: [usize; 6],
}

impl Visits {
    fn size(&self) -> usize {
        size_of_val(&*self.notes) + self.texts.len()
    }

    fn add(
        &mut self,
        snapshot: Arc<Snapshot>,
        trace: Trace,
        credit: Credit<'_>,
        url: &str,
        agent: &str,
    ) {
        let Credit { reason, product, customer, location, agreement, method } = credit;
        let texts = [product, customer, location, agreement, url, agent];
        self.texts.extend(texts);
        self.notes.push(Note { snapshot, trace, reason, method, lengths: texts.map(str::len) });
    }

    /// Takes them all, and leaves room for about as many.
    fn take(&mut self) -> Self {
        let notes = Vec::with_capacity(self.notes.len() + self.notes.len() / 4);
        let texts = String::with_capacity(self.texts.len() + self.texts.len() / 4);
        std::mem::replace(self, Self { notes, texts })
    }

    /// The events of those that count as one.
    fn events(&self) -> impl Iterator<Item = (Trace, Event)> {
        let mut rest = self.texts.as_str();
        self.notes.iter().filter_map(
            move |&Note { ref snapshot, trace, reason, method, lengths }| {
                let [product, customer, location, agreement, url, agent] = lengths.map(|length| {
                    let text;
                    (text, rest) = rest.split_at(length);
                    text
                });
                let credit = Credit { reason, product, customer, location, agreement, method };
                let event = Event::of_visit(snapshot, credit, url)?;
                Some((trace, Event { user_agent: Some(agent.into()), ..event }))
            },
        )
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
        let url = requested::url(request)
            .or_else(|| (request.path() != "/auth").then(|| Cow::from(request.uri().to_string())));
        let agent = header(USER_AGENT).unwrap_or_default();
        let agent = &agent[..agent.floor_char_boundary(500)];
        let credit = Credit::of(snapshot, &visitor.visit(), decision);
        let mut visits = lock(&recorder.visits);
        if visits.size() < MEMORY_LIMIT {
            visits.add(
                snapshot.share(),
                Trace::of(visitor),
                credit,
                &url.unwrap_or_default(),
                agent,
            );
        } else {
            self.metrics.events_lost.inc();
        }
    }

    /// Turns the noted visits into events, and tells how many there were.
    pub(super) fn count_visits(&self) -> usize {
        let Some(recorder) = &self.usage else { return 0 };
        let _turn = lock(&recorder.counting);
        let taken = lock(&recorder.visits).take();
        taken.events().for_each(|(trace, mut event)| self.record(trace, &mut event));
        taken.notes.len()
    }
}
