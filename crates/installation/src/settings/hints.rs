//! How a setting that is wrong should be written, as the template of `sitepass.toml` has it.

use crate::settings::TEMPLATE;

/// One setting of the template.
pub(crate) struct Example {
    pub(crate) table: &'static str,
    pub(crate) key: &'static str,
    pub(crate) value: &'static str,
}

fn table_in(line: &str) -> Option<&str> {
    line.trim().strip_prefix('[')?.strip_suffix(']')
}

/// Each that stands under a table.
pub(crate) fn examples() -> impl Iterator<Item = Example> {
    let mut table = None;
    TEMPLATE.lines().filter_map(move |line| {
        table = table_in(line).or(table);
        let (key, value) = line.strip_prefix("# ")?.split_once(" = ")?;
        Some(Example { table: table?, key, value }).filter(|_| !key.contains(' '))
    })
}

/// Advice on `line`, which follows the text `above`. It quotes neither, as they may hold secrets.
pub(crate) fn for_line(above: &str, line: &str) -> Option<String> {
    if let Some(table) = table_in(line) {
        let is_repeated = above.lines().any(|it| table_in(it) == Some(table));
        let known = examples().find(|it| is_repeated && it.table == table)?;
        return Some(format!("[{}] stands twice, so put these lines under the first", known.table));
    }
    let (key, under) = (line.split_once('=')?.0.trim(), above.lines().rev().find_map(table_in));
    let Example { table, key, value } =
        examples().filter(|it| it.key == key).min_by_key(|it| Some(it.table) != under)?;
    Some(format!("it stands once under [{table}], as in {key} = {value}"))
}
