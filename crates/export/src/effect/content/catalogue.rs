//! What differs in one platform's lists and items, whoever holds them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sitepass_domain::{Coverage, DayRange, DaySet, PublicationDate, TimeZone};
use sitepass_resolver::format::{Asked, NONE, Tables};

use crate::effect::state::State;

/// Whether a row of a list is free, what it covers, and when its book was published.
type Row = (bool, Coverage, Option<PublicationDate>);

/// A platform in one state.
#[derive(Clone, Copy)]
pub(super) struct Platform<'a> {
    pub(super) state: &'a State<'a>,
    /// Its position, or [`NONE`].
    pub(super) at: u32,
}

/// A platform in one state, against the same in another.
pub(super) struct Catalogue<'a> {
    pub(super) one: Platform<'a>,
    pub(super) other: Platform<'a>,
    /// For each product's code, the titles that it lists in either state.
    pub(super) listed: HashMap<&'a str, BTreeSet<&'a str>>,
    /// Those of them that it lists otherwise in the other.
    pub(super) changed: HashMap<&'a str, BTreeSet<&'a str>>,
    /// By the id of their title: the items that are otherwise there, as each state has them.
    pub(super) items: BTreeMap<&'a str, Vec<[Asked; 2]>>,
    /// How many items anyone can read, and cannot in the other.
    pub(super) closed_items: usize,
}

impl<'a> Platform<'a> {
    pub(super) fn of(state: &'a State<'a>, code: &str) -> Self {
        let tables = state.tables;
        let found = tables.products.binary_search_by(|it| tables.text(it.code).cmp(code));
        Self { state, at: found.map_or(NONE, |at| at as u32) }
    }

    pub(super) fn tables(self) -> &'a Tables {
        self.state.tables
    }

    pub(super) fn code_of(self, product: u32) -> &'a str {
        self.tables().products.get(product as usize).map_or("", |it| self.tables().text(it.code))
    }

    /// The position of a title, or [`NONE`].
    pub(super) fn find(self, id: Option<&str>) -> u32 {
        id.and_then(|id| self.tables().content.find_title(self.at, id)).unwrap_or(NONE)
    }

    pub(super) fn title_ids(self) -> impl Iterator<Item = &'a str> {
        let content = &self.tables().content;
        let own = content.products.get(self.at as usize).map(|it| it.titles).unwrap_or_default();
        content.titles.get(own.range()).unwrap_or_default().iter().map(|it| content.text(it.id))
    }

    /// The patterns by which its URLs name content, if that matters on it.
    pub(super) fn patterns(self) -> Option<BTreeSet<String>> {
        let tables = Some(self.tables()).filter(|it| it.content.is_limited(self.at))?;
        let rules = tables.url_rules_of(tables.products.get(self.at as usize)?).ok()?;
        let patterns = rules.iter().map(|rule| &rule.pattern).filter(|it| it.names_content());
        Some(patterns.map(ToString::to_string).collect())
    }

    /// A title's rows, by their products' codes.
    fn rows(self, id: &str) -> Vec<(&'a str, Row)> {
        let (content, title) = (&self.tables().content, self.find(Some(id)));
        let published = content.titles.get(title as usize).and_then(|it| it.published);
        let rows = content.listings_of(title).iter();
        rows.map(|it| (self.code_of(it.product), (it.is_free, it.coverage, published))).collect()
    }
}

impl<'a> Catalogue<'a> {
    /// With `misses_items`, one that only the first state has is compared too.
    pub(super) fn between(states: [&'a State<'a>; 2], code: &str, misses_items: bool) -> Self {
        let [one, other] = states.map(|state| Platform::of(state, code));
        let (mut listed, mut changed): (HashMap<_, BTreeSet<_>>, HashMap<_, BTreeSet<_>>) =
            Default::default();
        for id in BTreeSet::from_iter(one.title_ids().chain(other.title_ids())) {
            let [had, has] = [one, other].map(|platform| platform.rows(id));
            for (product, _) in had.iter().chain(&has) {
                listed.entry(*product).or_default().insert(id);
                // A change to another product's row can alter what is free, or the title's first year.
                if had != has {
                    changed.entry(*product).or_default().insert(id);
                }
            }
        }
        let mut catalogue =
            Self { one, other, listed, changed, items: BTreeMap::new(), closed_items: 0 };
        if one.tables().items != other.tables().items {
            catalogue.compare_items(code, misses_items);
        }
        catalogue
    }

    fn compare_items(&mut self, code: &str, misses_items: bool) {
        let mut theirs = self.other.tables().items.of_platform(code).peekable();
        for item in self.one.tables().items.of_platform(code) {
            while theirs.next_if(|it| it.id < item.id).is_some() {}
            let same = theirs.next_if(|it| it.id == item.id);
            if same == Some(item) || (same.is_none() && !misses_items && item.open_days.is_none()) {
                continue;
            }
            // An item that opens later is compared on that day too.
            let opening = item.open_days.and_then(DayRange::start);
            let opening = opening.map(|day| TimeZone::default().start_of(day));
            let asked = |later: Option<i64>| {
                [self.one, self.other].map(|it| {
                    let at = it.state.times.second().max(later.unwrap_or(i64::MIN));
                    it.tables().asked(it.at, [None, Some(item.id), None], at)
                })
            };
            let is_closed = |[had, has]: [Asked; 2]| had.is_open && !has.is_open;
            let now = asked(None);
            self.closed_items += usize::from(is_closed(now) || is_closed(asked(opening)));
            if !now[0].is_open && !now[1].is_open {
                self.items.entry(item.title).or_default().push(now);
            }
        }
    }

    /// What a title is called.
    pub(super) fn name_of(&self, id: &'a str) -> &'a str {
        let names = [self.one, self.other].into_iter().filter_map(|platform| {
            let content = &platform.tables().content;
            Some(content.text(content.titles.get(platform.find(Some(id)) as usize)?.name))
        });
        names.into_iter().find(|name| !name.is_empty()).unwrap_or(id)
    }

    /// The part of `dates` that a list has for a title in either state, or all of it if none has any.
    pub(super) fn within_run(&self, id: Option<&str>, dates: DaySet) -> DaySet {
        let rows = [self.one, self.other].map(|it| it.tables().content.listings_of(it.find(id)));
        let run = DaySet::from_iter(rows.into_iter().flatten().map(|it| it.coverage.dates));
        if run.is_empty() { dates } else { dates.intersection(&run) }
    }
}
