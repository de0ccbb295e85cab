//! Members' orders for passes.

use diesel::prelude::*;

use super::Store;
use crate::Error;
use crate::connection::{Access, Connection, on_either};

diesel::table! {
    runtime_orders (id) {
        id -> Text,
        holder -> Text,
        contents -> Text,
        due_at -> Nullable<BigInt>,
        expires_at -> BigInt,
    }
}

/// One order.
#[derive(Debug, Clone, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = runtime_orders, treat_none_as_null = true)]
pub struct Order {
    /// Its id.
    pub id: String,
    /// The browser that made it.
    pub holder: String,
    /// What the gateway keeps of it.
    pub contents: String,
    /// When a gateway must next see to it. Until none must, it is never erased.
    pub due_at: Option<i64>,
    /// When it may be.
    pub expires_at: i64,
}

/// Which orders to read.
#[derive(Debug, Clone, Copy)]
pub enum Orders<'a> {
    /// The one with this id.
    Id(&'a str),
    /// Those of a browser.
    Of(&'a str),
    /// Those that are due at this second.
    Due(i64),
}

impl Store {
    /// Up to 100 orders, those that are kept longest first.
    pub fn orders(&self, which: Orders<'_>) -> Result<Vec<Order>, Error> {
        find(&mut *self.connection()?, which)
    }

    /// Stores what `change` makes of the order `id`, if anything, by the orders of its `holder`. Such changes
    /// take turns, so each sees what the last one did.
    pub fn change_order_among(
        &self,
        holder: &str,
        id: &str,
        change: impl FnOnce(&Order, &[Order]) -> Option<Order>,
    ) -> Result<(), Error> {
        self.connection()?.transact(Access::locked_for(holder), true, |connection| {
            let all = find(connection, Orders::Of(holder))?;
            if let Some(order) = find(connection, Orders::Id(id))?.pop().and_then(|it| change(&it, &all)) {
                on_either!(connection, db => diesel::update(runtime_orders::table.find(id)).set(&order).execute(db))?;
            }
            Ok(())
        })
    }

    /// Stores a new order, or changes one if it still has the contents that it `had`. Tells whether it did.
    pub fn put_order(&self, order: &Order, had: Option<&str>) -> Result<bool, Error> {
        let count = on_either!(self.connection()?, db => match had {
            None => diesel::insert_into(runtime_orders::table).values(order).execute(db),
            Some(had) => diesel::update(runtime_orders::table.find(&order.id).filter(runtime_orders::contents.eq(had))).set(order).execute(db),
        })?;
        Ok(count == 1)
    }
}

fn find(connection: &mut Connection, which: Orders<'_>) -> Result<Vec<Order>, Error> {
    use runtime_orders::columns as its;
    Ok(on_either!(connection, db => {
        let all = runtime_orders::table.order(its::expires_at.desc()).limit(100).into_boxed();
        match which {
            Orders::Id(id) => all.filter(its::id.eq(id)),
            Orders::Of(holder) => all.filter(its::holder.eq(holder)),
            Orders::Due(now) => all.filter(its::due_at.le(now)),
        }
        .load(db)
    })?)
}
