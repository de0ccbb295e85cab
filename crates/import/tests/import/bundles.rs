//! One price for several lines, in files.

use sitepass_domain::{Bundle, Kind, TermLine};
use sitepass_import::{Format, Options, Report, dump};
use sitepass_testing::TestRegistry;

use crate::{all, file, folder, lines, load, run, state};

const PRODUCTS: &str = "code,name,list_price,currency\na,A,100,USD\nb,B,200,USD\nc,C,,\n";
const TERMS: &str = "agreement_id,term,product,start,price,currency,bundle\n";

/// Imports a bundle at `price`, with a line for each of `products`, written as `a` or `a=5`.
fn bundle(registry: &TestRegistry, price: &str, products: &str, options: Options) -> Report {
    let rows = products.split(' ').map(|it| match it.split_once('=') {
        Some((product, price)) => format!("A,1,{product},2026-01-01,{price},USD,all\n"),
        None => format!("A,1,{it},2026-01-01,,,all\n"),
    });
    let files = vec![
        file(Kind::TermLine, TERMS.to_owned() + &String::from_iter(rows)),
        file(Kind::Bundle, format!("agreement_id,bundle,price,currency\nA,all,{price},USD\n")),
    ];
    run(registry, files, options)
}

fn registry() -> TestRegistry {
    let registry = TestRegistry::empty();
    load(&registry, Kind::Product, PRODUCTS);
    load(&registry, Kind::Customer, "id,name\nc,C");
    load(&registry, Kind::Agreement, "id,payer_id\nA,c");
    registry
}

fn prices(registry: &TestRegistry) -> Vec<String> {
    all::<TermLine>(registry).iter().map(|line| line.price.unwrap().to_string()).collect()
}

#[test]
fn a_price_is_allotted_once_and_a_later_list_price_moves_nothing() {
    let (registry, usual) = (registry(), Options::default());
    let preview = bundle(&registry, "100", "a b", Options { dry_run: true, ..usual });
    let told = "bundles.csv: the bundle \"all\" of A: it allots 33.33 USD to a in term 1, 66.67 USD to b in term 1";
    assert_eq!((lines(&preview.warnings), prices(&registry)), (vec![told.into()], vec![]));
    bundle(&registry, "100", "a b", usual);
    assert_eq!(prices(&registry), ["33.33", "66.67"]);

    load(&registry, Kind::Product, "code,list_price\na,900");
    let before = state(&registry);
    let again = bundle(&registry, "100", "a b", usual);
    assert_eq!((state(&registry), again.errors, again.warnings), (before, vec![], vec![]));

    bundle(&registry, "300", "a b", usual);
    assert_eq!(prices(&registry), ["99.99", "200.01"]);
    bundle(&registry, "350", "a b c", usual);
    assert_eq!(prices(&registry), ["99.99", "200.01", "50.00"]);

    let (dumped, copy) = (tempfile::tempdir().unwrap(), TestRegistry::empty());
    dump(&registry, dumped.path(), Format::Csv).unwrap();
    assert_eq!(run(&copy, folder(dumped.path()), usual).errors, []);
    assert_eq!((state(&copy).1, all::<Bundle>(&copy)), (state(&registry).1, all(&registry)));
}

#[test]
fn lines_without_a_price_share_what_the_others_leave() {
    let registry = registry();
    bundle(&registry, "100", "a b c=10", Options::default());
    assert_eq!(prices(&registry), ["30.00", "60.00", "10.00"]);
}

#[test]
fn a_bundle_that_does_not_add_up_stops_the_import_even_if_bad_rows_are_skipped() {
    let (registry, skipping) = (registry(), Options { skip_invalid: true, dry_run: false });
    let before = state(&registry);
    for (products, why) in [
        ("a=60 b=50", "add up to 110.00, and its price is 100.00 USD"),
        ("a=101 b", "add up to 101.00"),
        ("a=100 b", "b in term 1 would get nothing"),
        ("a c", "c in term 1 has no list price"),
        ("a b unknown", "mend the refused rows"),
    ] {
        let report = bundle(&registry, "100", products, skipping);
        assert!(report.is_refused && lines(&report.errors).concat().contains(why), "{report:?}");
    }
    assert_eq!(state(&registry), before);

    bundle(&registry, "100", "a b", skipping);
    for change in ["price\nA,1,a,5", "bundle\nA,1,a,", "kind\nA,1,a,comp", "currency\nA,1,a,EUR"] {
        let report = load(&registry, Kind::TermLine, format!("agreement_id,term,product,{change}"));
        assert!(lines(&report.errors).concat().contains("the bundle"), "{change}: {report:?}");
    }
    assert_eq!(prices(&registry), ["33.33", "66.67"]);
}
