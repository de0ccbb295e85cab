//! What is asked for: the months, filters and attributes of one report.

use chrono::{DateTime, TimeDelta, Utc};
use sitepass_domain::{AccessType, Day, Month, quoted};
use sitepass_persistence::Reading;
use sitepass_stats::{Hour, Metric, last_day_without_items, time_zone};

use super::{Definition, Exception, Master};
use crate::Error;

/// A month is published this long after it ends, so that gateways have delivered the last of it.
const SETTLING: TimeDelta = TimeDelta::hours(6);
/// The most values in one filter.
const VALUE_LIMIT: usize = 100;

/// The months that can be reported.
#[derive(Debug, Clone, Copy)]
pub struct Availability {
    /// The first with any usage on the platform, or else the current one.
    pub first: Month,
    /// The last that is complete.
    pub last: Month,
    /// The platform's date.
    pub today: Day,
    /// The last day on which a release that did not count items may have had use.
    pub without_items: Option<Day>,
}

impl Availability {
    /// As it is at the time `now`.
    pub fn read(reading: &mut Reading<'_>, now: DateTime<Utc>) -> Result<Self, Error> {
        let zone = time_zone(reading)?.unwrap_or_default();
        let today = zone.day_at(now);
        let first = reading.first_usage_day()?.map_or(today.month(), |day| Hour(day * 24).month());
        let last = zone.day_at(now - SETTLING).month().plus(-1);
        Ok(Self { first, last, today, without_items: last_day_without_items(reading)? })
    }

    /// The first month of one report.
    pub fn first_of(self, definition: &Definition) -> Month {
        self.gap_in(definition).map_or(self.first, |day| day.plus(1).month().max(self.first))
    }

    /// The day up to which a report lacks use.
    fn gap_in(self, definition: &Definition) -> Option<Day> {
        self.without_items.filter(|_| definition.master == Master::Item)
    }
}

/// One report, as it will be given.
#[derive(Debug, Clone)]
pub struct Request {
    /// Which report.
    pub definition: &'static Definition,
    /// Its first and last month.
    pub months: (Month, Month),
    /// Whether any of those can be reported.
    pub(crate) is_available: bool,
    /// The metrics, unless they are all of the report's.
    pub(crate) metrics: Option<Vec<Metric>>,
    /// In the order of the header, each with its values.
    pub(crate) filters: Vec<(&'static str, Vec<String>)>,
    /// The attributes that were asked for.
    pub(crate) attributes: Vec<&'static str>,
    /// Whether the months are summed.
    pub(crate) is_total_only: bool,
    /// Whether each item comes with its book or journal.
    pub(crate) has_parents: bool,
    pub(crate) exceptions: Vec<Exception>,
}

impl Request {
    /// Reads the API's parameters. One that is wrong but can be ignored gives an exception in the report.
    pub fn parse(
        definition: &'static Definition,
        parameters: &[(String, String)],
        available: Availability,
    ) -> Result<Self, Exception> {
        let month = |name: &str| {
            let text = parameters
                .iter()
                .find(|it| it.0 == name)
                .map(|it| it.1.trim())
                .filter(|text| !text.is_empty());
            let text = text.ok_or_else(|| Exception::new(1030, format!("{name} is missing")))?;
            let month = text.parse().or_else(|_| text.parse().map(Day::month));
            Ok(month.map_err(|_| {
                Exception::new(
                    3020,
                    format!("{name} is {}, and must be YYYY-MM or YYYY-MM-DD", quoted(text)),
                )
            }))
        };
        let (begin, end) = (month("begin_date")?, month("end_date")?);
        let mut request = Self::of(definition, (begin?, end?), available)?;
        let day = |name| parameters.iter().find(|it| it.0 == name)?.1.trim().parse::<Day>().ok();
        if day("begin_date").zip(day("end_date")).is_some_and(|(begin, end)| end < begin) {
            return Err(Exception::new(3020, "the end is before the beginning"));
        }
        let mut given: Vec<_> = parameters.iter().filter(|it| !it.1.trim().is_empty()).collect();
        given.sort_by_key(|it| {
            ["data_type", "yop", "access_type", "access_method"]
                .iter()
                .position(|name| *name == it.0)
        });
        given.dedup_by_key(|it| &it.0);
        let unknown = given.into_iter().filter(|(name, value)| !request.take(name, value.trim()));
        let unknown: Vec<_> = unknown.map(|it| quoted(&it.0)).take(VALUE_LIMIT).collect();
        request
            .exceptions
            .extend((!unknown.is_empty()).then(|| Exception::new(3050, unknown.join(", "))));
        Ok(request)
    }

    fn of(
        definition: &'static Definition,
        (begin, end): (Month, Month),
        available: Availability,
    ) -> Result<Self, Exception> {
        let (Availability { last, today, .. }, first) = (available, available.first_of(definition));
        if end < begin || begin >= today.month() {
            let why = if end < begin {
                "the end is before the beginning"
            } else {
                "the first month has not ended"
            };
            return Err(Exception::new(3020, why));
        }
        let exceptions = [
            (end > last).then(|| Exception::new(3031, format!("usage is complete up to {last}"))),
            (begin < first)
                .then(|| Exception::new(3032, format!("usage is available from {first}"))),
            available
                .gap_in(definition)
                .filter(|day| (begin.max(first)..=end.min(last)).contains(&day.month()))
                .map(|day| {
                    Exception::new(3040, format!("items were not counted before {}", day.plus(1)))
                }),
        ];
        let is_available = begin.max(first) <= end.min(last);
        let fixed = definition
            .filters
            .iter()
            .copied()
            .chain(definition.is_view().then_some(("Access_Method", &["Regular"][..])));
        Ok(Self {
            definition,
            // COUNTER has the end cut back to what is ready, but never moves the beginning.
            months: (begin, end.min(last.max(begin))),
            is_available,
            metrics: definition.is_view().then(|| definition.metrics.to_vec()),
            filters: fixed
                .map(|(name, values)| (name, values.iter().map(ToString::to_string).collect()))
                .collect(),
            attributes: Vec::new(),
            is_total_only: false,
            has_parents: definition.id == "IR_A1",
            exceptions: exceptions.into_iter().flatten().collect(),
        })
    }

    /// Applies one parameter, and tells whether this report knows it.
    fn take(&mut self, name: &str, value: &str) -> bool {
        let (definition, master) = (self.definition, self.definition.master);
        let mut filter = |label, allowed: &[&'static str]| {
            let values = self.among(3060, name, value, allowed);
            // A filter that lets everything through is the default, which is left out.
            let narrows = !values.is_empty() && values.len() < allowed.len();
            self.filters
                .extend(narrows.then(|| (label, values.iter().map(ToString::to_string).collect())));
        };
        match name {
            "customer_id" | "requestor_id" | "api_key" | "platform" | "begin_date" | "end_date" => {
            }
            _ if definition.is_view() => return false,
            "data_type" => filter("Data_Type", &definition.data_types()),
            "access_method" => filter("Access_Method", &["Regular", "TDM"]),
            "access_type" if master.has_years() => filter("Access_Type", AccessType::WORDS),
            "database" if master == Master::Database => {
                self.filters.push(("Database", vec![value.to_owned()]))
            }
            "item_id" if master.has_years() => {
                self.filters.push(("Item_ID", vec![value.to_owned()]))
            }
            "author" if master == Master::Item => {
                self.filters.push(("Author", vec![value.to_owned()]))
            }
            "include_parent_details" if master == Master::Item => {
                self.has_parents = self.among(3062, name, value, &["False", "True"]) == ["True"]
            }
            "include_component_details" if master == Master::Item => {
                let is_asked = self.among(3062, name, value, &["False", "True"]) == ["True"];
                self.exceptions.extend(is_asked.then(|| Exception::new(3063, "")));
            }
            "yop" if master.has_years() => {
                let mut years: Vec<_> = value.split('|').map(|it| it.trim().to_owned()).collect();
                years.sort();
                years.dedup();
                match years.len() <= VALUE_LIMIT && years.iter().all(|it| span_of(it).is_some()) {
                    true => self.filters.push(("YOP", years)),
                    false => {
                        self.exceptions.push(Exception::new(3060, format!("yop={}", quoted(value))))
                    }
                }
            }
            "metric_type" => {
                let names = self.among(
                    3060,
                    name,
                    value,
                    &Vec::from_iter(definition.metrics.iter().map(|it| it.as_str())),
                );
                let narrows = !names.is_empty() && names.len() < definition.metrics.len();
                self.metrics =
                    narrows.then(|| names.iter().flat_map(|name| name.parse()).collect());
            }
            "attributes_to_show" => {
                self.attributes = self.among(3062, name, value, definition.attributes())
            }
            "granularity" => {
                self.is_total_only |=
                    self.among(3062, name, value, &["Month", "Totals"]) == ["Totals"]
            }
            "exclude_monthly_details" => {
                self.is_total_only |= self.among(3062, name, value, &["False", "True"]) == ["True"]
            }
            _ => return false,
        }
        true
    }

    /// Those of `allowed` that `value` lists. With any other value, a filter is ignored as a whole.
    fn among(
        &mut self,
        code: u16,
        name: &str,
        value: &str,
        allowed: &[&'static str],
    ) -> Vec<&'static str> {
        let given: Vec<_> = value.split('|').map(str::trim).filter(|it| !it.is_empty()).collect();
        let wrong: Vec<_> = given
            .iter()
            .filter(|it| !allowed.iter().any(|word| word.eq_ignore_ascii_case(it)))
            .copied()
            .collect();
        if !wrong.is_empty() {
            self.exceptions
                .push(Exception::new(code, format!("{name}={}", quoted(&wrong.join("|")))));
        }
        let is_chosen = |word: &&str| {
            (wrong.is_empty() || code != 3060)
                && given.iter().any(|it| word.eq_ignore_ascii_case(it))
        };
        allowed.iter().copied().filter(is_chosen).collect()
    }

    /// Whether its header says that it has parents. A view's does not.
    pub(crate) fn asks_for_parents(&self) -> bool {
        self.has_parents && !self.definition.is_view()
    }

    /// Whether it has a column for this attribute.
    pub(crate) fn shows(&self, attribute: &str) -> bool {
        self.definition.shows.contains(&attribute) || self.attributes.contains(&attribute)
    }
}

/// The first and last year of `2020` or `2022-2024`.
pub(crate) fn span_of(years: &str) -> Option<(&str, &str)> {
    let (first, last) = years.split_once('-').unwrap_or((years, years));
    let is_year = |year: &str| year.len() == 4 && year.bytes().all(|it| it.is_ascii_digit());
    (is_year(first) && is_year(last) && first <= last).then_some((first, last))
}
