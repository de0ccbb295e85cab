//! The table of messages.

diesel::table! {
    outbox (id) {
        id -> Text,
        channel -> Text,
        owner -> Text,
        recipient_mark -> Text,
        created_at -> BigInt,
        due_at -> Nullable<BigInt>,
        expires_at -> BigInt,
        sent_at -> Nullable<BigInt>,
        tries -> Integer,
        problem -> Text,
        cost -> BigInt,
        contents -> Text,
        topic -> Text,
    }
}
