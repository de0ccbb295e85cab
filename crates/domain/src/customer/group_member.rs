//! The members of consortia and other groups.

use crate::record::rules::fields;
use crate::{
    BearsOn, Check, CustomerId, Day, DayRange, Editing, HasRules, Reader, Record, Rules, Scope,
    Search, Stay,
};

/// A customer that belongs to a group for a run of days. That grants nothing without a rule.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(group_members)]
pub struct GroupMember {
    /// The group, which is any customer.
    #[field(name = "group_id", key, exported, refers = Customer)]
    #[hint = "A consortium, or any other customer."]
    pub group: CustomerId,
    /// The member.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    #[hint = "The sites under it come with it."]
    pub customer: CustomerId,
    /// The days.
    #[field(name = "start", of = Option<Day>, key, exported)]
    #[hint = "For a new one, blank means today."]
    #[field(name = "end", of = Option<Day>, exported)]
    #[hint = "Blank for no end."]
    pub days: DayRange,
}

impl HasRules for GroupMember {
    const RULES: Rules = Rules {
        noun: "group member",
        plural: "Group members",
        listed: fields![customer_id, group_id, start, end],
        scope: Scope::Agreements,
        editing: Editing::ByDays(Stay {
            start: Self::FIELD.start.field(),
            end: Self::FIELD.end.field(),
        }),
        search: Search::ByKey,
        checks: &[Check::Fields(check_group)],
        dependants: &[],
        bears_on: BearsOn::Group(Self::FIELD.customer_id.field()),
    };
}

fn check_group(reader: &mut Reader<'_>) {
    let field = GroupMember::FIELD;
    let is_own =
        reader.has(field.group_id) && reader.text(field.group_id) == reader.text(field.customer_id);
    reader.ensure(!is_own, &field.customer_id, "a group cannot be its own member");
}
