//! What is asked of a table: which months, which lines, and grouped how.

use chrono::Days;
use sitepass_domain::{Day, FieldError, Invalid, Month, choice};
use sitepass_installation::BusinessSettings;

use super::Table;

/// As a filter, it selects the lines that have no value.
pub const BLANK: &str = "-";
/// The most months in a report.
const MONTH_LIMIT: usize = 1_200;

choice! {
    /// Something that lines are filtered or grouped by.
    Facet: "a grouping" {
        /// The product's code.
        Product = "product",
        /// The business unit.
        BusinessUnit = "business_unit",
        /// The payer's type.
        CustomerType = "customer_type",
        /// The type of any of the recipients.
        RecipientType = "recipient_type",
        /// An aggregation code of any of the recipients.
        AggregationCode = "aggregation_code",
        /// The payer's region.
        Region = "region",
        /// The rep.
        SalesRep = "sales_rep",
        /// The territory.
        Territory = "territory",
        /// The currency.
        Currency = "currency",
        /// What became of a line.
        Outcome = "outcome",
        /// Whether an amount is credited or under review.
        Status = "status",
        /// The payer's id.
        Payer = "payer_id",
        /// The agreement's id.
        Agreement = "agreement_id",
        /// The title's id.
        Title = "title_id",
        /// The site's id.
        Site = "customer_id",
        /// What could be sold.
        Offer = "offer",
    }
}

/// What is asked of a table.
#[derive(Debug, Clone)]
pub struct Question {
    /// The first month.
    pub from: Month,
    /// The last month.
    pub to: Month,
    /// How a summary is grouped, if it can be.
    pub by: Option<Facet>,
    pub(super) filters: Vec<(Facet, String)>,
    pub(super) today: Day,
    pub(super) settings: BusinessSettings,
}

impl Question {
    /// Reads `from`, `to`, `by` and the table's filters, of which `given` has the text.
    pub fn read<'a>(
        table: &Table,
        given: impl Fn(&str) -> &'a str,
        settings: &BusinessSettings,
        today: Day,
    ) -> Result<Self, FieldError> {
        let given = |name| Some(given(name).trim()).filter(|text| !text.is_empty());
        let month = |name| {
            given(name)
                .map(str::parse::<Month>)
                .transpose()
                .map_err(|why| FieldError::new(name, why))
        };
        let (from, to) = match (month("from")?, month("to")?) {
            (Some(from), Some(to)) => (from, to),
            (Some(from), None) => (from, from.plus(11)),
            (None, Some(to)) => (to.plus(-11), to),
            (None, None) if table.looks_ahead => {
                // A line that ended since then can still be renewed.
                let ended = today.date() - Days::new(u64::from(settings.renewal_days) + 1);
                (Month::of(ended), today.month().plus(5))
            }
            (None, None) => (today.month().plus(-11), today.month()),
        };
        if to < from {
            return Err(FieldError::new("to", format!("{to} is before the first month, {from}")));
        } else if from.through(to).len() > MONTH_LIMIT {
            return Err(FieldError::new("to", "a report covers at most 100 years"));
        }
        let by = match given("by") {
            None => table.groupings.first(),
            Some(text) => {
                Some(table.groupings.iter().find(|it| it.as_str() == text).ok_or_else(|| {
                    let words =
                        Vec::from_iter(table.groupings.iter().map(|it| it.as_str())).join(", ");
                    let why = if words.is_empty() {
                        "this table has none".into()
                    } else {
                        format!("use one of {words}")
                    };
                    FieldError::new("by", Invalid::not(text, "a grouping", why))
                })?)
            }
        };
        let filters = table.filters.iter().filter_map(|&facet| {
            let text = given(facet.as_str()).map(|text| if text == BLANK { "" } else { text })?;
            Some((facet, if facet == Facet::Currency { text.to_uppercase() } else { text.into() }))
        });
        Ok(Self {
            from,
            to,
            by: by.copied(),
            filters: filters.collect(),
            today,
            settings: settings.clone(),
        })
    }

    /// Whether no filter asks for another `value` of `facet`.
    pub(super) fn allows(&self, facet: Facet, value: &str) -> bool {
        self.filters.iter().all(|it| it.0 != facet || it.1 == value)
    }

    pub(super) fn covers(&self, month: Month) -> bool {
        (self.from..=self.to).contains(&month)
    }
}
