//! A list as a file: UTF-8, tabs and no quoting, under the name that KBART prescribes.

use std::io::{self, BufWriter, Write};

use sitepass_domain::{Field, PublicationType, Record, Title, TitleAccess, on_one_line, words};

use super::TitleList;

/// What knowledge bases are served.
pub const MEDIA_TYPE: &str = "text/plain; charset=UTF-8";

/// The most bytes in each part of a file's name.
const NAME_LIMIT: usize = 60;

macro_rules! columns {
    ($($name:ident)*) => { [$(Title::FIELD.$name.field()),*] };
}

/// In the standard's order.
const COLUMNS: [&Field; 25] = columns![
    publication_title print_identifier online_identifier
    date_first_issue_online num_first_vol_online num_first_issue_online
    date_last_issue_online num_last_vol_online num_last_issue_online
    title_url first_author title_id embargo_info coverage_depth notes publisher_name publication_type
    date_monograph_published_print date_monograph_published_online monograph_volume monograph_edition
    first_editor parent_publication_title_id preceding_publication_title_id access_type
];

impl TitleList {
    /// `Provider_Region_Package_YYYY-MM-DD.txt`, in ASCII. A site stands for the region.
    pub fn file_name(&self, provider: &str) -> String {
        let site = self.site.as_ref().map(|it| it.name.as_str());
        let product = self.product.as_ref().map(|it| it.name.as_str());
        let parts = [provider, site.unwrap_or("Global"), product.unwrap_or("All Titles")];
        format!("{}_{}.txt", parts.map(name_part).join("_"), self.day)
    }

    /// Writes its header and its rows.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        writeln!(out, "{}", COLUMNS.map(|it| it.name).join("\t"))?;
        for row in &self.rows {
            let values = with_defaults(row).values();
            writeln!(out, "{}", COLUMNS.map(|it| cell(values.get(it))).join("\t"))?;
        }
        out.flush()
    }
}

/// Only a note can hold a tab or a line break.
fn cell(text: &str) -> String {
    if text.contains(char::is_control) { on_one_line(text) } else { text.into() }
}

/// `row` with what Phase II requires, and a list of Phase I lacks.
fn with_defaults(row: &Title) -> Title {
    let sort = row.published().map_or(PublicationType::Serial, |_| PublicationType::Monograph);
    Title {
        publication_type: row.publication_type.or(Some(sort)),
        coverage_depth: row.coverage_depth.clone().or_else(|| "fulltext".parse().ok()),
        access_type: row.access_type.or(Some(TitleAccess::Paid)),
        ..row.clone()
    }
}

/// The words of `name`, each with a capital and with nothing between them.
fn name_part(name: &str) -> String {
    let capitalised = words(name).into_iter().flat_map(|word| {
        let letters = word.into_bytes().into_iter().enumerate();
        letters.map(|(at, it)| char::from(if at == 0 { it.to_ascii_uppercase() } else { it }))
    });
    let part: String = capitalised.take(NAME_LIMIT).collect();
    if part.is_empty() { "Unnamed".into() } else { part }
}
