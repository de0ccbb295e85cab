//! What a report's rows are about.

use super::Request;

/// The platform, a database, a title or an item. What is not known is blank.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    /// Its name, unless it is the platform.
    pub name: String,
    /// Its publisher.
    pub publisher: String,
    /// The publisher's id, after its namespace and a colon.
    pub publisher_id: String,
    /// The platform.
    pub platform: String,
    /// Its ids, in the order of [`Item::IDS`].
    pub ids: [String; 6],
    /// An item's authors, with `; ` between them.
    pub authors: String,
    /// The day on which it was published.
    pub published: String,
    /// What it is part of.
    pub parent: Parent,
}

/// The book or journal that an item is part of. It is all blank if there is none.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Parent {
    /// Its name.
    pub name: String,
    /// A book's author.
    pub authors: String,
    /// What it is.
    pub data_type: String,
    /// Its ids, in the order of [`Item::IDS`].
    pub ids: [String; 6],
}

impl Item {
    /// What JSON calls each of its ids.
    pub const IDS: [&str; 6] = ["DOI", "Proprietary", "ISBN", "Print_ISSN", "Online_ISSN", "URI"];
    /// How many [`texts`](Self::texts) it has.
    pub(super) const TEXTS: usize = 21;

    /// It with only the details that `request` shows.
    pub(super) fn shown_in(&self, request: &Request) -> Self {
        let mut item = self.clone();
        if !request.has_parents {
            item.parent = Parent::default();
        }
        let details = [
            (request.shows("Authors"), &mut item.authors),
            (request.shows("Publication_Date"), &mut item.published),
            (request.asks_for_parents(), &mut item.parent.data_type),
        ];
        details.into_iter().filter(|(is_shown, _)| !is_shown).for_each(|(_, text)| text.clear());
        item
    }

    /// All that it says, in the order by which it is sorted: the items of one parent are together.
    pub(super) fn texts(&self) -> impl Iterator<Item = &String> {
        let Self { name, publisher, publisher_id, platform, ids, authors, published, parent } =
            self;
        let above =
            [&parent.name, &parent.authors, &parent.data_type].into_iter().chain(&parent.ids);
        above
            .chain([name, publisher, publisher_id, platform])
            .chain(ids)
            .chain([authors, published])
    }

    /// Takes what [`texts`](Self::texts) gives.
    pub(super) fn from_texts(mut next: impl FnMut() -> String) -> Self {
        let [name, authors, data_type] = std::array::from_fn(|_| next());
        let parent = Parent { name, authors, data_type, ids: std::array::from_fn(|_| next()) };
        let [name, publisher, publisher_id, platform] = std::array::from_fn(|_| next());
        let ids = std::array::from_fn(|_| next());
        Self {
            name,
            publisher,
            publisher_id,
            platform,
            ids,
            authors: next(),
            published: next(),
            parent,
        }
    }
}
