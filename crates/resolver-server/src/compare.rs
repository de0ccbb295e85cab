//! `compare`: the proof, before a cut-over, that Sitepass answers as the old system did.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, anyhow, ensure};
use serde_json::{Map, Value, json};
use sitepass_domain::{quoted, words};
use sitepass_sheets::{Layout, Row, Sheet, read_file};

use crate::check::Checker;

/// The exit code if any visit is decided otherwise.
const DIFFERS: u8 = 3;
const ASKED: [&str; 7] = ["product", "url", "ip", "at", "referrer", "username", "password"];
const ANSWERED: [&str; 6] =
    ["allowed", "customer", "location", "agreement", "reason", "preferences"];

type Members = Map<String, Value>;
type Visits<'a> = Box<dyn Iterator<Item = (usize, Result<Members, String>)> + 'a>;

pub(crate) fn run(checker: &Checker, path: &Path, as_json: bool) -> anyhow::Result<ExitCode> {
    let bytes = read_file(path).with_context(|| format!("cannot read {}", path.display()))?;
    let (name, mut log) = (path.display(), io::stderr().lock());
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes);
    let sheet;
    let (unit, visits): (_, Visits<'_>) = if text.trim_ascii_start().starts_with(b"{") {
        let lines = (1..)
            .zip(text.split(|&byte| byte == b'\n'))
            .filter(|(_, line)| !line.trim_ascii().is_empty());
        ("line", Box::new(lines.map(|(number, line)| (number, from_json(line)))))
    } else {
        sheet = Sheet::read(&bytes, &Layout::default(), &|name| member(name).is_some())
            .map_err(|why| anyhow!("{name}: {why}"))?;
        let members: Vec<_> = sheet.header.iter().map(|name| member(name)).collect();
        for needed in ["ip", "allowed"] {
            ensure!(members.contains(&Some(needed)), "{name} has no column {needed}");
        }
        let unread = sheet.header.iter().filter(|name| !name.is_empty() && member(name).is_none());
        let unread = unread.map(|name| format!("the column {} is not read", quoted(name)));
        sheet
            .notes
            .iter()
            .cloned()
            .chain(unread)
            .try_for_each(|note| writeln!(log, "warning: {name}: {note}"))?;
        ("row", Box::new(sheet.rows().map(move |row| (row.number, from_row(row, &members)))))
    };
    let mut out = BufWriter::new(io::stdout().lock());
    let [mut same, mut denied, mut granted, mut other, mut unread] = [0; 5];
    for (number, visit) in visits {
        let difference = match visit.and_then(|visit| difference(checker, &visit)) {
            Ok(Some(difference)) => difference,
            Ok(None) => {
                same += 1;
                continue;
            }
            Err(why) => {
                unread += 1;
                writeln!(log, "error: {name} {unit} {number}: {why}")?;
                continue;
            }
        };
        let allowed = ["old", "new"].map(|side| difference[side]["allowed"] == true);
        let (count, verdict) = match allowed {
            [true, false] => (&mut denied, "locked out"),
            [false, true] => (&mut granted, "let in"),
            _ => (&mut other, "answered otherwise"),
        };
        *count += 1;
        if as_json {
            let mut difference = difference;
            difference[unit] = number.into();
            writeln!(out, "{difference}")?;
        } else {
            writeln!(out, "{unit} {number}, {verdict}: {}", difference["visit"])?;
            writeln!(out, "  old: {}\n  new: {}", difference["old"], difference["new"])?;
            let lines = difference["explanation"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str);
            lines.into_iter().try_for_each(|line| writeln!(out, "    {line}"))?;
        }
    }
    out.flush()?;
    ensure!(
        same + denied + granted + other + unread > 0,
        "{name} has no visits, so it proves nothing"
    );
    writeln!(
        log,
        "Visits: {same} the same, {denied} locked out, {granted} let in, {other} answered otherwise, {unread} not read."
    )?;
    Ok(match (unread, denied + granted + other) {
        (0, 0) => ExitCode::SUCCESS,
        (0, _) => DIFFERS.into(),
        _ => ExitCode::FAILURE,
    })
}

/// The visit without its password, both answers and the explanation, unless the answers agree.
fn difference(checker: &Checker, members: &Members) -> Result<Option<Value>, String> {
    let only = |names: &[&str], from: &Members| -> Members {
        names.iter().filter_map(|&name| Some((name.to_owned(), from.get(name)?.clone()))).collect()
    };
    let (mut visit, old) = (only(&ASKED, members), only(&ANSWERED, members));
    if !old.get("allowed").is_some_and(Value::is_boolean) {
        return Err("allowed: give the old system's answer, as true or false".into());
    }
    let question = Value::from(visit.clone()).to_string();
    let answer = |explain| checker.answer(question.as_bytes(), explain).map(|answer| json!(answer));
    let new = answer(false)?;
    if old.iter().all(|(name, value)| new[name] == *value) {
        return Ok(None);
    }
    let names: Vec<_> = old.keys().map(String::as_str).chain(["reason"]).collect();
    let new = new.as_object().map(|new| only(&names, new));
    visit.remove("password");
    Ok(Some(
        json!({ "visit": visit, "old": old, "new": new, "explanation": answer(true)?["explanation"] }),
    ))
}

/// One object, or one with the two objects `visit` and `expect`.
fn from_json(line: &[u8]) -> Result<Members, String> {
    // The parser's own message could quote a password.
    let mut members: Members = serde_json::from_slice(line)
        .map_err(|why| format!("it is not a JSON object, from column {}", why.column()))?;
    for part in ["visit", "expect"] {
        if let Some(Value::Object(inner)) = members.remove(part) {
            members.extend(inner);
        }
    }
    Ok(members)
}

fn member(column: &str) -> Option<&'static str> {
    let name = words(column).concat();
    let name = match name.strip_suffix("id").unwrap_or(&name) {
        "ipaddress" | "address" => "ip",
        "referer" => "referrer",
        "time" | "timestamp" => "at",
        name => name,
    };
    ASKED.into_iter().chain(ANSWERED).find(|ours| *ours == name && name != "preferences")
}

fn from_row(row: Row<'_>, members: &[Option<&'static str>]) -> Result<Members, String> {
    let cells = row.cells().filter_map(|(at, cell)| Some((at, (*members.get(at)?)?, cell.trim())));
    let each = cells.map(|(at, name, cell)| {
        let value = match (name, cell.to_lowercase().as_str()) {
            ("password", _) => row.exact(at).into(),
            ("allowed", "true" | "yes" | "y" | "1" | "allow" | "allowed" | "granted") => {
                true.into()
            }
            ("allowed", "false" | "no" | "n" | "0" | "deny" | "denied") => false.into(),
            ("allowed", _) => {
                return Err(format!("allowed: {} is not true or false", quoted(cell)));
            }
            _ => cell.into(),
        };
        Ok((name.to_owned(), value))
    });
    each.collect()
}
