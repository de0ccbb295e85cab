//! A COUNTER report, as its customer would get it.

use chrono::{DateTime, Utc};
use sitepass_domain::Month;
use sitepass_installation::Installation;
use sitepass_reporting::counter::{
    Availability, Context, Definition, Report, ReportError, ReportFormat, Request,
};
use sitepass_reporting::{Rights, World};

use crate::usage::{Usage, UsageError};

/// What is asked of a COUNTER report.
#[derive(Debug)]
pub struct CounterQuery {
    /// The report or standard view.
    pub definition: &'static Definition,
    /// Whose report it is.
    pub customer: String,
    /// Only this one of the sites that they may see.
    pub site: Option<String>,
    /// The first month, if not the last.
    pub from: Option<Month>,
    /// The last month, if not the latest that is complete.
    pub to: Option<Month>,
    /// Filters and attributes, as the API names them.
    pub parameters: Vec<(String, String)>,
    /// How it will be written.
    pub format: ReportFormat,
}

/// Why there is no such report.
#[derive(Debug, thiserror::Error)]
pub enum CounterError {
    /// This parameter is given twice.
    #[error("--with gives {0} twice; join its values with |")]
    RepeatedParameter(String),
    /// The months or the parameters are wrong.
    #[error("{0}")]
    Request(String),
    /// No customer has this id.
    #[error("there is no customer {0:?}")]
    UnknownCustomer(String),
    /// The customer has no right to the site's usage.
    #[error("{customer:?} may not see a site {site:?}")]
    Forbidden {
        /// The customer's id.
        customer: String,
        /// The site's.
        site: String,
    },
    /// The installation cannot be opened.
    #[error(transparent)]
    Open(#[from] UsageError),
    /// The registry cannot be read.
    #[error(transparent)]
    Registry(#[from] sitepass_persistence::Error),
    /// Its usage cannot be read.
    #[error(transparent)]
    Usage(#[from] sitepass_reporting::Error),
    /// The report cannot be made.
    #[error(transparent)]
    Report(#[from] ReportError),
}

impl CounterQuery {
    /// Makes the report from an installation's registry.
    pub fn run(
        self,
        installation: &Installation,
        now: DateTime<Utc>,
    ) -> Result<Report<'static>, CounterError> {
        let Self { definition, customer, site, from, to, parameters, format } = self;
        let count = |name| parameters.iter().filter(|it| it.0 == name).count();
        if let Some((name, _)) = parameters.iter().find(|it| count(it.0.as_str()) > 1) {
            return Err(CounterError::RepeatedParameter(name.clone()));
        }
        let usage = Usage::open(installation)?;
        let context = Context { settings: &usage.settings, now };
        usage.registry.read(|reading| {
            let available = Availability::read(reading, now)?;
            let to = to.unwrap_or(available.last);
            let months = [("begin_date", from.unwrap_or(to)), ("end_date", to)]
                .map(|(name, month)| (name.into(), month.to_string()));
            let request =
                Request::parse(definition, &[&months[..], &parameters].concat(), available)
                    .map_err(|why| CounterError::Request(why.data))?;
            let Some(found) = reading.get_by_text(&customer)? else {
                if customer == World::ID && site.is_none() {
                    return Ok(context.world_report(reading, request, format.into())?);
                }
                return Err(CounterError::UnknownCustomer(customer));
            };
            let (rights, site) = (Rights::of(reading, found)?, site.unwrap_or(customer.clone()));
            let report = context.report(reading, &rights, &site, request, format.into())?;
            report.ok_or(CounterError::Forbidden { customer, site })
        })
    }
}
