//! The tables of accounts.

diesel::table! {
    individuals (id) {
        id -> Text,
        email -> Nullable<Text>,
        search -> Text,
        dwelling -> Nullable<Text>,
        in_review -> Bool,
        unpublished -> Bool,
        due_at -> Nullable<BigInt>,
        contents -> Text,
    }
}

diesel::table! {
    individual_tokens (hash) {
        hash -> Text,
        individual_id -> Text,
        contents -> Text,
        expires_at -> BigInt,
    }
}

diesel::table! {
    individual_marks (mark, reason) {
        mark -> Text,
        reason -> Text,
    }
}

diesel::table! {
    individual_links (individual_id, service) {
        individual_id -> Text,
        service -> Text,
        service_name -> Text,
        persistent_id -> Text,
        consent -> Nullable<Text>,
    }
}

diesel::table! {
    individual_sign_ins (id) {
        id -> Text,
        at -> BigInt,
        individual_id -> Nullable<Text>,
        address -> Nullable<Text>,
        service -> Text,
        service_name -> Text,
        entitled -> Bool,
    }
}
