//! The tables that hold no records, as diesel sees them.

#[cfg(test)]
mod tests;

diesel::table! {
    staff (name) {
        name -> Text,
        role -> Text,
        password -> Nullable<Text>,
        totp_salt -> Nullable<Text>,
        totp_step -> BigInt,
        disabled -> Bool,
        subject -> Nullable<Text>,
    }
}

diesel::table! {
    credentials (hash) {
        hash -> Text,
        purpose -> Text,
        staff_name -> Text,
        label -> Text,
        scopes -> Text,
        created_at -> Timestamp,
        used_at -> Timestamp,
        expires_at -> Timestamp,
    }
}

diesel::table! {
    exports (folder) {
        folder -> Text,
        revision -> BigInt,
        made_at -> Timestamp,
    }
}

diesel::table! {
    lookups (kind, term, record_key) {
        kind -> Text,
        term -> Text,
        record_key -> Text,
    }
}

diesel::table! {
    revisions (number) {
        number -> BigInt,
        made_at -> Timestamp,
        author -> Text,
        action -> Text,
        summary -> Nullable<Text>,
        undoes -> Nullable<BigInt>,
    }
}

diesel::table! {
    audit_entries (revision, position) {
        revision -> BigInt,
        position -> Integer,
        kind -> Text,
        record_key -> Text,
        customer_id -> Nullable<Text>,
        agreement_id -> Nullable<Text>,
        before -> Nullable<Text>,
        after -> Nullable<Text>,
        earlier_secret -> Nullable<Text>,
    }
}

diesel::joinable!(audit_entries -> revisions (revision));
diesel::allow_tables_to_appear_in_same_query!(audit_entries, revisions);
