//! The titles and years that two term lines both give, as the snapshot has them.

use std::collections::HashMap;

use sitepass_domain::{
    Agreement, Day, DayRange, DaySet, Estate, Owner, ProductCode, TermKind, TermLine, TitleId,
};
use sitepass_resolver::format::{HeldLine, NONE, Tables};

use crate::Result;

/// What a line sells, whenever and to whomever.
type Offer<'a> = (&'a ProductCode, &'a [TitleId], DayRange);

/// What two lines have in common.
#[derive(Debug, Clone)]
pub(super) struct Shared {
    /// The first title's name and how many there are, unless both lines give every title.
    pub(super) titles: Option<(String, usize)>,
    /// The publication dates, of that title if there is one.
    pub(super) dates: DaySet,
}

/// Every different offer among an estate's paid lines, compiled as the lines of one agreement.
pub(super) struct Offers<'a> {
    numbers: HashMap<Offer<'a>, usize>,
    /// Each one's platform and line.
    lines: Vec<(u32, HeldLine)>,
    tables: Tables,
    /// The titles that each product lists.
    listed: HashMap<u32, Vec<u32>>,
    compared: HashMap<[usize; 2], Option<Shared>>,
    at: i64,
}

fn offer_of(line: &TermLine) -> Offer<'_> {
    (&line.product, &line.titles, line.content_dates())
}

impl<'a> Offers<'a> {
    /// Lists are read as they stand `today`.
    pub(super) fn of(estate: &'a Estate, today: Day) -> Result<Self> {
        let (mut numbers, mut lines) = (HashMap::new(), Vec::new());
        let agreement = estate
            .agreements
            .first()
            .map(|it| Agreement { time_zone: Default::default(), ..it.clone() });
        let paid = estate.lines.iter().filter(|it| it.kind == TermKind::Paid && !it.is_over(today));
        for (line, agreement) in paid.zip(agreement.iter().cycle()) {
            let Ok(term) = lines.len().to_string().parse() else { continue };
            numbers.entry(offer_of(line)).or_insert_with(|| {
                let agreement = agreement.id.clone();
                lines.push(TermLine { agreement, term, perpetual: None, ..line.clone() });
                lines.len() - 1
            });
        }
        let owners = Vec::from_iter(agreement.iter().map(|it| Owner::Agreement(it.id.clone())));
        let mut held = vec![(NONE, HeldLine { product: NONE, limit: NONE }); lines.len()];
        let (products, titles) = (estate.products.clone(), estate.titles.clone());
        let agreements = Vec::from_iter(agreement);
        let small = Estate { products, titles, agreements, lines, ..Estate::default() };
        let tables = sitepass_export::compile_with_owners(&small, &owners)?;
        for platform in 0..tables.products.len() as u32 {
            for (place, _, line) in tables.lines_held(0, platform) {
                let number = tables.term(0, place).and_then(|it| tables.text(it.term).parse().ok());
                if let Some(own) = number.and_then(|number: usize| held.get_mut(number)) {
                    *own = (platform, line);
                }
            }
        }
        let mut listed = HashMap::<_, Vec<_>>::new();
        for title in 0..tables.content.titles.len() as u32 {
            for rows in tables.content.listings_of(title).chunk_by(|a, b| a.product == b.product) {
                listed.entry(rows[0].product).or_default().push(title);
            }
        }
        let at = sitepass_domain::TimeZone::default().start_of(today);
        Ok(Self { numbers, lines: held, tables, listed, compared: HashMap::new(), at })
    }

    /// The number of what a paid line that has not ended sells, after that of its platform.
    pub(super) fn number_of(&self, line: &'a TermLine) -> Option<(u32, usize)> {
        let number = *self.numbers.get(&offer_of(line))?;
        Some((self.lines.get(number)?.0, number))
    }

    /// What two offers on one platform both give, if anything.
    pub(super) fn shared(&mut self, one: usize, other: usize) -> Option<&Shared> {
        let pair = [one.min(other), one.max(other)];
        if !self.compared.contains_key(&pair) {
            self.compared.insert(pair, self.compare(pair.map(|it| self.lines[it].1)));
        }
        self.compared.get(&pair)?.as_ref()
    }

    fn compare(&self, lines: [HeldLine; 2]) -> Option<Shared> {
        let content = &self.tables.content;
        let both = |title: Option<u32>| {
            let [one, other] = lines.map(|line| {
                let mut dates = Vec::new();
                content.each_reach(line, title, self.at, |reach| dates.extend(reach.open));
                DaySet::from_iter(dates)
            });
            let book = title.and_then(|it| content.titles.get(it as usize)?.published);
            Some(one.intersection(&other).within(book.map_or(DayRange::ALWAYS, |it| it.days())))
                .filter(|it| !it.is_empty())
        };
        let Some(fewest) =
            lines.iter().filter_map(|it| self.titles_of(*it)).min_by_key(|it| it.len())
        else {
            return both(None).map(|dates| Shared { titles: None, dates });
        };
        let concerned =
            fewest.iter().filter(|&&it| lines.iter().all(|line| content.concerns(*line, it)));
        let mut shared = concerned.filter_map(|&title| Some((title, both(Some(title))?)));
        let (first, dates) = shared.next()?;
        let entry = content.titles.get(first as usize)?;
        let name = if entry.name.range().is_empty() { entry.id } else { entry.name };
        Some(Shared { titles: Some((content.text(name).into(), 1 + shared.count())), dates })
    }

    /// The titles that a line could give, unless it gives every one.
    fn titles_of(&self, line: HeldLine) -> Option<&[u32]> {
        let content = &self.tables.content;
        let named =
            content.limit_titles.get(content.limits.get(line.limit as usize)?.titles.range());
        named.filter(|it| !it.is_empty()).or(self.listed.get(&line.product).map(Vec::as_slice))
    }
}
