//! The sixteen reports, as the Code of Practice fixes them.

use sitepass_domain::DataType;
use sitepass_stats::Metric::{self, *};

use super::data_type::type_of_parts;

/// The report of which another is a view.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Master {
    /// PR.
    Platform,
    /// DR.
    Database,
    /// TR.
    Title,
    /// IR.
    Item,
}

impl Master {
    /// Whether it can tell years of publication and access types apart.
    pub fn has_years(self) -> bool {
        match self {
            Self::Platform | Self::Database => false,
            Self::Title | Self::Item => true,
        }
    }
}

/// One report or standard view.
#[derive(Debug)]
pub struct Definition {
    /// Such as `TR_J1`.
    pub id: &'static str,
    /// Its official name.
    pub name: &'static str,
    /// What it shows.
    pub description: &'static str,
    /// What it is, or is a view of.
    pub master: Master,
    /// Its metrics, in the order of its header.
    pub metrics: &'static [Metric],
    /// The attributes that it always shows.
    pub(crate) shows: &'static [&'static str],
    /// A view's fixed filters, besides `Access_Method=Regular`.
    pub(crate) filters: &'static [(&'static str, &'static [&'static str])],
}

const BOOKS: (&str, &[&str]) = ("Data_Type", &["Book", "Reference_Work"]);
const JOURNALS: (&str, &[&str]) = ("Data_Type", &["Journal"]);
const ARTICLES: (&str, &[&str]) = ("Data_Type", &["Article"]);
const MULTIMEDIA: (&str, &[&str]) =
    ("Data_Type", &["Audiovisual", "Image", "Interactive_Resource", "Multimedia", "Sound"]);
/// The data types that only the Item Report gives. Any other has their use under their titles.
const PARTS: [&str; 7] = [
    "Article",
    "Book_Segment",
    "Conference_Item",
    "Dataset",
    "News_Item",
    "Reference_Item",
    "Software",
];
const CONTROLLED: (&str, &[&str]) = ("Access_Type", &["Controlled"]);
const DENIALS: &[Metric] = &[LimitExceeded, NoLicense];
/// Every metric, in an order of which each report's is a run, or nearly.
const ALL: [Metric; 11] = [
    SearchesAutomated,
    SearchesFederated,
    SearchesRegular,
    TotalItemInvestigations,
    TotalItemRequests,
    UniqueItemInvestigations,
    UniqueItemRequests,
    UniqueTitleInvestigations,
    UniqueTitleRequests,
    LimitExceeded,
    NoLicense,
];

const fn run(from: usize, to: usize) -> &'static [Metric] {
    ALL.split_at(to).0.split_at(from).1
}

macro_rules! definitions {
    ($($id:literal $name:literal $description:literal: $master:ident, $metrics:expr, $shows:expr, $filters:expr;)*) => {
        [$(Definition {
            id: $id, name: $name, description: $description, master: Master::$master,
            metrics: $metrics, shows: &$shows, filters: &$filters,
        }),*]
    };
}

/// Every report.
pub static DEFINITIONS: [Definition; 16] = definitions! {
    "PR" "Platform Report" "All use of the platform, by data type": Platform,
        &[SearchesPlatform, TotalItemInvestigations, TotalItemRequests, UniqueItemInvestigations,
          UniqueItemRequests, UniqueTitleInvestigations, UniqueTitleRequests], ["Data_Type"], [];
    "PR_P1" "Platform Usage" "Searches and requests on the platform": Platform,
        &[SearchesPlatform, TotalItemRequests, UniqueItemRequests, UniqueTitleRequests], ["Data_Type"], [];
    "DR" "Database Report" "All use and denials of each product": Database, &ALL, ["Data_Type"], [];
    "DR_D1" "Database Search and Item Usage" "Searches and items used in each product": Database,
        run(0, 7), [], [];
    "DR_D2" "Database Access Denied" "Denials of each product": Database, DENIALS, [], [];
    "TR" "Title Report" "All use and denials of each book and journal": Title, run(3, 11), ["Data_Type"], [];
    "TR_B1" "Book Requests (Controlled)" "Requests for books that need a licence": Title,
        &[TotalItemRequests, UniqueTitleRequests], ["Data_Type", "YOP"], [BOOKS, CONTROLLED];
    "TR_B2" "Book Access Denied" "Denials of each book": Title, DENIALS, ["Data_Type", "YOP"], [BOOKS];
    "TR_B3" "Book Usage by Access Type" "Use of each book, open or not": Title,
        run(3, 9), ["Data_Type", "YOP", "Access_Type"], [BOOKS];
    "TR_J1" "Journal Requests (Controlled)" "Requests for articles that need a licence": Title,
        &[TotalItemRequests, UniqueItemRequests], [], [JOURNALS, CONTROLLED];
    "TR_J2" "Journal Access Denied" "Denials of each journal": Title, DENIALS, [], [JOURNALS];
    "TR_J3" "Journal Usage by Access Type" "Use of each journal, open or not": Title,
        run(3, 7), ["Access_Type"], [JOURNALS];
    "TR_J4" "Journal Requests by YOP (Controlled)" "Requests for articles, by year of publication": Title,
        &[TotalItemRequests, UniqueItemRequests], ["YOP"], [JOURNALS, CONTROLLED];
    "IR" "Item Report" "All use and denials of each article, chapter and other item": Item,
        &[TotalItemInvestigations, TotalItemRequests, UniqueItemInvestigations, UniqueItemRequests,
          LimitExceeded, NoLicense], ["Data_Type"], [];
    "IR_A1" "Journal Article Requests" "Requests for each article, open or not": Item,
        &[TotalItemRequests, UniqueItemRequests],
        ["Authors", "Publication_Date", "Article_Version", "Access_Type"], [ARTICLES];
    "IR_M1" "Multimedia Item Requests" "Requests for each film, picture, recording and the like": Item,
        &[TotalItemRequests, UniqueItemRequests], ["Data_Type"], [MULTIMEDIA];
};

impl Definition {
    /// The one with this id, in any case.
    pub fn find(id: &str) -> Option<&'static Self> {
        DEFINITIONS.iter().find(|it| it.id.eq_ignore_ascii_case(id))
    }

    /// Whether it is a standard view, which takes no filters or attributes.
    pub fn is_view(&self) -> bool {
        self.id.contains('_')
    }

    /// The attributes that can be asked for.
    pub fn attributes(&self) -> &'static [&'static str] {
        let all = &[
            "Authors",
            "Publication_Date",
            "Article_Version",
            "YOP",
            "Access_Type",
            "Access_Method",
            "Institution_Name",
            "Customer_ID",
        ];
        match self.master {
            _ if self.is_view() => &[],
            Master::Platform | Master::Database => &all[5..],
            Master::Title => &all[3..],
            Master::Item => all,
        }
    }

    /// The data types that it can be filtered by.
    pub fn data_types(&self) -> Vec<&'static str> {
        let ours = DataType::ALL.iter().filter(|it| match self.master {
            Master::Platform | Master::Database => true,
            Master::Title => it.is_of_titles(),
            Master::Item => type_of_parts(**it).is_none(),
        });
        let own = match self.master {
            Master::Platform => [&PARTS[..], &["Platform"]].concat(),
            Master::Database => sitepass_domain::DatabaseType::WORDS.to_vec(),
            Master::Title => Vec::new(),
            Master::Item => PARTS.to_vec(),
        };
        let mut all = Vec::from_iter(ours.map(|it| it.as_str()).chain(own));
        if self.master == Master::Item {
            all.sort_unstable();
        }
        all
    }
}
