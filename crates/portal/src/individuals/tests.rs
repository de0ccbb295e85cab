//! Every one of individuals' templates, empty and filled.

use sitepass_domain::ProfileField;
use sitepass_installation::{Installation, Place};
use sitepass_wording::{Languages, OperatorFile, SwitchLink, Wording, key, titled};

use super::TemplateFolder;
use super::account::{FORGOT, KeepPage, LinkPage, REGISTER, SignInPage};
use super::answers::PostPage;
use super::application::ApplicationPage;
use super::consent::ConsentPage;
use super::frame::{DATA_TITLE, Frame, MenuItem, MessagePage};
use super::home::{NetworkPage, SharePage, SiteForm, Tick};
use super::hub::{HomeOption, HubPage};
use super::membership::{BenefitsPage, PerkRow};
use super::own_data::{DataPage, ServiceRow};
use crate::template_check::TemplateCheck;

/// A list of an empty item and a `filled` one.
fn both<T: Default>(filled: T) -> Vec<T> {
    vec![T::default(), filled]
}

fn text() -> Option<String> {
    Some("text".into())
}

fn ticks() -> Vec<Tick<'static>> {
    let each = |&field| [Tick::new(field, None, false), Tick::new(field, Some("text"), true)];
    ProfileField::ALL.iter().flat_map(each).collect()
}

fn frame(wording: &Wording, is_filled: bool) -> Frame<'_> {
    let menu =
        [false, true].map(|is_current| MenuItem { path: "/id", title: DATA_TITLE, is_current });
    Frame {
        words: wording.all(|_| None),
        title: DATA_TITLE,
        name: "Licences",
        error: is_filled.then_some(key!("not_now")),
        request: if is_filled { "sealed" } else { "" },
        query: String::new(),
        token: String::new(),
        page_id: String::new(),
        history_url: None,
        menu: menu.into_iter().filter(|_| is_filled).collect(),
        language_links: both(SwitchLink { is_current: true, ..SwitchLink::default() }),
    }
}

fn message(is_filled: bool) -> MessagePage {
    MessagePage {
        title: DATA_TITLE,
        values: Vec::new(),
        text: is_filled.then_some(key!("sent")),
        details: text().filter(|_| is_filled),
        service_url: text().filter(|_| is_filled),
        links_to_account: is_filled,
    }
}

fn application(is_filled: bool) -> ApplicationPage<'static> {
    ApplicationPage {
        values: Vec::new(),
        state: titled!("state_new"),
        tone: "waiting",
        meanwhile: is_filled.then_some(titled!("state_posted")),
        is_entitled: is_filled,
        // A block hides all the rest.
        is_blocked: !is_filled,
        terms: Vec::from_iter(is_filled.then_some("I will.")),
        terms_language: "en",
        version: "1",
        has_applied: is_filled,
        address: text().filter(|_| is_filled),
        typed: Default::default(),
        must_retype: is_filled,
        awaits_letter_code: is_filled,
        is_verified: is_filled,
        shows_mobile: is_filled,
        typed_mobile: "",
        awaits_text_code: is_filled,
        has_mobile: is_filled,
        may_start: is_filled,
    }
}

#[test]
fn every_template_renders_empty_and_filled() {
    let folder = tempfile::tempdir().unwrap();
    let place = Place { data_dir: Some(folder.path().into()), database_url: None };
    let (catalog, none) =
        (sitepass_identity::catalog(), OperatorFile { name: "none", ..OperatorFile::default() });
    let languages =
        Languages::load(&catalog.unwrap(), &Installation::at(place).unwrap(), none).unwrap();
    let wording = languages.usual();
    let mut check =
        TemplateCheck::<TemplateFolder>::new(frame(wording, false), frame(wording, true));

    check.render(message(false), message(true));
    check.render(application(false), application(true));
    check.render(REGISTER, FORGOT);
    check.render(SignInPage::default(), SignInPage { email: "one@home.example" });
    check.render(LinkPage::default(), LinkPage { is_new: true, ..LinkPage::default() });
    check.render(KeepPage::default(), KeepPage { secret: "secret" });
    check.render(SharePage::default(), SharePage { ticks: ticks(), warns: true });
    check.render(
        ConsentPage::default(),
        ConsentPage { email: "one@home.example", tells_entitlement: true, is_lacking: true },
    );
    let fields = vec![Default::default()];
    check.render(PostPage::default(), PostPage { fields, ..PostPage::default() });
    for is_long in [false, true] {
        let homes = both(HomeOption { is_proposed: true, ..HomeOption::default() });
        check.render(HubPage::default(), HubPage { homes, is_long });
    }
    let sites = both(SiteForm { ticks: ticks(), ..SiteForm::default() });
    check.render(
        NetworkPage::default(),
        NetworkPage { sites, ticks: ticks(), is_unpublished: true, is_saved: true },
    );
    let perks =
        both(PerkRow { link: text(), discount: text(), until: text(), ..PerkRow::default() });
    check.render(BenefitsPage::default(), BenefitsPage { tier: None, perks, is_asked: true });
    let filled = DataPage {
        mobile: Some("+41791234567"),
        address: text(),
        services: both(ServiceRow { has_consent: true, ..ServiceRow::default() }),
        sign_ins: vec![Default::default()],
        is_erasing: true,
        ..DataPage::default()
    };
    check.render(DataPage::default(), filled);
    check.finish();
}
