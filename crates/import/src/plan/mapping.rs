//! What the user says of a file: by flags, in the console, or in a mapping file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sitepass_domain::{Field, Invalid, Kind, MultiOctet, quoted};
use sitepass_sheets::Layout;

use crate::plan::conventions::{DateOrder, DecimalMark};
use crate::plan::names::plain;
use crate::plan::whole_list::WholeList;

/// How a file differs from our own. As TOML it is a mapping file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    /// The kind of record that it is for.
    pub kind: Option<String>,
    /// In a folder, the file that it is for.
    pub file: Option<String>,
    /// The encoding of a text file.
    pub encoding: Option<String>,
    /// What separates its cells.
    pub separator: Option<String>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The row that names the columns.
    pub header_row: Option<usize>,
    /// `dmy`, `mdy` or `ymd`.
    pub date_order: Option<String>,
    /// `point` or `comma`.
    pub decimal: Option<String>,
    /// `span` or `blocks`.
    pub multi_octet: Option<String>,
    /// Texts that stand for a blank, such as `NULL`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blank: Vec<String>,
    /// Whose whole list the file is: our columns, each alone or as `COLUMN=VALUE|VALUE`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub whole_list: Vec<String>,
    /// For some of our columns, the file's name for it; blank if it is not to be read.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub map: BTreeMap<String, String>,
    /// For some, the value in every row.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub set: BTreeMap<String, String>,
    /// For some, text in which `{COLUMN}` stands for a cell.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub join: BTreeMap<String, String>,
    /// For some of the file's columns, the values that a row must have there to be read.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub only: BTreeMap<String, Vec<String>>,
    /// For some of our columns, our value for each of the file's.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub translate: BTreeMap<String, BTreeMap<String, String>>,
}

impl Mapping {
    /// The most bytes in a mapping file.
    pub const SIZE_LIMIT: usize = 1 << 20;

    /// Reads a mapping file.
    pub fn parse(bytes: &[u8]) -> Result<Self, Invalid> {
        let text = str::from_utf8(bytes).ok().filter(|text| text.len() <= Self::SIZE_LIMIT);
        let text = text.ok_or(Invalid::new("a mapping file is TOML in UTF-8, of at most 1 MiB"))?;
        toml::from_str(text).map_err(|why| {
            let before = why.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            Invalid::new(format!("line {}: {}", before.matches('\n').count() + 1, why.message()))
        })
    }

    /// Reads only the rows whose `column` holds one of `values`, such as `Active|Trial`.
    pub fn select(&mut self, column: &str, values: &str) {
        let values = values.split('|').map(|value| value.trim().to_owned());
        self.only.entry(column.trim().to_owned()).or_default().extend(values);
    }

    /// The text of its mapping file.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).unwrap_or_default()
    }

    /// This, and whatever `saved` says that this does not.
    #[must_use]
    pub fn over(mut self, saved: Self) -> Self {
        let ours = [&self.map, &self.set, &self.join].into_iter().flat_map(BTreeMap::keys);
        let ours: Vec<_> = ours.map(|name| plain(name)).collect();
        let is_open = |(name, _): &(String, String)| !ours.contains(&plain(name));
        self.map.extend(saved.map.into_iter().filter(is_open));
        self.set.extend(saved.set.into_iter().filter(is_open));
        self.join.extend(saved.join.into_iter().filter(is_open));
        Self {
            kind: self.kind.or(saved.kind),
            file: self.file.or(saved.file),
            encoding: self.encoding.or(saved.encoding),
            separator: self.separator.or(saved.separator),
            sheet: self.sheet.or(saved.sheet),
            header_row: self.header_row.or(saved.header_row),
            date_order: self.date_order.or(saved.date_order),
            decimal: self.decimal.or(saved.decimal),
            multi_octet: self.multi_octet.or(saved.multi_octet),
            blank: if self.blank.is_empty() { saved.blank } else { self.blank },
            whole_list: if self.whole_list.is_empty() { saved.whole_list } else { self.whole_list },
            only: if self.only.is_empty() { saved.only } else { self.only },
            translate: saved.translate.into_iter().chain(self.translate).collect(),
            ..self
        }
    }

    /// Fails if it cannot apply to any file of `kind`.
    pub fn check(&self, kind: Kind) -> Result<(), Invalid> {
        Plan::new(kind, self).map(drop)
    }
}

/// Where a field's text comes from. A column is a `C`: first a name, and then a position.
#[derive(Debug, Clone)]
pub(crate) enum Origin<C> {
    Column(C),
    Fixed(String),
    /// Columns, each with the text before it, and the text after the last.
    Joined(Vec<(String, C)>, String),
}

impl<C> Origin<C> {
    pub(crate) fn columns(&self) -> Vec<&C> {
        match self {
            Self::Column(column) => vec![column],
            Self::Fixed(_) => Vec::new(),
            Self::Joined(parts, _) => parts.iter().map(|(_, column)| column).collect(),
        }
    }
}

/// A mapping that has been checked against a kind.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub(crate) kind: Kind,
    pub(crate) mapping: Mapping,
    pub(crate) layout: Layout,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) multi_octet: Option<MultiOctet>,
    /// `None` for a field that is not to be read.
    pub(crate) origins: BTreeMap<&'static str, Option<Origin<String>>>,
    /// By field, and by the file's value in lower case.
    pub(crate) translations: BTreeMap<&'static str, BTreeMap<String, String>>,
    pub(crate) whole_list: Option<WholeList>,
}

impl Plan {
    pub(crate) fn new(kind: Kind, mapping: &Mapping) -> Result<Self, Invalid> {
        let Mapping { encoding, separator, sheet, header_row, map, set, join, .. } = mapping;
        if let Some(other) = mapping.kind.as_ref().filter(|other| other.parse() != Ok(kind)) {
            return Err(Invalid::new(format!("the mapping is for {}, not {kind}", quoted(other))));
        }
        let field = |ours: &str| {
            let mut names = kind.fields().iter().map(|field| field.name);
            let all = names.clone().collect::<Vec<_>>().join(", ");
            let why =
                || Invalid::new(format!("{kind} have no column {}; ours are {all}", quoted(ours)));
            names.find(|name| plain(name) == plain(ours)).ok_or_else(why)
        };
        let column =
            |name: &String| (!name.trim().is_empty()).then(|| Origin::Column(name.clone()));
        let given = (map.iter().map(|(ours, theirs)| (ours, Ok(column(theirs)))))
            .chain(set.iter().map(|(ours, value)| (ours, Ok(Some(Origin::Fixed(value.clone()))))))
            .chain(join.iter().map(|(ours, template)| (ours, joined(template).map(Some))));
        let mut origins = BTreeMap::new();
        for (ours, origin) in given {
            if origins.insert(field(ours)?, origin?).is_some() {
                return Err(Invalid::new(format!("{ours} is given twice")));
            }
        }
        let translations = mapping.translate.iter().map(|(ours, pairs)| {
            let pairs = pairs.iter().map(|(from, to)| (from.trim().to_lowercase(), to.clone()));
            Ok((field(ours)?, pairs.collect()))
        });
        let layout =
            Layout::new(encoding.as_deref(), separator.as_deref(), sheet.as_deref(), *header_row);
        let mut layout = layout.map_err(Invalid::new)?;
        layout.is_lenient = kind == Kind::Title;
        let is_fixed = |it: &Field| matches!(origins.get(it.name), Some(Some(Origin::Fixed(_))));
        Ok(Self {
            kind,
            whole_list: WholeList::parse(kind, &mapping.whole_list, is_fixed)?,
            layout,
            date_order: mapping.date_order.as_deref().map(str::parse).transpose()?,
            decimal: mapping.decimal.as_deref().map(str::parse).transpose()?,
            multi_octet: mapping.multi_octet.as_deref().map(str::parse).transpose()?,
            mapping: mapping.clone(),
            translations: translations.collect::<Result<_, Invalid>>()?,
            origins,
        })
    }

    /// The names of the columns that the user has picked.
    pub(crate) fn picked(&self) -> impl Iterator<Item = &String> {
        self.origins.values().flatten().flat_map(Origin::columns)
    }

    /// Whether the file was written for something other than Sitepass.
    pub(crate) fn is_foreign(&self) -> bool {
        self.picked().next().is_some()
    }
}

fn joined(template: &str) -> Result<Origin<String>, Invalid> {
    let (mut parts, mut rest) = (Vec::new(), template);
    while let Some((before, (column, after))) =
        rest.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        parts.push((before.to_owned(), column.to_owned()));
        rest = after;
    }
    if parts.is_empty() || rest.contains(['{', '}']) {
        return Err(Invalid::not(template, "a way to join columns", "write it as {First}-{Last}"));
    }
    Ok(Origin::Joined(parts, rest.to_owned()))
}
