//! Whom each sale was for. What is asked of a month looks no further than that month's end, so a
//! site that later joins, leaves, moves or changes moves nothing.

use std::collections::BTreeMap;

use foldhash::HashMap;
use sitepass_domain::{
    AgreementId, Customer, CustomerId, Day, DayRange, Estate, Line, Recipient, Relationships,
    TermLine,
};
use sitepass_persistence::Reading;

use super::books::{Books, Item};
use crate::Error;

/// Every agreement's recipients, by name or by rule, each with its days.
pub(super) struct Sites {
    by_agreement: HashMap<AgreementId, Vec<Recipient>>,
    pub(super) relationships: Relationships,
}

impl Sites {
    pub(super) fn read(reading: &mut Reading<'_>, books: &Books) -> Result<Self, Error> {
        let recipient_rules = reading.all()?;
        let matters = |it: &&Customer| !recipient_rules.is_empty() || it.closed_on.is_some();
        let estate = Estate {
            customers: books.customers.values().filter(matters).cloned().collect(),
            relationships: reading.relationships()?,
            recipients: reading.all()?,
            recipient_rules,
            ..Estate::default()
        };
        let Estate { recipients, relationships, .. } = estate.with_rules_applied();
        let mut by_agreement = HashMap::<_, Vec<_>>::default();
        for recipient in recipients {
            by_agreement.entry(recipient.agreement.clone()).or_default().push(recipient);
        }
        Ok(Self { by_agreement, relationships })
    }

    /// Those of any term of `agreement`.
    pub(super) fn of(&self, agreement: &AgreementId) -> &[Recipient] {
        self.by_agreement.get(agreement).map_or(&[], Vec::as_slice)
    }

    /// The sites to which `line` was sold: its recipients from the day of booking to that month's end.
    /// If a split gave it all of its own later, they are those of all the `parts` of its sale. One may
    /// come twice.
    pub(super) fn sold_to(&self, line: &TermLine, parts: &[Item<'_>]) -> Vec<&CustomerId> {
        let booked = line.booked_on();
        let month =
            DayRange::new(Some(booked), Some(booked.month().last_day())).unwrap_or_default();
        let in_month = |line: &TermLine| {
            let rows = self.of(&line.agreement).iter();
            let own = rows.filter(|it| it.is_for(line) && it.days.within(month).is_some());
            Vec::from_iter(own.map(|it| &it.customer))
        };
        let own = in_month(line);
        if own.is_empty() { parts.iter().flat_map(|it| in_month(it.line)).collect() } else { own }
    }

    /// The business units of the sites to which `item`, one of `parts`, was sold, each once. A site without
    /// one has its buyer's, or else the product's.
    pub(super) fn units<'a>(
        &self,
        books: &'a Books,
        item: Item<'a>,
        parts: &[Item<'_>],
    ) -> Vec<Option<&'a Line>> {
        let usual = item.buyer.business_unit.as_ref().or(item.product.business_unit.as_ref());
        let own =
            self.sold_to(item.line, parts).into_iter().filter_map(|id| books.customers.get(id));
        let mut units: Vec<_> = own.map(|site| site.business_unit.as_ref().or(usual)).collect();
        units.extend(units.is_empty().then_some(usual));
        units.sort_unstable();
        units.dedup();
        units
    }

    /// The sites that have received any of `parts` through the day `last`, each with its own last day.
    pub(super) fn served<'a>(
        &self,
        parts: impl IntoIterator<Item = &'a Item<'a>>,
        last: Day,
    ) -> BTreeMap<&CustomerId, Day> {
        let mut served = BTreeMap::new();
        for Item { line, .. } in parts {
            for row in self.of(&line.agreement) {
                let days = row.access_to(line).and_then(|it| it.within(DayRange::through(last)));
                if let Some(day) = days.and_then(|it| it.last) {
                    let latest = served.entry(&row.customer).or_insert(day);
                    *latest = day.max(*latest);
                }
            }
        }
        served
    }
}
