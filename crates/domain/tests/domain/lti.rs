//! The value of an `lti` method.

use proptest::prelude::*;
use sitepass_domain::{LaunchIds, LtiRule};

const OWN: &str = "login=https://lms.example/auth keys=https://lms.example/keys";

#[test]
fn the_urls_of_known_platforms_are_filled_in() {
    for (typed, login, keys) in [
        (
            "https://canvas.instructure.com",
            "https://sso.canvaslms.com/api/lti/authorize_redirect",
            "https://sso.canvaslms.com/api/lti/security/jwks",
        ),
        (
            "https://canvas.beta.instructure.com",
            "https://sso.beta.canvaslms.com/api/lti/authorize_redirect",
            "https://sso.beta.canvaslms.com/api/lti/security/jwks",
        ),
        (
            "https://schoology.schoology.com",
            "https://lti-service.svc.schoology.com/lti-service/authorize-redirect",
            "https://lti-service.svc.schoology.com/lti-service/.well-known/jwks",
        ),
        (
            "https://school.example/learn moodle",
            "https://school.example/learn/mod/lti/auth.php",
            "https://school.example/learn/mod/lti/certs.php",
        ),
        // A school's own Canvas keeps the issuer, and nothing else.
        (
            &format!("https://canvas.instructure.com {OWN}"),
            "https://lms.example/auth",
            "https://lms.example/keys",
        ),
    ] {
        let rule: LtiRule = format!("{typed} deployment=7:a=b  client=10").parse().unwrap();
        let issuer = typed.split(' ').next().unwrap();
        assert_eq!(
            rule.to_string(),
            format!("{issuer} client=10 deployment=7:a=b login={login} keys={keys}")
        );
    }
}

#[test]
fn a_value_that_could_not_work_or_names_no_one_customer_is_refused() {
    for (typed, why) in [
        ("https://canvas.instructure.com", "give client= and deployment="),
        ("https://canvas.instructure.com client=1", "give client= and deployment="),
        ("https://schoology.schoology.com client=1 deployment=*", "share a client id"),
        ("https://lms.example client=1 deployment=2", "give both"),
        (
            "https://canvas.instructure.com client=1 deployment=2 login=https://own.example",
            "give both",
        ),
        (
            "https://lms.example client=1 deployment=2 login=https://a.example keys=http://a.example",
            "https://",
        ),
        ("canvas client=1 deployment=2", "https://"),
        ("https://canvas.instructure.com client=1 deployment=2 deployment=3", "given twice"),
        ("https://canvas.instructure.com client=1 deployment=2 role=teacher", "NAME is one of"),
        ("https://canvas.instructure.com client=é deployment=2", "not a client id"),
        (
            &format!("https://{}.example moodle client=1 deployment=2", "a.".repeat(200) + "a"),
            "longer than 1000",
        ),
    ] {
        let refusal = typed.parse::<LtiRule>().unwrap_err().to_string();
        assert!(refusal.contains(why), "{typed}: {refusal}");
    }
}

#[test]
fn the_ids_of_a_launch_are_found_among_what_a_reader_pastes() {
    let ids = LaunchIds::new("https://lms.example", "10", "7:a");
    assert_eq!(LaunchIds::find_in(&format!("Details\nFrom\t{ids}\nTime 09:00")), Some(ids));
    assert_eq!(LaunchIds::find_in("oidc=google\nhd=school.example"), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_accepted_reads_back_the_same(
        issuer in "https://(canvas.instructure.com|lms.example/?)",
        words in "( (client=|deployment=|moodle|login=https://a|keys=https://a)[!-~é]{0,2}){0,5}",
    ) {
        for text in [format!("{issuer}{words}"), format!("{issuer} client=1 deployment=2{words}")] {
            if let Ok(rule) = text.parse::<LtiRule>() {
                prop_assert_eq!(&rule.to_string().parse::<LtiRule>().unwrap(), &rule);
                prop_assert!(rule.covers(&rule));
            }
        }
    }
}
