//! Terms: which product an agreement gives, and on which days.

use crate::record::reader::flag;
use crate::record::rules::fields;
use crate::{
    AccessWindow, AgreementId, BearsOn, BundleName, Check, Currency, Day, Editing, Entries, Field,
    FieldError, HasRules, Line, Money, MultiOctet, Origin, Period, Perpetual, ProductCode,
    PublicationDate, Reader, Record, Rules, Scope, Search, TermName, TimeZone, TitleId, Values,
    choice, quoted,
};

/// One product of one term. A term is the lines of an agreement that share its name.
#[derive(Debug, Clone, PartialEq, Record)]
#[record(terms)]
pub struct TermLine {
    /// The agreement.
    #[field(name = "agreement_id", key, exported, refers = Agreement)]
    pub agreement: AgreementId,
    /// The term.
    #[field(key, exported)]
    pub term: TermName,
    /// The product.
    #[field(key, exported, refers = Product)]
    pub product: ProductCode,
    /// The days sold. Lines of one term may differ, as when a product is added part-way.
    #[field(name = "start", of = Day, exported)]
    #[field(name = "end", of = Option<Day>, exported)]
    #[hint = "Blank for no end."]
    pub period: Period,
    /// The price, if one is known.
    #[field(private, read = Self::read_amount)]
    #[hint = "Such as 4200.00."]
    pub price: Option<Money>,
    /// The currency of the price and the refund.
    #[field(private)]
    pub currency: Option<Currency>,
    /// Paid, trial or complimentary.
    #[field(private, default = TermKind::Paid)]
    pub kind: TermKind,
    /// The last day of access, if the line was ended early.
    #[field(exported)]
    #[hint = "The last day of access, if it was ended early."]
    pub terminated_on: Option<Day>,
    /// What was paid back on termination.
    #[field(private, read = Self::read_amount)]
    #[hint = "Such as 4200.00."]
    pub refund: Option<Money>,
    /// Days of access after the end.
    #[field(exported, range = 0..=3_650, default = 0, blank_if_default)]
    pub grace_days: u16,
    /// The most simultaneous users sold.
    #[field(exported, range = 1..=100_000_000)]
    #[hint = "Blank for any number of users at once."]
    pub seats: Option<u32>,
    /// Whether off-site use was sold.
    #[field(exported)]
    pub remote: bool,
    /// Who is credited with it.
    #[field(private)]
    #[hint = "A rep, or a territory."]
    pub sales_rep: Option<Line>,
    /// Whether its price lies in a line of the agreement that it was split from.
    #[field(private)]
    #[hint = "Its price lies in the agreement that it was split from."]
    pub unallotted: bool,
    /// Where it was sold, if a split or a merge has moved it since.
    #[field(maintained, private, parse = Origin::boxed)]
    pub origin: Option<Box<Origin>>,
    /// The bundle whose price its own is a part of.
    #[field(maintained, private, refers = Bundle(agreement_id, bundle))]
    pub bundle: Option<BundleName>,
    /// The titles that it is limited to, if it is.
    #[field(exported)]
    #[hint = "Their ids, one on each line. Blank for all of the product's."]
    pub titles: Vec<TitleId>,
    /// The first publication date that it gives.
    #[field(exported)]
    #[hint = "The first publication date, such as 1997. Blank for no limit."]
    pub content_from: Option<PublicationDate>,
    /// The last.
    #[field(exported)]
    #[hint = "The last publication date. Blank for no limit."]
    pub content_to: Option<PublicationDate>,
    /// What is kept after its last day.
    #[field(exported)]
    #[hint = "What is kept after its last day: all that was published by then, or only from its start."]
    pub perpetual: Option<Perpetual>,
}

impl HasRules for TermLine {
    const RULES: Rules = Rules {
        noun: "term line",
        plural: "Term lines",
        listed: fields![term, agreement_id, product, start, end, price, kind],
        scope: Scope::Agreements,
        editing: Editing::ExceptKey,
        search: Search::ByKey,
        checks: &[Check::Fields(check_price), Check::Fields(check_content)],
        dependants: &[],
        bears_on: BearsOn::Agreement(Self::FIELD.agreement_id.field()),
    };

    /// A bundle gives its lines their prices, so a blank one keeps what was allotted.
    fn respell(entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        let field = Self::FIELD;
        if entered.get(field.bundle).is_empty() {
            return Ok(entered.into());
        }
        let allotted = [field.price.field(), field.currency.field()];
        let given = entered.iter().filter(|(it, text)| !(text.is_empty() && allotted.contains(it)));
        Ok(given.fold(Values::new(Self::KIND), |all, (it, text)| all.with(it, text)).into())
    }

    fn missing_group(parts: &[&str]) -> String {
        let part = |at: usize| quoted(parts.get(at).unwrap_or(&""));
        format!("agreement {} has no term {}", part(0), part(1))
    }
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
        self.access().is_over(today)
    }

    /// Whether it is termination, rather than running its course, that ends access.
    pub fn ends_by_termination(&self) -> bool {
        self.terminated_on.is_some() && self.terminated_on == self.last_day()
    }

    /// When it gives access, with days counted in `zone`. Empty if terminated before its start.
    pub fn window(&self, zone: TimeZone) -> AccessWindow {
        self.access().window(zone)
    }

    fn read_amount(reader: &mut Reader<'_>, field: &'static Field) -> Option<Money> {
        let currency = reader.peek(Self::FIELD.currency)?;
        reader.optional(field, |text| Money::parse(text, currency))
    }
}

fn check_content(reader: &mut Reader<'_>) {
    let field = TermLine::FIELD;
    PublicationDate::check_order(reader, [field.content_from.field(), field.content_to.field()]);
}

fn check_price(reader: &mut Reader<'_>) {
    let field = TermLine::FIELD;
    let amounts = AmountFields {
        price: field.price.field(),
        currency: field.currency.field(),
        terminated_on: field.terminated_on.field(),
        refund: field.refund.field(),
    };
    amounts.check(reader);
    let has_both = reader.has(field.price)
        && reader.has(field.unallotted)
        && flag(reader.text(field.unallotted)) == Ok(true);
    reader.ensure(!has_both, &field.unallotted, "a line with a price is not unallotted");
}

/// The fields of a price and its refund.
pub(crate) struct AmountFields {
    pub(crate) price: &'static Field,
    pub(crate) currency: &'static Field,
    pub(crate) terminated_on: &'static Field,
    pub(crate) refund: &'static Field,
}

impl AmountFields {
    pub(crate) fn check(&self, reader: &mut Reader<'_>) {
        let has_amount = reader.has(self.price) || reader.has(self.refund);
        Money::check_currency(reader, has_amount, self.currency);
        let minor = |field| {
            let text = Some(reader.text(field)).filter(|text| !text.is_empty())?;
            Money::parse(text, reader.text(self.currency).parse().ok()?).map(Money::minor).ok()
        };
        if let Some(refunded @ 1..) = minor(self.refund) {
            let is_covered = minor(self.price).map_or(reader.has(self.price), |it| refunded <= it);
            reader.ensure(is_covered, self.refund, "it is more than the price");
            let why = "a refund needs terminated_on";
            reader.ensure(reader.has(self.terminated_on), self.refund, why);
        }
    }
}

impl Period {
    pub(crate) fn read(
        reader: &mut Reader<'_>,
        start: &'static Field,
        end: &'static Field,
    ) -> Option<Self> {
        let (first, last) = (reader.required(start, str::parse), reader.optional(end, str::parse));
        Self::new(first?, last).map_or_else(|why| reader.refuse(end, why), Some)
    }

    pub(crate) fn write(&self, values: &mut Values, start: &Field, end: &Field) {
        values.put(start, &self.start());
        self.end().iter().for_each(|day| values.put(end, day));
    }
}
