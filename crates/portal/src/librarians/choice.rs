//! Lists to choose from, such as of months and of sites.

use std::ops::RangeInclusive;

use serde::Serialize;
use sitepass_domain::{Customer, Month};
use sitepass_reporting::Rights;

use super::call::{Call, MONTH_LIMIT};
use super::format::name_alone;
use super::problem::Problem;

/// The most options in a list. With more, an id is typed.
const OPTION_LIMIT: usize = 3_000;

/// One field of a form, as the partial `_select` shows it.
#[derive(Default, Serialize)]
pub(super) struct Choice {
    name: &'static str,
    label: &'static str,
    value: String,
    /// `None` if there are too many.
    options: Option<Vec<ChoiceOption>>,
}

#[derive(Serialize)]
struct ChoiceOption {
    value: String,
    text: String,
    chosen: bool,
}

/// The months in the lists for a first and a last one, the latest first.
pub(super) struct MonthList(Vec<Month>);

impl Choice {
    /// Each of `options` is a value with its text.
    pub(super) fn new(
        name: &'static str,
        label: &'static str,
        chosen: &str,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> Self {
        let options = options.into_iter().take(OPTION_LIMIT + 1);
        let options = Vec::from_iter(options.map(|(value, text)| ChoiceOption {
            chosen: value == chosen,
            value,
            text,
        }));
        let options = (options.len() <= OPTION_LIMIT).then_some(options);
        Self { name, label, value: chosen.into(), options }
    }
}

impl MonthList {
    /// The months that are `chosen`, and the latest of those that are `offered`.
    pub(super) fn new(chosen: RangeInclusive<Month>, offered: RangeInclusive<Month>) -> Self {
        let earliest_offered = offered.end().plus(1 - MONTH_LIMIT).max(*offered.start());
        let (first, last) =
            (earliest_offered.min(*chosen.start()), *offered.end().max(chosen.end()));
        let mut months = Vec::from_iter(first.through(last));
        months.reverse();
        Self(months)
    }

    pub(super) fn choice(&self, name: &'static str, label: &'static str, chosen: Month) -> Choice {
        let options = self.0.iter().map(|month| (month.to_string(), month.in_words()));
        Choice::new(name, label, &chosen.to_string(), options)
    }
}

impl Call<'_> {
    /// The fields `from` and `to`, which offer the months from `earliest` to this one.
    pub(super) fn month_choices(&self, earliest: Month) -> Result<Vec<Choice>, Problem> {
        let (first, last) = self.months()?;
        let list = MonthList::new(first..=last, earliest..=self.this_month());
        Ok(vec![list.choice("from", "From", first), list.choice("to", "To", last)])
    }

    /// A list of the sums that the caller may see, and then of the sites, unless there is only one.
    pub(super) fn site_choice(&self) -> Option<Choice> {
        self.site_choice_with(None)
    }

    /// The same with one `more` option at the end, which has a value and a text.
    pub(super) fn site_choice_with(&self, more: Option<(String, String)>) -> Option<Choice> {
        let (rights, own) = (&self.rights, self.rights.customer.id.as_str());
        let sums = rights.sums.iter();
        let sums = sums.map(|sum| (sum.id.to_string(), format!("{} and its sites", sum.name)));
        let each = rights.sites.iter().map(|site| (site.own_id.clone(), name_alone(site)));
        let has_several = rights.sites.len() > 1;
        let first = if has_several { "All your sites" } else { rights.customer.name.as_str() };
        let all = [(own.to_owned(), first.to_owned())]
            .into_iter()
            .chain(sums.chain(each).filter(|_| has_several));
        (has_several || more.is_some())
            .then(|| Choice::new("site", "Site", self.site_id(), all.chain(more)))
    }

    /// The caller's own site or one under it, as the field `site` chooses, and any list to choose from.
    pub(super) fn family_site(&self) -> Result<(&Customer, Option<Choice>), Problem> {
        let family = family_of(&self.rights);
        let site = family
            .iter()
            .find(|site| site.id.as_str() == self.site_id())
            .ok_or_else(Problem::no_such_site)?;
        let each = family.iter().map(|site| (site.id.to_string(), site.name.to_string()));
        Ok((site, (family.len() > 1).then(|| Choice::new("site", "Site", self.site_id(), each))))
    }
}

/// The customer's own site, and those under it.
pub(super) fn family_of(rights: &Rights) -> Vec<&Customer> {
    let own = &rights.customer;
    let children = rights.sites.iter().filter(|it| it.is_family()).flat_map(|it| &it.customer);
    [own].into_iter().chain(children.filter(|site| site.id != own.id)).collect()
}
