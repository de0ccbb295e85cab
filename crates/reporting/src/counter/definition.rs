//! The thirteen reports, as the Code of Practice fixes them.

use sitepass_domain::DataType;
use sitepass_stats::Metric::{self, *};

/// The report of which another is a view.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Master {
    /// PR.
    Platform,
    /// DR.
    Database,
    /// TR.
    Title,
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
pub static DEFINITIONS: [Definition; 13] = definitions! {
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
        let all = &["YOP", "Access_Type", "Access_Method", "Institution_Name", "Customer_ID"];
        &all[if self.is_view() {
            5
        } else if self.master == Master::Title {
            0
        } else {
            2
        }..]
    }

    /// The data types that it can be filtered by.
    pub fn data_types(&self) -> Vec<&'static str> {
        let ours =
            DataType::ALL.iter().filter(|it| self.master != Master::Title || it.is_of_titles());
        let own: &[_] = match self.master {
            // The first few are of items that we report under their titles, so they have no rows.
            Master::Platform => &[
                "Article",
                "Book_Segment",
                "Conference_Item",
                "Dataset",
                "News_Item",
                "Reference_Item",
                "Software",
                "Platform",
            ],
            Master::Database => sitepass_domain::DatabaseType::WORDS,
            Master::Title => &[],
        };
        ours.map(|it| it.as_str()).chain(own.iter().copied()).collect()
    }
}
