//! The table of each kind of record, as diesel sees it. Its columns follow from the kind's fields.
//!
//! The tests compile every one, and compare it with the migrations. The library compiles only those that
//! a typed query names, as each takes long. One with over 16 columns also needs diesel's feature
//! `32-column-tables`, which only the tests have.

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

#[cfg(test)]
macro_rules! record_tables {
    ($($($module:ident)::+: $record:ident = $table:ident,)*) => {
        $(sitepass_domain::$table!(record_table);)*
    };
}

#[cfg(test)]
sitepass_domain::all_kinds!(record_tables! {});

#[cfg(not(test))]
sitepass_domain::closings!(record_table);
#[cfg(not(test))]
sitepass_domain::portal_users!(record_table);
