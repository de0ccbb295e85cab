//! What a change does to the titles, years and items that can be read.

use std::collections::BTreeSet;
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use sitepass_domain::{Estate, Kind, Record, Values};
use sitepass_export::{Diff, When, compile};
use sitepass_operations::{Consent, Done, Input, Receipt, commit};
use sitepass_persistence::{Author, Outcome};
use sitepass_testing::naive::content::{Verdict, verdict};
use sitepass_testing::{
    CONTENT_SITES, ContentProbe, TestRegistry, any_content_estate, any_content_probe, author,
    estate, instant, record_values, seeded,
};

use crate::stored;

const NOW: &str = "2025-12-28T00:00:00Z";

/// Previews the storing of some records and the removal of others, and gives the estate after that.
fn preview(
    registry: &TestRegistry,
    put: &[Values],
    removed: &[Values],
) -> Option<(Receipt, Estate)> {
    let (author, mut after) = (Author { at: instant(NOW).into(), ..author() }, None);
    let consent = Consent { preview: true, ..Consent::default() };
    let receipt = commit(registry, &author, &Input::default(), consent, |writing| {
        for record in removed {
            writing.remove_keys(record.kind(), vec![record.key()])?;
        }
        for record in put {
            let outcome = writing.put_values(record.kind(), vec![record.clone()])?;
            assert!(!matches!(outcome[0], Outcome::Refused(_)), "{outcome:?}");
        }
        after = Some(writing.estate()?);
        Ok(Done::default())
    });
    receipt.ok().zip(after)
}

const SOCIETY: &str = "
    products code=press, name=Press
    products code=core, name=Core, platform=press
    titles product=core, title_id=j1, publication_title=One, date_first_issue_online=1990
    titles product=core, title_id=j2, publication_title=Two, date_first_issue_online=1995
    items product=press, id=a, title_id=j1, published=2001
    customers id=s, name=School
    methods customer_id=s, kind=ip, value=192.0.2.1
    agreements id=A, payer_id=s
    terms agreement_id=A, term=t, product=core, start=2020-01-01, end=2026-12-31, content_from=1997, perpetual=all
    recipients agreement_id=A, customer_id=s";

#[test]
fn a_preview_and_a_diff_name_the_titles_and_years() {
    let registry = TestRegistry::holding(&estate(SOCIETY));
    let old = compile(&stored(&registry)).unwrap();
    for (from, to, told) in [
        (
            "online=1995",
            "online=1995, end=2026-06-30",
            "- School (s) loses Press from 2026-07-01, for visitors to Two",
        ),
        (
            "online=1995",
            "online=1995, date_last_issue_online=2019",
            "- School (s) loses Press from 2025-12-28, for visitors to Two (from 2020)",
        ),
        (
            "from=1997",
            "from=2000",
            "- School (s) loses Press from 2025-12-28, for visitors to One, Two (1997 to 1999)",
        ),
        (
            "from=1997",
            "from=1992",
            "+ School (s) gains Press from 2025-12-28, for visitors to One (1992 to 1996)\n+ School (s) gains Press from 2025-12-28, for visitors to Two (1995 to 1996)",
        ),
        (
            "perpetual=all",
            "perpetual=subscribed",
            "- School (s) loses Press from 2027-01-01, for visitors to One, Two (1997 to 2019)",
        ),
        (
            "perpetual=all",
            "perpetual=all, terminated_on=2025-12-31",
            "- School (s) loses Press from 2026-01-01, for visitors to One, Two (from 2026)",
        ),
        (
            "published=2001",
            "published=1991",
            "- School (s) loses Press from 2025-12-28, for visitors to some items of One",
        ),
        ("published=2001", "published=2002", "Nobody gains or loses access."),
        (
            "published=2001",
            "published=2001, open_from=2030-01-01",
            "+ Anyone (press) gains Press from 2025-12-28, for visitors to 1 open item",
        ),
    ] {
        let (kind, fields) =
            SOCIETY.lines().find(|it| it.contains(from)).unwrap().trim().split_once(' ').unwrap();
        let record = record_values(kind.parse().unwrap(), &fields.replace(from, to));
        let (receipt, after) = preview(&registry, &[record], &[]).unwrap();
        assert_eq!(receipt.effect_text().trim(), told, "{to}");
        let now = chrono::DateTime::<chrono::Utc>::from(instant(NOW)).timestamp();
        let diff = Diff::between(&old, &compile(&after).unwrap(), When::From(now));
        assert_eq!(
            (diff.losing, diff.gaining),
            (receipt.loss_count.min(1), receipt.gain_count.min(1))
        );
    }
    let free = record_values(
        Kind::Title,
        "product=core, title_id=j3, publication_title=Three, access_type=F",
    );
    assert!(
        preview(&registry, &[free], &[])
            .unwrap()
            .0
            .effect_text()
            .contains("+ Anyone (press) gains Press from 2025-12-28, for visitors to Three")
    );
}

#[test]
fn removing_a_rule_that_names_titles_shows_what_it_gives_away() {
    let rule = "product=press, pattern=/press/{title}/{year}/*, counts_as=request";
    let registry = TestRegistry::holding(&estate(&format!("{SOCIETY}\nurl_rules {rule}")));
    let (receipt, _) = preview(&registry, &[], &[record_values(Kind::UrlRule, rule)]).unwrap();
    assert_eq!(
        receipt.effect_text(),
        "- Anyone (press) loses Press from 2025-12-28, for visitors to what is open at /press/{title}/{year}/*\n\
         + Anyone (press) gains Press from 2025-12-28, for visitors to all of /press/{title}/{year}/*, if they hold anything\n"
    );
}

fn records(estate: &Estate, kind: Kind) -> Vec<Values> {
    match kind {
        Kind::Title => estate.titles.iter().map(Record::values).collect(),
        Kind::Item => estate.items.iter().map(Record::values).collect(),
        _ => estate.lines.iter().map(Record::values).collect(),
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    /// Another random estate gives the record that is stored, in place of one or beside the rest.
    #[test]
    fn no_visit_is_shut_out_unseen_and_a_part_weighs_as_the_whole_does(
        (text, donor) in (any_content_estate(), any_content_estate()),
        kind in select(&[Kind::Title, Kind::Item, Kind::TermLine][..]),
        (new, old) in any::<(Index, Option<Index>)>(),
        probes in proptest::collection::vec(any_content_probe(), 60),
    ) {
        let registry = TestRegistry::holding(&estate(&text));
        let (before, offered) = (stored(&registry), records(&estate(&donor), kind));
        let own = records(&before, kind);
        let put = Vec::from_iter((!offered.is_empty()).then(|| new.get(&offered).clone()));
        let removed = Vec::from_iter(old.filter(|_| !own.is_empty()).map(|at| at.get(&own).clone()));
        let Some((receipt, after)) = preview(&registry, &put, &removed) else { return Ok(()) };

        let losers = BTreeSet::from_iter(receipt.losses.iter().map(|it| it.who.key.clone().unwrap()));
        let now = chrono::DateTime::<chrono::Utc>::from(instant(NOW)).timestamp();
        let [old, new] = [&before, &after].map(|it| compile(&it.clone().in_service()).unwrap());
        let diff = Diff::between(&old, &new, When::From(now));
        let in_diff = BTreeSet::from_iter(diff.changes.iter().take(diff.losing).map(|it| it.id.clone()));
        prop_assert!(losers.is_superset(&in_diff), "{:?} {}", losers, diff.to_text());

        // A new item only takes the place of what its URL told.
        let named = |probe: &ContentProbe| ContentProbe {
            item: probe.item.filter(|id| before.items.iter().any(|it| it.id.as_str() == *id && it.published.is_some())),
            title: probe.title.or(Some("j1")).filter(|_| probe.item.is_none()),
            published: probe.published.filter(|date| date.len() == 10).or(Some("2025-12-30")),
            at: probe.at.max(instant(NOW) + Duration::from_secs(1)),
            ..*probe
        };
        for probe in probes.iter().map(named).filter(|it| it.item.or(it.title).is_some_and(|it| it != "book")) {
            let probe = ContentProbe { published: probe.published.filter(|_| probe.item.is_none()), ..probe };
            let who = match [&before, &after].map(|estate| verdict(estate, &probe)) {
                [Verdict::Held, Verdict::Denied] => CONTENT_SITES[usize::from(probe.site)],
                [Verdict::Open, Verdict::Denied] => "press",
                _ => continue,
            };
            let is_listed = |estate: &Estate| estate.titles.iter().any(|row| {
                Some(row.id.as_str()) == probe.title
                    && probe.published.is_some_and(|day| row.coverage().dates.contains(day.parse().unwrap()))
            });
            if probe.item.is_some() || is_listed(&before) || is_listed(&after) {
                prop_assert!(in_diff.contains(who), "{:?} {}", probe, diff.to_text());
            }
        }
    }
}
