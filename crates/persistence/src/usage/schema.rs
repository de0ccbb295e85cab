//! The tables of usage.

diesel::table! {
    usage_ids (id) {
        id -> Text,
        day -> Integer,
    }
}

diesel::table! {
    usage_events (day, holder, hour, first_id) {
        day -> Integer,
        holder -> Text,
        hour -> Integer,
        first_id -> Text,
        events -> Binary,
    }
}

diesel::table! {
    usage_uncounted (holder, day) {
        holder -> Text,
        day -> Integer,
        changes -> Integer,
    }
}

diesel::table! {
    usage_busy_days (day, holder) {
        day -> Integer,
        holder -> Text,
        is_released -> Bool,
    }
}

diesel::table! {
    usage_queue (day, holder, hour, first_id) {
        day -> Integer,
        holder -> Text,
        hour -> Integer,
        first_id -> Text,
    }
}

diesel::table! {
    usage_pages (day, holder, page) {
        day -> Integer,
        holder -> Text,
        page -> BigInt,
        content -> Binary,
    }
}

diesel::table! {
    usage_days (day) {
        day -> Integer,
        received_on -> Integer,
        erased -> Bool,
    }
}

diesel::table! {
    usage_counts (holder, month) {
        holder -> Text,
        month -> Text,
        counts -> Binary,
    }
}

diesel::table! {
    usage_item_counts (holder, is_draft, day, item) {
        holder -> Text,
        is_draft -> Bool,
        day -> Integer,
        item -> Text,
        counts -> Binary,
    }
}

diesel::table! {
    usage_notes (name) {
        name -> Text,
        value -> Text,
    }
}

diesel::allow_tables_to_appear_in_same_query!(
    usage_busy_days,
    usage_days,
    usage_events,
    usage_uncounted
);
