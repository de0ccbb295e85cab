//! Titles: the rows of a product's KBART list.

use crate::record::rules::fields;
use crate::{
    BearsOn, Check, Coverage, Day, DayRange, Editing, Embargo, Entries, FieldError, HasRules, Key,
    Line, MultiOctet, Note, ProductCode, PublicationDate, Reader, Record, Rules, Scope, Search,
    Stay, TitleId, Values, choice,
};

/// A run of one title that a platform or a package lists, for a run of days. Its fields are KBART's.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(titles)]
pub struct Title {
    /// The platform or package.
    #[field(key, exported, refers = Product)]
    pub product: ProductCode,
    /// Its id, which means one title throughout the platform.
    #[field(name = "title_id", key, exported)]
    #[hint = "As it stands in the platform's URLs."]
    pub id: TitleId,
    /// Its name.
    #[field(title, descriptive, exported)]
    pub publication_title: Line,
    /// The first publication date.
    #[field(key, exported)]
    #[hint = "Such as 1997, 1997-03 or 1997-03-15."]
    pub date_first_issue_online: Option<PublicationDate>,
    /// Its moving walls.
    #[field(key, exported)]
    #[hint = "P1Y leaves out the current year. R2Y gives only that and the one before."]
    pub embargo_info: Option<Embargo>,
    /// Its ISSN or ISBN in print.
    #[field(descriptive, private)]
    pub print_identifier: Option<Line>,
    /// The same online.
    #[field(descriptive, private)]
    pub online_identifier: Option<Line>,
    /// The first volume.
    #[field(descriptive, private)]
    pub num_first_vol_online: Option<Line>,
    /// The first issue.
    #[field(descriptive, private)]
    pub num_first_issue_online: Option<Line>,
    /// The last publication date.
    #[field(exported)]
    #[hint = "Blank while it goes on."]
    pub date_last_issue_online: Option<PublicationDate>,
    /// The last volume.
    #[field(descriptive, private)]
    pub num_last_vol_online: Option<Line>,
    /// The last issue.
    #[field(descriptive, private)]
    pub num_last_issue_online: Option<Line>,
    /// Its page.
    #[field(descriptive, private)]
    pub title_url: Option<Line>,
    /// A book's first author.
    #[field(descriptive, private)]
    pub first_author: Option<Line>,
    /// Such as `fulltext` or `abstracts`. It does not limit access.
    #[field(descriptive, private)]
    pub coverage_depth: Option<Line>,
    /// Notes for libraries.
    #[field(descriptive, private)]
    pub notes: Option<Note>,
    /// Its publisher.
    #[field(descriptive, private)]
    pub publisher_name: Option<Line>,
    /// Whether it is a serial or a book.
    #[field(descriptive, private)]
    pub publication_type: Option<PublicationType>,
    /// When a book was published in print.
    #[field(exported)]
    pub date_monograph_published_print: Option<PublicationDate>,
    /// When it was published online.
    #[field(exported)]
    pub date_monograph_published_online: Option<PublicationDate>,
    /// A book's volume.
    #[field(descriptive, private)]
    pub monograph_volume: Option<Line>,
    /// Its edition.
    #[field(descriptive, private)]
    pub monograph_edition: Option<Line>,
    /// Its first editor.
    #[field(descriptive, private)]
    pub first_editor: Option<Line>,
    /// The series that it is in.
    #[field(descriptive, private)]
    pub parent_publication_title_id: Option<Line>,
    /// The title that it continues.
    #[field(descriptive, private)]
    pub preceding_publication_title_id: Option<Line>,
    /// Whether it is paid for, as it is unless this says that it is free.
    #[field(exported)]
    #[hint = "P is paid. F is free to anyone."]
    pub access_type: Option<TitleAccess>,
    /// The days on which it is in the list.
    #[field(name = "start", of = Option<Day>, key, exported)]
    #[hint = "The first day in the list. For a new one, blank means today, or always if it is the product's first."]
    #[field(name = "end", of = Option<Day>, exported)]
    #[hint = "The last day in the list. Blank for no end."]
    pub listed: DayRange,
}

impl HasRules for Title {
    const RULES: Rules = Rules {
        noun: "title",
        plural: "Titles",
        listed: fields![
            publication_title,
            title_id,
            product,
            date_first_issue_online,
            date_last_issue_online,
            embargo_info
        ],
        scope: Scope::Agreements,
        editing: Editing::ByDays(Self::STAY),
        search: Search::ByName,
        checks: &[Check::Fields(check_dates)],
        dependants: &[],
        bears_on: BearsOn::Title {
            product: Self::FIELD.product.field(),
            title: Self::FIELD.title_id.field(),
        },
    };

    fn respell(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        // Reading the record reports one that is wrong, beside whatever else is.
        if let Ok(embargo) = entered.get(Self::FIELD.embargo_info).parse::<Embargo>() {
            entered = entered.with(Self::FIELD.embargo_info, embargo);
        }
        Ok(entered.into())
    }
}

choice! {
    /// What sort of title it is.
    PublicationType: "a type of publication" {
        /// A journal or a series.
        Serial = "serial",
        /// A book.
        Monograph = "monograph",
    }
}

choice! {
    /// Who can read what a row covers.
    TitleAccess: "KBART's access type" {
        /// Those who have bought it.
        Paid = "P",
        /// Anyone.
        Free = "F",
    }
}

impl Title {
    const STAY: Stay = Stay { start: Self::FIELD.start.field(), end: Self::FIELD.end.field() };

    /// What all the stays of one row share of their keys.
    pub fn row_key(values: &Values) -> Key {
        Self::STAY.relationship(values)
    }

    /// Whether it gives readers what `other` does, on a day when both are listed.
    pub fn gives_the_same(&self, other: &Self) -> bool {
        let given =
            |it: &Self| (it.coverage().dates, it.embargo_info, it.is_free(), it.published());
        given(self) == given(other)
    }

    /// Whether it is a new form of the `older` row of its title, rather than a row to stand beside it.
    pub fn replaces(&self, older: &Self) -> bool {
        self.is_free() == older.is_free()
            && self.coverage().dates.within(older.coverage().dates).is_some()
    }

    /// What it gives.
    pub fn coverage(&self) -> Coverage {
        let first = self.date_first_issue_online.map(PublicationDate::first_day);
        let last = self.date_last_issue_online.map(PublicationDate::last_day);
        let dates = DayRange::new(first, last).unwrap_or_default();
        Coverage { dates, embargo: self.embargo_info, listed: self.listed }
    }

    /// Its publication dates, leaving walls aside. Those of a book are its own.
    pub fn dates(&self) -> DayRange {
        self.published().map_or(self.coverage().dates, PublicationDate::days)
    }

    /// Of one title's rows, that by which it is known: a title that was renamed goes by its latest name.
    pub fn latest<'a>(rows: impl Iterator<Item = &'a Self>) -> Option<&'a Self> {
        rows.max_by_key(|it| (it.listed.end().is_none(), it.listed, it.date_first_issue_online))
    }

    /// Whether anyone may read what it gives.
    pub fn is_free(&self) -> bool {
        self.access_type == Some(TitleAccess::Free)
    }

    /// When all of it was published, if it is a book: in print, or else online.
    pub fn published(&self) -> Option<PublicationDate> {
        let is_book = self.date_first_issue_online.is_none();
        let date = self.date_monograph_published_print.or(self.date_monograph_published_online);
        date.filter(|_| is_book)
    }
}

fn check_dates(reader: &mut Reader<'_>) {
    let field = Title::FIELD;
    let ends = [field.date_first_issue_online, field.date_last_issue_online];
    PublicationDate::check_order(reader, ends.map(|it| it.field()));
}
