//! A service that embeds the resolver decides as the gateway does.

use std::fs;
use std::time::Duration;

use actix_web::test::TestRequest;
use proptest::prelude::*;
use proptest::sample::select;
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
    RotateKey {
        keep_old: bool,
    },
    /// Brings back the cookies from before the last sign-out, as whoever copied them would.
    Replay,
    MoveSessionToFrame,
    Truncate(&'static str),
}

fn any_step() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => select(vec!["pupil", "filtered"]).prop_map(Step::SignIn),
        2 => select(vec![Step::ShowCard, Step::Install, Step::MoveSessionToFrame]),
        4 => select(vec![Step::SignOut, Step::Replay]),
        2 => select(vec![HOME, CAMPUS, FILTER]).prop_map(Step::Move),
        2 => select(vec![1_u64, 2, 3, 13, 49, 800]).prop_map(|hours| Step::Wait { hours }),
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

async fn walk(steps: Vec<(Step, &str, &str)>) {
    let rig = Rig::configured(ESTATE, "session_hours = 3\nroaming_days = 2");
    let browser = rig.browser(HOME);
    let mut copied = browser.cookies.borrow().clone();
    for (step, product, referrer) in steps {
        match step {
            Step::SignIn(name) => drop(browser.sign_in(name, "open sesame").await),
            Step::ShowCard => drop(browser.show_card("port", "29123000123452").await),
            Step::Install => drop(browser.install().await),
            Step::SignOut => {
                copied = browser.cookies.borrow().clone();
                browser.post("sign-out", &[]).await;
            }
            Step::Move(address) => browser.address.set(address),
            Step::Wait { hours } => rig.wait(Duration::from_hours(hours)),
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
        }
        compare(&browser, product, referrer).await;
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn crate_and_gateway_agree_on_any_cookies_and_visits(
        steps in proptest::collection::vec(
            (any_step(), select(vec!["atlas", "lab", "dear", "none"]), select(vec!["", "", LINKS])),
            25,
        ),
    ) {
        actix_web::rt::System::new().block_on(walk(steps));
    }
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
    assert_eq!(sign_outs(&rig, &token).await.status, 200);
    assert_eq!(sign_outs(&rig, &token_of(&other)).await.status, 401);
    assert_eq!(sign_outs(&rig, "").await.status, 401);
    rig.wait(Duration::from_mins(6));
    assert_eq!(sign_outs(&rig, &token).await.status, 401);
}
