//! Reports as a command line asks for them.

mod business;
mod counter;

pub use business::{BusinessQuery, QueryError, tables_help};
pub use counter::{CounterError, CounterQuery};
