//! The URLs that are sent events, and how far each has been told. Times are seconds since the Unix epoch.

mod deliveries;
pub(crate) mod schema;

use std::collections::HashSet;
use std::fmt;

use diesel::prelude::*;
use sitepass_domain::Kind;

pub use self::deliveries::{Delivery, DeliveryFilter, DeliveryState};
use self::schema::{webhook_deliveries, webhook_reminders, webhooks};
use crate::connection::on_either;
use crate::outbox::schema::outbox;
use crate::records::audit::Fields;
use crate::schema::audit_entries;
use crate::{Error, Reading, Writing};

/// What the audit trail calls them.
const AUDITED_AS: &str = "webhooks";

/// A URL that is sent events.
#[derive(Clone, Default, PartialEq, Eq, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = webhooks, primary_key(name))]
pub struct Webhook {
    /// Its name.
    pub name: String,
    /// Where events are posted. Its path and query may hold a key.
    pub url: String,
    /// What it is told of, joined by `|`.
    pub subjects: String,
    /// Whether it is sent nothing for now.
    pub paused: bool,
    /// What its secrets are derived from.
    pub salts: String,
    /// The last revision whose changes it has been told of.
    pub changes_revision: i64,
    /// The revision of the place in the audit trail up to which it has been told of requests.
    pub requests_revision: i64,
    /// The position of that place.
    pub requests_position: i32,
    /// The hold that it has been told of, or blank.
    pub hold: String,
    /// How many events it has ever been queued.
    pub queued: i64,
    /// How many tries in a row have failed.
    pub failures: i32,
    /// Why the last did, or blank.
    pub problem: String,
    /// It is sent nothing before this.
    pub next_try_at: i64,
}

impl Webhook {
    /// What the audit trail shows of it, which all staff can read. Of its URL's path and its secret, that
    /// is only whether they differ from `earlier`.
    fn audited(&self, earlier: &Self) -> Fields {
        let ((origin, path), (_, earlier_path)) = (self.split_url(), earlier.split_url());
        let hidden = |is_same| if is_same { "(set)" } else { "(changed)" };
        let fields = [
            ("host", origin),
            ("path", hidden(path == earlier_path)),
            ("events", &self.subjects),
            ("paused", if self.paused { "true" } else { "" }),
            ("signing_secret", hidden(self.salts == earlier.salts)),
        ];
        let shown = fields.into_iter().filter(|(_, text)| !text.is_empty());
        shown.map(|(name, text)| (name, text.to_owned())).collect()
    }

    /// Its URL's scheme and host, which hold no key.
    pub fn origin(&self) -> &str {
        self.split_url().0
    }

    fn split_url(&self) -> (&str, &str) {
        let path = self.url.match_indices('/').nth(2);
        self.url.split_at(path.map_or(self.url.len(), |(at, _)| at))
    }
}

impl Reading<'_> {
    /// All webhooks, by name.
    pub fn webhooks(&mut self) -> Result<Vec<Webhook>, Error> {
        Ok(on_either!(self.connection, db => webhooks::table.order(webhooks::name).load(db))?)
    }

    /// The webhook with this name.
    pub fn webhook(&mut self, name: &str) -> Result<Option<Webhook>, Error> {
        let query = webhooks::table.find(name.replace('\0', "\n"));
        Ok(on_either!(self.connection, db => query.first(db)).optional()?)
    }

    /// The reminders that a webhook has had.
    pub fn webhook_reminders(&mut self, name: &str) -> Result<HashSet<String>, Error> {
        use webhook_reminders::{reminder, table, webhook};
        let query = table.filter(webhook.eq(name)).select(reminder);
        Ok(on_either!(self.connection, db => query.load::<String>(db))?.into_iter().collect())
    }

    /// The kinds of record that were changed after a revision.
    pub fn kinds_changed_after(&mut self, revision: i64) -> Result<Vec<Kind>, Error> {
        let later = audit_entries::table.filter(audit_entries::revision.gt(revision));
        let query = later.select(audit_entries::kind).distinct();
        let words: Vec<String> = on_either!(self.connection, db => query.load(db))?;
        let is_changed = |kind: &Kind| words.iter().any(|word| word == kind.as_str());
        Ok(Kind::ALL.iter().copied().filter(is_changed).collect())
    }
}

impl Writing<'_> {
    /// Stores a webhook. Only a change to what staff set is audited, and so makes a revision.
    pub fn put_webhook(&mut self, webhook: &Webhook) -> Result<(), Error> {
        let before = self.webhook(&webhook.name)?;
        on_either!(self.connection, db => match before {
            Some(_) => diesel::update(webhooks::table.find(&webhook.name)).set(webhook).execute(db),
            None => diesel::insert_into(webhooks::table).values(webhook).execute(db),
        })?;
        let after = webhook.audited(before.as_ref().unwrap_or(webhook));
        self.audit_other(AUDITED_AS, &webhook.name, before.map(|it| it.audited(&it)), Some(after))
    }

    /// Removes a webhook, with its messages and reminders.
    pub fn remove_webhook(&mut self, webhook: &Webhook) -> Result<(), Error> {
        let deliveries =
            webhook_deliveries::table.filter(webhook_deliveries::webhook.eq(&webhook.name));
        let messages =
            outbox::table.filter(outbox::id.eq_any(deliveries.select(webhook_deliveries::id)));
        on_either!(self.connection, db => {
            diesel::delete(messages).execute(db)?;
            diesel::delete(webhooks::table.find(&webhook.name)).execute(db)?;
        });
        self.audit_other(AUDITED_AS, &webhook.name, Some(webhook.audited(webhook)), None)
    }

    /// Notes that a webhook has had a reminder, and tells whether that is new.
    pub fn add_webhook_reminder(
        &mut self,
        name: &str,
        reminder: &str,
        expires_at: i64,
    ) -> Result<bool, Error> {
        use webhook_reminders::columns as its;
        let row =
            (its::webhook.eq(name), its::reminder.eq(reminder), its::expires_at.eq(expires_at));
        let insert = diesel::insert_into(webhook_reminders::table).values(row);
        Ok(on_either!(self.connection, db => insert.on_conflict_do_nothing().execute(db))? > 0)
    }

    /// Forgets the reminders that have expired by the second `now`.
    pub fn remove_webhook_reminders(&mut self, now: i64) -> Result<(), Error> {
        let expired = webhook_reminders::table.filter(webhook_reminders::expires_at.le(now));
        Ok(on_either!(self.connection, db => diesel::delete(expired).execute(db)).map(drop)?)
    }
}

/// The URL is left out, as it may hold a key.
impl fmt::Debug for Webhook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Webhook").field("name", &self.name).finish_non_exhaustive()
    }
}
