//! Decided requests. Each is only noted, and what it counts as is worked out while no reader waits.

use std::borrow::Cow;
use std::sync::Arc;

use sitepass_feed::event::kept_of_agent;
use sitepass_resolver::{Reason, Snapshot};
use sitepass_stats::{Credit, Event};

use super::trace::Trace;

/// A request that may count as something.
pub(crate) struct Decided<'a> {
    pub(crate) trace: Trace,
    pub(crate) credit: Credit<'a>,
    pub(crate) url: Cow<'a, str>,
    pub(crate) agent: Cow<'a, str>,
}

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
    /// Those of its product, customer, location, agreement, title, package, URL and browser.
    lengths: [usize; 8],
}

impl Decided<'_> {
    /// What it counts as, if anything. It lacks its id, and what its trace gives.
    pub(super) fn event(&self, snapshot: &Snapshot) -> Option<Event> {
        let event = Event::of_visit(snapshot, self.credit, &self.url)?;
        Some(Event { user_agent: Some(self.agent().into()), ..event })
    }

    fn agent(&self) -> &str {
        kept_of_agent(&self.agent)
    }
}

impl Visits {
    pub(super) fn count(&self) -> usize {
        self.notes.len()
    }

    /// In bytes.
    pub(super) fn size(&self) -> usize {
        size_of_val(&*self.notes) + self.texts.len()
    }

    pub(super) fn add(&mut self, snapshot: Arc<Snapshot>, visit: &Decided<'_>) {
        let Credit { reason, product, customer, location, agreement, title, package, method } =
            visit.credit;
        let texts =
            [product, customer, location, agreement, title, package, &visit.url, visit.agent()];
        let trace = visit.trace;
        self.texts.extend(texts);
        self.notes.push(Note { snapshot, trace, reason, method, lengths: texts.map(str::len) });
    }

    /// Takes them all, and leaves room for about as many.
    pub(super) fn take(&mut self) -> Self {
        let notes = Vec::with_capacity(self.notes.len() + self.notes.len() / 4);
        let texts = String::with_capacity(self.texts.len() + self.texts.len() / 4);
        std::mem::replace(self, Self { notes, texts })
    }

    /// The events of those that count as one.
    pub(super) fn events(&self) -> impl Iterator<Item = (Trace, Event)> {
        let mut rest = self.texts.as_str();
        self.notes.iter().filter_map(
            move |&Note { ref snapshot, trace, reason, method, lengths }| {
                let [product, customer, location, agreement, title, package, url, agent] = lengths
                    .map(|length| {
                        let text;
                        (text, rest) = rest.split_at(length);
                        text
                    });
                let credit = Credit {
                    reason,
                    product,
                    customer,
                    location,
                    agreement,
                    title,
                    package,
                    method,
                };
                let visit = Decided { trace, credit, url: url.into(), agent: agent.into() };
                Some((trace, visit.event(snapshot)?))
            },
        )
    }
}
