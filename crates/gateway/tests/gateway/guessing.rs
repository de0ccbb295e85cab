//! Limits on guessing.

use std::time::Duration;

use actix_web::test::TestRequest;

use crate::rig::{Browser, ESTATE, HOME, Rig};

#[actix_web::test]
async fn one_pupil_shuts_out_only_their_own_browser_and_only_for_a_while() {
    let rig = Rig::with(ESTATE);
    let pupil = rig.browser(HOME);
    for guess in 0..150 {
        assert_eq!(
            pupil.sign_in("pupil", "guess").await.status,
            if guess < 10 { 401 } else { 429 }
        );
    }
    assert_eq!(
        pupil
            .sign_in("pupil", "open sesame")
            .await
            .shows("again in 5 minutes")
            .header("retry-after"),
        "300"
    );
    for _ in 0..120 {
        assert_eq!(rig.browser(HOME).sign_in("pupil", "open sesame").await.status, 303);
    }
    rig.wait(Duration::from_mins(5));
    assert_eq!(pupil.sign_in("pupil", "open sesame").await.status, 303);
}

#[actix_web::test]
async fn a_script_that_drops_its_cookies_is_stopped_and_known_browsers_are_not() {
    let rig = Rig::with(ESTATE);
    let known = rig.browser(HOME);
    known.sign_in("pupil", "open sesame").await;
    known.close();
    for guess in 0..101 {
        assert_eq!(
            rig.browser(HOME).sign_in("PUPIL ", "guess").await.status,
            if guess < 100 { 401 } else { 429 }
        );
    }
    assert_eq!(known.sign_in("pupil", "open sesame").await.status, 303);
    assert_eq!(rig.browser(HOME).install().await.status, 303);
    assert_eq!(rig.browser("203.0.113.1").sign_in("pupil", "open sesame").await.status, 303);
}

#[actix_web::test]
async fn guesses_are_counted_across_names_and_across_addresses() {
    let rig = Rig::with(ESTATE);
    let one_network: Vec<_> =
        (0..=500).map(|n| (format!("2001:db8::{n}"), format!("library {n}"))).collect();
    let one_library: Vec<_> =
        (0..=500).map(|n| (format!("2001:db8:1:{n}::1"), "high".to_owned())).collect();
    for guesses in [one_network, one_library] {
        for (at, (address, library)) in guesses.iter().enumerate() {
            assert_eq!(
                rig.browser(address).show_card(library, "1").await.status,
                if at < 500 { 401 } else { 429 }
            );
        }
    }
}

#[actix_web::test]
async fn a_class_that_signs_in_at_one_moment_is_not_taken_for_a_guesser() {
    let rig = Rig::with(ESTATE);
    let pupils =
        (0..120).map(|_| async { rig.browser(HOME).sign_in("pupil", "open sesame").await.status });
    assert_eq!(futures_util::future::join_all(pupils).await, [303; 120]);
}

#[actix_web::test]
async fn a_large_school_may_mistype_and_a_guesser_among_it_is_still_stopped() {
    let rig = Rig::with(ESTATE);
    // One form's cookie will do for all whose password is right, as those count against no browser.
    let form = rig.browser(HOME);
    form.get("/sitepass/sign-in").await;
    for pupil in 0..2_000 {
        if pupil % 10 == 0 {
            assert_eq!(rig.browser(HOME).sign_in("pupil", "open sesme").await.status, 401);
        }
        let right = [("username", "pupil"), ("password", "open sesame")];
        let request = TestRequest::post().uri("/sitepass/sign-in").set_form(right);
        assert_eq!(form.clone().send(request).await.status, 303, "pupil {pupil}");
    }
    for (address, allowed) in [("203.0.113.1", 100), (HOME, 800)] {
        for guess in 0..=allowed {
            let status = rig.browser(address).sign_in("pupil", "guess").await.status;
            assert_eq!(status, if guess < allowed { 401 } else { 429 }, "{address} {guess}");
        }
    }
}

#[actix_web::test]
async fn a_sign_in_that_finds_the_queue_full_is_told_when_to_return_and_counted_apart() {
    let rig = Rig::with(ESTATE);
    let pupils =
        (0..200).map(|_| async { rig.browser(HOME).sign_in("pupil", "open sesame").await });
    let mut replies = futures_util::future::join_all(pupils).await;
    replies.retain(|it| it.status != 303);
    assert!(!replies.is_empty());
    for reply in &replies {
        assert_eq!((reply.shows("Many people").status, reply.header("retry-after")), (503, "5"));
    }
    let metrics = TestRequest::get().uri("/metrics").peer_addr(([127, 0, 0, 1], 1).into());
    let counted = format!("sign_ins_total{{outcome=\"overloaded\"}} {}\n", replies.len());
    assert!(!rig.send(metrics).await.shows(&counted).body.contains("refused"));
}

#[actix_web::test]
async fn gateways_keep_one_limit_and_each_goes_on_counting_without_the_store() {
    let east = Rig::with(ESTATE);
    // One has run since before the keys were replaced, and the other starts after.
    let (installation, now) = (east.site.installation(), east.site.now());
    sitepass_gateway::rotate_key(&installation, now, Duration::ZERO, false, &mut rand::rng())
        .unwrap();
    east.gateway.tend();
    let west = east.site.start_another();
    let at_east = east.browser(HOME);
    for _ in 0..6 {
        assert_eq!(at_east.sign_in("pupil", "guess").await.status, 401);
    }
    east.gateway.tend();
    west.gateway.tend();
    east.site.database.run_sql("ALTER TABLE runtime_guess_counts RENAME tries TO gone");
    let at_west = Browser { rig: &west, ..at_east.clone() };
    for guess in 6..12 {
        let status = at_west.sign_in("pupil", "guess").await.status;
        assert_eq!(status, if guess < 10 { 401 } else { 429 }, "{guess}");
        west.gateway.tend();
    }
    assert_eq!(west.browser(HOME).sign_in("pupil", "open sesame").await.status, 303);
    let metrics = TestRequest::get().uri("/metrics").peer_addr("127.0.0.1:1".parse().unwrap());
    west.send(metrics).await.shows("sitepass_runtime_store_down 0");
}
