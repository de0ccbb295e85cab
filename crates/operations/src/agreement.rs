//! All that there is to know of an agreement, and what its actions share.

mod amendment;
mod audience;
mod carried_dates;
mod merger;
pub(crate) mod recipients;
mod renewal;
pub mod rule;
mod split;

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{
    Agreement, Bundle, Day, Estate, Kind, Lineage, Method, Recipient, RecipientRule, TermLine,
    TermName, quoted,
};
use sitepass_persistence::{AuditFilter, Query, Reading};

pub(crate) use amendment::{ADD_PRODUCT, PRICE, TERMINATE};
pub(crate) use merger::MERGE;
pub(crate) use recipients::ADD_RECIPIENTS;
pub(crate) use renewal::RENEW;
pub(crate) use split::SPLIT;

use crate::coverage::{self, LineStanding};
use crate::customer::{Responsibility, responsibilities};
use crate::history::{self, AuditEntry};
use crate::operation::failure::{ensure, ensure_in_use};
use crate::operation::view::names_of;
use crate::{Done, Link, Page, Paging, Request, Result, View};

/// An agreement, with its terms and all that belongs to it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct AgreementProfile {
    /// The agreement.
    pub agreement: View<Agreement>,
    /// Each line of each term.
    pub terms: Vec<LineStanding>,
    /// The prices that several of those lines share.
    pub bundles: Vec<View<Bundle>>,
    /// The sites that receive it by name, but for those that have left.
    pub recipients: Page<View<Recipient>>,
    /// Its rules, but for those that have ended.
    pub rules: Page<View<RecipientRule>>,
    /// How many sites receive it today, by name or by rule.
    pub site_count: usize,
    /// Its own methods, which name no site.
    pub methods: Page<View<Method>>,
    /// The splits and mergers that it came from or went into.
    pub lineage: Vec<View<Lineage>>,
    /// Its contacts.
    pub contacts: Vec<Responsibility>,
    /// Its latest changes.
    pub history: Page<AuditEntry>,
}

/// The profile of the agreement that `request` is about.
pub fn profile(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<AgreementProfile> {
    let agreement: Agreement = request.subject(reading)?;
    let id = &agreement.id.clone();
    let recipients = reading.recipients_of([id])?;
    let today = agreement.time_zone.day_at(request.now);
    let sites = recipients.iter().filter(|it| it.days.contains(today)).map(|it| &it.customer);
    let site_count = BTreeSet::from_iter(sites).len();
    let estate = Estate { recipients, ..coverage::load(reading, &[], &[id])? };
    let named = Query::all().with(Recipient::FIELD.agreement_id, id).current(request.now);
    let rules = Query::all().with(RecipientRule::FIELD.agreement_id, id).current(request.now);
    let lineage = [reading.under(id)?, reading.find_by(Lineage::FIELD.source_id, [id])?].concat();
    let filter = AuditFilter { agreement: Some(id.to_string()), ..AuditFilter::default() };
    let bundles = reading.under(id)?;
    Ok(AgreementProfile {
        agreement: View::of(reading, agreement)?,
        terms: coverage::standings(reading, estate, None, request.now)?,
        bundles: View::of_all(reading, bundles)?,
        recipients: Paging::first(30).of(reading, named)?,
        rules: Paging::first(30).of(reading, rules)?,
        site_count,
        methods: Paging::first(100).with(reading, Method::FIELD.agreement_id, id)?,
        lineage: View::of_all(reading, lineage)?,
        contacts: responsibilities(reading, id)?,
        history: history::entries(reading, filter, Paging::first(5))?,
    })
}

/// An agreement as its actions work on it.
pub(crate) struct Deal {
    agreement: Agreement,
    /// In the order of their starts.
    lines: Vec<TermLine>,
    /// By name and by rule.
    recipients: Vec<Recipient>,
    /// In its time zone.
    today: Day,
}

impl Deal {
    pub(crate) fn of(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Self> {
        let agreement: Agreement = request.subject(reading)?;
        ensure_in_use(&agreement)?;
        let mut lines: Vec<TermLine> = reading.under(&agreement.id)?;
        lines.sort_by_key(|line| line.period.start());
        let today = agreement.time_zone.day_at(request.now);
        Ok(Self { recipients: reading.recipients_of([&agreement.id])?, agreement, lines, today })
    }

    /// The names of its terms, in the order of their starts.
    fn terms(&self) -> Vec<&TermName> {
        let mut seen = BTreeSet::new();
        self.lines.iter().map(|line| &line.term).filter(|term| seen.insert(*term)).collect()
    }

    fn term_options(&self) -> Vec<(String, String)> {
        self.terms().iter().map(|term| (term.to_string(), term.to_string())).collect()
    }

    /// The lines of the term that the field `name` names, or else of the `usual` one.
    fn term(
        &self,
        request: &Request<'_>,
        name: &'static str,
        usual: Option<&TermName>,
    ) -> Result<Vec<&TermLine>> {
        let wanted = Some(request.input.get(name)).filter(|wanted| !wanted.is_empty());
        let wanted = wanted.or(usual.map(TermName::as_str)).unwrap_or_default();
        let lines: Vec<_> = self.lines.iter().filter(|line| line.term.as_str() == wanted).collect();
        ensure(
            !self.lines.is_empty(),
            name,
            "the agreement has no term yet; add a product to start one",
        )?;
        ensure(!lines.is_empty(), name, format!("the agreement has no term {}", quoted(wanted)))?;
        Ok(lines)
    }

    /// Whether `line` runs to its end, and no later term gives its product to any of its sites.
    pub(crate) fn lapses(&self, line: &TermLine) -> bool {
        line.period.end().is_some()
            && line.terminated_on.is_none()
            && !coverage::is_renewed(line, &self.lines, &self.recipients)
    }

    /// The lines that have not ended.
    fn open_lines(&self) -> impl Iterator<Item = &TermLine> {
        self.lines.iter().filter(|line| !line.is_over(self.today))
    }

    /// The products of those lines, by code, each with its name.
    fn open_products(&self, reading: &mut Reading<'_>) -> Result<BTreeMap<String, String>> {
        let codes = self.open_lines().map(|line| line.product.as_str());
        Ok(names_of(reading, Kind::Product, codes)?.into_iter().collect())
    }

    fn done(&self, message: impl ToString) -> Done {
        Done::saying(message).then(Link::to(
            &self.agreement.id,
            Kind::Agreement,
            &self.agreement.id,
        ))
    }
}
