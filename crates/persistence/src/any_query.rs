//! A query without its type.
//!
//! Diesel compiles all that prepares, binds and runs a statement anew for each query's type. Both
//! connections pass it this one type instead, once the compiler has checked the query.

use diesel::QueryResult;
use diesel::backend::Backend;
use diesel::query_builder::{AstPass, Query, QueryFragment, QueryId};
use diesel::sql_types::Untyped;

pub(crate) struct AnyQuery<'a, DB>(Box<dyn Walk<DB> + 'a>);

/// The method of [`QueryFragment`] from which its others follow.
trait Walk<DB: Backend> {
    fn walk<'b>(&'b self, pass: AstPass<'_, 'b, DB>) -> QueryResult<()>;
}

impl<DB: Backend, T: QueryFragment<DB>> Walk<DB> for T {
    fn walk<'b>(&'b self, pass: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.walk_ast(pass)
    }
}

impl<'a, DB: Backend> AnyQuery<'a, DB> {
    pub(crate) fn of(query: impl QueryFragment<DB> + 'a) -> Self {
        Self(Box::new(query))
    }
}

impl<DB: Backend> QueryFragment<DB> for AnyQuery<'_, DB> {
    fn walk_ast<'b>(&'b self, pass: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        (*self.0).walk(pass)
    }
}

/// Its prepared statement is found again by its text.
impl<DB> QueryId for AnyQuery<'_, DB> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<DB> Query for AnyQuery<'_, DB> {
    type SqlType = Untyped;
}
