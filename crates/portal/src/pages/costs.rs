//! Cost per use.

use serde_json::json;
use sitepass_domain::Product;
use sitepass_reporting::cost::costs;
use sitepass_reporting::counter::Availability;

use super::{amount, date, figure, month_choices};
use crate::call::Call;
use crate::http::Answer;

pub(crate) fn page(call: &Call<'_>) -> Answer {
    let months = call.months()?;
    let data = call.read(|reading| {
        let available = Availability::read(reading, call.portal.now())?;
        // Days whose use is not known would make each request look dearer.
        let (first, last) = (months.0.max(available.first), months.1.last_day().min(available.today));
        let costs = if first.first_day() <= last { costs(reading, &call.rights, first, last)? } else { Vec::new() };
        let products = reading.get_all::<Product>(costs.iter().map(|it| it.line.product.as_str()))?;
        let rows = costs.iter().map(|it| {
            json!({
                "product": products.get(&it.line.product.to_string().into()).map(|it| it.name.as_str()),
                "agreement": it.agreement.name.as_ref().map_or(it.agreement.id.as_str(), |name| name.as_str()),
                "term": it.line.term.as_str(),
                "cost": amount(it.cost),
                "requests": figure(it.requests),
                "per_use": it.per_use().map(amount),
            })
        });
        let filters = month_choices(["from", "to"], months, (available.first, call.this_month()));
        Ok(json!({ "filters": filters, "rows": rows.collect::<Vec<_>>(), "first": date(first.first_day()), "last": date(last) }))
    })?;
    call.page("costs", data, None)
}
