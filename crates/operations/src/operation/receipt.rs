//! What a change has done, or would do.

mod text;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{Kind, Money, Owner};

use super::Link;

/// What an operation has to say of itself.
#[derive(Debug, Default)]
pub struct Done {
    /// What was done, as a sentence.
    pub message: String,
    /// What deserves a second look.
    pub notes: Vec<String>,
    /// A password or token, which is never shown again.
    pub secret: Option<String>,
    /// The record that was made or changed.
    pub record: Option<Link>,
    /// Where to go next.
    pub next: Option<Link>,
    /// How each pasted range was understood.
    pub ranges: Vec<RangeReading>,
    /// How one price was allotted.
    pub prices: Vec<AllottedPrice>,
    /// Each whose access passes to another, and so is not lost.
    pub successions: Vec<(Holder, Holder)>,
    /// Whether the caller chose its days, so that it must be confirmed if it moves a finished month.
    pub is_dated: bool,
    /// Whether it looks so like a mistake that only its own receipt's `confirm` will do, and not `all`.
    pub is_drastic: bool,
}

impl Done {
    /// With nothing to say but this.
    pub fn saying(message: impl ToString) -> Self {
        Self { message: message.to_string(), ..Self::default() }
    }

    pub(crate) fn then(self, next: Link) -> Self {
        Self { next: Some(next), ..self }
    }
}

/// What a change did, or would do.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Receipt {
    /// Whether it was kept.
    pub saved: bool,
    /// The revision that it made; none if it was not kept, or changed nothing.
    pub revision: Option<i64>,
    /// What it does, as a sentence.
    pub message: String,
    /// What deserves a second look.
    pub notes: Vec<String>,
    /// A password or token, which is never shown again.
    pub secret: Option<String>,
    /// The record that was made or changed.
    pub record: Option<Link>,
    /// The customer or agreement that shows the result.
    pub next: Option<Link>,
    /// How each pasted range was understood.
    pub ranges: Vec<RangeReading>,
    /// How one price is allotted to the lines of its bundle.
    pub prices: Vec<AllottedPrice>,
    /// How many records it changes.
    pub change_count: usize,
    /// The first 200 of them.
    pub changes: Vec<Change>,
    /// How many losses of access it causes.
    pub loss_count: usize,
    /// The first 200 of them.
    pub losses: Vec<Loss>,
    /// How many gains of access it causes.
    pub gain_count: usize,
    /// The first 200 of them.
    pub gains: Vec<Gain>,
    /// How many usage reports of finished months it moves.
    pub moved_report_count: usize,
    /// The first 200 of them.
    pub moved_reports: Vec<MovedReport>,
    /// Send this as `confirm`, with the same input, to save exactly these changes with this effect.
    pub confirm: String,
    /// Whether it was not kept because it would no longer do what the `confirm` that was sent stands for.
    pub preview_outdated: bool,
}

impl Receipt {
    /// What has to be confirmed, after "this would".
    pub(crate) fn hazard(&self) -> &'static str {
        match (self.loss_count, self.moved_report_count) {
            _ if self.preview_outdated => "no longer do what was previewed",
            (0, 0) => "do more than is usual",
            (0, 1..) => "move the usage of finished months",
            _ => "take access away",
        }
    }
}

/// One record that is changed.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Change {
    /// `added`, `changed` or `removed`.
    pub verb: &'static str,
    /// What kind of record it is, in words.
    pub noun: &'static str,
    /// What to call it.
    pub title: String,
    /// The fields that change, other than its key.
    pub differences: Vec<Difference>,
}

/// One field's change.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Difference {
    /// The field.
    pub field: String,
    /// Its text before.
    pub before: Option<String>,
    /// Its text after.
    pub after: Option<String>,
}

/// Access that a site, or an agreement's own visitors, would lose.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Loss {
    /// Who loses it.
    pub who: Link,
    /// The names of the products.
    pub products: Vec<String>,
    /// The first day on which some access is missing.
    pub from: String,
    /// The visitors concerned, if not all are.
    pub only: Option<String>,
}

/// Access that a site, or an agreement's own visitors, would gain.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Gain {
    /// Who gains it.
    pub who: Link,
    /// The names of the products.
    pub products: Vec<String>,
    /// The first day with access that it did not have.
    pub from: String,
    /// The visitors concerned, if not all are.
    pub only: Option<String>,
}

/// A customer's usage in finished months, which would read otherwise.
#[derive(Debug, Serialize, JsonSchema)]
pub struct MovedReport {
    /// Whose report it is.
    pub who: Link,
    /// The aggregation code that it is for, if the whole does not move.
    pub group: Option<String>,
    /// The months that move, in order.
    pub months: Vec<String>,
    /// The same in words, as the first and the last.
    pub period: String,
    /// By how much their requests rise or fall.
    pub requests: i64,
}

/// How one pasted range was understood.
#[derive(Debug, Serialize, JsonSchema)]
pub struct RangeReading {
    /// As it was typed.
    pub typed: String,
    /// As it is stored.
    pub range: String,
    /// Its lowest address.
    pub first: String,
    /// Its highest address.
    pub last: String,
    /// The words beside it, which are kept as its note.
    pub label: Option<String>,
    /// What is redundant, shared or unlikely about it.
    pub remarks: Vec<String>,
}

/// One line's part of a bundle's price.
#[derive(Debug, Serialize, JsonSchema)]
pub struct AllottedPrice {
    /// Its term.
    pub term: String,
    /// Its product's code.
    pub product: String,
    /// Its product's name.
    pub name: String,
    /// Its product's list price.
    pub list_price: Option<Price>,
    /// Its price before.
    pub before: Option<Price>,
    /// Its price after.
    pub after: Option<Price>,
}

/// An amount with its currency.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Price {
    /// An exact decimal.
    pub price: String,
    /// Its ISO 4217 code.
    pub currency: &'static str,
}

impl From<Money> for Price {
    fn from(money: Money) -> Self {
        Self { price: money.to_string(), currency: money.currency().code() }
    }
}

/// A customer or an agreement, with its id.
pub(crate) type Holder = (Kind, String);

pub(crate) fn holder_of(owner: &Owner) -> Holder {
    match owner {
        Owner::Site(site) => (Kind::Customer, site.customer.to_string()),
        Owner::Agreement(id) => (Kind::Agreement, id.to_string()),
    }
}

/// The first 20 of `names`, with how many more there are.
pub(crate) fn listed(names: &[String]) -> String {
    let (first, rest) = names.split_at(names.len().min(20));
    let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
    first.join(", ") + &more
}

/// The most that [`first_few`] names.
pub(crate) const FEW: usize = 10;

/// The first of `all`, which may be too many to count.
pub(crate) fn first_few(all: impl IntoIterator<Item = impl ToString>) -> String {
    let mut all = all.into_iter();
    let named = Vec::from_iter(all.by_ref().take(FEW).map(|it| it.to_string()));
    named.join(", ") + if all.next().is_some() { " and more" } else { "" }
}

/// `1 site`, `2 sites`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
