//! The business reports: a page, a JSON page and a download for each table, and closing a month.

mod filters;
mod links;
pub(crate) mod page;
mod rows;

use actix_web::http::Method;
use sitepass_domain::{FieldType, Kind, Scope};
use sitepass_operations::{Param, business};
use sitepass_reporting::business::{FileFormat, Report, TABLES, Table};
use sitepass_web::{Reply, capitalised};

use self::links::path_of;
use self::page::BusinessPage;
use crate::auth::caller::Access;
use crate::call::{Answer, Call};
use crate::endpoint::{Endpoint, Work};
use crate::pages::pager::PAGING;

const FINANCE: Access = Access::Scope(Scope::Finance);

pub(super) fn endpoints() -> Vec<Endpoint> {
    // A report's own path stands for its first table, the summary.
    let summaries =
        Report::ALL.iter().filter_map(|it| Some(table_page(it.tables().next()?, format!("/{it}"))));
    let tables =
        TABLES.iter().flat_map(|table| [table_page(table, path_of(table)), table_file(table)]);
    summaries.chain(tables).chain([close_month()]).collect()
}

/// Turnaways show no money, and are for whoever sells.
fn access_to(table: &Table) -> Access {
    match table.report {
        Report::Deferrals | Report::Renewals | Report::Commissions => FINANCE,
        Report::Turnaways => Access::Scope(Scope::Read),
    }
}

fn table_page(table: &'static Table, path: String) -> Endpoint {
    let work = Work::read_into(
        |call, reading| {
            business::page(reading, table, &call.request(), &call.console.setup.business)
        },
        |call, found| BusinessPage::new(call, table, found),
    );
    Endpoint::new(capitalised(table.report.as_str()), access_to(table), work)
        .about(table.about)
        .at(path)
        .taking(business::params(table))
        .taking(PAGING)
}

fn table_file(table: &'static Table) -> Endpoint {
    let format = Param::new("format", FieldType::Choice(FileFormat::WORDS), "", "csv by default.");
    let title = format!("All of {} {} as a file", table.report, table.name);
    Endpoint::new(
        title,
        access_to(table),
        Work::custom(&[Method::GET], |call| download(call, table)),
    )
    .about(table.about)
    .at(path_of(table) + "/download")
    .taking(business::params(table))
    .taking([format])
}

fn close_month() -> Endpoint {
    let work = Work::previewed_change("Close", |call, writing, _| {
        business::close(writing, &call.request(), &call.console.setup.business)
    });
    Endpoint::new("Close a month", FINANCE, work)
        .about("Fixes the deferrals and commissions of a month, and of every month before it, for good.")
        .of(Kind::Closing)
        .page("/new/closings")
        .api(Method::POST, "/closings")
        .taking(business::CLOSE_PARAMS.iter().copied())
        .prepared(|call, reading| business::prepare_to_close(reading, &call.request()))
}

fn download(call: &Call<'_>, table: &Table) -> Answer {
    let format = call.input.optional("format")?.unwrap_or(FileFormat::Csv);
    let (name, bytes) = call.read(|reading| {
        business::file(reading, table, &call.request(), &call.console.setup.business, format)
    })?;
    Ok(Reply::download(&name, format.media_type(), bytes))
}
