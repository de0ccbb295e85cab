//! Listing, creating, changing and removing records of any kind.

use rand::CryptoRng;
use sitepass_domain::{
    FieldError, FieldType, Kind, Product, ProxyRange, Record, Scope, Values, quoted,
    with_record_type,
};
use sitepass_persistence::{Outcome, Query, Reading, Stored, Writing};

use crate::failure::ensure;
use crate::view::{title, version};
use crate::{
    Done, Failure, Input, Link, Page, Paging, Prepared, Request, Result, View, federation,
};

/// The most options in a list to choose from. Past it, the id is typed.
const OPTION_LIMIT: u32 = 300;

/// Who may see records of a kind.
pub fn scope_to_read(kind: Kind) -> Scope {
    if kind.is_financial() { Scope::Finance } else { Scope::Read }
}

/// Whether records of a kind are made only by an action of their own, which checks them together.
pub fn is_listed_only(kind: Kind) -> bool {
    matches!(kind, Kind::Allotment | Kind::Closing | Kind::IdentityProvider)
}

/// Who may change records of a kind.
pub fn scope(kind: Kind) -> Scope {
    match kind {
        Kind::Product
        | Kind::BusinessAgreement
        | Kind::Agreement
        | Kind::TermLine
        | Kind::Recipient
        | Kind::UrlRule
        | Kind::Benefit
        | Kind::Lineage => Scope::Agreements,
        Kind::Federation
        | Kind::IdentityProvider
        | Kind::OidcProvider
        | Kind::RelyingParty
        | Kind::NetworkMember
        | Kind::Partner => Scope::Staff,
        _ if kind.is_financial() => Scope::Finance,
        _ => Scope::Sites,
    }
}

/// Whether nothing refers to records of a kind by their keys, so that an edit may change one.
pub fn may_change_key(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::Method
            | Kind::UrlRule
            | Kind::ProxyRange
            | Kind::Preference
            | Kind::Recipient
            | Kind::ContactRole
            | Kind::Territory
            | Kind::CommissionRate
    )
}

/// The fields that a list can be filtered and sorted by.
pub fn filters(kind: Kind) -> impl Iterator<Item = &'static sitepass_domain::Field> {
    kind.fields().iter().filter(|field| {
        use FieldType::{Amount, List, Note, Secret, Spelling};
        !matches!(field.holds, Note | List | Amount | Secret | Spelling)
    })
}

/// The page that `input` asks for. Retired records are listed only with `retired`.
pub fn list<R: Stored>(reading: &mut Reading<'_>, input: &Input) -> Result<Page<View<R>>> {
    let given = filters(R::KIND)
        .filter(|field| field.name == "retired" || !input.get(field.name).is_empty());
    let equal = given.map(|field| match field.holds {
        FieldType::Flag if !input.flag(field.name) => (field.name, String::new()),
        _ => (field.name, input.get(field.name).to_owned()),
    });
    let wanted = input.get("sort").trim_start_matches('-');
    let sort = filters(R::KIND).map(|field| field.name).find(|name| *name == wanted);
    ensure(
        wanted.is_empty() || sort.is_some(),
        "sort",
        format!("it cannot be sorted by {}", quoted(wanted)),
    )?;
    let descending = input.get("sort").starts_with('-');
    let query = Query {
        equal: equal.collect(),
        named: input.get("q").into(),
        sort,
        descending,
        ..Query::default()
    };
    Paging::read(input)?.find(reading, query)
}

/// One record.
pub fn get<R: Stored>(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<View<R>> {
    let record = request.subject(reading)?;
    View::of(reading, record)
}

/// What to call the record with this key.
pub fn title_of(reading: &mut Reading<'_>, kind: Kind, request: &Request<'_>) -> Result<String> {
    with_record_type!(kind, R => Ok(title(&request.subject::<R>(reading)?.values())))
}

/// A form for a new record, or for the one that `request` is about.
pub fn prepare<R: Stored>(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let mut prepared = Prepared::default();
    if !request.key.is_empty() {
        let values = request.subject::<R>(reading)?.values();
        let shown = values.iter().filter(|(field, _)| field.holds != FieldType::Secret);
        shown.for_each(|(field, text)| prepared.values.set(field.name, text));
        prepared.values.set("record_version", version(&values));
    }
    if R::KIND.field("product").is_some() {
        prepared.options.extend(product_options(reading)?.map(|options| ("product", options)));
    }
    if R::KIND == Kind::Method {
        prepared = prepared.offering("proxy_network", network_options(reading)?);
    }
    Ok(prepared)
}

/// Every product in use, unless there are too many to list.
pub(crate) fn product_options(reading: &mut Reading<'_>) -> Result<Option<Vec<(String, String)>>> {
    let query = Query {
        equal: vec![("retired", String::new())],
        limit: OPTION_LIMIT + 1,
        ..Query::default()
    };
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
pub fn create<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let meant = R::interpret(request.input.values(R::KIND), None)?;
    for values in &meant.values {
        federation::check_pasted(values, request.now)?;
        crate::membership::check_partner(writing, values)?;
        ensure_new::<R>(writing, values)?;
    }
    enter::<R>(writing, &meant.values, rng)?;
    Ok(Done { notes: meant.warnings, ..done("Added", &meant.values) })
}

/// Changes the fields that are given, if the record is still at `record_version`.
pub fn update<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let stored = unchanged::<R>(writing, request)?;
    let mut values = stored.values();
    for (field, text) in request.input.values(R::KIND).iter() {
        if field.holds != FieldType::Secret || !text.trim().is_empty() {
            values.set(field.name, text);
        }
    }
    if values.key() != stored.key() {
        let field = R::FIELDS
            .iter()
            .find(|f| f.is_key && values.get(f.name) != stored.values().get(f.name));
        ensure(
            may_change_key(R::KIND),
            field.unwrap_or(&R::FIELDS[0]).name,
            "it cannot be changed",
        )?;
    }
    if ["value", "range"].iter().any(|name| values.get(name) != stored.values().get(name)) {
        values.set("as_typed", "");
    }
    federation::check_pasted(&values, request.now)?;
    crate::membership::check_partner(writing, &values)?;
    let meant = R::interpret(values, None)?;
    let is_replaced = meant.values.iter().all(|values| values.key() != stored.key());
    for values in meant.values.iter().filter(|values| values.key() != stored.key()) {
        ensure_new::<R>(writing, values)?;
    }
    // A user name must be given up before it is claimed again; a network must never be empty.
    let removed = if is_replaced { vec![stored] } else { Vec::new() };
    let (first, last) =
        if R::KIND == Kind::Method { (&removed[..], &[][..]) } else { (&[][..], &removed[..]) };
    writing.remove(first)?;
    enter::<R>(writing, &meant.values, rng)?;
    writing.remove(last)?;
    Ok(Done { notes: meant.warnings, ..done("Saved", &meant.values) })
}

/// Sets or clears `suspended` or `retired`.
pub fn set_flag<R: Stored>(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    flag: &'static str,
    on: bool,
) -> Result<Done> {
    let values = request.subject::<R>(writing)?.values().with_optional(flag, on.then_some(true));
    crate::failure::accepted(
        writing.put(vec![R::from_values(&values).map_err(Failure::Invalid)?])?,
    )?;
    let verb = match (flag, on) {
        ("suspended", true) => "Suspended",
        ("suspended", false) => "Resumed",
        (_, true) => "Retired",
        (_, false) => "Restored",
    };
    Ok(done(verb, &[values]))
}

/// Removes a record that nothing needs. If `record_version` is given, it must still be at it.
pub fn remove<R: Stored>(writing: &mut Writing<'_>, request: &Request<'_>) -> Result<Done> {
    let is_versioned = !request.input.get("record_version").is_empty();
    let stored =
        if is_versioned { unchanged::<R>(writing, request)? } else { request.subject(writing)? };
    let values = stored.values();
    federation::release(writing, &values)?;
    crate::network::ensure_unneeded(writing, &values)?;
    ensure_unused(writing, &values)?;
    writing.remove(&[stored])?;
    let home = Some(Link::home_of(&values)).filter(|home| home.kind != R::KIND.as_str());
    Ok(Done { record: None, ..done("Removed", &[values]) }.then(home.unwrap_or(Link::to(
        "",
        R::KIND,
        "",
    ))))
}

/// Whoever took the id next would be shown its usage.
fn ensure_unused(reading: &mut Reading<'_>, values: &Values) -> Result<()> {
    let holder = match values.kind() {
        Kind::Customer => values.key().to_string(),
        Kind::Agreement => sitepass_stats::holder_of_agreement(values.key().as_str()),
        _ => return Ok(()),
    };
    if reading.has_usage_counts(&holder)? {
        let why = format!(
            "the {} {} has usage, so it can only be retired",
            values.kind().noun(),
            title(values)
        );
        return Err(sitepass_persistence::Error::InUse(why).into());
    }
    Ok(())
}

/// The record that `request` is about, if it is still at the version that was read.
pub(crate) fn unchanged<R: Stored>(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<R> {
    let stored: R = request.subject(reading)?;
    match request.input.get("record_version") {
        "" => Err(Failure::field("record_version", "send the version that you read")),
        read if read == version(&stored.values()) => Ok(stored),
        _ => Err(Failure::Stale),
    }
}

pub(crate) fn ensure_new<R: Stored>(reading: &mut Reading<'_>, values: &Values) -> Result<()> {
    let field = R::FIELDS.iter().rfind(|field| field.is_key).unwrap_or(&R::FIELDS[0]);
    let why =
        || format!("the {} {} already exists", R::KIND.noun(), quoted(values.get(field.name)));
    ensure(reading.get::<R>(values.key().as_str())?.is_none(), field.name, why())
}

/// Stores `entries`, or fails with the causes of the first that is refused.
pub(crate) fn enter<R: Stored>(
    writing: &mut Writing<'_>,
    entries: &[Values],
    rng: &mut dyn CryptoRng,
) -> Result<()> {
    let outcomes = writing.enter::<R>(&entries.iter().collect::<Vec<_>>(), rng)?;
    let Some(refusal) = outcomes.into_iter().find_map(|outcome| match outcome {
        Outcome::Refused(refusal) => Some(refusal),
        _ => None,
    }) else {
        return Ok(());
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
    match reading.get(id)? {
        Some(record) => Ok(record),
        None => Err(Failure::field(
            name,
            Failure::absent(R::KIND, id).to_string() + &suggestions(reading, R::KIND, id)?,
        )),
    }
}

/// For someone who typed a name where an id belongs, the ids that they may have meant.
fn suggestions(reading: &mut Reading<'_>, kind: Kind, typed: &str) -> Result<String> {
    let found = with_record_type!(kind, R => crate::search::suggest::<R>(reading, typed, 3))?;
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
        1 => format!("{verb} the {} {}.", values.kind().noun(), title(values)),
        count => format!("{verb} {count} ranges."),
    };
    let record = Link::to(title(values), values.kind(), values.key());
    Done { record: Some(record), ..Done::saying(message) }.then(Link::home_of(values))
}
