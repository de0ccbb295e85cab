//! What pages and conflicts need of many titles or items, without reading each as a record.

use diesel::RunQueryDsl;
use diesel::sql_types::{BigInt, Text};
use sitepass_domain::{Day, Kind, Title};

use super::reading::parse_all;
use super::table::Selection;
use crate::connection::{BATCH, on_either};
use crate::statement::Statement;
use crate::{Error, Reading};

const NAMES: &str = "SELECT product, title_id, sort_name FROM titles WHERE ";

/// One row of a title list, as far as is needed to find and sort it.
#[derive(Debug, Clone, diesel::QueryableByName)]
pub struct TitleName {
    /// The platform or package.
    #[diesel(sql_type = Text)]
    pub product: String,
    /// The title's id.
    #[diesel(sql_type = Text)]
    pub title_id: String,
    /// Its name without case or accents.
    #[diesel(sql_type = Text)]
    pub sort_name: String,
}

/// How many of something one title has on a platform.
#[derive(Debug, Clone, PartialEq, Eq, diesel::QueryableByName)]
pub struct ItemCount {
    /// The platform.
    #[diesel(sql_type = Text)]
    pub product: String,
    /// The title's id.
    #[diesel(sql_type = Text)]
    pub title_id: String,
    /// How many items.
    #[diesel(sql_type = BigInt)]
    pub count: i64,
    /// The key of the first of them.
    #[diesel(sql_type = Text)]
    pub first_key: String,
}

/// The items, counted by platform and title.
#[derive(Debug, Default)]
pub struct ItemCounts {
    /// All of them.
    pub all: Vec<ItemCount>,
    /// Those that have no date, and are not open on every day.
    pub undated: Vec<ItemCount>,
    /// The platforms that have an item with a date.
    pub dated_platforms: Vec<String>,
}

impl Reading<'_> {
    /// The rows of these products' lists; with `since`, only those that are listed on that day or later.
    pub fn title_names(
        &mut self,
        products: &[&str],
        since: Option<Day>,
    ) -> Result<Vec<TitleName>, Error> {
        let current = since.map(|day| format!(" AND (\"end\" IS NULL OR \"end\" >= '{day}')"));
        let mut found = Vec::new();
        for products in products.chunks(BATCH) {
            let mut select = Statement::new(false);
            select.sql([NAMES, "product IN "]).list(products.iter().map(|&it| it.into()));
            select.sql(current.as_deref());
            found.extend(on_either!(self.connection, db => select.load::<TitleName>(db))?);
        }
        Ok(found)
    }

    /// The free rows of every list.
    pub fn free_title_names(&mut self) -> Result<Vec<TitleName>, Error> {
        let mut select = Statement::new(true);
        select.sql([NAMES, "access_type = 'F'"]);
        Ok(on_either!(self.connection, db => select.load(db))?)
    }

    /// The rows that have `text` as an ISSN or ISBN, whatever its hyphens, spaces and case.
    pub fn titles_numbered(&mut self, text: &str) -> Result<Vec<Title>, Error> {
        let number = text.replace(['-', ' '], "").to_ascii_lowercase();
        let digits = number.strip_suffix('x').unwrap_or(&number);
        if ![8, 10, 13].contains(&number.len()) || !digits.bytes().all(|it| it.is_ascii_digit()) {
            return Ok(Vec::new());
        }
        // A cell may hold two numbers.
        let both = "coalesce(print_identifier, '') || '|' || coalesce(online_identifier, '')";
        let like = vec![(format!("replace(lower({both}), '-', '')"), format!("%{number}%"))];
        let rows = self.rows(Kind::Title, &Selection { like, ..Selection::default() })?;
        let has_it = |cell: &str| {
            let plain = cell.replace('-', "").to_ascii_lowercase();
            plain.split(|it: char| !it.is_ascii_alphanumeric()).any(|it| it == number)
        };
        let mut found = parse_all::<Title>(&rows)?;
        found.retain(|it| {
            it.print_identifier.iter().chain(&it.online_identifier).any(|it| has_it(it.as_str()))
        });
        Ok(found)
    }

    /// Counts the items in the database, so that none is read.
    pub fn items_by_title(&mut self) -> Result<ItemCounts, Error> {
        let mut count = |condition| {
            let mut select = Statement::new(true);
            select.sql([
                "SELECT product, title_id, count(*) AS count, min(record_key) AS first_key FROM items",
                condition,
                " GROUP BY product, title_id ORDER BY product, title_id",
            ]);
            on_either!(self.connection, db => select.load::<ItemCount>(db))
        };
        let all = count("")?;
        let undated = count(
            " WHERE published IS NULL \
             AND (open_from IS NOT NULL OR coalesce(access_type, 'Controlled') = 'Controlled')",
        )?;
        let mut dated_platforms = Vec::new();
        for own in all.chunk_by(|a, b| a.product == b.product) {
            let conditions = vec!["published IS NOT NULL".into()];
            let which =
                Selection { conditions, limit: Some(1), ..Selection::under(&own[0].product) };
            if !self.rows(Kind::Item, &which)?.is_empty() {
                dated_platforms.push(own[0].product.clone());
            }
        }
        Ok(ItemCounts { all, undated, dated_platforms })
    }
}
