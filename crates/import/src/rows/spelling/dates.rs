//! Dates as different countries and programs write them.

use chrono::{Days, NaiveDate};
use sitepass_domain::{Day, Field, FieldType, PublicationDate, Values, quoted, words};
use sitepass_sheets::Sheet;

use super::{Respelt, narrowed, publication_dates};
use crate::plan::conventions::DateOrder;
use crate::plan::mapping::Plan;
use crate::report::Findings;

/// In English, French, German, Spanish, Italian, Dutch and Portuguese, without accents.
const MONTHS: [&str; 12] = [
    "january janvier januar janner enero gennaio januari janeiro",
    "february fevrier februar febrero febbraio februari fevereiro",
    "march mars marz mrz marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
];
/// Words that add nothing. The last are the signs for year, month and day in Chinese and Korean.
const FILLERS: &str = "st nd rd th er de of the mon monday tue tuesday wed wednesday thu thursday \
    fri friday sat saturday sun sunday nian yue ri nyeon weol il";

/// The day from which spreadsheets count, unless a workbook names another.
const DAY_ZERO: &str = "1899-12-30";

/// What a cell could mean.
enum Written {
    /// One day, whatever the order.
    Sure(NaiveDate),
    /// A spreadsheet's count of days.
    Serial(NaiveDate),
    /// The day in each order that gives one.
    Ordered { days: Vec<(DateOrder, NaiveDate)>, is_dotted: bool },
}

/// The one order that a cell allows, with its row and text.
type Evidence = (DateOrder, usize, String);

pub(super) fn settle(
    rows: &mut [(usize, Values)],
    plan: &Plan,
    sheet: &Sheet,
    findings: &mut Findings,
    respelt: &mut Respelt,
) {
    let fields = plan.kind.fields().iter();
    for field in fields.clone().filter(|field| publication_dates::is_in(field)) {
        settle_years_and_months(rows, field, findings);
    }
    let fields = fields.filter(|it| it.holds == FieldType::Date || publication_dates::is_in(it));
    let columns = fields.map(|field| {
        let cells = rows.iter().enumerate().filter_map(|(at, (_, values))| {
            let text = Some(values.get(field)).filter(|text| !text.is_empty() && !is_ours(text))?;
            if field.holds != FieldType::Date
                && (PublicationDate::parse(text).is_some() || !publication_dates::has_century(text))
            {
                return None;
            }
            Some((at, text.to_owned(), read(text, plan.date_order, sheet)?))
        });
        (field, cells.collect::<Vec<_>>())
    });
    let columns: Vec<_> = columns.collect();
    let evidence = |cells: &[(usize, String, Written)]| {
        let each = cells.iter().filter_map(|(at, text, written)| match written {
            Written::Ordered { days, .. } if days.len() == 1 => {
                Some((days[0].0, rows[*at].0, text.clone()))
            }
            _ => None,
        });
        each.collect::<Vec<Evidence>>()
    };
    let own: Vec<_> = columns.iter().map(|(_, cells)| evidence(cells)).collect();
    let pooled = own.concat();
    for ((field, cells), own) in columns.into_iter().zip(&own) {
        let name = field.name;
        let evidence = if own.is_empty() { &pooled } else { own };
        let settled = evidence.first().filter(|first| evidence.iter().all(|it| it.0 == first.0));
        let mut told = Vec::new();
        for (at, text, written) in cells {
            let (number, values) = &mut rows[at];
            let (day, why) = match choose(written, plan.date_order, settled, evidence.is_empty()) {
                Ok(chosen) => chosen,
                Err(why) if plan.date_order.is_some() => {
                    findings.error(Some(*number), format!("{name}: {} {why}", quoted(&text)));
                    continue;
                }
                Err(why) => {
                    findings
                        .error(None, format!("{name}: {} in row {number} {why}", quoted(&text)));
                    break;
                }
            };
            let is_short = plan.date_order.is_none()
                && text.split(['/', '.']).filter(|part| part.len() == 2).count() == 3;
            let why = why.or(is_short
                .then(|| "the year is taken to be last; --date-order ymd overrides this".into()));
            let has_time = text.contains(':') && without_time(&narrowed(&text)).1;
            let why =
                why.or(has_time.then(|| "times are dropped, as access goes by whole days".into()));
            if let Some(why) = why.filter(|why| !told.contains(why)) {
                let shown = day.format("%-d %B %Y");
                findings.warn(
                    Some(*number),
                    format!("{name}: {} is read as {shown}: {why}", quoted(&text)),
                );
                told.push(why);
            }
            values.set(field, day.to_string());
            respelt.insert((*number, name), day.to_string());
        }
    }
}

fn settle_years_and_months(
    rows: &mut [(usize, Values)],
    field: &'static Field,
    findings: &mut Findings,
) {
    let mut is_told = false;
    for (number, values) in rows {
        let text = values.get(field);
        let is_foreign = !text.is_empty() && PublicationDate::parse(text).is_none();
        let Some(date) = is_foreign.then(|| publication_dates::year_or_month(text)).flatten()
        else {
            continue;
        };
        if !std::mem::replace(&mut is_told, true) {
            let why =
                format!("{}: {} is read as {date}, and others like it", field.name, quoted(text));
            findings.warn(Some(*number), why);
        }
        values.set(field, date.to_string());
    }
}

/// The day that `text` means in `sheet`, if it is a count of days.
pub(crate) fn counted_day(text: &str, sheet: &Sheet) -> Option<String> {
    let Written::Serial(day) = read(text, None, sheet)? else { return None };
    Some(day.to_string())
}

fn is_ours(text: &str) -> bool {
    text.len() == 10 && text.as_bytes()[4] == b'-' && text.parse::<Day>().is_ok()
}

/// The day, and the reason for it if it took any inference.
fn choose(
    written: Written,
    chosen: Option<DateOrder>,
    settled: Option<&Evidence>,
    lacks_evidence: bool,
) -> Result<(NaiveDate, Option<String>), String> {
    let (days, is_dotted) = match written {
        Written::Sure(day) => return Ok((day, None)),
        Written::Serial(day) => {
            return Ok((day, Some("it is a spreadsheet's count of days".into())));
        }
        Written::Ordered { days, is_dotted } => (days, is_dotted),
    };
    let under = |order| days.iter().find(|it| it.0 == order).map(|it| it.1);
    if let Some(order) = chosen {
        return under(order)
            .map(|day| (day, None))
            .ok_or(format!("is no date in the order {order}"));
    }
    if days.iter().all(|it| it.1 == days[0].1) {
        return Ok((days[0].1, None));
    }
    let by_evidence = settled.and_then(|(order, row, text)| {
        Some((under(*order)?, format!("row {row} has {}, which can only be {order}", quoted(text))))
    });
    let by_custom = under(DateOrder::Dmy).filter(|_| is_dotted && lacks_evidence);
    let by_custom = by_custom.map(|day| (day, "dates with dots have the day first".to_owned()));
    by_evidence
        .or(by_custom)
        .map(|(day, why)| (day, Some(why + "; --date-order overrides this")))
        .ok_or_else(|| {
            let each = days
                .iter()
                .map(|(order, day)| format!("{} (--date-order {order})", day.format("%-d %B %Y")));
            let cause = if lacks_evidence {
                "nothing in the file settles it"
            } else {
                "other rows disagree"
            };
            format!("may be {}, and {cause}", each.collect::<Vec<_>>().join(" or "))
        })
}

/// The text before any time of day, and whether that time is other than midnight.
fn without_time(text: &str) -> (&str, bool) {
    // Oracle writes a time as 12.00.00.000000 AM.
    let dotted = || {
        Some(text.find(' ').filter(|&at| text[..at].contains('-'))? + 1)
            .map(|at| at + text[at..].find('.').unwrap_or(0))
    };
    let Some(colon) = text.find(':').or_else(|| dotted().filter(|_| text.ends_with('M'))) else {
        return (text, false);
    };
    let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = text[before.len()..].split(['+', '-', 'Z']).next().unwrap_or_default();
    let clock = if clock.ends_with("AM") { clock.trim_start_matches("12") } else { clock };
    (before.trim_end_matches(['T', ' ', ',']), clock.contains(|c| ('1'..='9').contains(&c)))
}

fn read(text: &str, chosen: Option<DateOrder>, sheet: &Sheet) -> Option<Written> {
    let narrow = narrowed(text);
    let text = without_time(&narrow).0;
    let whole =
        text.split_once('.').filter(|it| it.1.parse::<u64>().is_ok()).map_or(text, |it| it.0);
    if let (Ok(number), 5 | 8) = (whole.parse::<u32>(), whole.len()) {
        return match number {
            // As most workbooks count, from 1927 to the end of 2099.
            10_000..=73_050 => {
                let zero: NaiveDate = sheet.day_zero.as_deref().unwrap_or(DAY_ZERO).parse().ok()?;
                zero.checked_add_days(Days::new(number.into())).map(Written::Serial)
            }
            _ => date(whole.get(..4)?, number / 100 % 100, number % 100)
                .filter(|_| whole.len() == 8)
                .map(Written::Sure),
        };
    }
    let words = words(text);
    let runs = words
        .iter()
        .flat_map(|word| word.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()));
    let parts = runs
        .filter_map(|run| str::from_utf8(run).ok())
        .filter(|part| !FILLERS.split(' ').any(|it| it == *part));
    let (numbers, names): (Vec<_>, Vec<_>) =
        parts.partition(|part| part.starts_with(|c: char| c.is_ascii_digit()));
    let small = |part: &str| part.parse::<u32>().ok().filter(|_| part.len() <= 2);
    match (&numbers[..], &names[..]) {
        (&[year, day], [name]) if year.len() == 4 => {
            date(year, month(name)?, small(day)?).map(Written::Sure)
        }
        (&[day, year], [name]) => date(year, month(name)?, small(day)?).map(Written::Sure),
        (&[year, month, day], []) if year.len() == 4 => {
            date(year, small(month)?, small(day)?).map(Written::Sure)
        }
        (&[a, b, c], []) => {
            let (first, second) = (small(a)?, small(b)?);
            // A short year comes first too seldom to be weighed, except between dashes.
            let mut days = vec![
                (DateOrder::Dmy, date(c, second, first)),
                (DateOrder::Mdy, date(c, first, second)),
            ];
            if text.contains('-') || chosen.is_some() || days.iter().all(|it| it.1.is_none()) {
                days.push((DateOrder::Ymd, small(c).and_then(|day| date(a, second, day))));
            }
            let days: Vec<_> =
                days.into_iter().filter_map(|(order, day)| Some((order, day?))).collect();
            (!days.is_empty()).then(|| Written::Ordered { days, is_dotted: text.contains('.') })
        }
        _ => None,
    }
}

fn date(year: &str, month: u32, day: u32) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (2, short @ ..70) => 2000 + short,
        (2, short) => 1900 + short,
        (4, whole) => whole,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month, day)
}

pub(super) fn month(start: &str) -> Option<u32> {
    let mut fits =
        (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|name| name.starts_with(start)));
    fits.next().filter(|_| start.len() >= 3 && fits.next().is_none()).map(|(number, _)| number)
}
