//! The passes that were sold to members.

use crate::connection::on_either;
use crate::{Error, Writing};
use diesel::prelude::*;

diesel::table! {
    pass_sales (id) {
        id -> Text,
        contents -> Text,
    }
}

impl Writing<'_> {
    /// Keeps a sale, unless one has this id. Tells whether it is new.
    pub fn add_sale(&mut self, id: &str, contents: &str) -> Result<bool, Error> {
        let row = (pass_sales::id.eq(id), pass_sales::contents.eq(contents));
        Ok(
            on_either!(self.connection, db => diesel::insert_into(pass_sales::table).values(row).on_conflict_do_nothing().execute(db))?
                == 1,
        )
    }
}
