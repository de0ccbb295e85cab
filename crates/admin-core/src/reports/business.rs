//! A business report's table and question, from the flags that ask for it.

use sitepass_domain::{Day, Month, quoted};
use sitepass_installation::BusinessSettings;
use sitepass_reporting::business::{Facet, Question, Report, Table};

/// What is asked of a business report.
#[derive(Debug)]
pub struct BusinessQuery {
    /// The name of one of its tables, if not the usual one.
    pub table: Option<String>,
    /// The first month.
    pub from: Option<Month>,
    /// The last month.
    pub to: Option<Month>,
    /// What a summary is grouped by.
    pub by: Option<String>,
    /// Each filter's name and value.
    pub filters: Vec<(String, String)>,
}

/// Why a report cannot answer a [`BusinessQuery`].
#[derive(Debug, thiserror::Error)]
pub enum QueryError {
    /// It has no table of this name.
    #[error("--table: {} has no table {}; use one of {}", .0, quoted(.1), table_names(*.0))]
    UnknownTable(Report, String),
    /// Its table has no filter of this name, but only these.
    #[error("--with: there is no filter {}; use one of {}", quoted(.0), names(.1))]
    UnknownFilter(String, &'static [Facet]),
    /// This filter is given twice.
    #[error("--with: {0} is given twice")]
    RepeatedFilter(String),
    /// A value is wrong. The text starts with the name of its flag.
    #[error("--{0}")]
    Value(String),
}

impl BusinessQuery {
    /// The table of `report` that it names, and what it asks of that.
    pub fn read(
        &self,
        report: Report,
        settings: &BusinessSettings,
        today: Day,
    ) -> Result<(&'static Table, Question), QueryError> {
        let name = self.table.as_deref().unwrap_or(usual_table(report));
        let table =
            report.table(name).ok_or_else(|| QueryError::UnknownTable(report, name.into()))?;
        for (at, (name, _)) in self.filters.iter().enumerate() {
            if table.filters.iter().all(|it| it.as_str() != name) {
                return Err(QueryError::UnknownFilter(name.clone(), table.filters));
            } else if self.filters[..at].iter().any(|it| it.0 == *name) {
                return Err(QueryError::RepeatedFilter(name.clone()));
            }
        }
        let [from, to] = [self.from, self.to].map(|month| month.map(|it| it.to_string()));
        let given = |name: &str| match name {
            "from" => from.as_deref(),
            "to" => to.as_deref(),
            "by" => self.by.as_deref(),
            _ => self.filters.iter().find(|it| it.0 == name).map(|it| it.1.as_str()),
        };
        let question =
            Question::read(table, |name| given(name).unwrap_or_default(), settings, today);
        Ok((table, question.map_err(|why| QueryError::Value(why.to_string()))?))
    }
}

fn usual_table(report: Report) -> &'static str {
    match report {
        Report::Deferrals => "schedule",
        Report::Renewals => "rates",
        Report::Commissions => "totals",
        Report::Turnaways => "sites",
    }
}

fn names(facets: &[Facet]) -> String {
    Vec::from_iter(facets.iter().map(|it| it.as_str())).join(", ")
}

/// The help on a report's tables.
pub fn tables_help(report: Report) -> String {
    report.tables().fold("Tables:".into(), |help, Table { name, about, filters, groupings, .. }| {
        let default = if *name == usual_table(report) { " [default]" } else { "" };
        let by = if groupings.is_empty() {
            String::new()
        } else {
            format!("\n      --by {}", names(groupings))
        };
        format!("{help}\n  {name}{default}\n      {about}{by}\n      --with {}", names(filters))
    })
}

fn table_names(report: Report) -> String {
    Vec::from_iter(report.tables().map(|it| it.name)).join(", ")
}
