//! The tables of publishing, as diesel sees them.

diesel::table! {
    publications (number) {
        number -> BigInt,
        revision -> BigInt,
        published_at -> Timestamp,
        holdings -> BigInt,
        losses -> BigInt,
        manifest -> Text,
    }
}

diesel::table! {
    publication_files (sha256, part) {
        sha256 -> Text,
        part -> Integer,
        content -> Binary,
    }
}

diesel::table! {
    publishing_state (version) {
        version -> BigInt,
        weighed_revision -> Nullable<BigInt>,
        confirmed_rank -> BigInt,
        confirmed_count -> BigInt,
        tolerated_sites -> Nullable<BigInt>,
        restored_at -> Nullable<Timestamp>,
        gateway_revision -> Nullable<BigInt>,
        rollback_to -> Nullable<BigInt>,
    }
}

diesel::table! {
    publishing_holds (id) {
        id -> Text,
        since -> Timestamp,
        round -> BigInt,
        cause -> Text,
        losing -> BigInt,
        is_confirmed -> Bool,
    }
}

diesel::table! {
    publishing_lists (name) {
        name -> Text,
        content -> Text,
    }
}

diesel::table! {
    admin_servers (name) {
        name -> Text,
        public_key -> Text,
        failure -> Nullable<Text>,
        seen_at -> Timestamp,
    }
}

diesel::table! {
    gateways (id) {
        id -> Text,
        name -> Text,
        revision -> Nullable<BigInt>,
        seen_at -> Timestamp,
    }
}
