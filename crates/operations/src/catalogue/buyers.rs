//! The sites that some term lines give anything to, now or later.

use std::collections::{BTreeSet, HashMap};

use chrono::{DateTime, Utc};
use sitepass_domain::{
    Agreement, AgreementId, Customer, Day, Estate, Key, Product, Recipient, TermLine, words,
};
use sitepass_persistence::Reading;

use super::finding::Wanted;
use crate::Result;

/// Whether `line` gives `recipient` anything on the day `today` or later.
pub(super) fn gives_or_keeps(recipient: &Recipient, line: &TermLine, today: Day) -> bool {
    recipient.access_to(line).is_some_and(|it| !it.is_over(today) || line.kept_after(it).is_some())
}

/// A site, with its places on the agreements of those lines.
pub(super) struct Buyer {
    pub(super) site: Customer,
    places: Vec<Recipient>,
}

pub(super) struct Buyers {
    /// By name.
    pub(super) all: Vec<Buyer>,
    agreements: HashMap<Key, Agreement>,
    lines: HashMap<AgreementId, Vec<TermLine>>,
}

impl Buyers {
    /// Those of `sold` that `text` could mean, or all of them if it is blank.
    pub(super) fn of(
        reading: &mut Reading<'_>,
        sold: Vec<TermLine>,
        text: &str,
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let agreements = reading.get_all::<Agreement>(sold.iter().map(|it| &it.agreement))?;
        let today = |id: &AgreementId| {
            agreements.get(id.as_str()).filter(|it| !it.retired).map(|it| it.time_zone.day_at(now))
        };
        let mut lines = HashMap::<_, Vec<_>>::new();
        for line in sold {
            if today(&line.agreement)
                .is_some_and(|day| line.perpetual.is_some() || !line.is_over(day))
            {
                lines.entry(line.agreement.clone()).or_default().push(line);
            }
        }
        let mut places = HashMap::<_, Vec<_>>::new();
        for place in reading.recipients_of(lines.keys())? {
            places.entry(place.customer.clone()).or_default().push(place);
        }
        let is_live = |place: &Recipient, site: &Customer| {
            let own = lines.get(&place.agreement).zip(today(&place.agreement));
            own.is_some_and(|(lines, today)| {
                site.closed_on.is_none_or(|last| last >= today)
                    && lines.iter().any(|line| gives_or_keeps(place, line, today))
            })
        };
        let (wanted, mut all) = (Wanted::new(text), Vec::new());
        for site in reading.get_all::<Customer>(places.keys())?.into_values() {
            let name = words(site.name.as_str()).join(" ");
            let places = places.remove(&site.id).unwrap_or_default();
            if !site.retired
                && wanted.matches(site.id.as_str(), &name)
                && places.iter().any(|it| is_live(it, &site))
            {
                all.push((name, Buyer { site, places }));
            }
        }
        all.sort_unstable_by(|a, b| (&a.0, &a.1.site.id).cmp(&(&b.0, &b.1.site.id)));
        Ok(Self { all: all.into_iter().map(|it| it.1).collect(), agreements, lines })
    }

    /// The records of `some` of them. `products` has those of the lines, with their platform.
    pub(super) fn estate_of(&self, some: &[Buyer], products: &[Product]) -> Estate {
        let recipients = Vec::from_iter(some.iter().flat_map(|it| it.places.clone()));
        let ids = BTreeSet::from_iter(recipients.iter().map(|it| &it.agreement));
        Estate {
            products: products.into(),
            customers: some.iter().map(|it| it.site.clone()).collect(),
            agreements: ids
                .iter()
                .filter_map(|id| self.agreements.get(id.as_str()))
                .cloned()
                .collect(),
            lines: ids.iter().filter_map(|id| self.lines.get(*id)).flatten().cloned().collect(),
            recipients,
            ..Estate::default()
        }
    }
}
