//! The hub's tables.

diesel::table! {
    network_sign_ins (id) {
        id -> Text,
        at -> BigInt,
        home -> Text,
        site -> Text,
        user_id -> Nullable<Text>,
        groups -> BigInt,
    }
}

diesel::table! {
    network_profiles (home, reader) {
        home -> Text,
        reader -> Text,
        version -> BigInt,
        counted -> Text,
    }
}

diesel::table! {
    network_shares (user_id) {
        user_id -> Text,
        home -> Text,
        reader -> Text,
        contents -> Text,
    }
}
