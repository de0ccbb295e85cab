//! Cost per use, for the one who pays.

use std::collections::HashMap;

use sitepass_domain::{Agreement, Day, Money, Month, TermLine};
use sitepass_persistence::Reading;
use sitepass_stats::{Hour, Metric, holder_of_agreement};

use crate::rights::{Sold, hours_of};
use crate::{Error, Rights};

/// What one paid term line cost in some days, and how much it was used in them.
#[derive(Debug)]
pub struct Cost {
    /// Its agreement.
    pub agreement: Agreement,
    /// The line.
    pub line: TermLine,
    /// The part of its price, less any refund, that falls on those days.
    pub cost: Money,
    /// The requests of its recipients, and those that are unresolved.
    pub requests: u64,
}

impl Cost {
    /// The cost of one request, rounded half up, if there were any.
    pub fn per_use(&self) -> Option<Money> {
        per_use(self.cost, self.requests)
    }
}

pub(crate) fn per_use(cost: Money, requests: u64) -> Option<Money> {
    let requests = i64::try_from(requests).ok().filter(|&requests| requests > 0)?;
    Money::from_minor((2 * cost.minor() + requests) / (2 * requests), cost.currency()).ok()
}

/// The lines that the customer pays for and that cost anything from the month `first` to the day `last`.
pub fn costs(
    reading: &mut Reading<'_>,
    rights: &Rights,
    first: Month,
    last: Day,
) -> Result<Vec<Cost>, Error> {
    let (mut costs, mut by_site) = (Vec::new(), HashMap::<_, Vec<_>>::new());
    let agreements = reading.find_by(Agreement::FIELD.payer_id, [&rights.customer.id])?;
    let mut all = Vec::new();
    for agreement in &agreements {
        let recipients = reading.recipients_of([&agreement.id])?;
        all.push((agreement, reading.under::<TermLine>(&agreement.id)?, recipients));
    }
    let parts = all.iter().flat_map(|(agreement, lines, recipients)| {
        lines.iter().map(move |line| (*agreement, line, recipients))
    });
    let unallotted = Vec::from_iter(parts.clone().filter(|(_, line, _)| line.unallotted));
    for (agreement, line, recipients) in parts {
        let Some(charge) = line.charge() else { continue };
        let minor = charge.earned_through(last) - charge.earned_through(first.plus(-1).last_day());
        let Some(cost) =
            Money::from_minor(minor, charge.price.currency()).ok().filter(|_| minor > 0)
        else {
            continue;
        };
        // Its price also pays for the sites that were split off without a share.
        let split_off = unallotted.iter().filter(|(_, part, _)| {
            (part.sold_as(), &part.product) == (line.sold_as(), &line.product)
        });
        for (agreement, part, recipients) in
            split_off.copied().chain([(agreement, line, recipients)])
        {
            let named = recipients.iter().filter_map(|recipient| {
                Some((recipient.customer.to_string(), recipient.access_to(part)?))
            });
            let unresolved = [&agreement.id, part.sold_as().0]
                .map(|id| (holder_of_agreement(id.as_str()), part.access()));
            for (site, access) in named.chain(unresolved) {
                let hours = hours_of(access, agreement, rights.zone);
                by_site.entry(site).or_default().push((costs.len(), hours));
            }
        }
        costs.push(Cost { agreement: agreement.clone(), line: line.clone(), cost, requests: 0 });
    }
    let sold = Vec::from_iter(costs.iter().map(|it| Sold::by(&it.line)));
    let end = Hour::starting(last.plus(1));
    for (site, lines) in rights.sites.iter().filter_map(|site| Some((site, by_site.get(&site.id)?)))
    {
        site.each_cell(reading, (first, last.month()), |_, cell, tallies| {
            for &(hour, _, count) in tallies
                .iter()
                .filter(|it| it.1 == Metric::TotalItemRequests && it.0 < end && !cell.is_mining)
            {
                // Where a term's grace overlaps its renewal, the use is the later one's. Of the parts
                // of a split, it is that of the one which stayed.
                let covering = lines
                    .iter()
                    .filter(|(at, hours)| sold[*at].has(&cell) && hours.contains(&hour));
                let rank = |line: &TermLine| (line.period.start(), line.origin.is_none());
                if let Some(&(at, _)) = covering.max_by_key(|it| rank(&costs[it.0].line)) {
                    costs[at].requests += count;
                }
            }
        })?;
    }
    Ok(costs)
}
