//! Items: the articles and chapters of a platform.

use std::collections::HashMap;

use crate::record::rules::fields;
use crate::{
    AccessType, BearsOn, Change, Check, DataType, Day, DayRange, Editing, HasRules, ItemId, Kind,
    Line, Product, ProductCode, PublicationDate, Record, Rules, Scope, Search, StoredRecords,
    TitleId, Unreadable,
};

/// An article, a chapter or the like, whose title and date decide who may read it.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(items)]
pub struct Item {
    /// The platform.
    #[field(key, exported, refers = Product)]
    pub product: ProductCode,
    /// Its id.
    #[field(key, title, exported)]
    #[hint = "As it stands in the platform's URLs, such as a DOI."]
    pub id: ItemId,
    /// The title that it is in.
    #[field(name = "title_id", exported)]
    pub title: TitleId,
    /// When it was published.
    #[field(exported)]
    #[hint = "Such as 1997, 1997-03 or 1997-03-15."]
    pub published: Option<PublicationDate>,
    /// Who can read it, if not only subscribers.
    #[field(exported)]
    pub access_type: Option<AccessType>,
    /// The first day, in UTC, on which anyone can.
    #[field(exported)]
    #[hint = "From this day anyone can read it, and before it only subscribers."]
    pub open_from: Option<Day>,
    /// Its name, for usage reports.
    #[field(descriptive, private)]
    pub name: Option<Line>,
    /// Its authors, for usage reports.
    #[field(descriptive, private)]
    #[hint = "With a semicolon between them. Reports give the first three."]
    pub authors: Option<Line>,
    /// What it is, if its title does not tell.
    #[field(descriptive, private)]
    #[hint = "Such as Audiovisual. Leave it blank for an article or a chapter."]
    pub data_type: Option<DataType>,
}

impl HasRules for Item {
    const RULES: Rules = Rules {
        noun: "item",
        plural: "Items",
        listed: fields![id, name, product, title_id, published, access_type],
        scope: Scope::Agreements,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[Check::Others(check_platforms)],
        dependants: &[],
        bears_on: BearsOn::Title {
            product: Self::FIELD.product.field(),
            title: Self::FIELD.title_id.field(),
        },
    };
}

impl Item {
    /// The days on which anyone can read it, if there are any.
    pub fn open_days(&self) -> Option<DayRange> {
        let is_open = match self.access_type.unwrap_or(AccessType::Controlled) {
            AccessType::Controlled => false,
            AccessType::Open | AccessType::FreeToRead => true,
        };
        self.open_from.map(DayRange::since).or(is_open.then_some(DayRange::ALWAYS))
    }

    /// The spelling by which an id is looked up. A DOI has no case.
    pub fn folded(id: &str) -> std::borrow::Cow<'_, str> {
        let is_doi = id.starts_with("10.") && id.bytes().any(|byte| byte.is_ascii_uppercase());
        if is_doi { id.to_ascii_lowercase().into() } else { id.into() }
    }
}

/// Visits name a platform, so an item of a package would never be found.
fn check_platforms(
    stored: &mut dyn StoredRecords,
    changes: &mut [Change],
) -> Result<(), Unreadable> {
    let (own, theirs) = (Item::FIELD.product, Product::FIELD);
    let mut codes = Vec::from_iter(changes.iter().filter_map(|it| Some(it.new_state()?.get(own))));
    codes.sort_unstable();
    codes.dedup();
    let products = stored.with_keys(Kind::Product, codes)?;
    let packages = products.iter().map(|it| (it.get(theirs.code), it.get(theirs.platform)));
    let packages: HashMap<_, _> = packages.filter(|(_, platform)| !platform.is_empty()).collect();
    for change in changes {
        if let Some(platform) = change.new_state().and_then(|it| packages.get(it.get(own))) {
            change.refuse(
                own.error(format!("that is a package; items belong to its platform, {platform}")),
            );
        }
    }
    Ok(())
}
