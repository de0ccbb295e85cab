//! Limits on guessing.

use std::time::Duration;

use crate::rig::{ESTATE, HOME, Rig};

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
        pupil.sign_in("pupil", "open sesame").await.shows("Wait 5 min").header("retry-after"),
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
