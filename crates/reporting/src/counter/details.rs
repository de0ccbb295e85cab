//! The names and identifiers of what was counted: from the catalogue, or else as events gave them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sitepass_domain::{self as domain, DataType, Product};
use sitepass_installation::UsageSettings;
use sitepass_persistence::Reading;
use sitepass_stats::{Catalogue, Listed, Title, id_in_catalogue, titles};

use super::data_type::{DataTypes, type_of_parts};
use super::sums::{ByKey, Key};
use super::{Item, Master, Parent};
use crate::Error;

/// The most authors that COUNTER takes.
const AUTHOR_LIMIT: usize = 3;

/// All that some sums name.
pub(super) struct Details<'a> {
    settings: &'a UsageSettings,
    products: HashMap<domain::Key, Product>,
    /// As events gave them.
    titles: HashMap<String, Title>,
    catalogues: HashMap<String, Catalogue>,
}

impl<'a> Details<'a> {
    pub(super) fn read(
        reading: &mut Reading<'_>,
        settings: &'a UsageSettings,
        sums: &ByKey,
    ) -> Result<Self, Error> {
        let mut by_platform = BTreeMap::<_, Vec<&Key>>::new();
        for key in sums.keys().filter(|key| !key.platform.is_empty()) {
            by_platform.entry(key.platform.as_str()).or_default().push(key);
        }
        let mut catalogues = HashMap::new();
        for (platform, keys) in by_platform {
            let titles = keys.iter().filter_map(|key| id_in_catalogue(platform, &key.title));
            let items = keys.iter().map(|key| key.item.as_str()).filter(|id| !id.is_empty());
            catalogues.insert(platform.into(), Catalogue::read(reading, platform, titles, items)?);
        }
        let ids = BTreeSet::from_iter(sums.keys().map(|key| key.title.as_str()));
        let products = reading.get_all_by_text(sums.keys().map(|key| key.product.as_str()))?;
        Ok(Self { settings, products, titles: titles(reading, ids.into_iter())?, catalogues })
    }

    pub(super) fn data_types(&self, master: Master, key: &Key) -> DataTypes {
        let product = self.products.get(key.product.as_str());
        DataTypes::new(master, product, self.title_type(key), key.data_type)
    }

    /// What a report has these counts under, if it has them.
    pub(super) fn item(&self, master: Master, key: &Key) -> Option<Item> {
        Some(match master {
            Master::Platform => {
                Item { platform: self.settings.platform.clone(), ..Item::default() }
            }
            Master::Database => {
                let product = self.products.get(key.product.as_str());
                let name = product.map(|it| it.name.to_string()).unwrap_or_default();
                self.described(&Title { name, id: key.product.clone(), ..Title::default() })
            }
            Master::Title => self.described(&self.title(key)?),
            Master::Item => self.part(key),
        })
    }

    /// It is as it was at the time of use, so that a change to the catalogue moves nothing between views.
    fn title_type(&self, key: &Key) -> Option<DataType> {
        key.title_type.or_else(|| self.titles.get(&key.title).map(Title::data_type))
    }

    fn listed(&self, key: &Key) -> Option<&Listed> {
        self.catalogues.get(&key.platform)?.title(id_in_catalogue(&key.platform, &key.title)?)
    }

    fn title(&self, key: &Key) -> Option<Title> {
        let given = self.titles.get(&key.title)?;
        Some(self.listed(key).map_or_else(|| given.clone(), |it| it.title.clone().or(given)))
    }

    /// An article, a chapter or the like, with its parent.
    fn part(&self, key: &Key) -> Item {
        let title = self.title(key);
        let author = authors(self.listed(key).map_or("", |it| &it.author));
        let parent_type = self.title_type(key).filter(|it| type_of_parts(*it).is_some());
        let parent = title.as_ref().zip(parent_type).map(|(title, data_type)| {
            let Item { name, ids, .. } = self.described(title);
            Parent { name, ids, authors: author.clone(), data_type: data_type.to_string() }
        });
        let parent = parent.unwrap_or_default();
        if let Some(book) = title.as_ref().filter(|_| key.item == key.title) {
            return Item { parent, authors: author, ..self.described(book) };
        }
        let known = self.catalogues.get(&key.platform).and_then(|it| it.item(&key.item));
        let own = Listed::item(&key.item, known);
        // An id need only be unique within its title or, without one, its product.
        let within = if key.title.is_empty() { &key.platform } else { &key.title };
        let own = Title {
            id: format!("{within}/{}", own.id),
            name: if own.name.is_empty() { own.id.clone() } else { own.name.clone() },
            publisher: title.map(|it| it.publisher).unwrap_or_default(),
            ..own
        };
        let day = known.and_then(|it| it.published).filter(|it| it.first_day() == it.last_day());
        Item {
            authors: authors(known.and_then(|it| it.authors.as_ref()).map_or("", |it| it.as_str())),
            published: day.map(|it| it.to_string()).unwrap_or_default(),
            parent,
            ..self.described(&own)
        }
    }

    fn described(&self, title: &Title) -> Item {
        let UsageSettings { platform, platform_id, publisher, publisher_id, .. } = self.settings;
        let is_ours = title.publisher.is_empty() || title.publisher == *publisher;
        let own = format!("{platform_id}:{}", title.id);
        Item {
            name: if title.name.is_empty() { &title.id } else { &title.name }.clone(),
            publisher: if is_ours { publisher } else { &title.publisher }.clone(),
            publisher_id: publisher_id.clone().filter(|_| is_ours).unwrap_or_default(),
            platform: platform.clone(),
            ids: [&title.doi, &own, &title.isbn, &title.print_issn, &title.online_issn, &title.uri]
                .map(Clone::clone),
            ..Item::default()
        }
    }
}

/// The first names in `list` that COUNTER takes: each once, and none of a single letter.
fn authors(list: &str) -> String {
    let mut seen = BTreeSet::new();
    let names =
        list.split(';').map(str::trim).filter(|it| it.chars().count() > 1 && seen.insert(*it));
    Vec::from_iter(names.take(AUTHOR_LIMIT)).join("; ")
}
