//! The tables that the migrations create, as diesel sees them.

use crate::table::record_table;

record_table! {
    Product in products {
        code -> Text,
        name -> Text,
        business_unit -> Nullable<Text>,
        url_prefixes -> Nullable<Text>,
        retired -> Bool,
        sales_rep -> Nullable<Text>,
        sort_name -> Text,
    }
}

record_table! {
    Customer in customers {
        id -> Text,
        name -> Text,
        r#type -> Nullable<Text>,
        parent_id -> Nullable<Text>,
        aggregation_codes -> Nullable<Text>,
        region -> Nullable<Text>,
        sales_rep -> Nullable<Text>,
        suspended -> Bool,
        retired -> Bool,
        remote_revoked_at -> Nullable<Text>,
        note -> Nullable<Text>,
        sort_name -> Text,
    }
}

record_table! {
    Location in locations {
        customer_id -> Text,
        name -> Text,
        note -> Nullable<Text>,
    }
}

record_table! {
    BusinessAgreement in business_agreements {
        id -> Text,
        name -> Text,
        note -> Nullable<Text>,
        sort_name -> Text,
    }
}

record_table! {
    Agreement in agreements {
        id -> Text,
        name -> Nullable<Text>,
        payer_id -> Text,
        business_agreement_id -> Nullable<Text>,
        time_zone -> Text,
        sales_rep -> Nullable<Text>,
        suspended -> Bool,
        retired -> Bool,
        remote_revoked_at -> Nullable<Text>,
        note -> Nullable<Text>,
        sort_name -> Text,
    }
}

record_table! {
    TermLine in terms {
        agreement_id -> Text,
        term -> Text,
        product -> Text,
        start -> Date,
        end -> Nullable<Date>,
        price -> Nullable<Text>,
        currency -> Nullable<Text>,
        kind -> Text,
        terminated_on -> Nullable<Date>,
        refund -> Nullable<Text>,
        grace_days -> Nullable<Integer>,
        seats -> Nullable<Integer>,
        remote -> Bool,
        unallotted -> Bool,
        sales_rep -> Nullable<Text>,
    }
}

record_table! {
    Recipient in recipients {
        agreement_id -> Text,
        term -> Nullable<Text>,
        customer_id -> Text,
    }
}

record_table! {
    ProxyRange in proxies {
        name -> Text,
        range -> Text,
        as_typed -> Nullable<Text>,
        note -> Nullable<Text>,
    }
}

record_table! {
    Method in methods {
        customer_id -> Nullable<Text>,
        location -> Nullable<Text>,
        agreement_id -> Nullable<Text>,
        kind -> Text,
        value -> Text,
        secret -> Nullable<Text>,
        proxy_network -> Nullable<Text>,
        as_typed -> Nullable<Text>,
        note -> Nullable<Text>,
    }
}

record_table! {
    Preference in preferences {
        customer_id -> Nullable<Text>,
        location -> Nullable<Text>,
        product -> Text,
        key -> Text,
        value -> Text,
    }
}

record_table! {
    Contact in contacts {
        id -> Text,
        name -> Text,
        email -> Nullable<Text>,
        phone -> Nullable<Text>,
        note -> Nullable<Text>,
        sort_name -> Text,
    }
}

record_table! {
    ContactRole in contact_roles {
        customer_id -> Nullable<Text>,
        agreement_id -> Nullable<Text>,
        contact_id -> Text,
        role -> Text,
    }
}

record_table! {
    Lineage in lineage {
        agreement_id -> Text,
        source_id -> Text,
        kind -> Text,
        date -> Date,
    }
}

record_table! {
    Acknowledgement in acknowledgements {
        conflict -> Text,
        note -> Nullable<Text>,
    }
}

diesel::table! {
    staff (name) {
        name -> Text,
        role -> Text,
        password -> Nullable<Text>,
        totp_salt -> Nullable<Text>,
        totp_step -> BigInt,
        disabled -> Bool,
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
    }
}

diesel::joinable!(audit_entries -> revisions (revision));
diesel::allow_tables_to_appear_in_same_query!(audit_entries, revisions);
