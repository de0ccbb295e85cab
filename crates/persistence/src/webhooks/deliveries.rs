//! A webhook's log: what each of its messages in the outbox says.

use diesel::prelude::*;
use sitepass_domain::choice;

use super::schema::webhook_deliveries;
use crate::connection::{BATCH, on_either};
use crate::outbox::Entry;
use crate::outbox::schema::outbox;
use crate::{Error, Reading, Writing};

/// One event for one webhook.
#[derive(Debug, Clone, Queryable, Insertable)]
#[diesel(table_name = webhook_deliveries)]
pub struct Delivery {
    /// The id of its message in the outbox. A webhook's later deliveries have greater ids.
    pub id: String,
    /// The webhook's name.
    pub webhook: String,
    /// The event's type.
    pub event_type: String,
    /// The JSON that is posted.
    pub body: String,
}

choice! {
    /// What has become of a delivery.
    DeliveryState: "a state" {
        /// It will be tried.
        Waiting = "waiting",
        /// The receiver has taken it.
        Delivered = "delivered",
        /// It was not taken in time.
        GivenUp = "given_up",
    }
}

impl DeliveryState {
    /// That of a delivery's message.
    pub fn of(entry: &Entry) -> Self {
        match (entry.due_at, entry.sent_at) {
            (Some(_), _) => Self::Waiting,
            (None, Some(_)) => Self::Delivered,
            (None, None) => Self::GivenUp,
        }
    }
}

/// Which of a webhook's deliveries to read.
#[derive(Debug, Clone, Copy)]
pub struct DeliveryFilter<'a> {
    /// The webhook's name.
    pub webhook: &'a str,
    /// Only the one with this id.
    pub id: Option<&'a str>,
    /// Only those in this state.
    pub state: Option<DeliveryState>,
    /// Only those of this type of event.
    pub event_type: Option<&'a str>,
    /// Only those that were queued before this second.
    pub before: Option<i64>,
}

impl<'a> DeliveryFilter<'a> {
    /// All of a webhook's.
    pub fn all(webhook: &'a str) -> Self {
        Self { webhook, id: None, state: None, event_type: None, before: None }
    }

    /// Those of a webhook that are in one state.
    pub fn in_state(webhook: &'a str, state: DeliveryState) -> Self {
        Self { state: Some(state), ..Self::all(webhook) }
    }
}

/// The query for a [`DeliveryFilter`], on the database of wherever it is used.
macro_rules! filtered {
    ($filter:expr) => {{
        let DeliveryFilter { webhook, id, state, event_type, before } = $filter;
        let all = webhook_deliveries::table.inner_join(outbox::table).into_boxed();
        let mut query = all.filter(webhook_deliveries::webhook.eq(webhook));
        if let Some(id) = id {
            query = query.filter(webhook_deliveries::id.eq(id));
        }
        if let Some(event_type) = event_type {
            query = query.filter(webhook_deliveries::event_type.eq(event_type));
        }
        if let Some(before) = before {
            query = query.filter(outbox::created_at.lt(before));
        }
        let is_closed = outbox::due_at.is_null();
        match state {
            None => query,
            Some(DeliveryState::Waiting) => query.filter(outbox::due_at.is_not_null()),
            Some(DeliveryState::Delivered) => {
                query.filter(is_closed.and(outbox::sent_at.is_not_null()))
            }
            Some(DeliveryState::GivenUp) => query.filter(is_closed.and(outbox::sent_at.is_null())),
        }
    }};
}

impl Reading<'_> {
    /// Up to `limit` deliveries with their messages, the newest first, after `offset` others.
    pub fn deliveries(
        &mut self,
        filter: DeliveryFilter<'_>,
        offset: u32,
        limit: u32,
    ) -> Result<Vec<(Delivery, Entry)>, Error> {
        Ok(on_either!(self.connection, db => {
            let newest_first = filtered!(filter).order(webhook_deliveries::id.desc());
            newest_first.offset(offset.into()).limit(limit.into()).load(db)
        })?)
    }

    /// How many deliveries there are.
    pub fn count_deliveries(&mut self, filter: DeliveryFilter<'_>) -> Result<usize, Error> {
        let count: i64 =
            on_either!(self.connection, db => filtered!(filter).count().get_result(db))?;
        Ok(usize::try_from(count).unwrap_or_default())
    }
}

impl Writing<'_> {
    /// Stores what a message that is in the outbox says.
    pub fn add_delivery(&mut self, delivery: &Delivery) -> Result<(), Error> {
        let insert = diesel::insert_into(webhook_deliveries::table).values(delivery);
        Ok(on_either!(self.connection, db => insert.execute(db)).map(drop)?)
    }

    /// Removes the deliveries with these ids, and their messages.
    pub fn remove_deliveries(&mut self, ids: &[String]) -> Result<(), Error> {
        for batch in ids.chunks(BATCH) {
            let delete = diesel::delete(outbox::table.filter(outbox::id.eq_any(batch)));
            on_either!(self.connection, db => delete.execute(db))?;
        }
        Ok(())
    }
}
