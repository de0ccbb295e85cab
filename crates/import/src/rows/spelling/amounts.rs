//! Amounts and whole numbers as different countries and programs write them.

use sitepass_domain::{Currency, FieldType, Values, quoted};

use super::{Respelt, narrowed};
use crate::plan::conventions::DecimalMark;
use crate::plan::mapping::Plan;
use crate::report::Findings;

/// Signs, in lower case, with the currencies that each may stand for.
const SIGNS: [(&[&str], &[&str]); 13] = [
    (&["$"], &["USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "TWD"]),
    (&["us$"], &["USD"]),
    (&["c$", "ca$"], &["CAD"]),
    (&["a$", "au$"], &["AUD"]),
    (&["r$"], &["BRL"]),
    (&["€"], &["EUR"]),
    (&["£"], &["GBP"]),
    (&["¥", "￥", "円"], &["JPY", "CNY"]),
    (&["₹"], &["INR"]),
    (&["₩"], &["KRW"]),
    (&["zł"], &["PLN"]),
    (&["fr", "sfr"], &["CHF"]),
    (&["kr"], &["SEK", "NOK", "DKK", "ISK"]),
];

/// What a cell could mean.
struct Written {
    /// Its value with a decimal point, and with a decimal comma.
    under: [Option<String>; 2],
    /// The currency signs or codes beside it.
    signs: Vec<String>,
}

pub(super) fn settle(
    rows: &mut [(usize, Values)],
    plan: &Plan,
    separator: Option<u8>,
    findings: &mut Findings,
    respelt: &mut Respelt,
) {
    let fields = plan
        .kind
        .fields()
        .iter()
        .filter(|f| matches!(f.holds, FieldType::Amount | FieldType::Number));
    let mut cells = Vec::new();
    for (at, (_, values)) in rows.iter_mut().enumerate() {
        let code = currency_in(values);
        if !code.is_ascii() || code.len() > 3 {
            let code = narrowed(code).trim_end_matches('.').to_owned();
            let meant =
                currencies(&code).filter(|all| all.len() == 1).and_then(|mut all| all.pop());
            set_currency(values, &meant.unwrap_or(code));
        }
        for field in
            fields.clone().filter(|&field| !values.get(field).bytes().all(|b| b.is_ascii_digit()))
        {
            cells.extend(
                read(values.get(field), field.holds == FieldType::Number).map(|it| (at, field, it)),
            );
        }
    }
    let shows = |mark: usize| {
        cells.iter().any(|(_, _, it)| it.under[mark].is_some() && it.under[1 - mark].is_none())
    };
    let settled = match (shows(0), shows(1)) {
        (true, false) => Some(DecimalMark::Point),
        (false, true) => Some(DecimalMark::Comma),
        _ => None,
    };
    let (is_mixed, mut is_told) = (shows(0) && shows(1), false);
    for (at, field, Written { under, signs }) in cells {
        let ((number, values), name) = (&mut rows[at], field.name);
        let text = quoted(values.get(field));
        if let Err(why) = signs.iter().try_for_each(|sign| apply_sign(sign, values)) {
            findings.error(Some(*number), format!("{name}: {text} {why}"));
            continue;
        }
        let has_comma = values.get(field).contains(',');
        let has_three_places =
            currency_in(values).parse::<Currency>().is_ok_and(|it| it.decimals() == 3);
        let value = match (plan.decimal, under) {
            (Some(mark), under) => {
                let Some(value) = under[mark as usize].clone() else {
                    findings.error(
                        Some(*number),
                        format!("{name}: {text} is no number with a decimal {mark}"),
                    );
                    continue;
                };
                value
            }
            (None, [Some(point), Some(comma)]) if point != comma => match settled {
                Some(DecimalMark::Point) => point,
                Some(DecimalMark::Comma) => comma,
                // This is how we write such a currency ourselves.
                None if !is_mixed && !has_comma && has_three_places => point,
                // Where the comma is the decimal mark, spreadsheets separate cells with semicolons.
                None if !is_mixed && has_comma && !has_three_places && separator != Some(b';') => {
                    if !std::mem::replace(&mut is_told, true) {
                        findings.warn(
                            Some(*number),
                            format!(
                                "{name}: {text} is read as {point}; --decimal comma overrides this"
                            ),
                        );
                    }
                    point
                }
                None => {
                    let why = format!(
                        "{name}: {text} in row {number} may be {point} (--decimal point) or {comma} \
                         (--decimal comma), and the other amounts do not settle it"
                    );
                    return findings.error(None, why);
                }
            },
            (None, [point, comma]) => point.or(comma).unwrap_or_default(),
        };
        if plan.decimal.is_none() {
            let currency = if signs.is_empty() { "" } else { currency_in(values) };
            respelt.insert((*number, name), format!("{value} {currency}").trim_end().to_owned());
        }
        values.set(field, value);
    }
}

/// Blank for a kind that has no amounts.
pub(super) fn currency_in(values: &Values) -> &str {
    values.kind().currency_field().map_or("", |field| values.get(field))
}

fn set_currency(values: &mut Values, code: &str) {
    values.kind().currency_field().into_iter().for_each(|field| values.set(field, code));
}

/// The currencies that a sign or code may stand for.
fn currencies(sign: &str) -> Option<Vec<String>> {
    let lower = sign.trim_end_matches('.').to_lowercase();
    let listed = SIGNS.iter().find(|(signs, _)| signs.contains(&lower.as_str()));
    let listed = listed.map(|(_, codes)| codes.iter().map(ToString::to_string).collect());
    listed.or_else(|| Some(vec![sign.parse::<Currency>().ok()?.to_string()]))
}

/// Checks a sign against the row's currency, or gives the row the one currency that it can mean.
fn apply_sign(sign: &str, values: &mut Values) -> Result<(), String> {
    let (meant, stated) =
        (currencies(sign).unwrap_or_default(), currency_in(values).to_uppercase());
    match &meant[..] {
        [only] if stated.is_empty() => set_currency(values, only),
        _ if stated.is_empty() => {
            return Err("may be in several currencies; say which with --set currency=CODE".into());
        }
        _ if !meant.contains(&stated) => {
            return Err(format!("is not in the row's currency, {}", quoted(&stated)));
        }
        _ => {}
    }
    Ok(())
}

fn read(text: &str, is_whole: bool) -> Option<Written> {
    let text = narrowed(text);
    let is_digit = |c: char| c.is_ascii_digit();
    let (start, end) = (text.find(is_digit)?, text.rfind(is_digit)? + 1);
    let (before, after) = (&text[..start], &text[end..]);
    // A dash stands for no cents in 120.– and 120,-.
    let after = after
        .strip_prefix(['.', ','])
        .map_or(after, |rest| rest.trim_start_matches(['-', '–', '—']));
    let (before, body) = match before {
        "." | "," => ("", format!("0{}", &text[..end])),
        _ => (before, text[start..end].to_owned()),
    };
    let signs: Vec<_> =
        before.split_whitespace().chain(after.split_whitespace()).map(str::to_owned).collect();
    if signs.iter().any(|sign| is_whole || currencies(sign).is_none()) {
        return None;
    }
    let under = match body.split_once(['E', 'e']) {
        Some((digits, power)) => {
            [(); 2].map(|()| shifted(&digits.replace(',', "."), power.parse().ok()?))
        }
        None => ['.', ','].map(|mark| plainly(&body, mark)),
    };
    let under = under.map(|value| value.filter(|value| !is_whole || !value.contains('.')));
    under.iter().any(Option::is_some).then_some(Written { under, signs })
}

/// The value of `body` if `mark` is its decimal mark, and any other mark separates thousands.
fn plainly(body: &str, mark: char) -> Option<String> {
    let (whole, fraction) = body.split_once(mark).unwrap_or((body, ""));
    let between = whole.chars().find(|c| " '’.,\u{2009}".contains(*c));
    let groups: Vec<_> = whole.split(between.unwrap_or(' ')).collect();
    // In India the groups before the last have two digits.
    let is_grouped = match &groups[..] {
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
        }
        _ => true,
    };
    shifted(&format!("{}.{fraction}", groups.concat()), 0).filter(|_| is_grouped)
}

/// `digits` times ten to `power`, with no spare zeros.
fn shifted(digits: &str, power: i8) -> Option<String> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let zeros = "0".repeat(power.unsigned_abs().into());
    let all = [&zeros, whole, fraction, &zeros].concat();
    let point = (zeros.len() + whole.len()).checked_add_signed(power.into())?;
    let (whole, fraction) =
        all.split_at_checked(point).filter(|_| all.bytes().all(|b| b.is_ascii_digit()))?;
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    Some(format!("{whole:0>1}{}{fraction}", if fraction.is_empty() { "" } else { "." }))
}
