//! Where a customer belongs, over time: its parent, its groups and its members.

use rand::CryptoRng;
use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Customer, Dated, Day, FieldType, GroupMember, History, Kind, Record, Scope};
use sitepass_persistence::{Reading, Writing};

use crate::agreement::recipients::{FIRST_DAY, LAST_DAY, added, joining_sites};
use crate::operation::failure::{accepted, ensure, ensure_in_use};
use crate::operation::view::names_of;
use crate::record::dated::{EFFECTIVE_ON, Relationship};
use crate::record::named;
use crate::{Action, Done, Link, Param, Prepared, Request, Result};

pub(crate) const MOVE: Action = Action {
    subject: Kind::Customer,
    name: "move",
    title: "Move to another parent",
    about: "The old parent keeps the site's usage until that day, and the new one has it from then. What rules give it follows.",
    scope: Scope::Sites,
    params: &[
        Param::new(
            "parent_id",
            FieldType::Reference(Kind::Customer),
            "New parent",
            "Blank for none.",
        ),
        EFFECTIVE_ON,
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    run: move_site,
};

pub(crate) const CLOSE: Action = Action {
    subject: Kind::Customer,
    name: "close",
    title: "Close",
    about: "The site receives nothing after its last day. Its usage and its history stay.",
    scope: Scope::Sites,
    params: &[Param::new("last_day", FieldType::Date, "Last day of access", "").required()],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    run: |writing, request, _| {
        let (site, last): (Customer, Day) =
            (request.subject(writing)?, request.input.required("last_day")?);
        accepted(writing.put(vec![Customer { closed_on: Some(last), ..site.clone() }])?)?;
        Ok(done(&site, format!("The last day of {} is {last}.", site.name), true))
    },
};

pub(crate) const ADD_MEMBERS: Action = Action {
    subject: Kind::Customer,
    name: "members",
    title: "Add members",
    about: "Members, and the sites under them, receive what the rules for this group give.",
    scope: Scope::Agreements,
    params: &[
        Param::new(
            "customers",
            FieldType::List,
            "Members",
            "Customer ids, one on each line or between commas.",
        )
        .required(),
        FIRST_DAY,
        LAST_DAY,
    ],
    applies_to: |_| true,
    is_previewed: true,
    prepare: |_, _| Ok(Prepared::default()),
    run: add_members,
};

fn done(customer: &Customer, message: String, is_dated: bool) -> Done {
    let page = Link::to(&customer.name, Kind::Customer, &customer.id);
    Done { is_dated, ..Done::saying(message) }.then(page)
}

fn move_site(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    _: &mut dyn CryptoRng,
) -> Result<Done> {
    let (site, input): (Customer, _) = (request.subject(writing)?, request.input);
    let has_parent = !input.get("parent_id").is_empty();
    let parent = has_parent.then(|| named::<Customer>(writing, input, "parent_id")).transpose()?;
    parent.iter().try_for_each(ensure_in_use)?;
    let given = input.optional(EFFECTIVE_ON.name)?;
    let own = site.parent.as_ref().map_or("", |id| id.as_str());
    let value = parent.as_ref().map_or("", |it| it.id.as_str());
    let day = given.unwrap_or(writing.day_among(vec![site.id.as_str(), value], request.now)?);
    writing
        .change_from(History::PARENTS, &[Dated { customer: site.id.as_str(), own, value, day }])?;
    let place = parent.map_or("has no parent".into(), |it| format!("is under {}", it.name));
    Ok(done(&site, format!("From {day}, {} {place}.", site.name), given.is_some()))
}

fn add_members(
    writing: &mut Writing<'_>,
    request: &Request<'_>,
    rng: &mut dyn CryptoRng,
) -> Result<Done> {
    let (group, input): (Customer, _) = (request.subject(writing)?, request.input);
    ensure_in_use(&group)?;
    let members = joining_sites(writing, input, "customers")?;
    ensure(!members.is_empty(), "customers", "give at least one id")?;
    ensure(!members.contains(&group.id), "customers", "a group cannot be its own member")?;
    let (days, mut count) =
        (input.days(writing.day_among(vec![group.id.as_str()], request.now)?)?, 0);
    for customer in members.iter().cloned() {
        let member = GroupMember { group: group.id.clone(), customer, days }.values();
        count += usize::from(Relationship::extend(writing, &member, rng)?);
    }
    let is_dated = !input.get(FIRST_DAY.name).is_empty();
    Ok(done(&group, added(count, members.len(), "member"), is_dated))
}

/// A parent, type or list of codes that a customer had, has or will have.
#[derive(Debug, Serialize, JsonSchema)]
pub struct DatedValue {
    /// The customer's field: `parent_id`, `type` or `aggregation_codes`.
    pub field: &'static str,
    /// Its record, with the value in words as its text. That is blank for none.
    pub record: Link,
    /// Its first day, if it has one.
    pub start: Option<String>,
    /// Its last day, if another follows.
    pub end: Option<String>,
    /// Whether it starts after today.
    pub is_planned: bool,
}

/// The rows of a customer's histories, by field and then by day.
pub(super) fn dated_values(
    reading: &mut Reading<'_>,
    customer: &Customer,
    today: Day,
) -> Result<Vec<DatedValue>> {
    let mut all = Vec::new();
    for history in History::ALL {
        let rows = reading.values_with(history.customer, vec![customer.id.as_str()])?;
        let names = match history.value.holds {
            FieldType::Reference(kind) => {
                names_of(reading, kind, rows.iter().map(|row| row.get(history.value)))?
            }
            _ => Default::default(),
        };
        for (days, value) in history.timeline(&rows).spans() {
            let Some(row) = rows.iter().find(|row| history.start_of(row) == days.start()) else {
                continue;
            };
            let text = names.get(*value).cloned().unwrap_or(value.replace('|', ", "));
            let [start, end] = [days.start(), days.end()].map(|it| Some(it?.to_string()));
            let record = Link::to(text, history.kind(), row.key());
            let is_planned = days.start() > Some(today);
            all.push(DatedValue { field: history.current.name, record, start, end, is_planned });
        }
    }
    Ok(all)
}
