//! Who is credited with a line, and at what rate; or why that cannot be settled.

use foldhash::HashMap;
use sitepass_domain::{
    Allotment, Basis, CommissionRate, Credit, Day, Line, LineName, Percent, TermLine, Territory,
};
use sitepass_persistence::Reading;

use super::books::{Books, Item};
use super::sale::{Sale, Sales};
use crate::Error;

/// Each territory's holders, in the order of their starts.
pub(super) struct Territories(HashMap<Line, Vec<Territory>>);

impl Territories {
    pub(super) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        let mut all = HashMap::<_, Vec<_>>::default();
        for territory in reading.all::<Territory>()? {
            all.entry(territory.name.clone()).or_default().push(territory);
        }
        Ok(Self(all))
    }

    /// The rep whom `name` stands for on `day`, and the territory if it names one.
    pub(super) fn resolve<'a>(
        &'a self,
        name: Option<&'a Line>,
        day: Day,
    ) -> (Option<&'a Line>, Option<&'a Line>) {
        match name.and_then(|name| self.0.get(name)) {
            Some(holders) => (
                holders.iter().rfind(|it| it.start <= day).and_then(|it| it.sales_rep.as_ref()),
                name,
            ),
            None => (name, None),
        }
    }
}

/// All that decides a credit.
pub(super) struct Scheme {
    territories: Territories,
    /// In the order of their starts.
    rates: Vec<CommissionRate>,
    allotments: HashMap<LineName, Vec<Allotment>>,
}

impl Scheme {
    pub(super) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        let mut allotments = HashMap::<_, Vec<_>>::default();
        for allotment in reading.all::<Allotment>()? {
            allotments.entry(allotment.line.clone()).or_default().push(allotment);
        }
        Ok(Self { territories: Territories::read(reading)?, rates: reading.all()?, allotments })
    }

    /// The shares of one part of a sale, which add up to the whole. `units` are those of its sites, and
    /// `closed` is its own credit in a closed month, whose rep and unit stay.
    pub(super) fn shares(
        &self,
        sale: &Sale<'_>,
        item: Item<'_>,
        units: &[Option<&Line>],
        is_renewal: bool,
        closed: Option<&Credit>,
    ) -> Vec<(Percent, Credit)> {
        let (line, day) = (item.line, item.line.booked_on());
        let own_unit = match *units {
            [only] => Some(only),
            _ => None,
        };
        let settle = |(rep, territory): (Option<&Line>, Option<&Line>),
                      unit: Option<Option<&Line>>,
                      flaw: Option<Basis>| {
            let rate = unit
                .and_then(|unit| self.rate(unit, day))
                .map(|it| if is_renewal { it.renewed } else { it.new });
            let basis = flaw.unwrap_or(match (rep, unit, rate) {
                (None, ..) => Basis::NoRep,
                (_, None, _) => Basis::MixedUnits,
                (.., None) => Basis::NoRate,
                _ if is_renewal => Basis::Renewed,
                _ => Basis::New,
            });
            Credit {
                basis,
                sales_rep: rep.cloned(),
                territory: territory.cloned(),
                business_unit: unit.flatten().cloned(),
                rate: rate.filter(|_| basis.is_settled()),
            }
        };
        let flaw = match self.allotted(line) {
            _ if line.price.is_none() => Some(Basis::NoPrice),
            Some(shares)
                if shares.iter().map(|it| it.share.points()).sum::<u32>()
                    == Percent::WHOLE.points() =>
            {
                let each = shares.iter().map(|it| {
                    let unit = it.business_unit.as_ref().map(Some).or(own_unit);
                    (
                        it.share,
                        settle(self.territories.resolve(Some(&it.sales_rep), day), unit, None),
                    )
                });
                return each.collect();
            }
            Some(_) => Some(Basis::BadShares),
            None => sale.parts.iter().any(|it| it.line.unallotted).then_some(Basis::Unallotted),
        };
        let credit = match closed {
            Some(it) => settle(
                (it.sales_rep.as_ref(), it.territory.as_ref()),
                Some(it.business_unit.as_ref()),
                flaw,
            ),
            None => settle(self.territories.resolve(item.assigned_to(), day), own_unit, flaw),
        };
        vec![(Percent::WHOLE, credit)]
    }

    /// The shares that finance has given of `line`, if it has.
    pub(super) fn allotted(&self, line: &TermLine) -> Option<&Vec<Allotment>> {
        Some(&self.allotments).filter(|all| !all.is_empty())?.get(&line.name())
    }

    /// The rate of `unit` that is in force on `day`, or else the one for any unit.
    fn rate(&self, unit: Option<&Line>, day: Day) -> Option<&CommissionRate> {
        let of = |unit| {
            self.rates.iter().rfind(|it| it.start <= day && it.business_unit.as_ref() == unit)
        };
        of(unit).or_else(|| of(None))
    }
}

/// The business units of the sites of `line`, each once. `None` stands for sites that have none.
pub fn units_of(reading: &mut Reading<'_>, line: &TermLine) -> Result<Vec<Option<Line>>, Error> {
    let books = Books::read(reading)?;
    // Which sale renews which has no bearing on units.
    let sales = Sales::of(reading, &books, 0)?;
    let parts = sales.all.iter().flat_map(|sale| sale.parts.iter().map(move |&item| (sale, item)));
    let own = parts.filter(|(_, item)| item.line == line);
    let units = own.flat_map(|(sale, item)| sales.sites.units(&books, item, &sale.parts));
    Ok(units.map(Option::<&Line>::cloned).collect())
}
