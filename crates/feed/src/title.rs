//! Books and journals, as events describe them.

use sitepass_domain::{DataType, quoted};

use crate::event::texts;

texts! {
    /// A book, a journal or the like.
    #[derive(Debug, PartialEq, Eq)]
    pub struct Title {
        /// The publisher's own.
        id,
        /// Its name.
        name,
        /// Such as `Journal`.
        data_type,
        /// Who publishes it, if not the platform's own publisher.
        publisher,
        /// Its DOI.
        doi,
        /// Its ISBN.
        isbn,
        /// Its ISSN in print.
        print_issn,
        /// Its ISSN online.
        online_issn,
        /// Its page.
        uri,
    } {}
}

/// A title, and the time of each of its details.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Dated {
    /// Its details.
    pub title: Title,
    times: [i64; 9],
}

impl Dated {
    /// Takes each detail that `other` gives later. The order of calls makes no difference.
    pub fn absorb(&mut self, other: &Self) {
        macro_rules! details {
            ($title:expr, $($how:tt)+) => {{
                let Title { id, name, data_type, publisher, doi, isbn, print_issn, online_issn, uri } = $($how)+ $title;
                [id, name, data_type, publisher, doi, isbn, print_issn, online_issn, uri]
            }};
        }
        let ours = details!(self.title, &mut).into_iter().zip(&mut self.times);
        for ((text, time), (new, at)) in
            ours.zip(details!(other.title, &).into_iter().zip(other.times))
        {
            if !new.is_empty() && (text.is_empty() || (at, new) > (*time, &*text)) {
                text.clone_from(new);
                *time = at;
            }
        }
    }
}

impl Title {
    /// Its id or, without one, its first identifier.
    pub fn key(&self) -> Result<&str, String> {
        let all =
            [&self.id, &self.online_issn, &self.print_issn, &self.isbn, &self.doi, &self.name];
        let key = all.into_iter().map(|it| it.trim()).find(|it| !it.is_empty()).unwrap_or_default();
        let data_type =
            Some(self.data_type.as_str()).filter(|it| !it.is_empty()).map(str::parse::<DataType>);
        match data_type.transpose().map_err(|why| format!("title: {why}"))? {
            Some(other) if !other.is_of_titles() => {
                Err(format!("title: {other} is the data type of an item that has no title"))
            }
            _ if key.len() > 200 => Err("title: its id is longer than 200 bytes".into()),
            _ => Ok(key),
        }
    }

    /// Its own details, with those of `other` where it has none.
    #[must_use]
    pub fn or(self, other: &Self) -> Self {
        let mut all = Dated { title: self, times: [1; 9] };
        all.absorb(&Dated { title: other.clone(), times: [0; 9] });
        all.title
    }

    /// What it is.
    pub fn data_type(&self) -> DataType {
        self.data_type.parse().unwrap_or(DataType::Unspecified)
    }

    /// It as COUNTER spells it. An identifier that is not one is dropped, with a warning.
    pub fn dated(&self, at: i64, warnings: &mut Vec<String>) -> Dated {
        let line = |text: &str| {
            text.split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .chars()
                .filter(|it| !it.is_control())
                .take(1_000)
                .collect::<String>()
        };
        let mut tidy = |name: &str, text: &str, spell: fn(&str) -> Option<String>| {
            let spelt =
                if text.trim().is_empty() { Some(String::new()) } else { spell(&line(text)) };
            warnings.extend(
                spelt
                    .is_none()
                    .then(|| format!("title: {} is no {name}, so it is left out", quoted(text))),
            );
            spelt.unwrap_or_default()
        };
        let title = Self {
            id: self.key().unwrap_or_default().to_owned(),
            name: line(&self.name),
            data_type: self
                .data_type
                .parse()
                .map(|it: DataType| it.to_string())
                .unwrap_or_default(),
            publisher: line(&self.publisher),
            doi: tidy("DOI", &self.doi, doi),
            isbn: tidy("ISBN", &self.isbn, isbn),
            print_issn: tidy("ISSN", &self.print_issn, issn),
            online_issn: tidy("ISSN", &self.online_issn, issn),
            uri: tidy("URL", &self.uri, |uri| {
                (uri.starts_with("http") && uri.bytes().all(|it| it.is_ascii_graphic()))
                    .then(|| uri.into())
            }),
        };
        Dated { title, times: [at; 9] }
    }
}

/// A DOI as COUNTER spells it, if `text` is one.
pub fn doi(text: &str) -> Option<String> {
    let doi = &text[text.find("10.")?..];
    let (registrant, suffix) = doi[3..].split_once('/')?;
    let is_registrant =
        registrant.len() > 2 && registrant.bytes().all(|it| it.is_ascii_digit() || it == b'.');
    (is_registrant && !registrant.starts_with(['0', '.']) && !suffix.is_empty())
        .then(|| doi.to_owned())
}

/// An ISSN as COUNTER spells it, if `text` is one.
pub fn issn(text: &str) -> Option<String> {
    let bare = text.replace(['-', ' '], "").to_ascii_uppercase();
    let [digits @ .., b'0'..=b'9' | b'X'] = bare.as_bytes() else { return None };
    (digits.len() == 7 && digits.iter().all(u8::is_ascii_digit))
        .then(|| format!("{}-{}", &bare[..4], &bare[4..]))
}

/// An ISBN as COUNTER spells it, if `text` is one.
pub fn isbn(text: &str) -> Option<String> {
    let groups: Vec<_> = text.split('-').collect();
    let are_digits =
        groups.iter().all(|group| !group.is_empty() && group.bytes().all(|it| it.is_ascii_digit()));
    if matches!(groups[..], ["978" | "979", _, _, _, check] if check.len() == 1)
        && text.len() == 17
        && are_digits
    {
        return Some(text.to_owned());
    }
    let long = match text.parse().ok()? {
        isbn::Isbn::_10(short) => short.into(),
        isbn::Isbn::_13(long) => long,
    };
    isbn::Isbn13::hyphenate(&long).ok().map(|it| it.to_string())
}

/// The id in usage of a title that URL rules or a catalogue name. Two products may number theirs alike.
pub fn id_in_usage(product: &str, id: &str) -> String {
    format!("{product}/{id}")
}

/// The reverse, if `id` is one of that product's.
pub fn id_in_catalogue<'a>(product: &str, id: &'a str) -> Option<&'a str> {
    id.strip_prefix(product)?.strip_prefix('/')
}
