//! Compares which titles, years and items of a platform can be read.

mod catalogue;
mod lines;

use std::collections::{BTreeMap, BTreeSet};

use sitepass_domain::{Day, DayRange, DaySet, TimeZone};
use sitepass_resolver::format::Asked;

use self::catalogue::Catalogue;
use self::lines::{Line, Lines, first_found};
use super::Product;
use super::state::{Holder, State};

/// The most titles that one line names, and the most lines for one holder's platform.
const NAMED: usize = 3;
const LINE_LIMIT: usize = 8;

/// Each platform on which content matters, in one state against another.
pub(super) struct Catalogues<'a>(BTreeMap<&'a str, Catalogue<'a>>);

/// What of a title is missing.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Missing {
    All,
    /// In words.
    Dates(String),
    Items,
}

/// For a first day, whether only off site, and what is missing: the titles. `None` stands for those that
/// no list has.
type Gaps<'a> = BTreeMap<(Day, bool, Missing), Vec<Option<&'a str>>>;

impl<'a> Catalogues<'a> {
    /// With `misses_items`, an item that only `one` has counts for its holders. Each new one would be a gain.
    pub(super) fn between(one: &'a State<'a>, other: &'a State<'a>, misses_items: bool) -> Self {
        let limited = [one, other].into_iter().flat_map(|State { tables, .. }| {
            let products = tables.products.iter().zip(&tables.content.products);
            products.filter(|(_, it)| it.is_limited).map(|(row, _)| tables.text(row.code))
        });
        let each = BTreeSet::from_iter(limited).into_iter();
        Self(
            each.map(|code| (code, Catalogue::between([one, other], code, misses_items))).collect(),
        )
    }

    /// What a holder can read in the first state and not in the other, less what `told` covers.
    pub(super) fn beyond(
        &self,
        holders: [Option<&Holder<'_>>; 2],
        told: &[Product],
    ) -> Vec<Product> {
        let mut products = Vec::new();
        for (code, catalogue) in &self.0 {
            let had = Lines::of(catalogue.one, holders[0]);
            if !had.all.is_empty() {
                let pair = Pair { catalogue, had, has: Lines::of(catalogue.other, holders[1]) };
                let whole = told.iter().find(|it| it.is_all_of(code));
                let gaps = pair.gaps(whole.map(|it| it.from.as_deref()));
                let found = in_words(code, catalogue, gaps).into_iter();
                products.extend(found.filter(|gap| told.iter().all(|it| !it.covers(gap))));
            }
        }
        products
    }

    /// For each platform, what anyone can read in the first state and not in the other.
    pub(super) fn open_beyond(&self) -> BTreeMap<&'a str, Vec<Product>> {
        let each = self.0.iter().map(|(code, catalogue)| {
            let [had, has] = [catalogue.one, catalogue.other].map(|it| Lines::of(it, None));
            let (pair, mut gaps) = (Pair { catalogue, had, has }, Gaps::new());
            let on_two_days = catalogue.one.state.times.now().is_none();
            let titles = if on_two_days { &catalogue.listed } else { &catalogue.changed };
            for &id in BTreeSet::from_iter(titles.values().flatten()) {
                if let Some((day, missing)) = pair.first_gap(Some(id), Visitor::Anyone) {
                    gaps.entry((day, false, missing)).or_default().push(Some(id));
                }
            }
            let mut products = in_words(code, catalogue, gaps);
            let count = catalogue.closed_items;
            let items = format!("{count} open item{}", if count == 1 { "" } else { "s" });
            let times = catalogue.one.state.times;
            let today = TimeZone::default().day_at_second(times.second());
            products.extend((count > 0).then(|| product(code, catalogue, (today, false), items)));
            // Without a rule, an article is a page of the platform like any other.
            if let Some((own, others)) = catalogue.one.patterns().zip(catalogue.other.patterns()) {
                let open = own.difference(&others).map(|it| format!("what is open at {it}"));
                let all =
                    others.difference(&own).map(|it| format!("all of {it}, if they hold anything"));
                products
                    .extend(open.chain(all).map(|it| product(code, catalogue, (today, false), it)));
            }
            (*code, products)
        });
        each.collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visitor {
    OnSite,
    OffSite,
    Anyone,
}

/// One holder's lines in both states.
struct Pair<'a> {
    catalogue: &'a Catalogue<'a>,
    had: Lines<'a>,
    has: Lines<'a>,
}

impl<'a> Pair<'a> {
    /// If the `whole` platform is missing, and from which day, later gaps are not looked for.
    fn gaps(&self, whole: Option<Option<&str>>) -> Gaps<'a> {
        let (catalogue, mut gaps) = (self.catalogue, Gaps::new());
        let times = catalogue.one.state.times;
        let is_hidden = |line: &Line<'_>| {
            let first = line.zone.day_at_second(line.window.from.max(times.second())).to_string();
            whole.is_some_and(|from| from <= Some(&first))
        };
        let mut titles = BTreeSet::new();
        for line in self.had.all.iter().filter(|line| !is_hidden(line)) {
            let is_kept = times.now().is_some() && self.has.all.iter().any(|it| it.is_like(line));
            let lists = if is_kept { &catalogue.changed } else { &catalogue.listed };
            if catalogue.one.tables().content.gives_every_title(line.sold) {
                let all =
                    [catalogue.one, catalogue.other].into_iter().flat_map(|it| it.title_ids());
                titles.extend(all.map(Some).chain([None]).take_while(|_| !is_kept));
            } else if line.titles.is_empty() {
                titles.extend(lists.get(line.product).into_iter().flatten().map(|id| Some(*id)));
            } else {
                titles.extend(line.titles.iter().map(|id| Some(*id)));
            }
        }
        let is_remote = self.had.all.iter().any(|line| line.window.admits(true, line.window.from));
        for id in titles {
            let on_site = self.first_gap(id, Visitor::OnSite);
            let off_site = is_remote.then(|| self.first_gap(id, Visitor::OffSite)).flatten();
            let off_site = off_site.filter(|gap| on_site.as_ref().is_none_or(|all| gap.0 < all.0));
            for (gap, is_off_site) in [(on_site, false), (off_site, true)] {
                if let Some((day, missing)) = gap {
                    gaps.entry((day, is_off_site, missing)).or_default().push(id);
                }
            }
        }
        for (&id, items) in &catalogue.items {
            if let Some(day) = self.first_gap_in_items(id, items) {
                gaps.entry((day, false, Missing::Items)).or_default().push(Some(id));
            }
        }
        gaps
    }

    fn first_gap(&self, id: Option<&str>, visitor: Visitor) -> Option<(Day, Missing)> {
        let (had, has, mut turns) = (&self.had, &self.has, BTreeSet::new());
        let titles = [had, has].map(|lines| lines.platform.find(id));
        let has_walls = had.add_turns(titles[0], &mut turns) | has.add_turns(titles[1], &mut turns);
        let found = self.first_found(turns, has_walls, |at| {
            let [(held, free, zone), (kept, still_free, _)] = [(had, titles[0]), (has, titles[1])]
                .map(|(lines, title)| readable(lines, title, visitor, at));
            let (own, kept) = match visitor {
                Visitor::Anyone => (free, still_free),
                Visitor::OnSite | Visitor::OffSite => (held, kept.union(&still_free)),
            };
            let gap = self.catalogue.within_run(id, own.without(&kept));
            let words = || Vec::from_iter(gap.ranges().map(DayRange::as_published)).join(" and ");
            let is_all = gap == self.catalogue.within_run(id, own) && kept.is_empty();
            (!gap.is_empty())
                .then(|| (zone, if is_all { Missing::All } else { Missing::Dates(words()) }))
        });
        found.map(|(at, (zone, missing))| (zone.day_at_second(at), missing))
    }

    fn first_gap_in_items(&self, id: &str, items: &[[Asked; 2]]) -> Option<Day> {
        let (title, mut turns) = (self.had.platform.find(Some(id)), BTreeSet::new());
        self.had.add_turns(title, &mut turns);
        let found = self.first_found(turns, false, |at| {
            let (held, zone) = self.had.dates(title, false, at);
            let gives =
                |dates: &DaySet, asked: &Asked| dates.ranges().any(|it| asked.dates.lie_in(it));
            let mut lost =
                items.iter().take_while(|_| !held.is_empty()).filter(|it| gives(&held, &it[0]));
            lost.any(|[_, now]| !gives(&self.has.dates(now.title, false, at).0, now))
                .then_some(zone)
        });
        found.map(|(at, zone)| zone.day_at_second(at))
    }

    fn first_found<T>(
        &self,
        turns: BTreeSet<i64>,
        has_walls: bool,
        find: impl Fn(i64) -> Option<T>,
    ) -> Option<(i64, T)> {
        let times = self.catalogue.one.state.times;
        match times.now() {
            Some(now) => first_found(now, turns, has_walls, find),
            None => find(times.second()).map(|found| (times.second(), found)),
        }
    }
}

/// The dates of a title that are held, and those that are free. Of a book that is all dates or none.
fn readable(
    lines: &Lines<'_>,
    title: u32,
    visitor: Visitor,
    at: i64,
) -> (DaySet, DaySet, TimeZone) {
    let (content, times) = (&lines.platform.tables().content, lines.platform.state.times);
    let (held, zone) = lines.dates(title, visitor == Visitor::OffSite, at);
    let free = content.free_dates(title, times.now().map_or(times.second(), |_| at));
    let Some(book) = content.titles.get(title as usize).and_then(|it| it.published) else {
        return (held, free, zone);
    };
    let whole = |dates: &DaySet| match dates.within(book.days()) == book.days().into() {
        true => DayRange::ALWAYS.into(),
        false => DaySet::default(),
    };
    (if held.is_empty() { held } else { whole(&held.union(&free)) }, whole(&free), zone)
}

fn in_words<'a>(code: &str, catalogue: &Catalogue<'a>, gaps: Gaps<'a>) -> Vec<Product> {
    let mut gaps = gaps.into_iter();
    let named = gaps.by_ref().take(LINE_LIMIT).map(|((day, is_off_site, missing), titles)| {
        let name = |id: &Option<&'a str>| {
            id.map_or("any title that no list has", |id| catalogue.name_of(id))
        };
        let mut names = Vec::from_iter(titles.iter().take(NAMED).map(name)).join(", ");
        if titles.len() > NAMED {
            names += &format!(" and {} more titles", titles.len() - NAMED);
        }
        let words = match missing {
            Missing::All => names,
            Missing::Dates(dates) => format!("{names} ({dates})"),
            Missing::Items => format!("some items of {names}"),
        };
        product(code, catalogue, (day, is_off_site), words)
    });
    let mut products = Vec::from_iter(named);
    let rest = gaps.map(|((day, ..), titles)| (day, titles.len())).reduce(|a, b| (a.0, a.1 + b.1));
    products.extend(rest.map(|(day, count)| {
        product(code, catalogue, (day, false), format!("some or all of {count} other titles"))
    }));
    products
}

fn product(
    code: &str,
    catalogue: &Catalogue<'_>,
    (day, off_site_only): (Day, bool),
    content: String,
) -> Product {
    let from = catalogue.one.state.times.now().map(|_| day.to_string());
    Product { product: code.into(), from, off_site_only, urls: None, content: Some(content) }
}
