//! Conflicts among titles, items and the lines that are limited to some of them.

use std::collections::{BTreeMap, HashMap, HashSet};

use sitepass_domain::{Day, Kind, Product, Record, TermLine};
use sitepass_persistence::{ItemCount, ItemCounts};

use super::Finder;
use crate::Link;
use crate::operation::receipt::{counted, first_few};

impl Finder<'_> {
    pub(super) fn content(&mut self, items: &ItemCounts, today: Day) {
        let estate = self.estate;
        let products =
            HashMap::<_, _>::from_iter(estate.products.iter().map(|it| (it.code.as_str(), it)));
        let platform_of = |code: &str| products.get(code).map(|it| it.served_as().as_str());
        // The titles of each product's own list, and of all the lists on each platform.
        let [mut own, mut on_platform, mut books] = <[HashMap<&str, HashSet<&str>>; 3]>::default();
        for title in &estate.titles {
            let (product, id) = (title.product.as_str(), title.id.as_str());
            let platform = platform_of(product).unwrap_or(product);
            own.entry(product).or_default().insert(id);
            on_platform.entry(platform).or_default().insert(id);
            if title.published().is_some() {
                books.entry(platform).or_default().insert(id);
            }
        }
        let in_use = |code: &str| products.get(code).copied().filter(|it| !it.retired);
        for all in items.all.chunk_by(|a, b| a.product == b.product) {
            let code = &*all[0].product;
            let Some((platform, listed)) = in_use(code).zip(on_platform.get(code)) else {
                continue;
            };
            let unlisted = all.iter().filter(|it| !listed.contains(&*it.title_id));
            self.unlisted_items(platform, &Vec::from_iter(unlisted));
        }
        for all in items.undated.chunk_by(|a, b| a.product == b.product) {
            let Some(platform) = in_use(&all[0].product) else { continue };
            let books = books.get(platform.code.as_str());
            let undated =
                all.iter().filter(|it| !books.is_some_and(|all| all.contains(&*it.title_id)));
            self.undated_items(platform, &Vec::from_iter(undated));
        }

        let by_year = estate.url_rules.iter().filter(|it| it.pattern.without_dates() != it.pattern);
        let dated = by_year.map(|it| it.product.as_str()).chain(books.keys().copied());
        let dated =
            HashSet::<_>::from_iter(dated.chain(items.dated_platforms.iter().map(String::as_str)));
        let mut dateless = BTreeMap::<_, Vec<_>>::new();
        for line in &estate.lines {
            if line.is_over(today) && line.kept_after(line.access()).is_none() {
                continue;
            }
            let platform = platform_of(line.product.as_str()).unwrap_or_default();
            if let Some(listed) = own.get(line.product.as_str()).or(on_platform.get(platform)) {
                self.unlisted_titles(line, listed);
            }
            let needs_dates =
                line.perpetual.is_some() || line.content_from.or(line.content_to).is_some();
            if needs_dates && !dated.contains(platform) {
                dateless.entry(platform).or_default().push(line);
            }
        }
        for (code, lines) in dateless {
            in_use(code).into_iter().for_each(|platform| self.dateless_visits(platform, &lines));
        }
    }

    fn unlisted_items(&mut self, platform: &Product, titles: &[&ItemCount]) {
        let Some(first) = titles.first() else { return };
        let summary = format!(
            "{} has {} in titles that no list has: {}. No subscriber to a list can read those.",
            platform.name,
            total(titles),
            first_few(titles.iter().map(|it| &it.title_id))
        );
        let add = Link::to(format!("Add {} to a list", first.title_id), Kind::Title, "");
        let add =
            add.doing("new").with("product", &platform.code).with("title_id", &first.title_id);
        self.report_items("unlisted_title", platform, titles, summary, Some(add));
    }

    fn undated_items(&mut self, platform: &Product, titles: &[&ItemCount]) {
        let summary = format!(
            "{} has {} with no date, in {}. Unless its visit names a date, such an item is denied to \
             every site whose holding has a first or last date, or a wall.",
            platform.name,
            total(titles),
            first_few(titles.iter().map(|it| &it.title_id))
        );
        self.report_items("undated_item", platform, titles, summary, None);
    }

    fn report_items(
        &mut self,
        kind: &'static str,
        platform: &Product,
        titles: &[&ItemCount],
        summary: String,
        fix: Option<Link>,
    ) {
        let Some(first) = titles.first() else { return };
        let edit =
            Link::to("Change the first such item", Kind::Item, &first.first_key).doing("edit");
        let counts =
            Vec::from_iter(titles.iter().map(|it| format!("{} {}", it.first_key, it.count)));
        let items = Link::to(format!("Items of {}", first.title_id), Kind::Item, "");
        let items = items.with("product", &platform.code).with("title_id", &first.title_id);
        self.report(
            kind,
            &Vec::from_iter(counts.iter().map(String::as_str)),
            summary,
            vec![Link::to(&platform.name, Kind::Product, &platform.code), items],
            fix.into_iter().chain([edit]).collect(),
        );
    }

    fn unlisted_titles(&mut self, line: &TermLine, listed: &HashSet<&str>) {
        let ids = Vec::from_iter(
            line.titles.iter().map(|it| it.as_str()).filter(|id| !listed.contains(id)),
        );
        let Some(first) = ids.first() else { return };
        let (key, product) = (line.key(), &line.product);
        let summary = format!(
            "Term {} of {} sells {} that {product} does not list: {}.",
            line.term,
            line.agreement,
            counted(ids.len(), "title"),
            first_few(&ids)
        );
        let add = Link::to(format!("Add {first} to {product}"), Kind::Title, "").doing("new");
        let fixes = vec![super::change(line), add.with("product", product).with("title_id", first)];
        let about = [&[key.as_str()], &ids[..]].concat();
        self.report("unlisted_title", &about, summary, vec![super::agreement_of(line)], fixes);
    }

    fn dateless_visits(&mut self, platform: &Product, lines: &[&TermLine]) {
        let summary = format!(
            "{} is sold with perpetual access or content dates in {}, but no item, book or URL rule \
             gives its visits a date. Unless the product itself sends one, those sites can read every \
             year, and with perpetual access go on doing so.",
            platform.name,
            counted(lines.len(), "term line")
        );
        let rule = Link::to("Add a URL rule with the year", Kind::UrlRule, "").doing("new");
        let fixes = [rule.with("product", &platform.code)].into_iter();
        let fixes = fixes.chain(lines.first().map(|it| super::change(it))).collect();
        let parties = vec![Link::to(&platform.name, Kind::Product, &platform.code)];
        self.report("visits_without_dates", &[platform.code.as_str()], summary, parties, fixes);
    }
}

fn total(titles: &[&ItemCount]) -> String {
    counted(titles.iter().map(|it| it.count.unsigned_abs() as usize).sum(), "item")
}
