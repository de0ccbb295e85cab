//! The table of each kind of record, as diesel sees it. Its columns follow from the kind's fields.

macro_rules! record_table {
    ($table:ident $($columns:tt)*) => {
        diesel::table! {
            $table (record_key) {
                record_key -> Text,
                $($columns)*
            }
        }
    };
}

macro_rules! record_tables {
    ($($($module:ident)::+: $record:ident = $table:ident,)*) => {
        $(sitepass_domain::$table!(record_table);)*
    };
}

sitepass_domain::all_kinds!(record_tables! {});
