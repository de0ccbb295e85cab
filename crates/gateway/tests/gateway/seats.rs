//! Seats.

use std::time::Duration;

use actix_web::test::TestRequest;

use crate::rig::{Browser, CAMPUS, ESTATE, HOME, Reply, Rig};

const LAB: &str = "product=lab, start=2026-01-01";

fn with_seats(count: u32) -> String {
    ESTATE.replace(LAB, &format!("{LAB}, seats={count}"))
}

/// A browser on site that has shown that it keeps cookies.
async fn pupil(rig: &Rig) -> Browser<'_> {
    let browser = rig.browser(CAMPUS);
    browser.get("/sitepass/who").await;
    browser
}

#[actix_web::test]
async fn a_seat_is_freed_by_signing_out_or_by_idling() {
    let rig = Rig::with(&with_seats(2));
    let [first, second, third] = [pupil(&rig).await, pupil(&rig).await, pupil(&rig).await];
    assert_eq!([first.read("lab").await, second.read("lab").await], ["high"; 2]);
    assert_eq!(third.get("/lab/").await.shows("Every seat is taken").status, 403);
    assert_eq!(third.read("atlas").await, "high");

    second.get("/sitepass/sign-out").await.shows("can then have your seat");
    assert!(!third.get("/sitepass/sign-out").await.body.contains("seat"));
    second.post("sign-out", &[]).await;
    assert_eq!([third.read("lab").await, second.read("lab").await], ["high", "seats_full"]);

    rig.wait(Duration::from_mins(15));
    assert_eq!([first.read("lab").await, second.read("lab").await], ["high", "seats_full"]);
    rig.wait(Duration::from_mins(1));
    assert_eq!([second.read("lab").await, third.read("lab").await], ["high", "seats_full"]);
}

#[test]
fn gateways_that_are_asked_at_once_give_exactly_the_seats_that_there_are() {
    let site = crate::rig::Site::new("");
    let gateways = [(); 4].map(|()| site.start(&with_seats(7)).unwrap().gateway);
    let threads = gateways.map(|gateway| {
        std::thread::spawn(move || {
            actix_web::rt::System::new().block_on(async {
                let rig = Rig::new(gateway, crate::rig::Site::new(""));
                let mut seated = 0;
                for _ in 0..6 {
                    seated += usize::from(pupil(&rig).await.read("lab").await == "high");
                }
                seated
            })
        })
    });
    assert_eq!(threads.into_iter().map(|thread| thread.join().unwrap()).sum::<usize>(), 7);
}

#[actix_web::test]
async fn a_browser_without_cookies_takes_one_seat_at_most() {
    let rig = Rig::with(&with_seats(2));
    assert_eq!(rig.browser(CAMPUS).read("lab").await, "high");
    let reply = rig.browser(CAMPUS).get("/lab/x?y").await;
    assert_eq!((reply.status, reply.header("x-sitepass-reason")), (303, "cookies_required"));
    rig.browser(CAMPUS).get(reply.header("location")).await.shows("Cookies are turned off");

    let browser = rig.browser(CAMPUS);
    let check = browser.get("/lab/x?y").await;
    assert_eq!(browser.get(check.header("location")).await.header("location"), "/lab/x?y");
    assert_eq!(browser.read("lab").await, "high");
}

#[actix_web::test]
async fn every_line_that_a_visitor_holds_counts() {
    let second = "\nterms agreement_id=A, term=u, product=lab, start=2026-01-01";
    for (limit, expected) in [(", seats=2", 3), ("", 8)] {
        assert_eq!(
            seated(&Rig::with(&format!("{}{second}{limit}", with_seats(1)))).await,
            expected
        );
    }
}

#[actix_web::test]
async fn fewer_seats_take_effect_on_those_who_are_seated() {
    let rig = Rig::with(&with_seats(2));
    let [first, second] = [pupil(&rig).await, pupil(&rig).await];
    assert_eq!([first.read("lab").await, second.read("lab").await], ["high"; 2]);
    rig.change(LAB, &format!("{LAB}, seats=1"));
    assert_eq!([first.read("lab").await, second.read("lab").await], ["seats_full", "high"]);
}

#[actix_web::test]
async fn while_the_store_is_down_no_seat_is_given_and_all_else_goes_on() {
    let rig = Rig::with(&with_seats(5));
    let seated = pupil(&rig).await;
    seated.read("lab").await;
    rig.site.database.run_sql("DROP TABLE runtime_seats; DROP TABLE runtime_accounts");
    rig.wait(Duration::from_mins(1));
    assert_eq!(
        [seated.read("lab").await, pupil(&rig).await.read("lab").await],
        ["high", "unavailable"]
    );
    rig.send(TestRequest::get().uri("/metrics").peer_addr(([127, 0, 0, 1], 1).into()))
        .await
        .shows("\nsitepass_runtime_store_down 1");

    let browser = rig.browser(HOME);
    assert_eq!(browser.sign_in("patron", "x").await.status, 503);
    browser.sign_in("pupil", "open sesame").await;
    assert_eq!(browser.read("atlas").await, "high");
}

#[actix_web::test]
async fn a_turnaway_is_recorded_as_it_was_decided_though_the_snapshot_has_since_changed() {
    let rig = Rig::with(&with_seats(1));
    let [first, second] = [pupil(&rig).await, pupil(&rig).await];
    assert_eq!([first.read("lab").await, second.read("lab").await], ["high", "seats_full"]);
    rig.change("192.0.2.", "198.18.2.");
    assert_eq!(second.read("lab").await, "unidentified");
    let event: serde_json::Value = serde_json::from_str(&rig.spooled()).unwrap();
    assert_eq!([&event["action"], &event["customer"]], ["limit_exceeded", "high"]);
}

async fn seated(rig: &Rig) -> usize {
    let mut count = 0;
    for _ in 0..8 {
        count += usize::from(pupil(rig).await.read("lab").await == "high");
    }
    count
}

#[actix_web::test]
async fn grace_days_add_no_seats_to_a_renewal() {
    let other = "agreements id=B, payer_id=high\nrecipients agreement_id=B, customer_id=high";
    // The clock is at the first second of June.
    for (end, next, expected) in [
        ("2026-05-31", "A, start=2026-06-01, seats=2", 2),
        ("2026-05-31", "A, start=2026-05-15, seats=3", 3),
        ("2026-05-20", "B, start=2026-05-20, seats=2", 2),
        ("2026-05-20", "B, start=2026-05-25, seats=1", 1),
        ("2026-05-31", "A, start=2026-06-02, seats=5", 2),
        ("2026-05-31", "A, start=2026-06-01, seats=5, terminated_on=2026-05-31", 2),
        // These are bought beside it, and do not renew it.
        ("2026-06-01", "A, start=2026-05-01, seats=3", 5),
        ("2026-05-31", "B, start=2026-03-01, seats=3", 5),
        ("2026-05-31", "A, start=2026-03-01, end=2027-02-28, seats=1", 3),
        ("2026-05-31", "A, start=2026-05-15, end=2026-05-31, grace_days=30, seats=1", 3),
    ] {
        let old = ESTATE.replace(LAB, &format!("{LAB}, end={end}, grace_days=30, seats=2"));
        let rig =
            Rig::with(&format!("{old}\n{other}\nterms term=u, product=lab, agreement_id={next}"));
        assert_eq!(seated(&rig).await, expected, "{end} {next}");
    }
}

async fn ask_for(browser: &Browser<'_>, uri: &str, path: &str, header: (&str, &str)) -> Reply {
    let request = TestRequest::get().uri(uri).insert_header(("X-Original-URL", path));
    browser.send(request.insert_header(header)).await
}

#[actix_web::test]
async fn what_a_browser_asks_for_by_itself_takes_no_seat_after_signing_out() {
    let rig = Rig::with(&with_seats(1).replace("url_prefixes=/lab/", "url_prefixes=/"));
    let [leaver, next] = [pupil(&rig).await, pupil(&rig).await];
    let (any, image) = (("Accept", "*/*"), ("Accept", "image/webp,*/*"));
    assert_eq!(leaver.read("lab").await, "high");
    leaver.post("sign-out", &[]).await;
    for (uri, path, header, reason) in [
        ("/auth", "/favicon.ico", any, "granted"),
        ("/auth", "https://publisher.example/apple-touch-icon.png", any, "granted"),
        ("/auth?product=lab", "/favicon.ico", any, "signed_out"),
        ("/auth", "/lab/late.png", image, "signed_out"),
        ("/auth", "/lab/news", ("Sec-Fetch-Mode", "cors"), "signed_out"),
        ("/auth", "/lab/next", ("Sec-Purpose", "prefetch"), "signed_out"),
    ] {
        let reply = ask_for(&leaver, uri, path, header).await;
        assert_eq!(reply.header("x-sitepass-reason"), reason, "{path}");
    }
    assert_eq!(next.read("lab").await, "high");

    // Nothing else passes for an icon.
    for (uri, path) in [
        ("/auth?product=lab", "/favicon.ico"),
        ("/auth", "/lab/x/favicon.ico"),
        ("/auth", "/favicon.ico?article=1"),
        ("/auth", "/lab?to=http://a/favicon.ico"),
    ] {
        let reply = ask_for(&pupil(&rig).await, uri, path, any).await;
        assert_eq!(reply.header("x-sitepass-reason"), "seats_full", "{path}");
    }
    next.post("sign-out", &[]).await;
    assert_eq!(leaver.read("lab").await, "high");
    assert_eq!(ask_for(&leaver, "/auth", "/lab/late.png", image).await.status, 204);
}

#[actix_web::test]
async fn a_scripts_request_is_seated_again_after_a_new_sign_in_or_a_minute() {
    let rig = Rig::with(&with_seats(1));
    let browser = pupil(&rig).await;
    let fetch =
        async || ask_for(&browser, "/auth", "/lab/api", ("Sec-Fetch-Mode", "cors")).await.status;
    browser.post("sign-out", &[]).await;
    assert_eq!(fetch().await, 403);
    browser.sign_in("pupil", "open sesame").await;
    assert_eq!(fetch().await, 204);
    browser.post("sign-out", &[]).await;
    rig.wait(Duration::from_mins(1));
    assert_eq!([fetch().await, fetch().await], [204; 2]);
}

#[actix_web::test]
async fn a_seat_that_comes_between_nginxs_two_questions_leads_on_to_the_page() {
    let rig = Rig::with(&with_seats(30));
    let [first, second] = [rig.browser(CAMPUS), rig.browser(CAMPUS)];
    let any = ("Accept", "*/*");
    assert_eq!(first.read("lab").await, "high");
    assert_eq!(ask_for(&rig.browser(CAMPUS), "/auth", "/lab/x", any).await.status, 403);
    assert_eq!(first.read("lab").await, "high");
    let page = ask_for(&second, "/sitepass/denied", "/lab/x", any).await;
    assert_eq!(second.get(page.header("location")).await.header("location"), "/lab/x");
    assert_eq!(second.read("lab").await, "high");

    // If the product itself refuses a seated reader, they are not sent round again.
    rig.wait(Duration::from_mins(1));
    ask_for(&second, "/sitepass/denied", "/lab/x", any).await.shows("could not be opened");
}
