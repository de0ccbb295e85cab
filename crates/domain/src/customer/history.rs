//! A customer's parent, type and aggregation codes over time.
//!
//! Each has a kind of record, whose rows say what it is from one day until the next row's. A customer
//! with no row has always had the value in its own field. With rows, that field follows today's.

use crate::record::rules::fields;
use crate::{
    AggregationCode, BearsOn, Check, Customer, CustomerId, Day, Editing, Field, HasRules, Kind,
    Line, Record, Rules, Scope, Search, Timeline, Values,
};

/// A customer's parent from one day on.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(parent_history)]
pub struct DatedParent {
    /// The customer.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    pub customer: CustomerId,
    /// The first day; `None` for all the days before the next row's.
    #[field(key, exported)]
    #[hint = "Blank for all the days before the next."]
    pub start: Option<Day>,
    /// The parent.
    #[field(name = "parent_id", exported, refers = Customer)]
    #[hint = "Blank for none."]
    pub parent: Option<CustomerId>,
}

impl HasRules for DatedParent {
    const RULES: Rules = Rules {
        noun: "dated parent",
        plural: "Parent history",
        listed: fields![customer_id, start, parent_id],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[Check::WholeFile(super::family::check_history)],
        dependants: &[],
        bears_on: BearsOn::Group(Self::FIELD.customer_id.field()),
    };
}

/// A customer's type from one day on.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(type_history)]
pub struct DatedType {
    /// The customer.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    pub customer: CustomerId,
    /// The first day; `None` for all the days before the next row's.
    #[field(key, exported)]
    #[hint = "Blank for all the days before the next."]
    pub start: Option<Day>,
    /// The type.
    #[field(name = "type", exported)]
    pub customer_type: Option<Line>,
}

impl HasRules for DatedType {
    const RULES: Rules = Rules {
        noun: "dated type",
        plural: "Type history",
        listed: fields![customer_id, start, r#type],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Site(Self::FIELD.customer_id.field()),
    };
}

/// A customer's aggregation codes from one day on.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(code_history)]
pub struct DatedCodes {
    /// The customer.
    #[field(name = "customer_id", key, exported, refers = Customer)]
    pub customer: CustomerId,
    /// The first day; `None` for all the days before the next row's.
    #[field(key, exported)]
    #[hint = "Blank for all the days before the next."]
    pub start: Option<Day>,
    /// The codes.
    #[field(exported)]
    #[hint = "All of them, one on each line."]
    pub aggregation_codes: Vec<AggregationCode>,
}

impl HasRules for DatedCodes {
    const RULES: Rules = Rules {
        noun: "dated list of codes",
        plural: "Code history",
        listed: fields![customer_id, start, aggregation_codes],
        scope: Scope::Sites,
        editing: Editing::AnyField,
        search: Search::ByKey,
        checks: &[],
        dependants: &[],
        bears_on: BearsOn::Site(Self::FIELD.customer_id.field()),
    };
}

/// One of the three histories, for code that serves them all.
#[derive(Debug, Clone, Copy)]
pub struct History {
    /// The customer's own field, which has today's value.
    pub current: &'static Field,
    /// A row's customer.
    pub customer: &'static Field,
    /// A row's first day.
    pub start: &'static Field,
    /// A row's value.
    pub value: &'static Field,
}

macro_rules! history {
    ($record:ident . $field:ident) => {
        History {
            current: Customer::FIELD.$field.field(),
            customer: $record::FIELD.customer_id.field(),
            start: $record::FIELD.start.field(),
            value: $record::FIELD.$field.field(),
        }
    };
}

impl History {
    /// That of parents.
    pub const PARENTS: Self = history!(DatedParent.parent_id);
    /// All three.
    pub const ALL: [Self; 3] =
        [Self::PARENTS, history!(DatedType.r#type), history!(DatedCodes.aggregation_codes)];

    /// The one whose rows are of this kind, if any is.
    pub fn of(kind: Kind) -> Option<Self> {
        Self::ALL.into_iter().find(|history| history.kind() == kind)
    }

    /// The kind of its rows.
    pub fn kind(self) -> Kind {
        self.value.kind
    }

    /// The row that gives `customer` this value from `start`.
    pub fn row(self, customer: &str, start: Option<Day>, value: &str) -> Values {
        let row = Values::blank(self.kind()).with(self.customer, customer);
        row.with_optional(self.start, start).with(self.value, value)
    }

    /// The first day of a row.
    pub fn start_of(self, row: &Values) -> Option<Day> {
        row.get(self.start).parse().ok()
    }

    /// What one customer's rows say.
    pub fn timeline<'a>(self, rows: impl IntoIterator<Item = &'a Values>) -> Timeline<&'a str> {
        Timeline::of(rows.into_iter().map(|row| (self.start_of(row), row.get(self.value))))
    }

    /// One customer's `rows`, changed so that it has `value` from `day` on. That replaces what they say
    /// through `today`, and ends with the next change that is planned. `own` is the value in its field.
    pub fn with_change(
        self,
        mut rows: Vec<Values>,
        Dated { customer, own, value, day }: Dated<'_>,
        today: Day,
    ) -> Vec<Values> {
        if rows.is_empty() {
            rows.push(self.row(customer, None, own));
        }
        let is_replaced = |start: Day| day <= start && start <= today.max(day);
        rows.retain(|row| !self.start_of(row).is_some_and(is_replaced));
        if *self.timeline(&rows).on(day) != value {
            rows.push(self.row(customer, Some(day), value));
        }
        rows
    }
}

/// A change to one customer's parent, type or codes.
#[derive(Debug, Clone, Copy)]
pub struct Dated<'a> {
    /// The customer's id.
    pub customer: &'a str,
    /// What its own field has, before the change.
    pub own: &'a str,
    /// The new value, as it is stored.
    pub value: &'a str,
    /// The first day with that.
    pub day: Day,
}
