//! Cost per use.

use serde::Serialize;
use sitepass_domain::Product;
use sitepass_reporting::cost::costs;
use sitepass_reporting::counter::Availability;
use sitepass_web::Page;

use super::call::Call;
use super::choice::Choice;
use super::format::{amount, date, figure};
use super::frame::{COSTS, Titled};
use super::problem::Answer;

#[derive(Default, Serialize)]
pub(super) struct CostsPage {
    pub(super) filters: Vec<Choice>,
    /// The first and last days that are counted.
    pub(super) first: String,
    pub(super) last: String,
    pub(super) rows: Vec<CostRow>,
}

#[derive(Default, Serialize)]
pub(super) struct CostRow {
    pub(super) product: Option<String>,
    pub(super) agreement: String,
    pub(super) term: String,
    pub(super) cost: String,
    pub(super) requests: String,
    pub(super) per_use: Option<String>,
}

impl Page for CostsPage {
    const TEMPLATE: &'static str = "costs";
}

impl Titled for CostsPage {
    const TITLE: &'static str = COSTS;
}

pub(super) fn page(call: &Call<'_>) -> Answer {
    let (from, to) = call.months()?;
    let page = call.read(|reading| {
        let available = Availability::read(reading, call.portal.now())?;
        // Days whose use is not known would make each request look dearer.
        let (first, last) = (from.max(available.first), to.last_day().min(available.today));
        let costs = match first.first_day() <= last {
            true => costs(reading, &call.rights, first, last)?,
            false => Vec::new(),
        };
        let codes = costs.iter().map(|it| &it.line.product);
        let products = reading.get_all::<Product>(codes)?;
        let rows = costs.iter().map(|it| {
            let (line, agreement) = (&it.line, &it.agreement);
            let name = agreement.name.as_ref().map_or(agreement.id.as_str(), |name| name.as_str());
            CostRow {
                product: products.get(line.product.as_str()).map(|it| it.name.to_string()),
                agreement: name.into(),
                term: line.term.to_string(),
                cost: amount(it.cost),
                requests: figure(it.requests),
                per_use: it.per_use().map(amount),
            }
        });
        Ok(CostsPage {
            filters: call.month_choices(available.first)?,
            first: date(first.first_day()),
            last: date(last),
            rows: rows.collect(),
        })
    })?;
    call.show(page, None)
}
