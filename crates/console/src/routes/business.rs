//! The business reports: a page, a JSON page and a download for each table, and closing a month.

use actix_web::http::Method;
use sitepass_domain::{FieldType, Kind, Scope};
use sitepass_operations::{Failure, Param, business};
use sitepass_reporting::business::{FileFormat, Report, TABLES, Table};

use super::PAGING;
use crate::http::{Problem, Reply};
use crate::pages::words::capitalised;
use crate::route::{Access, Call, Route, Work};

const FINANCE: Access = Access::Scope(Scope::Finance);

/// Where a table's page is.
pub(crate) fn path_of(table: &Table) -> String {
    format!("/{}/{}", table.report, table.name)
}

/// The table that a call is for. A report's own path stands for its summary.
pub(crate) fn table_of(call: &Call<'_>) -> Option<&'static Table> {
    let mut parts = call.route.page.as_ref()?.split('/').skip(1);
    let report: Report = parts.next()?.parse().ok()?;
    parts.next().map_or(report.tables().next(), |name| report.table(name))
}

fn asked(call: &Call<'_>) -> Result<&'static Table, Failure> {
    table_of(call).ok_or_else(|| Failure::NotFound("there is no such table".into()))
}

pub(super) fn routes() -> Vec<Route> {
    let show = |table: &Table, path| {
        let work = Work::read("business", |call, reading| {
            business::page(reading, asked(call)?, &call.request(), &call.console.setup.business)
        });
        let route =
            Route::new(capitalised(table.report.as_str()), FINANCE, work).about(table.about);
        route.at(path).taking(business::params(table)).taking(PAGING)
    };
    let summaries =
        Report::ALL.iter().filter_map(|it| Some(show(it.tables().next()?, format!("/{it}"))));
    let mut routes: Vec<_> = summaries.collect();
    for table in TABLES {
        let format =
            Param::new("format", FieldType::Choice(FileFormat::WORDS), "", "csv by default.");
        let title = format!("All of {} {} as a file", table.report, table.name);
        let file =
            Route::new(title, FINANCE, Work::Custom(&[Method::GET], download)).about(table.about);
        let file =
            file.at(path_of(table) + "/download").taking(business::params(table)).taking([format]);
        routes.extend([show(table, path_of(table)), file]);
    }
    let close = Work::Change {
        button: "Close".into(),
        is_previewed: true,
        run: Box::new(|call, writing, _| {
            business::close(writing, &call.request(), &call.console.setup.business)
        }),
    };
    routes.push(
        Route::new("Close a month", FINANCE, close)
            .about("Fixes the deferrals and commissions of a month, and of every month before it, for good.")
            .of(Kind::Closing)
            .page("/new/closings")
            .api(Method::POST, "/closings")
            .taking(business::CLOSE_PARAMS.iter().copied())
            .prepared(|call, reading| business::prepare_to_close(reading, &call.request())),
    );
    routes
}

fn download(call: &Call<'_>) -> Result<Reply, Problem> {
    let format = call.input.optional("format")?.unwrap_or(FileFormat::Csv);
    let (name, bytes) = call.read(|reading| {
        business::file(reading, asked(call)?, &call.request(), &call.console.setup.business, format)
    })?;
    Ok(Reply::download(&name, format.media_type(), bytes))
}
