//! Dates in URL patterns, and the content that a URL is taken for.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sitepass_domain::{CountsAs, RequestedUrl, UrlContent, UrlPattern, UrlRule};

#[test]
fn a_pattern_gives_its_date_once() {
    for bad in ["/{month}", "/{year}/{day}", "/{year}/{year}", "/{date}?y={year}"] {
        let why = bad.parse::<UrlPattern>().unwrap_err().to_string();
        assert!(why.contains("give its date once"), "{why}");
    }
    assert!("/{year}-{month}".parse::<UrlPattern>().is_err());
}

#[test]
fn only_a_real_date_fits() {
    for (pattern, path, expected) in [
        ("/v{year}/{month}/{day}", "/v2020/2/29", Some("2020-02-29")),
        ("/{day}/{month}/{year}", "/01/12/1999", Some("1999-12-01")),
        ("/{date}.pdf", "/20190630.pdf", Some("2019-06-30")),
        ("/{date}", "/2019-06", Some("2019-06")),
        ("/{year}/{month}/{day}", "/2019/2/29", None),
        ("/{year}/{month}", "/2019/06-30", None),
        ("/{year}", "/2019-06", None),
        ("/{year}", "/19", None),
        ("/{date}", "/2019é06", None),
    ] {
        let place = RequestedUrl::parse(path).unwrap();
        let found = pattern.parse::<UrlPattern>().unwrap().fit(&place, "");
        assert_eq!(found.and_then(|it| it.published).as_deref(), expected, "{path}");
    }
}

fn rules() -> Vec<UrlRule> {
    let rule = |pattern: &str| UrlRule {
        product: "j".parse().unwrap(),
        pattern: pattern.parse().unwrap(),
        counts_as: CountsAs::Request,
        data_type: None,
        access_type: None,
    };
    ["/é/{title}/{date}/é{item}.é", "/a?id={item}", "/a/{item*}.é"].map(rule).into()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn whatever_stands_round_it_the_usual_reading_comes_first(
        start in "(/é/a/2019/é|/a\\?id=|/a/)",
        rest in "([aéÉß/;.&=\\\\]|%2[5ef]|%00|%ff|\\.é){0,12}",
    ) {
        let (url, rules) = (start + &rest, rules());
        if let Some(all) = UrlContent::all_at(&url, &rules, |_| false) {
            let (place, query) = (RequestedUrl::parse(&url).unwrap(), url.split_once('?'));
            let usual = rules.iter().find_map(|it| it.pattern.fit(&place, query.unwrap_or_default().1));
            prop_assert_eq!(&all[0].named, &usual.unwrap_or_default());
        }
    }
}
