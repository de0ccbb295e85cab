//! Products, their titles, and who holds which years of those.
//!
//! A platform may have 50,000 titles and 10,000 sites. So a page first finds and sorts the names that it
//! could show, and then compiles only those that it does show, and asks the snapshot what is held.

mod buyers;
pub(crate) mod excerpt;
mod finding;
mod holding;
pub(crate) mod limits;
mod product;
mod site;
mod title;
mod usage;

use sitepass_domain::{FieldType, Kind};

pub(crate) use self::finding::titles_matching;
pub use self::finding::{FoundTitle, TitleLabel};
pub(crate) use self::holding::in_words;
pub use self::holding::{Axis, Holding, Run, Segment};
pub use self::limits::{kept_of, limits_of};
pub use self::product::{
    ProductProfile, ProductSubscribers, ProductTitles, profile, subscribers, titles,
};
pub use self::site::{HeldTitle, SiteTitles, holdings, holdings_of};
pub use self::title::{TITLE_ID, TitleProfile, title};
pub use self::usage::ALL_USAGE;
use crate::{Link, Param};

/// What a list of titles is searched by.
pub const TITLE_SEARCH: Param = Param::new(
    "q",
    FieldType::Text,
    "Title, id, ISSN or ISBN",
    "The starts of words in its name, or its id, ISSN or ISBN.",
);

/// What a list of sites is searched by.
pub const SITE_SEARCH: Param = Param::new(
    "q",
    FieldType::Text,
    "Site name or id",
    "The starts of words in its name, or its id.",
);

/// To the page of a platform's title.
pub fn title_link(text: &str, platform: impl ToString, id: &str) -> Link {
    Link::to(text, Kind::Product, platform).doing("title").with(TITLE_ID.name, id)
}
