//! A service that embeds the resolver decides as the gateway does.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use actix_web::test::TestRequest;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::TestRunner;
use sitepass_gateway::rotate_key;
use sitepass_resolver::{CookieReader, Visit};
use sitepass_testing::seeded;

use crate::rig::{Browser, CAMPUS, ESTATE, FILTER, HOME, Reply, Rig};

const LINKS: &str = "https://high.example/members/links";

#[derive(Debug, Clone)]
enum Step {
    SignIn(&'static str),
    ShowCard,
    Install,
    SignOut,
    Move(&'static str),
    Wait {
        hours: u64,
    },
    /// Signs in, and waits for the last second of that session and then the next.
    Outlast,
    RotateKey {
        keep_old: bool,
    },
    /// Brings back the cookies from before the last sign-out, as whoever copied them would.
    Replay,
    MoveSessionToFrame,
    Truncate(&'static str),
    /// Changes one letter of each cookie.
    Alter(Index),
    /// Gives the session the name of a cookie that outlasts it.
    Rename,
}

impl Step {
    /// How it may make good cookies worthless.
    fn loss(&self) -> Option<&'static str> {
        match self {
            Self::SignOut => Some("sign-out"),
            Self::Wait { .. } | Self::Outlast => Some("expiry"),
            Self::RotateKey { .. } => Some("a dropped key"),
            Self::Truncate(_) => Some("truncation"),
            Self::Alter(_) => Some("alteration"),
            Self::Rename => Some("another name"),
            Self::SignIn(_)
            | Self::ShowCard
            | Self::Install
            | Self::Move(_)
            | Self::Replay
            | Self::MoveSessionToFrame => None,
        }
    }
}

fn any_step() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => select(vec!["pupil", "filtered"]).prop_map(Step::SignIn),
        2 => select(vec![Step::ShowCard, Step::Install, Step::MoveSessionToFrame, Step::Outlast]),
        4 => select(vec![Step::SignOut, Step::Replay]),
        2 => select(vec![HOME, CAMPUS, FILTER]).prop_map(Step::Move),
        2 => select(vec![1_u64, 7, 13, 14, 48, 800]).prop_map(|hours| Step::Wait { hours }),
        1 => prop_oneof![any::<Index>().prop_map(Step::Alter), Just(Step::Rename)],
        1 => any::<bool>().prop_map(|keep_old| Step::RotateKey { keep_old }),
        1 => select(vec!["sitepass_session", "sitepass_roaming", "sitepass_workstation"]).prop_map(Step::Truncate),
    ]
}

fn keys_of(rig: &Rig) -> String {
    fs::read_to_string(rig.site.folder.path().join("cookie.keys")).unwrap()
}

async fn sign_outs(rig: &Rig, token: &str) -> Reply {
    let request = TestRequest::get().uri("/v1/sign-outs");
    rig.send(request.insert_header(("Authorization", format!("Bearer {token}")))).await
}

/// Has both decide one visit, and gives the reason.
async fn compare(browser: &Browser<'_>, product: &str, referrer: &str) -> String {
    let (rig, now) = (browser.rig, browser.rig.site.now());
    let reader = CookieReader::new(&keys_of(rig)).unwrap();
    let list = sign_outs(rig, &reader.sign_outs_token(now)).await;
    reader.learn_sign_outs(list.body.as_bytes(), now).unwrap();
    let (snapshot, header) = (rig.gateway.snapshot(), browser.cookie_header());
    let cookies = reader.read([&header], now);
    let visit = Visit::new(browser.address.get().parse().unwrap(), now).with_referrer(referrer);
    let decision = snapshot.decide(product, &cookies.add_to(visit, &snapshot));

    let request = TestRequest::get().uri(&format!("/auth?product={product}"));
    let reply = browser.send(request.insert_header(("Referer", referrer))).await;
    assert_eq!(reply.header("x-sitepass-reason"), decision.reason().as_str(), "{header}");
    if decision.is_allowed() {
        let named = |name: &str| reply.headers.get(name).map(|it| it.to_str().unwrap());
        assert_eq!(named("x-sitepass-customer"), decision.customer());
        assert_eq!(named("x-sitepass-location"), decision.location());
        assert_eq!(named("x-sitepass-agreement"), decision.agreement());
    }
    decision.reason().to_string()
}

/// Gives each kind of step that took away access which the browser had by its cookies.
async fn walk(steps: Vec<(Step, &str, &str)>) -> Vec<&'static str> {
    let mut losses = Vec::new();
    let rig = Rig::configured(ESTATE, "session_hours = 14\nroaming_days = 2");
    let browser = rig.browser(HOME);
    let mut copied = browser.cookies.borrow().clone();
    for (step, product, referrer) in steps {
        let had_access = compare(&browser, "lab", "").await == "granted";
        let loss = step.loss();
        match step {
            Step::SignIn(name) => drop(browser.sign_in(name, "open sesame").await),
            Step::ShowCard => drop(browser.show_card("port", "29123000123452").await),
            Step::Install => drop(browser.install().await),
            Step::SignOut => {
                copied = browser.cookies.borrow().clone();
                let copy = browser.clone();
                browser.post("sign-out", &[]).await;
                if had_access && compare(&copy, "lab", "").await != "granted" {
                    losses.push("a copy's sign-out");
                }
            }
            Step::Move(address) => browser.address.set(address),
            Step::Wait { hours } => rig.wait(Duration::from_hours(hours)),
            Step::Outlast => {
                browser.sign_in("pupil", "open sesame").await;
                rig.wait(Duration::from_hours(14) - Duration::from_secs(1));
                compare(&browser, "lab", "").await;
                rig.wait(Duration::from_secs(1));
            }
            Step::RotateKey { keep_old } => {
                let (installation, now) = (rig.site.installation(), rig.site.now());
                rotate_key(&installation, now, Duration::ZERO, keep_old, &mut rand::rng()).unwrap();
                rig.gateway.tend();
            }
            Step::Replay => browser.cookies.borrow_mut().clone_from(&copied),
            Step::MoveSessionToFrame => {
                let mut cookies = browser.cookies.borrow_mut();
                let session = cookies.remove("sitepass_session");
                cookies.extend(session.map(|value| ("sitepass_frame".to_owned(), value)));
            }
            Step::Truncate(name) => {
                browser.cookies.borrow_mut().get_mut(name).and_then(String::pop);
            }
            Step::Alter(place) => {
                for value in browser.cookies.borrow_mut().values_mut() {
                    let at = place.index(value.len());
                    value.replace_range(
                        at..=at,
                        if value[at..].starts_with('A') { "B" } else { "A" },
                    );
                }
            }
            Step::Rename => {
                let mut cookies = browser.cookies.borrow_mut();
                let session = cookies.remove("sitepass_session");
                cookies.extend(session.map(|value| ("sitepass_workstation".to_owned(), value)));
            }
        }
        if had_access && compare(&browser, "lab", "").await != "granted" {
            losses.extend(loss);
        }
        compare(&browser, product, referrer).await;
    }
    losses
}

#[test]
fn crate_and_gateway_agree_on_any_cookies_and_visits() {
    let losses = RefCell::new(BTreeSet::new());
    let step =
        (any_step(), select(vec!["atlas", "lab", "dear", "none"]), select(vec!["", "", LINKS]));
    let outcome = TestRunner::new(seeded(16)).run(&proptest::collection::vec(step, 30), |steps| {
        losses.borrow_mut().extend(actix_web::rt::System::new().block_on(walk(steps)));
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(losses.borrow().len(), 7, "some way of losing access never came up: {losses:?}");
}

#[actix_web::test]
async fn a_sign_out_ends_copies_of_the_cookie_and_going_back_does_not_undo_it() {
    let rig = Rig::with(ESTATE);
    let browser = rig.browser(HOME);
    assert_eq!(compare(&browser, "lab", LINKS).await, "granted");
    let copy = browser.clone();
    assert_eq!(compare(&copy, "lab", "").await, "granted");
    browser.post("sign-out", &[]).await;
    assert_eq!(compare(&copy, "lab", "").await, "unidentified");
    assert_eq!(compare(&browser, "lab", LINKS).await, "unidentified");
}

#[actix_web::test]
async fn sign_outs_are_told_only_to_those_who_have_the_keys_now() {
    let (rig, other) = (Rig::with(ESTATE), Rig::with(ESTATE));
    let token_of =
        |rig: &Rig| CookieReader::new(&keys_of(rig)).unwrap().sign_outs_token(rig.site.now());
    let token = token_of(&rig);
    let browser = rig.browser(HOME);
    browser.sign_in("pupil", "open sesame").await;
    browser.post("sign-out", &[]).await;
    rig.wait(Duration::from_mins(2));
    let ask = async |query: &str| {
        let request = TestRequest::get().uri(&format!("/v1/sign-outs{query}"));
        let reply =
            rig.send(request.insert_header(("Authorization", format!("Bearer {token}")))).await;
        let answer: serde_json::Value = serde_json::from_str(&reply.body).unwrap();
        (reply.status, answer["sign_outs"].as_array().map(Vec::len))
    };
    assert_eq!(ask("").await, (200, Some(1)));
    assert_eq!(ask("?within=300").await, (200, Some(1)));
    assert_eq!(ask("?within=30").await, (200, Some(0)));
    assert_eq!(ask("?within=soon").await, (400, None));
    assert_eq!(sign_outs(&rig, &token_of(&other)).await.shows(r#""sign_outs":[]"#).status, 401);
    assert_eq!(sign_outs(&rig, "").await.status, 401);
    rig.wait(Duration::from_mins(6));
    assert_eq!(sign_outs(&rig, &token).await.status, 401);
}
