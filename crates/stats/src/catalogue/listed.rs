//! A title or an item of the catalogue, as COUNTER spells it.

use sitepass_domain::{DataType, Item, Line, PublicationType, Title as Row};

use crate::Title;
use crate::title::{doi, id_in_usage, isbn, issn};

/// A title, by its latest row. Details that the row lacks are from the others.
#[derive(Debug, Clone)]
pub struct Listed {
    /// Its details. The data type is `Book` or `Journal`, or blank if nothing tells.
    pub title: Title,
    /// A book's first author, or blank.
    pub author: String,
}

fn text(line: &Option<Line>) -> &str {
    line.as_ref().map_or("", Line::as_str)
}

impl Listed {
    pub(super) fn of(platform: &str, mut rows: Vec<&Row>) -> Option<Self> {
        rows.sort_by_key(|it| (it.listed.end().is_none(), it.listed, it.date_first_issue_online));
        let author = rows.iter().rev().find_map(|it| it.first_author.as_ref());
        let each = rows.iter().rev().map(|row| details(platform, row));
        let title = each.reduce(|later, earlier| later.or(&earlier))?;
        Some(Self { title, author: author.map(ToString::to_string).unwrap_or_default() })
    }

    /// What it is. KBART tells only books from serials, so the type that a URL rule or an event has `given`
    /// stands unless it is at odds with that.
    pub(super) fn data_type(&self, given: Option<DataType>) -> Option<DataType> {
        use DataType::{Book, Journal, Newspaper, Unspecified};
        match (self.title.data_type.parse().ok(), given) {
            (own @ Some(_), None | Some(Book | Journal | Unspecified))
            | (own @ Some(Book), Some(Newspaper)) => own,
            _ => given,
        }
    }

    /// The name, DOI and page of the item `id`, which the catalogue may have.
    pub fn item(id: &str, item: Option<&Item>) -> Title {
        let id = item.map_or(id, |it| it.id.as_str());
        let doi = doi(id).filter(|doi| doi == id).unwrap_or_default();
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~/():;".contains(&byte);
        let has_page = !doi.is_empty() && doi.bytes().all(is_plain);
        let uri = if has_page { format!("https://doi.org/{doi}") } else { String::new() };
        let name = item.map_or("", |it| text(&it.name)).into();
        Title { id: id.into(), name, doi, uri, ..Title::default() }
    }
}

fn details(platform: &str, row: &Row) -> Title {
    let (print, online) = (text(&row.print_identifier), text(&row.online_identifier));
    let isbn = isbn(online).or_else(|| isbn(print)).unwrap_or_default();
    let [print_issn, online_issn] = [print, online].map(|it| issn(it).unwrap_or_default());
    let has_issues =
        row.date_first_issue_online.is_some() || !print_issn.is_empty() || !online_issn.is_empty();
    let data_type = match row.publication_type {
        Some(PublicationType::Monograph) => Some(DataType::Book),
        Some(PublicationType::Serial) => Some(DataType::Journal),
        None if !isbn.is_empty() || row.published().is_some() => Some(DataType::Book),
        None => has_issues.then_some(DataType::Journal),
    };
    // KBART has no column for a DOI, so lists give it as the id or as the page.
    let (id, page) = (row.id.as_str(), text(&row.title_url));
    let in_page = page.split_once("doi.org/").map_or("", |it| it.1);
    let doi = [id, in_page].into_iter().find(|it| doi(it).is_some_and(|doi| doi == *it));
    let title = Title {
        id: id_in_usage(platform, id),
        name: row.publication_title.to_string(),
        data_type: data_type.map(|it| it.to_string()).unwrap_or_default(),
        publisher: text(&row.publisher_name).into(),
        doi: doi.unwrap_or_default().into(),
        isbn,
        print_issn,
        online_issn,
        uri: page.into(),
    };
    title.dated(0, &mut Vec::new()).title
}
