//! What an event takes from a decision: whether it counts, as what, and for whom.

use sitepass_domain::{AccessType, CountsAs};
use sitepass_resolver::{Decision, Reason, Snapshot, Visit};

use super::{Action, Event, Item};
use crate::Title;
use crate::title::id_in_usage;

/// The denials that count as `No_License`.
pub const UNLICENSED: [Reason; 9] = [
    Reason::NotSubscribed,
    Reason::NotStarted,
    Reason::Expired,
    Reason::Terminated,
    Reason::Suspended,
    Reason::OnSiteOnly,
    Reason::TitleNotSubscribed,
    Reason::OutsideCoverage,
    Reason::Embargoed,
];

/// What an event takes from a decision. An id that the decision lacks is blank.
#[derive(Debug, Clone, Copy)]
pub struct Credit<'a> {
    /// Why it was granted or denied.
    pub reason: Reason,
    /// The product's code.
    pub product: &'a str,
    /// The site.
    pub customer: &'a str,
    /// The location within it.
    pub location: &'a str,
    /// The agreement.
    pub agreement: &'a str,
    /// The catalogue's title.
    pub title: &'a str,
    /// The package that the agreement sells.
    pub package: &'a str,
    /// How the visitor was recognised.
    pub method: &'static str,
}

impl<'a> Credit<'a> {
    /// That of the `decision` which `snapshot` made of `visit`.
    pub fn of(snapshot: &Snapshot, visit: &Visit<'_>, decision: &Decision<'a>) -> Self {
        Self {
            reason: decision.reason(),
            product: decision.product().unwrap_or_default(),
            customer: decision.customer().unwrap_or_default(),
            location: decision.location().unwrap_or_default(),
            agreement: decision.agreement().unwrap_or_default(),
            title: decision.title().unwrap_or_default(),
            package: decision.package().unwrap_or_default(),
            method: if decision.is_identified() { snapshot.way_of(decision, visit) } else { "" },
        }
    }
}

impl Event {
    /// What a visit to `url` counts as, if anything. It lacks only its id, time and visitor.
    pub fn of_visit(snapshot: &Snapshot, credit: Credit<'_>, url: &str) -> Option<Self> {
        use Reason::{Granted, OpenAccess, SeatsFull};
        let rule = snapshot.rule_for(credit.product, url);
        let action = match (credit.reason, rule.as_ref().map(|(rule, _)| rule.counts_as)) {
            (_, Some(CountsAs::Nothing)) => return None,
            (_, None) if is_part_of_a_page(url) => return None,
            (Granted | OpenAccess, Some(CountsAs::Search)) => Action::Search,
            (Granted | OpenAccess, Some(CountsAs::Investigation)) => Action::Investigation,
            (Granted | OpenAccess, Some(CountsAs::Request)) => Action::Request,
            (SeatsFull, _) => Action::LimitExceeded,
            (reason, _) if UNLICENSED.contains(&reason) => Action::NoLicense,
            _ => return None,
        };
        let url = url[..url.floor_char_boundary(2_000)].to_owned();
        let mut event = Self { action: action.to_string(), url, ..Self::default() };
        if let Some((rule, captures)) = rule.filter(|_| action != Action::Search) {
            let fit = |id: Option<String>, limit| {
                id.filter(|id| id.len() <= limit && !id.contains(char::is_control))
            };
            let title = fit(captures.title.map(|id| id_in_usage(credit.product, &id)), 200);
            let data_type = rule.data_type.map(|it| it.to_string()).unwrap_or_default();
            event.title =
                title.map(|id| Title { id, data_type: data_type.clone(), ..Title::default() });
            event.item = Some(Item {
                id: fit(captures.item, Item::ID_LIMIT).unwrap_or_default(),
                yop: captures.published.iter().flat_map(|date| date.chars().take(4)).collect(),
                access_type: rule.access_type.map(|it| it.to_string()).unwrap_or_default(),
                data_type,
                ..Item::default()
            });
        }
        event.credit(credit).then_some(event)
    }

    /// Credits it to whomever `visit` shows. It tells whether it counts: a denial needs a visitor who is
    /// recognised, and use one who was authorised, unless its item is open.
    pub fn resolve(&mut self, snapshot: &Snapshot, visit: &Visit<'_>) -> bool {
        let decision = snapshot.decide(&self.product, &self.with_content(*visit));
        let needs_licence = self.action.parse().is_ok_and(Action::is_use) && !self.is_open();
        (decision.is_allowed() || !needs_licence)
            && self.credit(Credit::of(snapshot, visit, &decision))
    }

    /// Whether it names a site and some content, but no package.
    pub fn lacks_package(&self) -> bool {
        let names_content = self.title.is_some() || self.item.is_some();
        self.package.is_empty() && !self.customer.is_empty() && names_content
    }

    /// Gives one that names its site the package by which that site had its content at the time.
    pub fn find_package(&mut self, snapshot: &Snapshot) {
        let Some(at) = self.time().ok().filter(|_| self.lacks_package()) else { return };
        let visit = self.with_content(Visit::without_address(at.0.into()));
        let decision = snapshot.decide_for_site(&self.customer, &self.product, &visit);
        let reason = decision.map_or(Reason::Unidentified, |it| it.reason());
        self.note_terms(reason, decision.and_then(|it| it.package()).unwrap_or_default());
    }

    fn credit(&mut self, credit: Credit<'_>) -> bool {
        if !credit.product.is_empty() {
            credit.product.clone_into(&mut self.product);
        }
        [self.customer, self.location, self.agreement, self.method] =
            [credit.customer, credit.location, credit.agreement, credit.method].map(str::to_owned);
        if !credit.title.is_empty() {
            self.title.get_or_insert_default().id = id_in_usage(&self.product, credit.title);
        }
        if credit.reason == Reason::OpenAccess && self.is_use_of_item() && !self.is_open() {
            self.item.get_or_insert_default().access_type = AccessType::Open.to_string();
        }
        self.note_terms(credit.reason, credit.package);
        self.stranger = self.is_unattributed() && self.is_use_of_item() && self.is_open();
        !self.is_unattributed()
    }

    /// Notes the package of a decision, and its reason if that explains a denial.
    fn note_terms(&mut self, reason: Reason, package: &str) {
        let is_denial = self.action == Action::NoLicense.as_str();
        if is_denial && self.reason.is_empty() && UNLICENSED.contains(&reason) {
            self.reason = reason.to_string();
        }
        // A line that denies has no part in what was read all the same.
        let applies = !package.is_empty() && (reason == Reason::Granted || !self.is_use_of_item());
        if self.package.is_empty() && (self.title.is_some() || self.item.is_some()) {
            self.package = if applies { package } else { &self.product }.to_owned();
        }
    }
}

/// Whether a request with this method and `Range` can count. A reader of a PDF asks for its later parts, and
/// a browser fetches what may be wanted next.
pub fn may_count(method: Option<&str>, range: Option<&str>, is_prefetch: bool) -> bool {
    method.is_none_or(|method| method == "GET" || method == "POST")
        && range.is_none_or(|range| range.starts_with("bytes=0-"))
        && !is_prefetch
}

/// As much of a `User-Agent` as an event keeps.
pub fn kept_of_agent(agent: &str) -> &str {
    &agent[..agent.floor_char_boundary(500)]
}

/// Whether `url` is of a kind of file that browsers fetch unasked.
fn is_part_of_a_page(url: &str) -> bool {
    const ENDINGS: &str = "css js mjs map ico png gif jpg jpeg svg webp avif woff woff2 ttf";
    let ending = url.split(['?', '#']).next().and_then(|path| path.rsplit_once('.'));
    ending.is_some_and(|(_, ending)| ENDINGS.split(' ').any(|it| it.eq_ignore_ascii_case(ending)))
}
