//! Which column, or which fixed value, gives each field.

use sitepass_domain::{Field, FieldType, Invalid, Kind, Values, quoted};

use crate::formula::unguard;
use crate::report::Findings;
use crate::sheet::Row;

/// The fields that grant too much if their column is passed over, with words that suggest each.
const LIMITING: [(&str, &[&str]); 6] = [
    ("end", &["end", "ends", "expiry", "expires", "expiration", "until"]),
    ("term", &["term"]),
    ("terminated_on", &["terminated", "termination"]),
    ("proxy_network", &["proxy"]),
    ("suspended", &["suspended"]),
    ("retired", &["retired"]),
];

/// How a file's columns differ from our own.
#[derive(Debug, Clone, Default)]
pub struct Mapping {
    entries: Vec<(&'static str, Origin<String>)>,
}

#[derive(Debug, Clone)]
enum Origin<C> {
    Column(C),
    Fixed(String),
}

impl Mapping {
    /// Takes each field in `columns` from the named column, and gives each in `values` that value.
    pub fn new(
        kind: Kind,
        columns: &[(String, String)],
        values: &[(String, String)],
    ) -> Result<Self, Invalid> {
        let columns = columns.iter().map(|(ours, theirs)| (ours, Origin::Column(theirs.clone())));
        let values = values.iter().map(|(ours, value)| (ours, Origin::Fixed(value.clone())));
        let mut entries = Vec::new();
        for (ours, origin) in columns.chain(values) {
            let Some(field) = kind.field(&plain(ours)) else {
                let names: Vec<_> = kind.fields().iter().map(|field| field.name).collect();
                let (ours, names) = (quoted(ours), names.join(", "));
                return Err(Invalid::new(format!(
                    "{kind} have no column {ours}; ours are {names}"
                )));
            };
            if entries.iter().any(|(name, _)| *name == field.name) {
                return Err(Invalid::new(format!("{} is given twice", field.name)));
            }
            entries.push((field.name, origin));
        }
        Ok(Self { entries })
    }

    /// Whether the file was written for something other than Sitepass.
    pub(crate) fn is_foreign(&self) -> bool {
        self.entries.iter().any(|(_, origin)| matches!(origin, Origin::Column(_)))
    }
}

/// A mapping applied to one file's header.
#[derive(Debug)]
pub(crate) struct Columns {
    kind: Kind,
    origins: Vec<(&'static Field, Origin<usize>)>,
    /// Whether each column has a name.
    named: Vec<bool>,
}

impl Columns {
    /// Finds each field's column. If it gives `None`, `findings` has every reason.
    pub(crate) fn find(
        kind: Kind,
        header: &[String],
        mapping: &Mapping,
        findings: &mut Findings,
    ) -> Option<Self> {
        let names: Vec<_> = header.iter().map(|name| plain(name)).collect();
        let listed =
            || header.iter().take(30).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        let (mut origins, mut errors) = (Vec::new(), Vec::new());
        for field in kind.fields() {
            let mapped = mapping.entries.iter().find(|(name, _)| *name == field.name);
            let wanted = match mapped {
                Some((_, Origin::Fixed(value))) => {
                    origins.push((field, Origin::Fixed(value.clone())));
                    continue;
                }
                Some((_, Origin::Column(theirs))) => theirs,
                None => field.name,
            };
            let plainly = plain(wanted);
            let mut found = (0..names.len()).filter(|&at| names[at] == plainly);
            match (found.next(), found.next()) {
                (Some(at), None) => origins.push((field, Origin::Column(at))),
                (Some(_), Some(_)) => errors.push(format!("it has two columns {}", quoted(wanted))),
                _ if mapped.is_some() => {
                    errors.push(format!("it has no column {}, only {}", quoted(wanted), listed()));
                }
                _ if field.is_key && field.is_required => errors.push(format!(
                    "it has no column {wanted}, only {}; rename one, or use --map {wanted}=COLUMN",
                    listed()
                )),
                _ => {}
            }
        }
        let named = names.iter().map(|name| !name.is_empty()).collect();
        let columns = Self { kind, origins, named };
        let mut unread = Vec::new();
        for at in (0..names.len()).filter(|&at| columns.named[at] && !columns.reads(at)) {
            let theirs = quoted(&header[at]);
            match columns.absent_field_like(&names[at], mapping.is_foreign()) {
                Some(ours) if ours == names[at] => {}
                Some(ours) => errors.push(format!(
                    "the column {theirs} looks like {ours}; read it with --map {ours}={theirs}, or \
                     leave {ours} blank with --set {ours}="
                )),
                None => unread.push(theirs),
            }
        }
        if !unread.is_empty() {
            findings
                .warnings
                .push((None, format!("these columns are not read: {}", unread.join(", "))));
        }
        let is_sound = errors.is_empty();
        findings.errors.extend(errors.into_iter().map(|cause| (None, cause)));
        is_sound.then_some(columns)
    }

    pub(crate) fn gives(&self, field: &str) -> bool {
        self.origins.iter().any(|(given, _)| given.name == field)
    }

    fn reads(&self, column: usize) -> bool {
        self.origins.iter().any(|(_, origin)| matches!(origin, Origin::Column(at) if *at == column))
    }

    /// A field that the file lacks, and that the column `name` may have been meant as.
    fn absent_field_like(&self, name: &str, is_foreign: bool) -> Option<&'static str> {
        let mut absent = self.kind.fields().iter().map(|f| f.name).filter(|ours| !self.gives(ours));
        absent.find(|ours| {
            let allowed = if ours.len() < 7 { 1 } else { 2 };
            let is_misspelt = ours.strip_suffix("_id") == Some(name)
                || (name.len() < 40 && strsim::damerau_levenshtein(ours, name) <= allowed);
            match LIMITING.iter().find(|(field, _)| field == ours) {
                Some((_, signs)) => {
                    is_misspelt || name.split('_').any(|word| signs.contains(&word))
                }
                None => is_misspelt && !is_foreign,
            }
        })
    }

    /// The fields that `row` gives.
    pub(crate) fn values(&self, row: &Row) -> Result<Values, String> {
        let is_stray = |(at, cell): (usize, &str)| {
            !cell.trim().is_empty() && at > 0 && self.named.get(at) != Some(&true)
        };
        if let Some(at) = row.cells.iter().enumerate().position(is_stray) {
            return Err(format!(
                "column {} has text but no name; put quotes round any cell that holds the separator",
                at + 1
            ));
        }
        let mut values = Values::new(self.kind);
        for (field, origin) in &self.origins {
            let text = match origin {
                Origin::Fixed(value) => value,
                Origin::Column(at) => match row.cells.get(*at) {
                    Some(exact) if field.holds == FieldType::Secret => exact,
                    Some(cell) => unguard(cell),
                    // A row that stops short says nothing of the rest, so it clears nothing.
                    None => continue,
                },
            };
            values.set(field.name, text);
        }
        Ok(values)
    }
}

/// A column's name without its case, or the way that its words are joined.
fn plain(name: &str) -> String {
    let words = name.split(|c: char| c.is_whitespace() || c == '-' || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}
