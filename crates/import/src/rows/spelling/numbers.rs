//! A workbook's numbers, which may hold more or less than the sheet shows.

use sitepass_domain::{Currency, Field, FieldType, Values};
use sitepass_sheets::Shown;

/// The most decimal places of any usual currency, for a row that does not name its own.
const FINEST_CURRENCY: usize = 3;
const PERCENTAGE_PLACES: usize = 2;

/// Rewrites a `field` that a workbook holds as a number. Gives a warning if it is rounded.
pub(crate) fn settle_number(
    field: &'static Field,
    shown: Shown,
    values: &mut Values,
) -> Result<Option<String>, String> {
    let (name, held) = (field.name, values.get(field).to_owned());
    let (allowed, sign) = if field.is_percentage {
        if shown == Shown::Unknown && held == "1" {
            return Err(format!(
                "{name}: the sheet may show 1 as 100%; save it as xlsx, or write it as text with \
                 its % sign"
            ));
        }
        (PERCENTAGE_PLACES, if held.ends_with('%') { "%" } else { "" })
    } else if field.holds == FieldType::Amount {
        let currency = super::amounts::currency_in(values).parse::<Currency>();
        (currency.map_or(FINEST_CURRENCY, |it| it.decimals() as usize), "")
    } else {
        return Ok(None);
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let parts = held.strip_suffix(sign).and_then(|number| number.split_once('.'));
    let Some((whole, fraction)) = parts.filter(|it| is_digits(it.0) && is_digits(it.1)) else {
        return Ok(None);
    };
    let rounded = match shown {
        Shown::Places(places) if fraction.len() > allowed && usize::from(places) <= allowed => {
            rounded(whole, fraction, places.into()).map(|number| number + sign)
        }
        Shown::Places(_) | Shown::InFull | Shown::Unknown => None,
    };
    // The exponent keeps an amount's point from being taken for a mark between thousands.
    let exponent = if field.is_percentage { "" } else { "E0" };
    values.set(field, format!("{}{exponent}", rounded.as_ref().unwrap_or(&held)));
    Ok(rounded.map(|it| format!("{name}: {held} is read as {it}, as the sheet shows it")))
}

/// Rounds half up in decimal, as a spreadsheet shows a number. `fraction` is longer than `places`.
fn rounded(whole: &str, fraction: &str, places: usize) -> Option<String> {
    let with_one_more: u128 = format!("{whole}{}", fraction.get(..=places)?).parse().ok()?;
    let mut text = format!("{:0>1$}", with_one_more.checked_add(5)? / 10, places + 1);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    Some(text)
}
