//! The `Data_Type` under which a report gives a count.

use sitepass_domain::{DataType, DatabaseType, Product};
use sitepass_stats::Metric::{self, *};
use sitepass_stats::Title;

use super::Master;

/// The data types of one product's counts of one title, or of its items that have none.
#[derive(Debug, Clone, Copy)]
pub(super) struct DataTypes {
    master: Master,
    database: DatabaseType,
    content: DataType,
}

impl DataTypes {
    /// `item_type` applies if there is no title. A title report needs no `product`.
    pub(super) fn new(
        master: Master,
        product: Option<&Product>,
        title: Option<&Title>,
        item_type: DataType,
    ) -> Self {
        let database = product.and_then(|it| it.database_type).unwrap_or(DatabaseType::Aggregated);
        let own = title.map_or(item_type, Title::data_type);
        // Outside a database's own report, only the type that stands for "any item" depends on it.
        let must_fit = master == Master::Database || own == DataType::DatabaseItem;
        let content = if must_fit { database.reported_type(own) } else { own };
        Self { master, database, content }
    }

    /// That of `metric`, unless COUNTER does not allow the metric here.
    pub(super) fn of(self, metric: Metric) -> Option<&'static str> {
        let is_index = (self.master, self.database) == (Master::Database, DatabaseType::Index);
        let content = Some(self.content.as_str());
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
                    Master::Title => content,
                }
            }
            SignIns => None,
        }
    }
}
