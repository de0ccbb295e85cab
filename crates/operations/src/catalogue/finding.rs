//! Finding titles and sites by what staff type, and paging through those that hold something.

use std::collections::{BTreeSet, HashMap, HashSet};

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Kind, Product, ProductCode, Title, TitleId, words};
use sitepass_persistence::{Listing, Reading, TitleName};

use crate::{Page, Paging, Result, View};

/// The most rows that the search box reads. A title has one in each package that lists it.
const ROW_LIMIT: u32 = 2_000;

/// What a title is known by.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct TitleLabel {
    /// The code of its platform.
    pub platform: String,
    /// Its id.
    pub title_id: String,
    /// Its latest name, or its id if no list has it.
    pub name: String,
    /// Its ISSNs or ISBNs.
    pub identifiers: Vec<String>,
}

/// A title that a search found.
#[derive(Debug, Serialize, JsonSchema)]
pub struct FoundTitle {
    /// What it is known by.
    pub title: TitleLabel,
    /// The name of its platform.
    pub platform_name: String,
}

impl TitleLabel {
    /// By the `rows` that a platform's lists have for it.
    pub(super) fn of(platform: &str, id: &str, rows: &[&Title]) -> Self {
        let latest = Title::latest(rows.iter().copied());
        let numbers = rows.iter().flat_map(|it| [&it.print_identifier, &it.online_identifier]);
        let numbers = BTreeSet::from_iter(numbers.flatten().map(ToString::to_string));
        Self {
            platform: platform.into(),
            title_id: id.into(),
            name: latest.map_or(id, |it| it.publication_title.as_str()).into(),
            identifiers: numbers.into_iter().collect(),
        }
    }
}

/// The titles of any platform that have `text` as their id or number, and then those with its words in their names.
pub(crate) fn titles_matching(
    reading: &mut Reading<'_>,
    text: &str,
    paging: Paging,
) -> Result<Page<FoundTitle>> {
    if text.is_empty() {
        return Ok(paging.page(Vec::new()));
    }
    let ids = [text, &text.to_lowercase(), &text.to_uppercase()].map(str::parse::<TitleId>);
    let mut rows = reading.find_by(Title::FIELD.title_id, ids.iter().flatten())?;
    rows.extend(reading.titles_numbered(text)?);
    let named = Listing { named: text.into(), limit: ROW_LIMIT, ..Listing::of(Kind::Title) };
    let named = reading.list(&named)?;
    let is_cut = named.len() == ROW_LIMIT as usize;
    rows.extend(View::<Title>::of_values(reading, named)?.into_iter().map(|it| it.record));

    let products = reading.get_all::<Product>(rows.iter().map(|it| &it.product))?;
    let platforms = reading.get_all::<Product>(products.values().map(Product::served_as))?;
    let (mut order, mut grouped) = (Vec::new(), HashMap::<_, Vec<_>>::new());
    for row in &rows {
        let Some(product) = products.get(row.product.as_str()) else { continue };
        let key = (product.served_as().as_str(), row.id.as_str());
        order.extend((!grouped.contains_key(&key)).then_some(key));
        grouped.entry(key).or_default().push(row);
    }
    let found = order.into_iter().take(paging.limit() as usize).map(|key| FoundTitle {
        title: TitleLabel::of(key.0, key.1, &grouped[&key]),
        platform_name: platforms.get(key.0).map_or(key.0, |it| it.name.as_str()).into(),
    });
    let page = paging.page(found.collect());
    Ok(Page { has_more: page.has_more || is_cut, ..page })
}

/// What was typed in a list's search box.
pub(super) struct Wanted<'a> {
    text: &'a str,
    words: Vec<String>,
}

impl<'a> Wanted<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, words: words(text) }
    }

    /// Whether it is blank, is this id, or has the starts of words in this name.
    pub(super) fn matches(&self, id: &str, sort_name: &str) -> bool {
        let starts_one = |word: &String| sort_name.split(' ').any(|it| it.starts_with(word));
        self.text.is_empty()
            || id.eq_ignore_ascii_case(self.text)
            || (!self.words.is_empty() && self.words.iter().all(starts_one))
    }
}

/// The different titles among `rows` that `text` could mean, by name: each one's platform and id.
/// `products` has those of the rows that count.
pub(super) fn sorted_titles<'a>(
    reading: &mut Reading<'_>,
    products: &'a [Product],
    mut rows: Vec<TitleName>,
    text: &str,
) -> Result<Vec<(&'a ProductCode, String)>> {
    let platforms =
        HashMap::<_, _>::from_iter(products.iter().map(|it| (it.code.as_str(), it.served_as())));
    let (wanted, numbered) = (Wanted::new(text), reading.titles_numbered(text)?);
    let numbered = numbered.iter().map(|it| (platforms.get(it.product.as_str()), it.id.as_str()));
    let numbered = HashSet::<_>::from_iter(numbered);
    rows.retain(|it| {
        wanted.matches(&it.title_id, &it.sort_name)
            || numbered.contains(&(platforms.get(&*it.product), &*it.title_id))
    });
    rows.sort_unstable_by(|a, b| {
        (&a.sort_name, &a.title_id, &a.product).cmp(&(&b.sort_name, &b.title_id, &b.product))
    });
    let mut seen = HashSet::new();
    let each = rows.iter().filter_map(|it| Some((*platforms.get(&*it.product)?, &it.title_id)));
    Ok(each.filter(|it| seen.insert(*it)).map(|(platform, id)| (platform, id.clone())).collect())
}

/// One page of what `weigh` makes of `candidates`, some of which it leaves out. It is given only as many
/// as the page needs.
pub(super) fn page_of<C, T>(
    candidates: &[C],
    paging: Paging,
    mut weigh: impl FnMut(&[C]) -> Result<Vec<T>>,
) -> Result<Page<T>> {
    let (mut skipped, limit) = (paging.offset() as usize, paging.limit() as usize);
    let (mut rest, mut found, mut size) = (candidates, Vec::new(), skipped + limit);
    while found.len() < limit && skipped < rest.len() {
        let (some, later) = rest.split_at(size.min(2_000).min(rest.len()));
        let weighed = weigh(some)?;
        let passed = skipped.min(weighed.len());
        found.extend(weighed.into_iter().skip(passed));
        (rest, skipped, size) = (later, skipped - passed, size.saturating_mul(2));
    }
    Ok(paging.page(found))
}
