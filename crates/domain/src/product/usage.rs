//! The words by which use is counted, as COUNTER 5.1 has them.

use crate::choice;

choice! {
    /// What a title is or, for those from `Audiovisual` on, an item that has no title. Stored usage
    /// holds its position, so new ones go last.
    DataType: "a data type" {
        /// A book.
        Book = "Book",
        /// Proceedings.
        Conference = "Conference",
        /// A journal.
        Journal = "Journal",
        /// A newspaper or newsletter.
        Newspaper = "Newspaper_or_Newsletter",
        /// None of the others.
        Other = "Other",
        /// A patent.
        Patent = "Patent",
        /// An encyclopaedia or the like.
        ReferenceWork = "Reference_Work",
        /// A report.
        Report = "Report",
        /// A standard.
        Standard = "Standard",
        /// A thesis.
        Thesis = "Thesis_or_Dissertation",
        /// Not known.
        Unspecified = "Unspecified",
        /// Film.
        Audiovisual = "Audiovisual",
        /// Any other item of a database.
        DatabaseItem = "Database_Full_Item",
        /// A picture or a map.
        Image = "Image",
        /// A quiz, a game or the like.
        Interactive = "Interactive_Resource",
        /// Mixed media.
        Multimedia = "Multimedia",
        /// A recording.
        Sound = "Sound",
    }
}

impl DataType {
    /// Whether a title can have it.
    pub fn is_of_titles(self) -> bool {
        self < Self::Audiovisual
    }

    /// Whether unique titles are counted for it.
    pub fn is_book(self) -> bool {
        matches!(self, Self::Book | Self::ReferenceWork)
    }
}

choice! {
    /// Who can use an item. Stored usage holds its position, so new ones go last.
    AccessType: "an access type" {
        /// Only those who are let in.
        Controlled = "Controlled",
        /// Everyone, for good.
        Open = "Open",
        /// Everyone, for now.
        FreeToRead = "Free_To_Read",
    }
}

choice! {
    /// What a product is as a COUNTER database.
    DatabaseType: "a type of database" {
        /// Full text, gathered from titles.
        Aggregated = "Database_Aggregated",
        /// Content of its own.
        Full = "Database_Full",
        /// Abstracts and indexes.
        Index = "Database_AI",
    }
}

impl DatabaseType {
    /// What such a database reports `content` as. COUNTER allows `Database_Full_Item` only in a
    /// `Database_Full`, and no books, journals or the like there.
    pub fn reported_type(self, content: DataType) -> DataType {
        use DataType::*;
        match (self, content) {
            (Self::Aggregated | Self::Index, DatabaseItem) => Unspecified,
            (Self::Full, Book | Conference | Journal | Newspaper | ReferenceWork) => DatabaseItem,
            (
                Self::Aggregated | Self::Index,
                Book | Conference | Journal | Newspaper | ReferenceWork,
            )
            | (Self::Full, DatabaseItem)
            | (
                _,
                Other | Patent | Report | Standard | Thesis | Unspecified | Audiovisual | Image
                | Interactive | Multimedia | Sound,
            ) => content,
        }
    }
}
