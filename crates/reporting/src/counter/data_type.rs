//! The `Data_Type` under which a report gives a count.

use sitepass_domain::{DataType, DatabaseType, Product};
use sitepass_stats::Metric::{self, *};

use super::Master;

/// The data types of one product's counts of one title, or of its items that have none.
#[derive(Debug, Clone, Copy)]
pub(super) struct DataTypes {
    master: Master,
    database: DatabaseType,
    content: DataType,
}

/// What the items of a title are, if COUNTER takes such a title for a parent.
pub(super) fn type_of_parts(title: DataType) -> Option<&'static str> {
    use DataType::*;
    match title {
        Book => Some("Book_Segment"),
        Conference => Some("Conference_Item"),
        Journal => Some("Article"),
        Newspaper => Some("News_Item"),
        ReferenceWork => Some("Reference_Item"),
        Other | Patent | Report | Standard | Thesis | Unspecified | Audiovisual | DatabaseItem
        | Image | Interactive | Multimedia | Sound => None,
    }
}

impl DataTypes {
    /// `item_type` is `Database_Full_Item` if nothing more is known. A title report needs no `product`.
    pub(super) fn new(
        master: Master,
        product: Option<&Product>,
        title_type: Option<DataType>,
        item_type: DataType,
    ) -> Self {
        let database = product.and_then(|it| it.database_type).unwrap_or(DatabaseType::Aggregated);
        let is_particular = type_of_parts(item_type).is_none()
            && !matches!(item_type, DataType::DatabaseItem | DataType::Unspecified);
        let own =
            title_type.filter(|_| !(master == Master::Item && is_particular)).unwrap_or(item_type);
        // Outside a database's own report, only the type that stands for "any item" depends on it.
        let must_fit = master == Master::Database || own == DataType::DatabaseItem;
        let content = if must_fit { database.reported_type(own) } else { own };
        Self { master, database, content }
    }

    /// That of `metric`, unless COUNTER does not allow the metric here.
    pub(super) fn of(self, metric: Metric) -> Option<&'static str> {
        let is_index = (self.master, self.database) == (Master::Database, DatabaseType::Index);
        let part = type_of_parts(self.content).filter(|_| self.master == Master::Item);
        let content = Some(part.unwrap_or(self.content.as_str()));
        match metric {
            TotalItemInvestigations | UniqueItemInvestigations => content,
            TotalItemRequests | UniqueItemRequests => content.filter(|_| !is_index),
            UniqueTitleInvestigations => content.filter(|_| self.content.is_book()),
            UniqueTitleRequests => content.filter(|_| self.content.is_book() && !is_index),
            SearchesPlatform => Some("Platform"),
            SearchesAutomated | SearchesFederated | SearchesRegular | LimitExceeded | NoLicense => {
                match self.master {
                    Master::Platform => None,
                    Master::Database => Some(self.database.as_str()),
                    Master::Title | Master::Item => content,
                }
            }
            SignIns => None,
        }
    }
}
