//! Titles and years in staff's pages, in Explain and conflicts, and through renewals.

use serde_json::{Value, json};
use sitepass_domain::TermLine;
use sitepass_operations::{Request, Result, catalogue, conflict, explain, overview, search};
use sitepass_persistence::Reading;
use sitepass_testing::{TestRegistry, estate, instant};

use crate::{act, input, stored};

/// The kinds of conflict that only content has.
pub(crate) const CONFLICTS: [&str; 4] =
    ["visits_without_dates", "unlisted_title", "undated_item", "title_bought_twice"];

const PRESS: &str = "products code=press, name=Press, url_prefixes=/press/
    products code=core, name=Core, platform=press
    products code=back, name=Backfile, platform=press
    titles product=core, title_id=fern, publication_title=Fern Études, date_first_issue_online=1997, online_identifier=9999-010X
    titles product=core, title_id=moss, publication_title=Moss Letters, date_first_issue_online=2005, embargo_info=P1Y
    titles product=back, title_id=fern, publication_title=Fern Études, date_first_issue_online=1950, date_last_issue_online=1996
    titles product=back, title_id=book, publication_title=A Book of Bogs, date_monograph_published_print=2010, print_identifier=978-0-00-000006-4
    titles product=press, title_id=news, publication_title=News, access_type=F
    items product=press, id=10.1/a, title_id=fern, published=1990-05
    items product=press, id=10.1/open, title_id=fern, published=2020, access_type=Open
    url_rules product=press, pattern=/press/doi/{item*}, counts_as=request
    url_rules product=press, pattern=/press/journal/{title}/{year}/*, counts_as=request
    customers id=uni, name=University
    customers id=col, name=College
    methods customer_id=uni, kind=ip, value=192.0.2.1
    methods customer_id=col, kind=ip, value=192.0.2.2
    agreements id=U, payer_id=uni
    agreements id=C, payer_id=col
    recipients agreement_id=U, customer_id=uni
    recipients agreement_id=C, customer_id=col
    terms agreement_id=U, term=2026, product=core, start=2026-01-01, end=2026-12-31
    terms agreement_id=C, term=2019, product=core, start=2015-01-01, end=2019-12-31, titles=fern, perpetual=subscribed";

fn press(more: &str) -> TestRegistry {
    TestRegistry::holding(&estate(&format!("{more}\n{PRESS}")))
}

fn ask<T: serde::Serialize>(
    registry: &TestRegistry,
    operation: fn(&mut Reading<'_>, &Request<'_>) -> Result<T>,
    key: &str,
    fields: &str,
) -> Value {
    let request =
        Request { key, input: &input(fields), now: instant("2026-09-15T15:00:00Z").into() };
    json!(registry.read(|reading| operation(reading, &request)).unwrap())
}

/// The text at each of `pointers` in each item of a list.
fn shown(list: &Value, pointers: &[&str]) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let row =
        |item: &Value| Vec::from_iter(pointers.iter().map(|at| text(item.pointer(at).unwrap())));
    list.as_array().unwrap().iter().map(|item| row(item).join(": ")).collect()
}

fn held(registry: &TestRegistry, site: &str, fields: &str) -> Vec<String> {
    let found = ask(registry, catalogue::holdings, site, fields);
    shown(&found["titles"]["items"], &["/title/title_id", "/holding/dates"])
}

#[test]
fn a_site_s_holdings_are_searched_and_paged_and_have_walls_books_and_what_is_kept() {
    let registry =
        press("terms agreement_id=U, term=2026, product=back, start=2026-01-01, content_to=2000");
    let all = ["fern: from 1950", "moss: 2005 to 2025", "news: all dates"];
    assert_eq!(held(&registry, "uni", ""), all);
    for (at, one) in all.iter().enumerate() {
        assert_eq!(held(&registry, "uni", &format!("per_page=1, page={}", at + 1)), [*one]);
    }
    assert!(held(&registry, "uni", "per_page=1, page=4").is_empty());
    for text in ["etu", "FERN", "9999010x"] {
        assert_eq!(held(&registry, "uni", &format!("q={text}")), all[..1], "{text}");
    }
    assert_eq!(held(&registry, "col", ""), ["fern: 2015 to 2019", "news: all dates"]);
    let moss = &ask(&registry, catalogue::holdings, "uni", "q=moss")["titles"]["items"][0];
    assert_eq!(
        shown(&moss["holding"]["bar"], &["/kind", "/left", "/width"]),
        ["published: 0.0: 100.0", "walled: 0.0: 100.0", "subscribed: 0.0: 95.5"]
    );
}

#[test]
fn a_product_shows_its_titles_and_subscribers_and_a_title_who_holds_which_years() {
    let registry = press("");
    let platform = ask(&registry, catalogue::profile, "press", "");
    assert_eq!(
        shown(&platform["packages"], &["/package/key", "/title_count"]),
        ["back: 2", "core: 2"]
    );
    assert_eq!(
        shown(&platform["titles"]["page"]["items"], &["/title/title_id", "/dates"]),
        ["book: 2010", "fern: from 1950", "moss: from 2005", "news: all dates"]
    );
    let core = ask(&registry, catalogue::subscribers, "core", "");
    assert_eq!(
        shown(&core["page"]["items"], &["/site/key", "/terms/0/limits", "/terms/0/kept"]),
        ["col: Only fern: Kept for good: what is published 2015 to 2019", "uni: null: null"]
    );
    let holders = |fields| {
        let found = ask(&registry, catalogue::title, "back", fields);
        shown(&found["holders"]["items"], &["/site/key", "/holding/dates", "/holding/runs/0/right"])
    };
    assert_eq!(
        holders("title_id=fern"),
        ["col: 2015 to 2019: perpetual", "uni: from 1997: subscribed"]
    );
    assert_eq!(holders("title_id=fern, q=univ").len(), 1);
    // The package that they bought lists other titles, so it does not give this one.
    assert!(holders("title_id=book").is_empty());
}

#[test]
fn the_search_box_finds_a_title_once_by_name_id_or_number() {
    let registry = press("");
    for (text, expected) in [
        ("etudes", "fern"),
        ("MOSS", "moss"),
        ("9999-010x", "fern"),
        ("9780000000064", "book"),
        ("97800000", ""),
    ] {
        let found = registry.read(|reading| search::search(reading, text)).unwrap().titles.items;
        assert_eq!(
            String::from_iter(found.into_iter().map(|it| it.title.title_id)),
            expected,
            "{text}"
        );
    }
}

#[test]
fn explain_gives_each_reason_of_content_with_what_is_held_and_a_fix() {
    let registry = press("items product=press, id=undated, title_id=fern");
    for (visit, reason, said, fix) in [
        ("1, title=fern, published=2001", "granted", "University gets Fern Études", ""),
        ("2, title=fern, published=2016", "granted", "keeps Fern Études for good", ""),
        ("9, item=10.1/OPEN", "open_access", "anyone", ""),
        ("1, title=nope", "unknown_title", "no title \"nope\"", "Add nope to a list"),
        ("1, item=nope", "unknown_title", "no item", "Add the item nope"),
        (
            "1, title=book",
            "title_not_subscribed",
            "not A Book",
            "Sell it from Backfile in agreement U",
        ),
        (
            "1, url=/press/doi/10.1/a",
            "outside_coverage",
            "from 1997. This is dated 1990-05",
            "Sell it from Backfile in agreement U",
        ),
        (
            "1, url=/press/journal/moss/2026/peat",
            "embargoed",
            "2005 to 2025",
            "Change the wall in the list",
        ),
        ("1, item=undated", "outside_coverage", "date is not known", "Give the item a date"),
        ("2, title=fern, published=2021", "outside_coverage", "2015 to 2019", "Renew agreement C"),
        (
            "1, title=moss, published=2026-02",
            "embargoed",
            "2005 to 2025",
            "Change the wall in the list",
        ),
    ] {
        let found = ask(
            &registry,
            explain::explain,
            "",
            &format!("product=press, address=192.0.2.{visit}"),
        );
        assert_eq!(found["reason"], reason, "{visit}");
        assert!(found["summary"].as_str().unwrap().contains(said), "{visit}: {}", found["summary"]);
        let fixes = shown(&found["fixes"], &["/text"]);
        assert!(
            fixes.iter().any(|it| it == fix) || (fix.is_empty() && fixes.is_empty()),
            "{visit}: {fixes:?}"
        );
        assert_eq!(found["advice"].is_null(), fix.is_empty(), "{visit}");
    }
}

fn conflicts(more: &str) -> Vec<(&'static str, String)> {
    let found = press(more).read(|reading| {
        conflict::find(
            reading.estate_without_items()?,
            &reading.items_by_title()?,
            "2026-09-15".parse().unwrap(),
        )
    });
    let each = found.unwrap().into_iter().inspect(|it| assert!(!it.fixes.is_empty()));
    each.map(|it| (it.kind, it.summary)).collect()
}

#[test]
fn lines_overlap_only_where_they_share_a_title_and_a_year() {
    let line =
        |term, rest| format!("terms agreement_id=C, term={term}, start=2026-01-01, {rest}\n");
    for (one, other, shared) in [
        ("product=core", "product=back", ""),
        ("product=core, titles=fern", "product=core, titles=moss", ""),
        ("product=core, content_to=2009", "product=core, content_from=2010", ""),
        ("product=core, titles=moss", "product=core, content_from=2026", ""),
        ("product=back, titles=book", "product=back, content_from=2011", ""),
        (
            "product=core, content_to=2010",
            "product=core, content_from=2010",
            "Fern Études (2010) and 1 other title are",
        ),
        ("product=core, titles=moss", "product=core", "Moss Letters (2005 to 2025) is"),
    ] {
        let found = conflicts(&(line("a", one) + &line("b", other)));
        assert_eq!(found.len(), usize::from(!shared.is_empty()), "{one} and {other}: {found:?}");
        assert!(
            found.iter().all(|it| it.0 == "title_bought_twice" && it.1.contains(shared)),
            "{found:?}"
        );
    }
}

#[test]
fn items_and_lines_that_cannot_be_decided_as_meant_are_conflicts() {
    let found = conflicts(
        "items product=press, id=1, title_id=fern
         items product=press, id=2, title_id=fern, access_type=Open
         items product=press, id=3, title_id=book
         items product=press, id=4, title_id=frn, published=2001
         terms agreement_id=C, term=x, product=core, start=2026-01-01, titles=book
         products code=atlas, name=Atlas
         terms agreement_id=C, term=x, product=atlas, start=2020-01-01, end=2020-12-31, perpetual=all",
    );
    let expected = [
        ("visits_without_dates", "Atlas is sold"),
        ("unlisted_title", "1 item in titles that no list has: frn."),
        ("unlisted_title", "core does not list: book."),
        ("undated_item", "1 item with no date, in fern."),
    ];
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for ((kind, summary), (wanted, words)) in found.iter().zip(expected) {
        assert!(*kind == wanted && summary.contains(words), "{kind}: {summary}");
    }
}

#[test]
fn a_renewal_keeps_limits_and_moves_on_only_the_dates_that_follow_the_term() {
    for (limits, fields, expected) in [
        ("content_from=1997, content_to=2019", "", "1997 to 2019"),
        ("content_from=1997, content_to=2026", "", "1997 to 2027"),
        ("content_from=2026, content_to=2026, perpetual=all", "", "2027"),
        (
            "content_from=2026, content_to=2026, perpetual=subscribed",
            "end=2029-12-31",
            "2027 to 2029",
        ),
        // Nothing else would go on giving 2026.
        ("content_from=2026, content_to=2026", "", "2026 to 2027"),
        ("content_from=2026, content_to=2026", "same_content=true", "2026"),
    ] {
        let registry = press(&format!(
            "terms agreement_id=U, term=2026, product=core, start=2026-01-01, end=2026-12-31, titles=fern, {limits}"
        ));
        let receipt =
            act(&registry, "agreements U renew", &format!("products=core|back, {fields}")).unwrap();
        let lines = stored(&registry).lines;
        let line = |term: &str, product: &str| -> &TermLine {
            lines
                .iter()
                .find(|it| it.term.as_str() == term && it.product.as_str() == product)
                .unwrap()
        };
        let (old, new, added) = (line("2026", "core"), line("2027", "core"), line("2027", "back"));
        assert_eq!(new.content_dates().as_published(), expected, "{limits}");
        assert_eq!((&new.titles, new.perpetual), (&old.titles, old.perpetual));
        assert!(!added.limits_content() && added.perpetual.is_none());
        let tells =
            receipt.notes.iter().any(|it| it.contains("Kept for good: what is published in 2026"));
        assert_eq!(
            (tells, receipt.loss_count),
            (old.perpetual.is_some(), 0),
            "{:?}",
            receipt.notes
        );
    }
}

#[test]
fn selling_takes_limits_and_terminating_tells_what_is_kept() {
    let registry = press("");
    let sale = "product=core, term=2026, start=2026-01-01, titles=moss|typo, content_from=2020, perpetual=all";
    let notes = act(&registry, "agreements C add-product", sale).unwrap().notes;
    assert!(notes[0].starts_with("core does not list typo"), "{notes:?}");
    let notes = act(&registry, "agreements C terminate", "last_day=2026-06-30").unwrap().notes;
    assert!(notes[0].ends_with("Kept for good: what is published 2020 to 2026-06."), "{notes:?}");
    assert_eq!(held(&registry, "col", "q=moss"), ["moss: 2020 to 2025"]);
}

#[test]
fn a_narrower_line_that_runs_beside_a_term_does_not_renew_it() {
    for (other, is_renewed) in [
        ("start=2020-01-01, content_to=1999", false),
        ("start=2026-06-01, end=2027-05-31, titles=fern", false),
        ("start=2026-06-01, end=2027-05-31", true),
        ("start=2026-12-01, end=2027-12-31, content_from=2027, content_to=2027", true),
        ("start=2027-01-01, end=2027-12-31, titles=fern", true),
    ] {
        let registry = press(&format!("terms agreement_id=U, term=x, product=core, {other}"));
        let now = instant("2026-12-15T15:00:00Z").into();
        let ending = registry.read(|reading| overview::overview(reading, now)).unwrap().ending;
        assert_eq!(ending.items.iter().all(|it| it.end != "2026-12-31"), is_renewed, "{other}");
    }
}
