//! The same tables in the registry, for admin servers, and in the runtime store, for gateways.

diesel::table! {
    key_claims (id) {
        id -> Text,
        fingerprints -> Text,
        expires_at -> BigInt,
    }
}

diesel::table! {
    guess_counts (server, subject) {
        server -> BigInt,
        subject -> BigInt,
        tries -> BigInt,
        successes -> BigInt,
        expires_at -> BigInt,
    }
}

diesel::table! {
    runtime_key_claims (id) {
        id -> Text,
        fingerprints -> Text,
        expires_at -> BigInt,
    }
}

diesel::table! {
    runtime_guess_counts (server, subject) {
        server -> BigInt,
        subject -> BigInt,
        tries -> BigInt,
        successes -> BigInt,
        expires_at -> BigInt,
    }
}
