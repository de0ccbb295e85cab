//! The tables of webhooks.

use crate::outbox::schema::outbox;

diesel::table! {
    webhooks (name) {
        name -> Text,
        url -> Text,
        subjects -> Text,
        paused -> Bool,
        salts -> Text,
        changes_revision -> BigInt,
        requests_revision -> BigInt,
        requests_position -> Integer,
        hold -> Text,
        queued -> BigInt,
        failures -> Integer,
        problem -> Text,
        next_try_at -> BigInt,
    }
}

diesel::table! {
    webhook_deliveries (id) {
        id -> Text,
        webhook -> Text,
        event_type -> Text,
        body -> Text,
    }
}

diesel::table! {
    webhook_reminders (webhook, reminder) {
        webhook -> Text,
        reminder -> Text,
        expires_at -> BigInt,
    }
}

diesel::joinable!(webhook_deliveries -> outbox (id));
diesel::allow_tables_to_appear_in_same_query!(webhook_deliveries, outbox);
