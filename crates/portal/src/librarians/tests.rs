//! Every one of the portal's templates, empty and filled.

use sitepass_operations::catalogue::{HeldTitle, Holding, Run, TitleLabel};
use sitepass_reporting::counter::Definition;
use sitepass_web::Chart;

use super::TemplateFolder;
use super::access::{AccessPage, MethodRow, RequestForm, RequestRow};
use super::choice::Choice;
use super::classroom::{ClassroomPage, PlatformForm, PlatformRow};
use super::costs::{CostRow, CostsPage};
use super::frame::{Frame, ProblemPage, Section};
use super::holdings::HoldingsPage;
use super::keys::KeysPage;
use super::password::PasswordPage;
use super::pauses::{PauseRow, PausesPage};
use super::proxies::Proxies;
use super::registration::RegistrationPage;
use super::reports::{MasterLink, MasterOptions, ReportsPage};
use super::session::SignInPage;
use super::subscriptions::{LineRow, PaidRow, ProductLinks, SubscriptionsPage};
use super::usage::{Ranking, SiteRanking, Total, UsagePage};
use crate::template_check::TemplateCheck;

/// A list of an empty item and a `filled` one.
fn both<T: Default>(filled: T) -> Vec<T> {
    vec![T::default(), filled]
}

fn text() -> Option<String> {
    Some("text".into())
}

fn choice() -> Choice {
    Choice::new("site", "Site", "a", ["a", "b"].map(|id| (id.into(), id.into())))
}

fn usage(is_filled: bool) -> UsagePage {
    let points = [("a".to_owned(), 1, None), ("b".to_owned(), 2, text())];
    let chart = || Chart::of(points.iter().filter(|_| is_filled).cloned());
    let rankings = [0, 1].map(|more| Ranking { title: "By group", chart: chart(), more });
    UsagePage {
        filters: if is_filled { both(choice()) } else { Vec::new() },
        measure: "requests",
        what: "Requests",
        totals: both(Total { current: true, ..Total::default() }),
        has_any: is_filled,
        months: chart(),
        hours: chart(),
        zone: "UTC".into(),
        sites: Some(SiteRanking {
            chart: chart(),
            more: text(),
            rest: Vec::from_iter(is_filled.then(Default::default)),
        }),
        rankings: rankings.into_iter().filter(|_| is_filled).collect(),
        download: String::new(),
    }
}

fn access() -> AccessPage<'static> {
    let typed = || RequestForm { kind: "add".into(), ..RequestForm::default() };
    AccessPage {
        choice: Some(choice()),
        is_sent: true,
        requests: both(RequestRow { answer: text(), ..RequestRow::default() }),
        ranges: both(MethodRow { is_excluded: true, ..MethodRow::default() }),
        referrers: vec![Default::default()],
        contacts: vec![Default::default()],
        roles: choice(),
        add_ranges: typed(),
        add_referrer: typed(),
        add_contact: typed(),
        ..AccessPage::default()
    }
}

fn classroom() -> ClassroomPage<'static> {
    let mut typed = PlatformForm::default();
    typed.platform = "moodle".into();
    ClassroomPage {
        choice: Some(choice()),
        is_sent: true,
        platforms: both(PlatformRow {
            deployment: text(),
            waiting: Some("Waiting"),
            ..PlatformRow::default()
        }),
        urls: Some(Default::default()),
        kinds: choice(),
        typed,
        ..ClassroomPage::default()
    }
}

fn subscriptions() -> SubscriptionsPage<'static> {
    let line = || LineRow {
        to: text(),
        seats: text(),
        remote: true,
        limits: text(),
        kept: text(),
        ..LineRow::default()
    };
    SubscriptionsPage {
        site: "High",
        choice: Some(choice()),
        received: both(line()),
        paid: both(PaidRow { line: line(), price: text(), ..PaidRow::default() }),
        links: both(ProductLinks { ways: vec![Default::default()], ..ProductLinks::default() }),
        proxies: Some(Proxies {
            is_domain_wrong: true,
            redirector_links: vec![Default::default()],
            ..Proxies::default()
        }),
    }
}

fn holdings() -> HoldingsPage<'static> {
    let run = Run { right: "perpetual", product: text(), embargo: text(), ..Run::default() };
    let holding = Holding { runs: both(run), bar: vec![Default::default()], ..Holding::default() };
    let title = TitleLabel { identifiers: both("9999-0016".into()), ..TitleLabel::default() };
    HoldingsPage {
        choice: Some(choice()),
        q: "fern",
        titles: both(HeldTitle { title, holding }),
        download: text(),
        previous: text(),
        next: text(),
        ..HoldingsPage::default()
    }
}

#[test]
fn every_template_renders_empty_and_filled() {
    let sections = both(Section { current: true, ..Section::default() });
    let frame =
        Frame { error: text(), user: Some(Default::default()), sections, ..Frame::default() };
    let mut check = TemplateCheck::<TemplateFolder>::new(Frame::default(), frame);
    check.render(ProblemPage::default(), ProblemPage { why: "It is wrong.".into() });
    check.render(SignInPage::default(), SignInPage { user_name: "high" });
    check.render(PasswordPage::default(), PasswordPage { is_changed: true });
    check.render(usage(false), usage(true));
    check.render(AccessPage::default(), access());
    check.render(ClassroomPage::default(), classroom());
    check.render(RegistrationPage::default(), RegistrationPage { site_name: text() });
    check.render(HoldingsPage::default(), holdings());
    check.render(SubscriptionsPage::default(), subscriptions());
    check.render(
        KeysPage::default(),
        KeysPage { keys: vec![Default::default()], secret: text(), ..KeysPage::default() },
    );
    let downloads = vec![Default::default()];
    let pauses =
        both(PauseRow { address: text(), is_in_force: true, downloads, ..PauseRow::default() });
    check.render(
        PausesPage::default(),
        PausesPage { choice: Some(choice()), pauses, earlier: text(), ..PausesPage::default() },
    );
    let rows = both(CostRow { per_use: text(), ..CostRow::default() });
    check.render(
        CostsPage::default(),
        CostsPage { filters: both(choice()), rows, ..CostsPage::default() },
    );
    for master in ["PR", "TR"] {
        let filled = ReportsPage {
            masters: both(MasterLink { current: true, ..MasterLink::default() }),
            views: choice(),
            master: Definition::find(master).map(MasterOptions::of),
            filters: both(choice()),
        };
        check.render(ReportsPage::default(), filled);
    }
    check.finish();
}
