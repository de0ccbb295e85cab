//! What the registry's titles and items tell of use. An event is completed from them as it is stored, so a
//! later change to them moves no count. Names and identifiers are looked up for each report.

mod listed;

use std::collections::{BTreeMap, HashMap};

use sitepass_domain::{AccessType, DataType, Estate, Item, Product, Title as Row};
use sitepass_persistence::Reading;
use sitepass_resolver::format::{Dates, Tables};

pub use self::listed::Listed;
use crate::title::id_in_usage;
use crate::{Action, Error, Event};

/// Some of one platform's titles and items.
#[derive(Debug, Default)]
pub struct Catalogue {
    /// In the order of their titles' ids.
    rows: Vec<Row>,
    titles: HashMap<String, Listed>,
    /// By their folded ids.
    items: HashMap<String, Item>,
}

impl Catalogue {
    /// Those with these ids, and the titles of those items.
    pub fn read<'a>(
        reading: &mut Reading<'_>,
        platform: &str,
        titles: impl IntoIterator<Item = &'a str>,
        items: impl IntoIterator<Item = &'a str>,
    ) -> Result<Self, Error> {
        let items = reading.items_named(platform, items)?;
        let mut ids: Vec<&str> = titles.into_iter().collect();
        ids.extend(items.values().map(|it| it.title.as_str()));
        let mut rows = reading.titles_named(platform, ids)?;
        rows.sort_by(|a, b| a.id.as_str().cmp(b.id.as_str()));
        let mut by_id = HashMap::<_, Vec<_>>::new();
        rows.iter().for_each(|row| by_id.entry(row.id.as_str()).or_default().push(row));
        let titles = by_id
            .into_iter()
            .filter_map(|(id, rows)| Some((id.into(), Listed::of(platform, rows)?)));
        Ok(Self { titles: titles.collect(), rows, items })
    }

    /// The title with this id.
    pub fn title(&self, id: &str) -> Option<&Listed> {
        self.titles.get(id)
    }

    /// The rows that the platform and its packages have for it.
    pub fn rows_of(&self, id: &str) -> &[Row] {
        let from = self.rows.partition_point(|it| it.id.as_str() < id);
        &self.rows[from..self.rows.partition_point(|it| it.id.as_str() <= id)]
    }

    /// The item with this id.
    pub fn item(&self, id: &str) -> Option<&Item> {
        self.items.get(&*Item::folded(id))
    }
}

/// What the catalogues have of one batch of events.
#[derive(Debug, Default)]
pub(crate) struct Catalogues {
    /// The platform of each package.
    platforms: HashMap<String, String>,
    /// Each is also compiled, as an export is, to be asked about dates and open access.
    by_platform: HashMap<String, (Catalogue, Tables)>,
}

impl Catalogues {
    /// An event that names a package as its product is given its platform.
    pub(crate) fn read<'a>(
        reading: &mut Reading<'_>,
        events: impl Iterator<Item = &'a mut Event>,
    ) -> Result<Self, Error> {
        let products = reading.all::<Product>()?;
        let packages = products
            .iter()
            .filter_map(|it| Some((it.code.to_string(), it.platform.as_ref()?.to_string())));
        let mut all = Self { platforms: packages.collect(), ..Self::default() };
        if all.platforms.is_empty() && !reading.has_catalogue()? {
            return Ok(all);
        }
        let mut named = BTreeMap::<_, Vec<&Event>>::new();
        for event in events {
            if let Some(platform) = all.platforms.get(&event.product) {
                event.package = std::mem::replace(&mut event.product, platform.clone());
            }
            let event = &*event;
            named.entry(event.product.as_str()).or_default().push(event);
        }
        for (platform, events) in named {
            let titles = events.iter().filter_map(|it| it.title_id());
            let items = events.iter().filter_map(|it| Some(it.item.as_ref()?.id.trim()));
            let catalogue = Catalogue::read(reading, platform, titles, items)?;
            if catalogue.rows.is_empty() && catalogue.items.is_empty() {
                continue;
            }
            let own = products.iter().filter(|it| it.served_as().as_str() == platform);
            let estate = Estate {
                products: own.cloned().collect(),
                titles: catalogue.rows.clone(),
                items: catalogue.items.values().cloned().collect(),
                ..Estate::default()
            };
            all.by_platform
                .insert(platform.into(), (catalogue, sitepass_export::compile(&estate)?));
        }
        Ok(all)
    }

    /// Whether only its site's holdings can tell which package `event` is of.
    pub(crate) fn leave_package_open(&self, event: &Event) -> bool {
        event.lacks_package() && self.platforms.values().any(|it| *it == event.product)
    }

    /// Gives `event` the title, year, access type and data types that the catalogue has for it.
    pub(crate) fn complete(&self, event: &mut Event) {
        let Some((catalogue, tables)) = self.by_platform.get(&event.product) else { return };
        let (Ok(action), Ok(at)) = (event.action.parse(), event.time()) else { return };
        let item = event.item.as_ref().and_then(|it| catalogue.item(it.id.trim()));
        let id = item.map(|it| it.title.as_str()).or(event.title_id()).map(str::to_owned);
        let listed = id.as_deref().and_then(|id| Some((id, catalogue.title(id)?)));
        if matches!(action, Action::Search | Action::SignIn) || (item.is_none() && listed.is_none())
        {
            return;
        }
        let platform = tables.products.iter().position(|it| tables.text(it.code) == event.product);
        let named = [id.as_deref(), event.item_id(), event.year()];
        let asked = tables.asked(platform.unwrap_or(0) as u32, named, at.0.timestamp());
        let is_open = asked.is_open && event.is_use_of_item();
        let is_free = item.is_some_and(|it| it.access_type == Some(AccessType::FreeToRead));
        let access_type = if is_free { AccessType::FreeToRead } else { AccessType::Open };
        let is_told = event.is_open() && item.is_none_or(|it| it.open_days().is_none());

        let own = event.item.get_or_insert_default();
        // A URL rule without `{title}` has its data type on the item.
        let given = event.title.as_ref().map(|it| &it.data_type).filter(|it| !it.is_empty());
        let given =
            given.unwrap_or(&own.data_type).parse().ok().filter(|it: &DataType| it.is_of_titles());
        if let Some((id, listed)) = listed {
            event.title.get_or_insert_default().id = id_in_usage(&event.product, id);
            event.title_type = listed.data_type(given);
        }
        if let Dates::All(days) = asked.dates
            && let Some(first) = days.start()
        {
            own.yop = chrono::Datelike::year(&first.date()).to_string();
        }
        if is_open && !is_told {
            own.access_type = access_type.to_string();
        }
        if let Some(item) = item {
            own.id = item.id.to_string();
            item.data_type.iter().for_each(|it| own.data_type = it.to_string());
        }
    }
}
