//! Whose whole list a file is, and what becomes of their records that it lacks.

use sitepass_domain::{
    ContactRole, Field, FieldType, GroupMember, Invalid, Kind, Method, PortalUser, Preference,
    ProxyRange, Recipient, RecipientRule, TermLine, Title, UrlRule, Values, quoted,
};

use crate::plan::names::plain;

/// What becomes of a record that its whole list lacks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// It is a stay, whose last day is yesterday.
    Leaves,
    /// It is a term line, whose last day is today.
    Terminated,
    /// It has no days, and nothing refers to it alone.
    Removed,
}

/// The kinds that have whole lists, each with the fields that may name the owner. A customer, product or
/// agreement is in no list: one that a file lacks may only have moved, and much else depends on it.
const LISTS: &[(&[&Field], Ending)] = &[
    (
        &[GroupMember::FIELD.group_id.field(), GroupMember::FIELD.customer_id.field()],
        Ending::Leaves,
    ),
    (&[Title::FIELD.product.field()], Ending::Leaves),
    (&[TermLine::FIELD.agreement_id.field()], Ending::Terminated),
    (
        &[Recipient::FIELD.agreement_id.field(), Recipient::FIELD.customer_id.field()],
        Ending::Leaves,
    ),
    (&[RecipientRule::FIELD.agreement_id.field()], Ending::Leaves),
    (&[ProxyRange::FIELD.name.field()], Ending::Removed),
    (&[Method::FIELD.customer_id.field(), Method::FIELD.agreement_id.field()], Ending::Removed),
    (&[Preference::FIELD.customer_id.field()], Ending::Removed),
    (
        &[ContactRole::FIELD.customer_id.field(), ContactRole::FIELD.agreement_id.field()],
        Ending::Removed,
    ),
    (&[UrlRule::FIELD.product.field()], Ending::Removed),
    (&[PortalUser::FIELD.customer_id.field()], Ending::Removed),
];

fn list_of(kind: Kind) -> Option<(&'static [&'static Field], Ending)> {
    LISTS.iter().copied().find(|(owners, _)| owners[0].kind == kind)
}

/// The fields that may name the owner of a whole list of `kind`; none if it has no such lists.
pub fn owners_of(kind: Kind) -> &'static [&'static Field] {
    list_of(kind).map_or(&[], |(owners, _)| owners)
}

/// Which records a file lists all of.
#[derive(Debug, Clone)]
pub(crate) struct WholeList {
    pub(crate) owner: &'static Field,
    pub(crate) ending: Ending,
    /// Fields, each with the values of which a record must have one.
    pub(crate) named: Vec<(&'static Field, Vec<String>)>,
    /// Fields in which a record must agree with some row. The owner is among them.
    shared: Vec<&'static Field>,
}

impl WholeList {
    /// Reads `conditions`, each of which is `COLUMN` or `COLUMN=VALUE|VALUE`. A file says nothing of other
    /// values than its own in the fields that are `fixed`.
    pub(crate) fn parse(
        kind: Kind,
        conditions: &[String],
        fixed: impl Fn(&Field) -> bool,
    ) -> Result<Option<Self>, Invalid> {
        if conditions.is_empty() {
            return Ok(None);
        }
        let (owners, ending) = list_of(kind).ok_or_else(|| {
            let kinds = Vec::from_iter(LISTS.iter().map(|(owners, _)| owners[0].kind.as_str()));
            Invalid::new(format!(
                "a file of {kind} cannot be a whole list; only {} can",
                kinds.join(", ")
            ))
        })?;
        let may_narrow = |it: &&Field| it.is_key && it.holds != FieldType::Date && !it.holds_ranges;
        let usable = kind.fields().iter().filter(|it| may_narrow(it) || owners.contains(it));
        let (mut named, mut shared) = (Vec::new(), Vec::new());
        for condition in conditions {
            let (name, values) =
                condition.split_once('=').map_or((&**condition, None), |it| (it.0, Some(it.1)));
            let field =
                usable.clone().find(|it| plain(it.name) == plain(name)).ok_or_else(|| {
                    let names = Vec::from_iter(usable.clone().map(|it| it.name)).join(", ");
                    Invalid::new(format!(
                        "a whole list of {kind} is for {names}, not {}",
                        quoted(name)
                    ))
                })?;
            if shared.contains(&field) || named.iter().any(|(other, _)| *other == field) {
                return Err(Invalid::new(format!("{name} is given twice; join its values with |")));
            }
            match values {
                Some(values) => named.push((field, values_in(field, values)?)),
                None => shared.push(field),
            }
        }
        let is_given = |it: &&Field| shared.contains(it) || named.iter().any(|own| own.0 == *it);
        let owner = owners.iter().copied().find(is_given).ok_or_else(|| {
            let names = Vec::from_iter(owners.iter().map(|it| it.name)).join(" or ");
            Invalid::new(format!("a whole list of {kind} needs its owner, which is {names}"))
        })?;
        shared.extend(usable.filter(|it| fixed(it)).chain([owner]));
        Ok(Some(Self { owner, ending, named, shared }))
    }

    /// What tells the list that a row or a record is in from the file's others, if it may be in any.
    pub(crate) fn list_of<'a>(&self, values: &'a Values) -> Option<Vec<&'a str>> {
        let has =
            |(field, wanted): &(_, Vec<String>)| wanted.iter().any(|it| it == values.get(*field));
        let is_in = !values.get(self.owner).is_empty() && self.named.iter().all(has);
        is_in.then(|| self.shared.iter().map(|&field| values.get(field)).collect())
    }
}

/// In the spelling in which they are stored.
fn values_in(field: &'static Field, text: &str) -> Result<Vec<String>, Invalid> {
    let value = |text: &str| match field.holds {
        FieldType::Choice(words) => {
            let word = words.iter().find(|word| word.eq_ignore_ascii_case(text.trim()));
            let why =
                || format!("{} is no {}; ours are {}", quoted(text), field.name, words.join(", "));
            word.map(|word| (*word).to_owned()).ok_or_else(|| Invalid::new(why()))
        }
        _ => Ok(Values::new(field.kind).with(field, text).get(field).to_owned()),
    };
    text.split('|').map(value).collect()
}
