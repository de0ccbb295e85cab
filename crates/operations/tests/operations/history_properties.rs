//! Random changes to random estates move no finished month, unless they are backdated and say so.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use sitepass_domain::{Day, Estate};
use sitepass_operations::{Failure, Receipt};
use sitepass_testing::{TestRegistry, any_estate, estate, naive, seeded};

use crate::history::{change, listed, moved, reports, time, use_at};
use crate::{act_at, stored};

const SITES: &[&str] = &["10", "9", "B", "a", "é"];
const AGREEMENTS: &[&str] = &["A1", "A2", "a"];
const PRODUCTS: [&str; 3] = ["atlas", "science", "zoo"];

/// The days and times of use in a month. Noon UTC is the next day in Kiritimati.
fn times(month: &str) -> impl Iterator<Item = String> {
    (2..20).step_by(3).map(move |day| format!("{month}-{day:02}T12:00:00Z"))
}

/// What the naive reference says that each party sees of each site.
fn expected(estate: &Estate, month: &str) -> BTreeMap<String, u64> {
    let mut seen = BTreeMap::new();
    for (party, site) in estate
        .customers
        .iter()
        .flat_map(|party| estate.customers.iter().map(move |site| (&party.id, &site.id)))
    {
        for (at, product) in
            times(month).flat_map(|at| PRODUCTS.map(|product| (time(&at), product)))
        {
            let paid = estate.agreements.iter().filter(|it| it.payer == *party).any(|agreement| {
                let day = agreement.time_zone.day_at(at);
                let mut lines = estate
                    .lines
                    .iter()
                    .filter(|it| it.agreement == agreement.id && it.product.as_str() == product);
                lines.any(|line| {
                    line.period.start() <= day
                        && !line.is_over(day)
                        && naive::is_recipient(estate, site, line, day)
                })
            });
            let day = Day::try_from(at.date_naive()).unwrap();
            if paid || party == site || naive::parent_on(estate, site, day).as_ref() == Some(party)
            {
                *seen.entry(format!("{party} site {site}")).or_default() += 1;
            }
        }
    }
    seen
}

/// A change as staff make it, in which `#` stands for one of the stays of its kind, and `@` for its day.
pub(crate) fn any_change() -> impl Strategy<Value = (String, String, Index)> {
    let picks = (
        select(SITES),
        select(SITES),
        select(AGREEMENTS),
        select(AGREEMENTS),
        select(&["", "t1", "t2"][..]),
    );
    let words = (select(&["", "school", "École"][..]), select(&["", "high", "east"][..]));
    (0..16_usize, picks, words, any::<Index>()).prop_map(|(which, (site, other, id, into, term), (kind, code), stay)| {
        let (line, fields) = [
            (format!("edit customers {site}"), format!("parent_id={other}, effective_on=@")),
            (format!("edit customers {site}"), format!("type={kind}, aggregation_codes={code}, effective_on=@")),
            (format!("customers {site} move"), "effective_on=@".into()),
            (format!("customers {site} close"), "last_day=2026-06-20".into()),
            (format!("customers {site} members"), format!("customers={other}, start=@")),
            ("add recipients".into(), format!("agreement_id={id}, term={term}, customer_id={site}, start=@")),
            ("add recipient_rules".into(), format!("agreement_id={id}, group_id={site}, type={kind}, aggregation_code={code}, start=@")),
            (format!("agreements {id} recipients"), format!("under={site}, start=@")),
            ("remove recipients #".into(), "effective_on=@".into()),
            ("remove recipient_rules #".into(), "effective_on=@".into()),
            ("remove group_members #".into(), "effective_on=@".into()),
            ("edit recipients #".into(), format!("customer_id={site}")),
            ("edit recipient_rules #".into(), format!("type={kind}, term={term}")),
            (format!("agreements {id} renew"), format!("start=2026-07-01, add_customers={site}")),
            (format!("agreements {id} split"), format!("id={id}{site}, customers={site}, payer_id={other}")),
            (format!("agreements {id} merge"), format!("into={into}")),
        ][which].clone();
        (line, fields, stay)
    })
}

/// Makes a change, unless it is refused.
pub(crate) fn attempt(
    registry: &TestRegistry,
    (line, fields, stay): &(String, String, Index),
    day: &str,
    at: &str,
) -> Option<Receipt> {
    let (fields, words) = (fields.replace('@', day), Vec::from_iter(line.split(' ')));
    let stays = if line.ends_with('#') {
        listed(registry, words[1].parse().unwrap(), "", at)
    } else {
        vec![String::new()]
    };
    let line = line.replace(
        '#',
        Some(stays).filter(|it| !it.is_empty()).map(|it| stay.get(&it).clone())?.as_str(),
    );
    let outcome = match words[0] {
        "customers" | "agreements" => act_at(registry, &line, &fields, at),
        _ => change(registry, &line, &fields, at, "all"),
    };
    assert!(
        matches!(
            outcome,
            Ok(_) | Err(Failure::Invalid(_) | Failure::Refused(_) | Failure::NotFound(_))
        ),
        "{line}: {outcome:?}"
    );
    outcome.ok()
}

fn in_use(text: &str, months: &[&str]) -> TestRegistry {
    let open = AGREEMENTS
        .iter()
        .map(|id| format!("terms agreement_id={id}, term=t3, product=zoo, start=2026-03-05\n"));
    let registry = TestRegistry::holding(&estate(&format!("{text}\n{}", String::from_iter(open))));
    let uses = months.iter().flat_map(|month| times(month)).flat_map(|at| {
        let pairs = SITES
            .iter()
            .flat_map(|site| PRODUCTS.map(|product| (site.to_string(), product.into())));
        pairs.map(move |(site, product)| (site, product, at.clone()))
    });
    use_at(&registry, uses);
    registry
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn random_changes_on_later_days_move_no_finished_month(text in any_estate(), changes in vec((any_change(), any::<bool>()), 24)) {
        let registry = in_use(&text, &["2026-03", "2026-04"]);
        let (mut finished, mut made) = (Vec::new(), 0);
        for (month, next, changes) in [("2026-03", "2026-04", &changes[..12]), ("2026-04", "2026-05", &changes[12..])] {
            let mut by_site = reports(&registry, month);
            finished.push((month, by_site.clone()));
            by_site.retain(|name, _| name.contains(" site "));
            prop_assert_eq!(by_site, expected(&stored(&registry), month));
            for (day, (change, is_planned)) in (2..).zip(changes) {
                let effective = if *is_planned { format!("{next}-{:02}", day + 5) } else { String::new() };
                let Some(receipt) = attempt(&registry, change, &effective, &format!("{next}-{day:02}T15:00:00Z")) else { continue };
                made += 1;
                prop_assert!(receipt.moved_reports.is_empty(), "{change:?}: {:?}", moved(&receipt));
                for (month, was) in &finished {
                    prop_assert_eq!(&reports(&registry, month), was, "{:?}", change);
                }
            }
        }
        prop_assert!(made >= 8, "only {made} changes were made");
    }

    #[test]
    fn backdating_shows_just_the_reports_that_move(text in any_estate(), changes in vec((any_change(), 1..20_u8), 8)) {
        let registry = in_use(&text, &["2026-03"]);
        for (change, day) in &changes {
            let before = reports(&registry, "2026-03");
            let Some(receipt) = attempt(&registry, change, &format!("2026-03-{day:02}"), "2026-04-10T15:00:00Z") else { continue };
            let after = reports(&registry, "2026-03");
            let differing = before.keys().chain(after.keys()).filter(|name| !name.contains(" site ") && before.get(*name) != after.get(*name));
            let parties = BTreeSet::from_iter(differing.map(|name| name.split(' ').next().unwrap().to_owned()));
            prop_assert_eq!(BTreeSet::from_iter(receipt.moved_reports.iter().map(|it| it.who.key.clone().unwrap())), parties, "{:?}", change);
        }
    }
}
