//! Which rows are read. An old system keeps its dead records, and tells them apart by a status.

use std::collections::HashSet;

use sitepass_domain::{quoted, words};
use sitepass_sheets::{Row, Sheet};

use crate::plan::names::plain;

/// Stands for every value.
const ANY: &str = "*";
/// Statuses and names of columns, in [`plain`] form, that say that a row counts, or does not.
const LIVE: &str = "active activated enabled current live valid inuse ok approved allowed include \
    aktiv gultig gültig actif activo attivo actief ativo";
const DEAD: &str = "inactive deactivated disabled deleted removed cancelled canceled expired \
    lapsed closed blocked excluded denied revoked obsolete archived terminated suspended retired invalid \
    inaktiv gelöscht geloescht gesperrt gekündigt inactif supprimé inactivo eliminado verwijderd";
/// What a column such as `Action` holds for an address that is not to be let in.
const ORDERS: &str = "deny reject block exclude remove delete";
/// The most different values in a column of statuses.
const STATUS_LIMIT: usize = 12;
const YES: &str = "yes y true t 1 x ja oui si";
const NO: &str = "no n false f 0 nein non";

fn is_in(list: &str, word: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

/// The values that rows must have in some columns.
#[derive(Debug, Default)]
pub(crate) struct Selection(Vec<(usize, Vec<String>)>);

impl Selection {
    pub(crate) fn add(&mut self, column: usize, values: &[String]) {
        self.0.push((column, values.iter().map(|value| value.trim().to_lowercase()).collect()));
    }

    pub(crate) fn reads(&self, column: usize) -> bool {
        self.0.iter().any(|(at, _)| *at == column)
    }

    pub(crate) fn takes(&self, row: Row<'_>) -> bool {
        self.0.iter().all(|(at, values)| {
            let cell = row.get(*at).trim().to_lowercase();
            values.iter().any(|value| value == ANY || *value == cell)
        })
    }
}

/// Refuses a column that is not read, if it may say that some row does not count.
pub(crate) fn check_unread(sheet: &Sheet, column: usize, name: &str) -> Result<(), String> {
    let cells = || sheet.rows().map(|row| (row, plain(row.get(column))));
    let mut values = HashSet::new();
    let has_few = cells().all(|(_, cell)| {
        values.insert(cell);
        values.len() <= STATUS_LIMIT
    });
    let is_flag =
        has_few && values.iter().all(|it| it.is_empty() || is_in(YES, it) || is_in(NO, it));
    let is_against = |word: &str| is_in(DEAD, word) || is_in(ORDERS, word);
    let counts = |cell: &str| is_in(LIVE, cell) || is_in(YES, cell);

    let (heading, words) = (plain(name), words(name));
    let stem = heading.strip_prefix("is").unwrap_or(&heading);
    let is_named = |list: &str| is_in(list, &heading) || is_in(list, stem);
    let has_word = |list: &str| words.iter().any(|word| is_in(list, word));
    let is_dated =
        ["at", "on", "date"].iter().flat_map(|it| stem.strip_suffix(it)).any(|it| is_in(DEAD, it));
    let is_dead = is_named(DEAD) || is_dated || (is_flag && words.iter().any(|it| is_against(it)));
    let is_live = is_named(LIVE) || (is_flag && (has_word(LIVE) || heading == "access"));
    // One value throughout, such as a tax status, tells no rows apart.
    let is_status = (heading.ends_with("status") || has_word("status statut")) && values.len() > 1;

    let doubtful = if is_dead {
        cells().find(|(_, cell)| !cell.is_empty() && !is_in(NO, cell))
    } else if is_status || is_live {
        let is_filled = values.iter().any(|it| !it.is_empty());
        cells().find(|(_, cell)| is_filled && !counts(cell))
    } else {
        // Under any other name, it is a status if it has few values, and one is against its row.
        cells().find(|(_, cell)| has_few && is_against(cell))
    };
    let Some((row, _)) = doubtful else { return Ok(()) };
    let good = cells()
        .find(|(_, cell)| if is_dead { cell.is_empty() || is_in(NO, cell) } else { counts(cell) });
    let good = good.map_or("VALUE", |(row, _)| row.get(column).trim());
    Err(format!(
        "the column {} looks like a status, and row {} has {}; choose the rows to read with \
         --only {}, or read them all with --only {}",
        quoted(name),
        row.number,
        quoted(row.get(column).trim()),
        quoted(&format!("{name}={good}")),
        quoted(&format!("{name}={ANY}")),
    ))
}
