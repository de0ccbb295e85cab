//! Cards and PINs that a library's own system checks.

use std::time::Duration;

use actix_web::rt::time::sleep;
use futures_util::future::{Either, join, join_all, select};
use sitepass_export::preview;
use sitepass_testing::estate;
use sitepass_testing::sip2::{Act, PIN, SETTINGS, StandIn, patron_answer};

use crate::rig::{Browser, ESTATE, HOME, Reply, Rig};

const GOOD: &str = "2900011";

/// `more` has further fields of its system.
fn estate_with(server: &StandIn, more: &str) -> String {
    format!(
        "{ESTATE}
         library_systems {}, without_tls=true{more}
         methods customer_id=port, kind=sip2, value=ils prefix=29 branch=main,eastside
         methods customer_id=port, location=East, kind=sip2, value=ils prefix=29 branch=EastSide",
        server.fields()
    )
}

pub(crate) fn start(more: &str) -> (StandIn, Rig) {
    let server = StandIn::start(None);
    let rig = Rig::configured(&estate_with(&server, more), SETTINGS);
    (server, rig)
}

async fn show(browser: &Browser<'_>, card: &str, pin: &str) -> Reply {
    let form = [("library", "port"), ("card", card), ("pin", pin), ("return", "/atlas/")];
    browser.post("card-pin", &form).await
}

#[actix_web::test]
async fn a_good_card_signs_in_even_by_a_double_click_and_nothing_of_its_patron_is_kept() {
    let (_server, rig) = start(", timeout_seconds=30, numeric_cards=true");
    let reader = rig.browser(HOME);
    let page = reader.get("/sitepass/card-pin?library=port").await;
    page.shows("Port Library").shows("inputmode=\"numeric\"").shows("name=\"pin\"");
    let (first, second) = join(show(&reader, "290 0011", PIN), show(&reader, GOOD, PIN)).await;
    assert_eq!([first.header("location"), second.header("location")], ["/atlas/"; 2]);
    assert_eq!(reader.read("atlas").await, "port");
    assert_eq!(reader.get("/atlas/").await.header("x-sitepass-location"), "");

    let child = rig.browser(HOME);
    show(&child, "2900044", PIN).await;
    assert_eq!(child.get("/atlas/").await.header("x-sitepass-location"), "East");

    let kept = rig.spooled() + &reader.cookie_header() + &reader.get("/sitepass/who").await.body;
    assert!(kept.contains(r#""method":"sip2""#), "{kept}");
    assert!([GOOD, PIN, "Lovelace", "High St"].iter().all(|it| !kept.contains(it)), "{kept}");

    rig.gateway.replace(preview(estate(ESTATE)).unwrap());
    assert_eq!(reader.read("atlas").await, "unidentified");
    let gone = reader.get("/sitepass/card-pin?library=port").await;
    assert_eq!(gone.header("location"), "/sitepass/sign-in");
}

#[actix_web::test]
async fn the_finder_and_the_page_for_cards_lead_to_the_pin() {
    let server = StandIn::start(None);
    let with_rules = estate_with(&server, "");
    let without = with_rules.replace("customer_id=port, kind=card", "customer_id=high, kind=card");
    for (text, form) in [(with_rules, "/sitepass/card\""), (without, "/sitepass/card-pin\"")] {
        let rig = Rig::configured(&text, SETTINGS);
        let reader = rig.browser(HOME);
        let page = crate::finder::choose(&reader, "port").await;
        assert_eq!(page.shows(form).body.matches("name=\"card\"").count(), 1);
        reader.get("/sitepass/card").await.shows("Port Library");
        let page = reader.show_card("port", GOOD).await;
        page.shows("name=\"pin\"").shows(&format!("value=\"{GOOD}\""));
        assert_eq!((page.status, &*reader.read("atlas").await), (200, "unidentified"));
    }
    assert!(server.heard("").is_empty());
}

#[actix_web::test]
async fn each_refusal_says_why_but_only_to_one_who_has_the_pin() {
    let (server, rig) = start(", timeout_seconds=30");
    let wrong = "The card number or the PIN is not right";
    let cases = [
        (GOOD, "1", 401, wrong, 1),
        ("2900099", PIN, 401, wrong, 1),
        ("2900022", "1", 401, wrong, 1),
        ("2900022", PIN, 403, "This card has expired", 1),
        ("2900033", PIN, 403, "This card is blocked", 1),
        ("2900055", PIN, 403, "does not include access through", 1),
        (GOOD, "", 401, wrong, 0),
        ("2900011|AD", PIN, 401, wrong, 0),
        ("3100011", PIN, 401, wrong, 0),
    ];
    for (card, pin, status, text, questions) in cases {
        let (reader, before) = (rig.browser(HOME), server.heard("63").len());
        let reply = show(&reader, card, pin).await;
        assert_eq!(
            (reply.shows(text).status, server.heard("63").len() - before),
            (status, questions)
        );
        assert!(!reply.body.contains(PIN));
        assert!(reply.after("/sitepass/language/es").contains("library%3Dport"));
        assert_eq!(reader.read("atlas").await, "unidentified");
    }
}

#[actix_web::test]
async fn a_reply_with_no_verdict_on_the_pin_signs_nobody_in() {
    let (server, rig) = start(", timeout_seconds=30");
    server.act(|line| {
        line.starts_with("63").then(|| Act::Say(patron_answer("", "BLY|AQMain|").into()))
    });
    let reader = rig.browser(HOME);
    assert_eq!(show(&reader, GOOD, PIN).await.status, 401);
    assert_eq!(reader.read("atlas").await, "unidentified");
}

#[actix_web::test]
async fn one_card_can_be_guessed_at_only_ten_times_from_anywhere() {
    let (server, rig) = start(", timeout_seconds=30");
    let addresses = Vec::from_iter((1..=11).map(|last| format!("203.0.113.{last}")));
    for (at, address) in addresses[..10].iter().enumerate() {
        let spelling = if at % 2 == 0 { GOOD } else { "290-0011" };
        assert_eq!(show(&rig.browser(address), spelling, "1").await.status, 401);
    }
    let reader = rig.browser(&addresses[10]);
    assert_eq!((show(&reader, GOOD, PIN).await.status, server.heard("63").len()), (429, 10));
    assert_eq!(show(&reader, "2900044", PIN).await.status, 303);
    rig.wait(Duration::from_mins(15));
    assert_eq!(show(&reader, GOOD, PIN).await.status, 303);
}

#[actix_web::test]
async fn one_browser_can_try_only_as_many_cards_as_passwords() {
    let (_server, rig) = start(", timeout_seconds=30");
    let reader = rig.browser(HOME);
    reader.get("/sitepass/card-pin?library=port").await;
    for number in 100..110 {
        assert_eq!(show(&reader, &format!("29{number}"), "1").await.status, 401);
    }
    assert_eq!(show(&reader, GOOD, PIN).await.status, 429);
}

#[actix_web::test]
async fn a_system_that_is_down_is_named_as_the_cause_and_costs_no_tries() {
    let (server, rig) = start(", timeout_seconds=1");
    let reader = rig.browser(HOME);
    server.act(|_| Some(Act::Hang));
    let page = show(&reader, GOOD, PIN).await;
    page.shows("We cannot check your card right now").shows(&format!("value=\"{GOOD}\""));
    assert_eq!((page.status, page.header("retry-after")), (503, "60"));

    rig.gateway.replace(preview(estate(&estate_with(&server, ", timeout_seconds=30"))).unwrap());
    server.act(|_| Some(Act::HangUp));
    for _ in 0..12 {
        assert_eq!(show(&reader, GOOD, PIN).await.status, 503);
    }
    server.act(|_| None);
    assert_eq!(show(&reader, GOOD, PIN).await.status, 303);
}

#[actix_web::test]
async fn a_system_that_hangs_holds_up_no_other_reader() {
    let (stuck, sound) = (StandIn::start(None), StandIn::start(None));
    stuck.act(|_| Some(Act::Hang));
    let text = format!(
        "{}
         library_systems {}, without_tls=true, timeout_seconds=30
         methods customer_id=high, kind=sip2, value=school",
        estate_with(&stuck, ", timeout_seconds=30"),
        sound.fields().replace("id=ils", "id=school")
    );
    let rig = Rig::configured(&text, &SETTINGS.replace("{ ils", "{ school = 'kiosk secret', ils"));
    let crowd = Vec::from_iter((0..40).map(|at| (rig.browser(HOME), format!("29{at}"))));
    let waiting = join_all(crowd.iter().map(|(reader, card)| show(reader, card, PIN)));
    let others = Box::pin(async {
        while stuck.heard("93").len() < 8 {
            sleep(Duration::from_millis(5)).await;
        }
        let form = [("library", "high"), ("card", GOOD), ("pin", PIN)];
        let by_card = rig.browser(HOME).post("card-pin", &form).await;
        [by_card.status, rig.browser(HOME).sign_in("pupil", "open sesame").await.status]
    });
    let Either::Left((statuses, _)) = select(others, waiting).await else { panic!("they waited") };
    assert_eq!((statuses, stuck.heard("93").len()), ([303; 2], 8));
}
