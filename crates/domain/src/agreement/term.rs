//! Terms: which product an agreement gives, to which sites, and on which days.

use chrono::DateTime;

use crate::choice;
use crate::{
    AgreementId, Currency, CustomerId, Day, Field, FieldType, Key, Kind, Line, Money, Origin,
    Period, ProductCode, Reader, Record, Reference, TermName, TimeZone, Values,
};

/// One product of one term. A term is the lines of an agreement that share its name.
#[derive(Debug, Clone, PartialEq)]
pub struct TermLine {
    /// The agreement.
    pub agreement: AgreementId,
    /// The term.
    pub term: TermName,
    /// The product.
    pub product: ProductCode,
    /// The days sold. Lines of one term may differ, as when a product is added part-way.
    pub period: Period,
    /// The price, if one is known.
    pub price: Option<Money>,
    /// The currency of the price and the refund.
    pub currency: Option<Currency>,
    /// Whether its price lies in a line of the agreement that it was split from.
    pub unallotted: bool,
    /// Paid, trial or complimentary.
    pub kind: TermKind,
    /// The last day of access, if the line was ended early.
    pub terminated_on: Option<Day>,
    /// What was paid back on termination.
    pub refund: Option<Money>,
    /// Days of access after the end.
    pub grace_days: u16,
    /// The most simultaneous users sold.
    pub seats: Option<u32>,
    /// Whether off-site use was sold.
    pub remote: bool,
    /// Who is credited with it.
    pub sales_rep: Option<Line>,
    /// Where it was sold, if a split or a merge has moved it since.
    pub origin: Option<Box<Origin>>,
}

choice! {
    /// Why a product is given.
    TermKind: "a kind of term" {
        /// It is paid for.
        Paid = "paid",
        /// It is on trial.
        Trial = "trial",
        /// It is complimentary.
        Comp = "comp",
    }
}

/// The instants during which a line gives access, in seconds since the Unix epoch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AccessWindow {
    /// The first second of access.
    pub from: i64,
    /// The first second without access; `i64::MAX` if there is none.
    pub until: i64,
}

choice! {
    /// What one term line gives at one time.
    Standing: "a standing" {
        /// It gives access.
        InForce = "in_force",
        /// It starts later.
        NotStarted = "not_started",
        /// It has run its course.
        Expired = "expired",
        /// It was ended early.
        Terminated = "terminated",
        /// It would be in force, but for a suspension.
        Suspended = "suspended",
    }
}

impl AccessWindow {
    /// Whether the second `at` lies in it. It takes no branch that could be mispredicted.
    #[inline]
    pub fn contains(self, at: i64) -> bool {
        (self.from <= at) & (at < self.until)
    }

    /// The first day, from the second `now` on, with access in `had` but not in `kept`.
    pub fn first_gap(had: &[(Self, TimeZone)], kept: &[(Self, TimeZone)], now: i64) -> Option<Day> {
        let gaps = had.iter().filter_map(|(window, zone)| {
            let mut at = window.from.max(now);
            while let Some((cover, _)) = kept.iter().find(|(cover, _)| cover.contains(at)) {
                at = cover.until;
            }
            Some(zone.day_at(DateTime::from_timestamp(at, 0).filter(|_| at < window.until)?))
        });
        gaps.min()
    }

    /// The standing at the second `at` of a line with this window.
    pub fn standing(self, at: i64, ends_by_termination: bool, is_suspended: bool) -> Standing {
        match (self.contains(at), at < self.from && self.from < self.until) {
            (true, _) if is_suspended => Standing::Suspended,
            (true, _) => Standing::InForce,
            (_, true) => Standing::NotStarted,
            _ if ends_by_termination => Standing::Terminated,
            _ => Standing::Expired,
        }
    }
}

impl TermLine {
    /// The last day of access: the end plus grace, or the day of termination if that is sooner.
    pub fn last_day(&self) -> Option<Day> {
        let with_grace = self.period.end().map(|end| end.plus(self.grace_days));
        with_grace.into_iter().chain(self.terminated_on).min()
    }

    /// The agreement and term under which it was sold.
    pub fn sold_as(&self) -> (&AgreementId, &TermName) {
        self.origin.as_ref().map_or((&self.agreement, &self.term), |it| (&it.agreement, &it.term))
    }

    /// The same line under another agreement and term, to which a split or a merge moves it.
    #[must_use]
    pub fn moved_to(&self, agreement: &AgreementId, term: &TermName) -> Self {
        let (sold_in, sold_as) = self.sold_as();
        let origin = Some(Box::new(Origin { agreement: sold_in.clone(), term: sold_as.clone() }));
        Self { agreement: agreement.clone(), term: term.clone(), origin, ..self.clone() }
    }

    /// Whether access has ended for good by the day `today`.
    pub fn is_over(&self, today: Day) -> bool {
        self.last_day().is_some_and(|last| last < today || last < self.period.start())
    }

    /// Whether it is termination, rather than running its course, that ends access.
    pub fn ends_by_termination(&self) -> bool {
        self.terminated_on.is_some() && self.terminated_on == self.last_day()
    }

    /// When it gives access, with days counted in `zone`. Empty if terminated before its start.
    pub fn window(&self, zone: TimeZone) -> AccessWindow {
        AccessWindow {
            from: zone.start_of(self.period.start()),
            until: self.last_day().map_or(i64::MAX, |last| zone.start_of(last.plus(1))),
        }
    }
}

impl Record for TermLine {
    const KIND: Kind = Kind::TermLine;
    const FIELDS: &'static [Field] = &[
        Field::reference("agreement_id", Kind::Agreement).key().required(),
        Field::text("term").key().required(),
        Field::reference("product", Kind::Product).key().required(),
        Field::new("start", FieldType::Date).required(),
        Field::new("end", FieldType::Date),
        Field::new("price", FieldType::Amount),
        Field::text("currency"),
        Field::new("kind", FieldType::Choice(TermKind::WORDS)),
        Field::new("terminated_on", FieldType::Date),
        Field::new("refund", FieldType::Amount),
        Field::new("grace_days", FieldType::Number),
        Field::new("seats", FieldType::Number),
        Field::new("remote", FieldType::Flag),
        Field::text("sales_rep"),
        Field::new("unallotted", FieldType::Flag),
        Field::text("origin"),
    ];

    fn key(&self) -> Key {
        Key::of(&self.parts())
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (agreement, term) = (fields.required("agreement_id"), fields.required("term"));
        let product = fields.required("product");
        let period = read_period(fields);
        let (currency, price, refund) = read_money(fields);
        let unallotted = fields.flag("unallotted");
        fields.ensure(
            !unallotted || !fields.has("price"),
            "unallotted",
            "a line with a price is not unallotted",
        );

        Some(Self {
            unallotted,
            price,
            currency,
            refund,
            kind: fields.optional("kind").unwrap_or(TermKind::Paid),
            terminated_on: fields.optional("terminated_on"),
            grace_days: fields.number("grace_days", 0..=3_650).unwrap_or(0),
            seats: fields.number("seats", 1..=100_000_000),
            remote: fields.flag("remote"),
            sales_rep: fields.optional("sales_rep"),
            origin: fields.optional("origin").map(Box::new),
            agreement: agreement?,
            term: term?,
            product: product?,
            period: period?,
        })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("agreement_id", &self.agreement)
            .with("term", &self.term)
            .with("product", &self.product)
            .with("start", self.period.start())
            .with_optional("end", self.period.end())
            .with_optional("price", self.price)
            .with_optional("currency", self.currency)
            .with("kind", self.kind)
            .with_optional("terminated_on", self.terminated_on)
            .with_optional("refund", self.refund)
            .with_optional("grace_days", Some(self.grace_days).filter(|&days| days > 0))
            .with_optional("seats", self.seats)
            .with_flag("remote", self.remote)
            .with_optional("sales_rep", self.sales_rep.as_ref())
            .with_flag("unallotted", self.unallotted)
            .with_optional("origin", self.origin.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        vec![
            self.agreement.reference(),
            Reference::to("product", Kind::Product, &[self.product.as_str()]),
        ]
    }
}

/// Reads `start` and `end`.
pub(crate) fn read_period(fields: &mut Reader<'_>) -> Option<Period> {
    let (start, end) = (fields.required("start"), fields.optional("end"));
    Period::new(start?, end).map_or_else(|why| fields.refuse("end", why), Some)
}

/// Reads `currency`, `price` and `refund`.
pub(crate) fn read_money(
    fields: &mut Reader<'_>,
) -> (Option<Currency>, Option<Money>, Option<Money>) {
    let priced = fields.has("price") || fields.has("refund");
    fields.ensure(!priced || fields.has("currency"), "currency", "an amount needs a currency");
    let currency = fields.optional("currency");
    let [price, refund] = ["price", "refund"].map(|name| {
        let currency = currency?;
        fields.parse(name, |text| Money::parse(text, currency))
    });
    let refunded = refund.map_or(0, Money::minor);
    if refunded > 0 {
        let covered = price.map_or(fields.has("price"), |price| refunded <= price.minor());
        fields.ensure(covered, "refund", "it is more than the price");
        fields.ensure(fields.has("terminated_on"), "refund", "a refund needs terminated_on");
    }
    (currency, price, refund)
}

/// A site that receives one term of an agreement, or all of them.
#[derive(Debug, Clone, PartialEq)]
pub struct Recipient {
    /// The agreement.
    pub agreement: AgreementId,
    /// The term; `None` for every term, including those added later.
    pub term: Option<TermName>,
    /// The site.
    pub customer: CustomerId,
}

impl Recipient {
    /// Whether the site receives `line`.
    pub fn receives(&self, line: &TermLine) -> bool {
        self.agreement == line.agreement && self.term.as_ref().is_none_or(|term| *term == line.term)
    }
}

impl Record for Recipient {
    const KIND: Kind = Kind::Recipient;
    const FIELDS: &'static [Field] = &[
        Field::reference("agreement_id", Kind::Agreement).key().required(),
        Field::text("term").key(),
        Field::reference("customer_id", Kind::Customer).key().required(),
    ];

    fn key(&self) -> Key {
        let term = self.term.as_ref().map_or("", TermName::as_str);
        Key::of(&[self.agreement.as_str(), term, self.customer.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (agreement, customer) =
            (fields.required("agreement_id"), fields.required("customer_id"));
        Some(Self { term: fields.optional("term"), agreement: agreement?, customer: customer? })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("agreement_id", &self.agreement)
            .with_optional("term", self.term.as_ref())
            .with("customer_id", &self.customer)
    }

    fn references(&self) -> Vec<Reference> {
        let term = self.term.iter().map(|term| {
            Reference::to("term", Kind::TermLine, &[self.agreement.as_str(), term.as_str()])
        });
        let parties = [self.agreement.reference(), self.customer.reference("customer_id")];
        parties.into_iter().chain(term).collect()
    }
}
