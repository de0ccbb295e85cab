//! KBART lists, judged by what the resolver decides.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use sitepass_domain::{Day, Kind, Record, Title, Values};
use sitepass_operations::kbart::TitleList;
use sitepass_resolver::format::snapshot_of;
use sitepass_resolver::{Reason, Visit};
use sitepass_testing::{TestRegistry, any_content_estate, estate, seeded};

use crate::history::time;
use crate::stored;

const NOW: &str = "2026-09-15T15:00:00Z";
const ESTATE: &str = "
    products code=press, name=Press
    products code=core, name=Core collection, platform=press
    products code=archive, name=Archive, platform=press
    titles product=core, title_id=a, publication_title=Ash, date_first_issue_online=1997, num_first_vol_online=48, embargo_info=P1Y, notes=one\ttwo
    titles product=archive, title_id=a, publication_title=Ash, date_first_issue_online=1950, num_first_vol_online=1, date_last_issue_online=1996, num_last_vol_online=47
    titles product=core, title_id=b, publication_title=Birch, date_first_issue_online=2000, num_first_vol_online=1, end=2025-12-31
    titles product=core, title_id=c, publication_title=Cedar, date_monograph_published_print=2015
    titles product=archive, title_id=f, publication_title=Fir, date_first_issue_online=2020, access_type=F
    customers id=both, name=Université d'Été
    customers id=left, name=Left
    customers id=none, name=None
    agreements id=A, payer_id=both
    agreements id=B, payer_id=left
    terms agreement_id=A, term=1, product=core, start=2026-01-01
    terms agreement_id=A, term=1, product=archive, start=2026-01-01
    terms agreement_id=B, term=1, product=core, start=2020-01-01, end=2025-06-30, perpetual=subscribed
    recipients agreement_id=A, customer_id=both
    recipients agreement_id=B, customer_id=left";

/// The rows of a file, read with nothing but its tabs.
fn rows_in(list: &TitleList) -> Vec<Title> {
    let mut bytes = Vec::new();
    list.write(&mut bytes).unwrap();
    let text = String::from_utf8(bytes).unwrap();
    let mut lines = text.lines().map(|line| Vec::from_iter(line.split('\t')));
    let header = lines.next().unwrap();
    let row = |cells: Vec<&str>| {
        assert_eq!((header.len(), cells.len()), (25, 25));
        let values = Values::of_known_fields(Kind::Title, header.iter().copied().zip(cells));
        Title::from_values(&values.with(Title::FIELD.product, "any")).unwrap()
    };
    lines.map(row).collect()
}

pub(crate) fn list(registry: &TestRegistry, site: &str, product: &str, at: &str) -> TitleList {
    let [site, product] = [site, product].map(|it| Some(it).filter(|it| !it.is_empty()));
    registry.read(|reading| TitleList::read(reading, site, product, time(at))).unwrap()
}

/// Each row's id, dates with their volumes, embargo and access type.
pub(crate) fn shown(list: &TitleList) -> Vec<String> {
    let names = "title_id date_first_issue_online num_first_vol_online date_last_issue_online \
        num_last_vol_online embargo_info access_type";
    let line = |values: Values| {
        let fields = names.split(' ').map(|name| Kind::Title.field(name).unwrap());
        Vec::from_iter(fields.map(|it| values.get(it))).join("|")
    };
    rows_in(list).iter().map(Title::values).map(line).collect()
}

#[test]
fn a_list_is_cut_to_what_is_held_and_merged() {
    let registry = TestRegistry::holding(&estate(ESTATE));
    let of = |site, product| shown(&list(&registry, site, product, NOW));
    let (book, free) = ("c||||||P", "f|2020|||||F");
    assert_eq!(of("both", ""), ["a|1950|1|||P1Y|P", book, free]);
    assert_eq!(of("both", "archive"), ["a|1950|1|1996|47||P", free]);
    assert_eq!(of("left", "press"), ["a|2020||2024|||P", "b|2020||2025-06|||P", free]);
    assert_eq!(of("none", ""), [free]);
    assert_eq!(of("", "core"), ["a|1997|48|||P1Y|P", book]);
    assert_eq!([of("", ""), of("", "press")], [of("both", ""), of("both", "")]);

    let name = |site, product| list(&registry, site, product, NOW).file_name("Oak_Tree Press");
    assert_eq!(name("", "core"), "OakTreePress_Global_CoreCollection_2026-09-15.txt");
    assert_eq!(name("both", ""), "OakTreePress_UniversiteDEte_AllTitles_2026-09-15.txt");
    let absent = registry.read(|reading| TitleList::read(reading, Some("x"), None, time(NOW)));
    assert!(absent.unwrap_err().to_string().contains("\"x\""));
}

#[test]
fn the_list_of_a_site_agrees_with_its_decisions() {
    // At 08:00 UTC it is the same day in each of the estate's zones, and so for the list's reader.
    let days = ["2025-12-30", "2025-12-31", "2026-01-01", "2026-01-02", "2026-02-01", "2027-01-01"];
    let edges = "2023-01-01 2024-01-01 2024-07-01 2024-08-01 2025-01-01 2025-06-01 2025-07-01 2025-11-01 \
        2025-12-01 2025-12-29 2025-12-31 2026-01-02 2026-01-04 2026-01-31 2026-02-02 2026-03-01 \
        2027-01-01 2028-01-01";
    let edges = edges.split(' ').map(|it| it.parse::<Day>().unwrap());
    let dates = Vec::from_iter(edges.flat_map(|it| [it.previous(), it]));
    let counts = [Cell::new(0), Cell::new(0)];
    let cases = (any_content_estate(), select(days.to_vec()));
    let outcome = TestRunner::new(seeded(120)).run(&cases, |(text, day)| {
        let registry = TestRegistry::holding(&estate(&text));
        let (estate, at) = (stored(&registry).in_service(), format!("{day}T08:00:00Z"));
        let snapshot = snapshot_of(sitepass_export::compile(&estate).unwrap(), 0).unwrap();
        let today: Day = day.parse().unwrap();
        for (site, host) in [("s1", 1), ("s2", 2), ("s3", 3)] {
            let rows = rows_in(&list(&registry, site, "", &at));
            let has_unlisted = estate.lines.iter().any(|line| {
                estate.titles.iter().all(|it| it.product != line.product)
                    && estate
                        .recipients
                        .iter()
                        .any(|it| it.customer.as_str() == site && it.receives(line))
            });
            for (id, date) in ["j1", "j2", "j3", "book"]
                .into_iter()
                .flat_map(|id| dates.iter().map(move |it| (id, *it)))
            {
                let known = Vec::from_iter(estate.titles.iter().filter(|it| it.id.as_str() == id));
                let (published, is_book) = (date.to_string(), id == "book");
                let visit = Visit::new([192, 0, 2, host].into(), time(&at).into()).with_title(id);
                let visit = if is_book { visit } else { visit.with_published(&published) };
                let decision = snapshot.decide("press", &visit);
                let gives = |row: &&Title| {
                    let wanted =
                        row.published().map_or([date; 2], |it| [it.first_day(), it.last_day()]);
                    let open = row.coverage().dates_on(today);
                    open.is_some_and(|open| wanted.iter().all(|it| open.contains(*it)))
                };
                let giving =
                    Vec::from_iter(rows.iter().filter(|it| it.id.as_str() == id).filter(gives));
                let is_open = decision.reason() == Reason::OpenAccess;
                // A grant of any date at all is listed for the dates that the title is known to have.
                let exists = known
                    .iter()
                    .any(|it| it.listed.contains(today) && it.coverage().dates.contains(date));
                if (is_book && known.is_empty())
                    || (giving.is_empty() && !exists && (is_open || has_unlisted))
                {
                    continue;
                }
                prop_assert_eq!(
                    !giving.is_empty(),
                    decision.is_allowed(),
                    "{} {} {}",
                    site,
                    id,
                    date
                );
                prop_assert!(is_open || giving.iter().all(|it| !it.is_free()));
                prop_assert!(!is_open || !exists || giving.iter().any(|it| it.is_free()));
                counts[usize::from(decision.is_allowed())].update(|count| count + 1);
            }
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(counts.iter().all(|it| it.get() > 3_000), "{counts:?}");
}

#[test]
fn a_free_archive_does_not_open_the_paid_years_when_those_leave_the_list() {
    let decide = |free: &str, published: Option<&str>| {
        let text = format!(
            "{ESTATE}
             titles product=archive, title_id=b, publication_title=Birch, access_type=F, {free}"
        );
        let tables = sitepass_export::compile(&estate(&text)).unwrap();
        let visit = Visit::new([203, 0, 113, 1].into(), time(NOW).into()).with_title("b");
        let visit = match published {
            Some(date) => visit.with_published(date),
            None => visit.with_item("undated"),
        };
        snapshot_of(tables, 0).unwrap().decide("press", &visit).is_allowed()
    };
    let dates = [Some("1960"), Some("2020"), None];
    let archive = "date_first_issue_online=1950, date_last_issue_online=1999";
    assert_eq!(dates.map(|it| decide(archive, it)), [true, false, false]);
    // A title whose whole run has become free needs no dates.
    assert_eq!(dates.map(|it| decide("date_first_issue_online=2000", it)), [true; 3]);
}
