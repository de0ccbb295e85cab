//! Lists of records: filtered by any field, searched by name, sorted and paged.

use sitepass_domain::{Field, FieldType, Kind, quoted};
use sitepass_persistence::{Listing, Reading, Tense};

use crate::operation::failure::ensure;
use crate::{AnyView, Input, Page, Paging, Param, Request, Result};

/// Asks a list of stays for those that are over.
pub const ENDED: Param = Param::new("ended", FieldType::Flag, "Ended", "");

/// The most items by which one list field is filtered.
const ITEM_LIMIT: usize = 20;

/// The fields that a list can be filtered and sorted by, which are all but a secret.
pub fn filters(kind: Kind) -> impl Iterator<Item = &'static Field> {
    kind.fields().iter().filter(|field| field.holds != FieldType::Secret)
}

/// The page that `request` asks for. Retired records are listed only with `retired`, and stays that are
/// over only with `ended`.
pub fn list(reading: &mut Reading<'_>, kind: Kind, request: &Request<'_>) -> Result<Page<AnyView>> {
    let Request { input, now, .. } = *request;
    let (listing, paging) = (listing(kind, input)?, Paging::read(input)?);
    let tense = Some(if input.flag(ENDED.name) { Tense::Ended(now) } else { Tense::Current(now) });
    let (offset, limit) = (paging.offset(), paging.limit());
    let found = reading.list(&Listing { tense, offset, limit, ..listing })?;
    Ok(paging.page(AnyView::of_all(reading, found)?))
}

fn listing(kind: Kind, input: &Input) -> Result<Listing> {
    let mut listing = Listing::of(kind);
    let given = filters(kind)
        .filter(|&field| Some(field) == kind.retired_field() || !input.get(field.name).is_empty());
    for field in given {
        let text = input.get(field.name);
        match field.holds {
            FieldType::Flag if !input.flag(field.name) => listing.equal.push((field, "".into())),
            FieldType::List => {
                let items = input.list(field.name);
                let why = format!("give at most {ITEM_LIMIT} items");
                ensure(items.len() <= ITEM_LIMIT, field.name, why)?;
                listing.containing.extend(items.into_iter().map(|item| (field, item.into())));
            }
            FieldType::Note => listing.containing.push((field, text.into())),
            FieldType::Amount => {
                let why = format!("{} is not an amount such as 4200.00", quoted(text));
                ensure(is_decimal(text), field.name, why)?;
                listing.equal.push((field, text.into()));
            }
            FieldType::Flag
            | FieldType::Text
            | FieldType::Date
            | FieldType::Number
            | FieldType::Choice(_)
            | FieldType::Reference(_)
            | FieldType::Secret
            | FieldType::Spelling => listing.equal.push((field, text.into())),
        }
    }
    let wanted = input.get("sort").trim_start_matches('-');
    let sort = filters(kind).find(|field| field.name == wanted);
    let why = format!("it cannot be sorted by {}", quoted(wanted));
    ensure(wanted.is_empty() || sort.is_some(), "sort", why)?;
    let (named, descending) = (input.get("q").into(), input.get("sort").starts_with('-'));
    Ok(Listing { named, sort, descending, ..listing })
}

fn is_decimal(text: &str) -> bool {
    let mut parts = text.strip_prefix('-').unwrap_or(text).splitn(2, '.');
    parts.all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
}
