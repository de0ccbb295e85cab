//! Listing, creating, changing and removing records of any kind.

pub(crate) mod dated;
mod listing;
mod put;
pub(crate) mod removal;
mod title;

use rand::CryptoRng;
use sitepass_domain::{
    BearsOn, Channel, Check, Editing, Field, FieldError, FieldType, History, Kind, Product,
    ProxyRange, Scope, Values, quoted,
};
use sitepass_federation::SamlDocuments;
use sitepass_persistence::{Entering, Outcome, Query, Reading, Stored, Writing};

pub use self::dated::{editing_param, removal_params};
pub use self::listing::{ENDED, filters, list};
pub use self::put::put;

use crate::operation::failure::{accepted, ensure};
use crate::operation::view::version;
use crate::{AnyView, Done, Failure, Input, Link, Prepared, Request, Result};

/// The most options in a list to choose from. Past it, the id is typed.
const OPTION_LIMIT: u32 = 300;

/// Who may see records of a kind.
pub fn scope_to_read(kind: Kind) -> Scope {
    if kind.is_financial() { Scope::Finance } else { Scope::Read }
}

/// Whether records of a kind are made only by an action of their own, which checks them together.
pub fn is_listed_only(kind: Kind) -> bool {
    matches!(kind.rules().editing, Editing::ByAction | Editing::ByClosing)
}

/// Whether a person is always shown what a new or changed record of a kind does, before it is kept.
pub fn is_previewed(kind: Kind) -> bool {
    // It can cover more sites than its fields show.
    matches!(kind.rules().bears_on, BearsOn::Group(_))
}

/// Who may change records of a kind.
pub fn scope(kind: Kind) -> Scope {
    kind.rules().scope
}

/// Whether nothing refers to records of a kind by their keys, so that an edit may change one.
pub fn may_change_key(kind: Kind) -> bool {
    kind.rules().editing == Editing::AnyField
}

/// One record.
pub fn get(reading: &mut Reading<'_>, kind: Kind, request: &Request<'_>) -> Result<AnyView> {
    let values = request.subject_of(reading, kind)?;
    Ok(AnyView::of_all(reading, vec![values])?.remove(0))
}

/// What to call the record with this key.
pub fn title_of(reading: &mut Reading<'_>, kind: Kind, request: &Request<'_>) -> Result<String> {
    Ok(request.subject_of(reading, kind)?.title())
}

/// A form for a new record, or for the one that `request` is about.
pub fn prepare(reading: &mut Reading<'_>, kind: Kind, request: &Request<'_>) -> Result<Prepared> {
    let mut prepared = Prepared::default();
    if !request.key.is_empty() {
        let values = request.subject_of(reading, kind)?;
        let shown = values.iter().filter(|(field, _)| field.holds != FieldType::Secret);
        shown.for_each(|(field, text)| prepared.values.set(field.name, text));
        prepared.values.set("record_version", version(&values));
    }
    if let Some(field) = kind.field("product") {
        prepared.options.extend(product_options(reading)?.map(|options| (field.name, options)));
    }
    for key in kind.foreign_keys().iter().filter(|key| key.to == Kind::ProxyRange) {
        prepared = prepared.offering(key.field.name, network_options(reading)?);
    }
    Ok(prepared)
}

/// Every product in use, unless there are too many to list.
pub(crate) fn product_options(reading: &mut Reading<'_>) -> Result<Option<Vec<(String, String)>>> {
    let query = Query::all().with(Product::FIELD.retired, &false).first(OPTION_LIMIT + 1);
    let options: Vec<_> = reading
        .find::<Product>(&query)?
        .iter()
        .map(|p| (p.code.to_string(), p.name.to_string()))
        .collect();
    Ok(Some(options).filter(|options| options.len() <= OPTION_LIMIT as usize))
}

pub(crate) fn network_options(reading: &mut Reading<'_>) -> Result<Vec<(String, String)>> {
    let mut names: Vec<_> =
        reading.all::<ProxyRange>()?.iter().map(|proxy| proxy.network.to_string()).collect();
    names.dedup();
    Ok(names.into_iter().map(|name| (name.clone(), name)).collect())
}

/// Makes a record, or one for each range in a list. None of them may exist.
pub fn create(
    writing: &mut Writing<'_>,
    kind: Kind,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    if let Some(stay) = kind.stay() {
        if kind == Kind::Title {
            return title::begin(writing, stay, &request.input.values(kind));
        }
        return dated::begin(writing, stay, request, rng);
    }
    let meant = request.input.values(kind).interpret(None)?;
    meant.values.iter().try_for_each(|values| ensure_new(writing, values))?;
    enter(writing, &meant.values, rng)?;
    Ok(Done { notes: meant.warnings, ..done("Added", &meant.values) })
}

/// Changes the fields that are given, if the record is still at `record_version`.
pub fn update(
    writing: &mut Writing<'_>,
    kind: Kind,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let stored = unchanged(writing, kind, request)?;
    let (key, mut values) = (stored.key(), stored.clone());
    for (field, text) in request.input.values(kind).iter() {
        if field.holds != FieldType::Secret || !text.trim().is_empty() {
            values.set(field, text);
        }
    }
    if let Some(stay) = kind.stay() {
        if kind == Kind::Title {
            return title::change(writing, stay, [&stored, &values]);
        }
        return dated::change(writing, stay, [&stored, &values], request, rng);
    }
    let deferred = dated::defer(&stored, &mut values, request)?;
    if let Some(field) = kind.key_fields().find(|&it| values.get(it) != stored.get(it)) {
        ensure(may_change_key(kind), field.name, "it cannot be changed")?;
    }
    if kind.range_field().is_some_and(|it| values.get(it) != stored.get(it)) {
        let spellings = kind.fields().iter().filter(|field| field.holds == FieldType::Spelling);
        spellings.for_each(|field| values.set(field, ""));
    }
    let meant = values.interpret(None)?;
    let mut others = meant.values.iter().filter(|values| values.key() != key);
    others.try_for_each(|values| ensure_new(writing, values))?;
    let is_replaced = meant.values.iter().all(|values| values.key() != key);
    // What only one record may have, such as a user name, must be given up before it is claimed again.
    // Other records go last, so that a group such as a proxy network is never empty.
    let has_claims = kind.rules().checks.iter().filter_map(Check::of_batch).next().is_some();
    if is_replaced && has_claims {
        writing.remove_keys(kind, vec![key.clone()])?;
    }
    enter(writing, &meant.values, rng)?;
    if is_replaced && !has_claims {
        writing.remove_keys(kind, vec![key])?;
    }
    let saved = Done { notes: meant.warnings, ..done("Saved", &meant.values) };
    Ok(Done { is_dated: deferred.apply(writing, &stored)? || saved.is_dated, ..saved })
}

/// Sets or clears `suspended` or `retired`.
pub fn set_flag(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    flag: &'static Field,
    on: bool,
) -> Result<Done> {
    let values = request.subject_of(writing, flag.kind)?.with_optional(flag, on.then_some(true));
    accepted(writing.put_values(flag.kind, vec![values.clone()])?)?;
    let verb = match (Some(flag) == flag.kind.suspended_field(), on) {
        (true, true) => "Suspended",
        (true, false) => "Resumed",
        (false, true) => "Retired",
        (false, false) => "Restored",
    };
    Ok(done(verb, &[values]))
}

/// Removes a record that nothing needs, or ends a stay. If `record_version` is given, it must still be
/// at it.
pub fn remove(
    writing: &mut Writing<'_>,
    kind: Kind,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let values = if request.input.get("record_version").is_empty() {
        request.subject_of(writing, kind)?
    } else {
        unchanged(writing, kind, request)?
    };
    let removed = match kind.stay() {
        Some(stay) => dated::end(writing, stay, &values, request, rng)?,
        None => {
            let is_dated = removal::release(writing, &values, request.now)?;
            writing.remove_keys(kind, vec![values.key()])?;
            let removed = done("Removed", std::slice::from_ref(&values));
            Done { is_dated: is_dated || removed.is_dated, ..removed }
        }
    };
    let home = Some(Link::home_of(&values)).filter(|home| home.kind != kind.as_str());
    let next = home.unwrap_or(Link::to("", kind, ""));
    Ok(Done { record: None, ..removed }.then(next))
}

/// The record that `request` is about, if it is still at the version that was read.
pub(crate) fn unchanged(
    reading: &mut Reading<'_>,
    kind: Kind,
    request: &Request<'_>,
) -> Result<Values> {
    let stored = request.subject_of(reading, kind)?;
    match request.input.get("record_version") {
        "" => Err(Failure::field("record_version", "send the version that you read")),
        read if read == version(&stored) => Ok(stored),
        _ => Err(Failure::Stale),
    }
}

pub(crate) fn ensure_new(reading: &mut Reading<'_>, values: &Values) -> Result<()> {
    let (kind, key) = (values.kind(), values.key());
    let field = kind.key_fields().next_back().unwrap_or(&kind.fields()[0]);
    let why = format!("the {} {} already exists", kind.noun(), quoted(values.get(field)));
    ensure(reading.existing(kind, &[key.as_str()])?.is_empty(), field.name, why)
}

/// Stores `entries`, which are of one kind, or fails with the causes of the first that is refused.
pub(crate) fn enter(
    writing: &mut Writing<'_>,
    entries: &[Values],
    rng: &mut dyn CryptoRng,
) -> Result<()> {
    enter_each(writing, entries, rng).map(drop)
}

/// The same, and it tells what became of each.
fn enter_each(
    writing: &mut Writing<'_>,
    entries: &[Values],
    rng: &mut dyn CryptoRng,
) -> Result<Vec<Outcome>> {
    let Some(kind) = entries.first().map(Values::kind) else { return Ok(Vec::new()) };
    let entering = Entering { channel: Channel::Staff, documents: &SamlDocuments, rng };
    let outcomes = writing.enter(kind, &Vec::from_iter(entries), entering)?;
    let Some(refusal) = outcomes.iter().find_map(|outcome| match outcome {
        Outcome::Refused(refusal) => Some(refusal.clone()),
        Outcome::Created | Outcome::Updated | Outcome::Unchanged => None,
    }) else {
        return Ok(outcomes);
    };
    let mut errors = refusal.errors;
    for reference in refusal.missing {
        let FieldError { field, message } = reference.missing();
        errors.push(FieldError::new(
            field,
            message + &suggestions(writing, reference.kind, reference.key.as_str())?,
        ));
    }
    Err(Failure::Invalid(errors))
}

/// The record that the field `name` gives the id of.
pub(crate) fn named<R: Stored>(
    reading: &mut Reading<'_>,
    input: &Input,
    name: &'static str,
) -> Result<R> {
    let id = input.get(name);
    ensure(!id.is_empty(), name, "it is required")?;
    match reading.get_by_text(id)? {
        Some(record) => Ok(record),
        None => Err(Failure::field(
            name,
            Failure::absent(R::KIND, id).to_string() + &suggestions(reading, R::KIND, id)?,
        )),
    }
}

/// For someone who typed a name where an id belongs, the ids that they may have meant.
pub(crate) fn suggestions(reading: &mut Reading<'_>, kind: Kind, typed: &str) -> Result<String> {
    let found = crate::search::suggest(reading, kind, typed, 3)?;
    let found: Vec<_> = found.iter().map(|(id, name)| format!("{id} ({name})")).collect();
    Ok(if found.is_empty() {
        String::new()
    } else {
        format!("; did you mean {}?", found.join(" or "))
    })
}

fn done(verb: &str, all: &[Values]) -> Done {
    let Some(values) = all.first() else { return Done::default() };
    let message = match all.len() {
        1 => format!("{verb} the {} {}.", values.kind().noun(), values.title()),
        count => format!("{verb} {count} ranges."),
    };
    let record = Link::to(values.title(), values.kind(), values.path_key());
    let is_dated = History::of(values.kind()).is_some();
    Done { record: Some(record), is_dated, ..Done::saying(message) }.then(Link::home_of(values))
}
