//! Which product a URL is for, however a server reads its path.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sitepass_domain::Served::{self, By, ByNone, InDoubt, PerhapsBy};

fn find(url: &str) -> Served<&'static str> {
    let prefixes = [
        ("/journals/", "journals"),
        ("/journals/archive/", "archive"),
        ("/journals/archive/free/", "journals"),
        ("/journals/Études/", "studies"),
        ("/journals/v;2/", "second"),
        ("/atlas/", "atlas"),
        ("/Atlas/", "old atlas"),
        ("https://maps.example/", "maps"),
        ("https://maps.example/rare/", "rare"),
    ];
    Served::find(url, &prefixes.map(|(prefix, product)| (prefix.parse().unwrap(), product)))
}

#[test]
fn a_path_that_some_server_takes_for_another_product_is_in_doubt() {
    for url in [
        "/journals/Archive/x",
        "/journals/%41rchive/x",
        "/journals/archive;a=1/x",
        "/journals/archive%3Ba=1/x",
        "/journals/;a/archive/x",
        "/journals/.;a/archive/x",
        "/journals/;a%2Fb/archive/x",
        "/journals/archive/;%2F..%2F../x",
        "/journals/archive\\x",
        "/journals/archive%5Cx",
        "/journals/archive./x",
        "/journals/archive%20/x",
        "/journals/%20archive/x",
        "/journals/archive::$INDEX_ALLOCATION/x",
        "/journals/archive:$i30:$INDEX_ALLOCATION/x",
        "/journals/archive%00/x",
        "/journals/%2561rchive/x",
        "/journals/x/%252e%252e/archive/x",
        "/journals/x/..%20/archive/x",
        "/journals/x/..;/archive/x",
        "/journals/arch%C4%B1ve/x",
        "/journals/%C3%A9tudes/x",
        "/journals/E%CC%81tudes/x",
        // Only a server that ignores case and keeps parameters stops at the archive.
        "/journals/Archive/free;a/x",
        "https://maps.example/RARE/x",
    ] {
        assert_eq!(find(url), InDoubt, "{url}");
    }
}

#[test]
fn a_path_that_is_one_products_to_every_server_is_that_products() {
    for (url, expected) in [
        ("/journals/archive/X;jsessionid=1", By("archive")),
        ("/journals/Archives/x", By("journals")),
        ("/journals/archive.html", By("journals")),
        ("/journals/archive:2020/x", By("journals")),
        ("/journals/10.1002%2F(SICI)1096-8644%3C1::AID%3E3.0.CO;2-3", By("journals")),
        ("/journals/Smith,%20J./100%25?to=/archive/;", By("journals")),
        ("/journals/v;2/x", By("second")),
        ("/atlas/x", By("atlas")),
        ("/Atlas/x", By("old atlas")),
        ("https://other.example/RARE/x", ByNone),
        ("/JOURNALS/x", PerhapsBy("journals")),
    ] {
        assert_eq!(find(url), expected, "{url}");
    }
}

/// The product that a server gives, if it routes as Express does and drops parameters as Tomcat does.
fn routed(path: &str, ignores_case: bool, drops_parameters: bool) -> Option<&'static str> {
    let path = if ignores_case { path.to_lowercase() } else { path.into() };
    let names = path.split('/').map(|it| match it.split_once(';') {
        Some((name, _)) if drops_parameters => name,
        _ => it,
    });
    match names.filter(|it| !["", "."].contains(it)).collect::<Vec<_>>()[..] {
        ["journals", "archive", "free", ..] => Some("journals"),
        ["journals", "archive", ..] => Some("archive"),
        ["journals", ..] => Some("journals"),
        _ => None,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn no_server_gives_another_product_than_was_found(
        path in "/journals(/([aA]rchive|[fF]ree|x|\\.|)(;a)?){1,4}",
        ignores_case: bool,
        drops_parameters: bool,
    ) {
        match find(&path) {
            By(product) => prop_assert_eq!(routed(&path, ignores_case, drops_parameters), Some(product)),
            other => prop_assert!(other == InDoubt && path.contains([';', 'A', 'F'])),
        }
    }
}
