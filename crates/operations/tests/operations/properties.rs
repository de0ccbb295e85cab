//! What holds for every estate, with the resolver as the judge.

use std::collections::BTreeSet;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use sitepass_domain::{Estate, Money};
use sitepass_export::preview;
use sitepass_operations::{Link, Request, explain};
use sitepass_resolver::Visit;
use sitepass_testing::{TestRegistry, any_estate, any_probe, estate, instant, record, seeded};

use crate::{act_at, input, stored};

const NOW: &str = "2026-03-08T00:00:00Z";

/// Each site, product and hour from `NOW` on at which the resolver would let the site in.
fn grants(registry: &TestRegistry) -> BTreeSet<(String, String, u64)> {
    let mut estate = stored(registry);
    let sites: Vec<_> = estate.customers.iter().map(|customer| customer.id.to_string()).collect();
    let methods = sites
        .iter()
        .zip(0..)
        .map(|(id, n)| record(&format!("customer_id={id}, kind=ip, value=10.0.0.{n}")));
    (estate.methods, estate.preferences) = (methods.collect(), Vec::new());
    let snapshot = preview(estate).unwrap();
    let visits = sites.iter().zip(0..).flat_map(|site| (0..16 * 24).map(move |hour| (site, hour)));
    let grants = visits.flat_map(|((id, n), hour)| {
        let visit = Visit::new([10, 0, 0, n].into(), instant(NOW) + Duration::from_hours(hour));
        snapshot
            .entitlements(&visit)
            .into_iter()
            .map(move |grant| (id.clone(), grant.product().unwrap().into(), hour))
    });
    grants.collect()
}

fn takings(estate: &Estate) -> i64 {
    estate.lines.iter().filter_map(|line| line.price).map(Money::minor).sum()
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn splitting_and_merging_change_no_sites_access_and_no_total(text in any_estate()) {
        let alike = "agreements id=A1, payer_id=a\nagreements id=A2, payer_id=a
            terms agreement_id=A1, term=t1, product=zoo, start=2026-03-01, price=0.07, currency=EUR
            recipients agreement_id=A1, customer_id=B";
        let (base, rest) = text.split_at(text.find("agreements").unwrap());
        let registry = TestRegistry::holding(&estate(&format!("{base}{alike}\n{rest}")));
        let before = (grants(&registry), takings(&stored(&registry)));
        for (line, fields) in [
            ("agreements A1 split", "id=S, customers=B, share=33.33"),
            ("agreements A1 split", "id=P, products=zoo"),
            ("agreements A2 merge", "into=A1"),
            ("agreements S merge", "into=P"),
        ] {
            let receipt = act_at(&registry, line, fields, NOW).unwrap();
            prop_assert!(receipt.losses.iter().all(|loss| loss.who.kind == "agreements"), "{line}");
            prop_assert!(receipt.gains.iter().all(|gain| gain.who.kind == "agreements"), "{line}");
            prop_assert!((grants(&registry), takings(&stored(&registry))) == before, "{line}");
        }
    }

    #[test]
    fn the_losses_shown_are_those_that_the_resolver_makes(text in any_estate(), day in 5..12_u8) {
        let open = "terms agreement_id=A1, term=t3, product=zoo, start=2026-03-10";
        let registry = TestRegistry::holding(&estate(&format!("{text}\n{open}")));
        let before = grants(&registry);
        let receipt = act_at(&registry, "agreements A1 terminate", &format!("last_day=2026-03-{day:02}"), NOW).unwrap();
        let lost: BTreeSet<_> = (&before - &grants(&registry)).into_iter().map(|(site, product, _)| (site, product)).collect();
        let of_sites = receipt.losses.iter().filter(|loss| loss.who.kind == "customers");
        let shown = of_sites.flat_map(|loss| loss.products.iter().map(|name| (loss.who.key.clone().unwrap(), name.clone())));
        prop_assert_eq!(shown.collect::<BTreeSet<_>>(), lost);
    }

    #[test]
    fn a_move_shows_the_gains_and_losses_that_the_resolver_makes(text in any_estate(), day in 5..12_u8) {
        let rule = "recipient_rules agreement_id=A1, group_id=a\nterms agreement_id=A1, term=t3, product=zoo, start=2026-03-01";
        let registry = TestRegistry::holding(&estate(&format!("{text}\n{rule}")));
        for parent in ["B", "a", ""] {
            let before = grants(&registry);
            let receipt = act_at(&registry, "customers 9 move", &format!("parent_id={parent}, effective_on=2026-03-{day:02}"), NOW).unwrap();
            let after = grants(&registry);
            let made = |hours: BTreeSet<_>| BTreeSet::from_iter(hours.into_iter().map(|(site, product, _)| (site, product)));
            let shown = |who: &Link, products: &[String]| Vec::from_iter(products.iter().map(|it| (who.key.clone().unwrap(), it.clone())));
            prop_assert_eq!(BTreeSet::from_iter(receipt.losses.iter().flat_map(|it| shown(&it.who, &it.products))), made(&before - &after));
            prop_assert_eq!(BTreeSet::from_iter(receipt.gains.iter().flat_map(|it| shown(&it.who, &it.products))), made(&after - &before));
        }
    }

    #[test]
    fn an_explanation_decides_as_a_whole_export_does(text in any_estate(), probes in vec(any_probe(), 25)) {
        let registry = TestRegistry::holding(&estate(&text));
        let whole = preview(stored(&registry)).unwrap();
        for probe in probes.iter().filter(|probe| probe.product != "maps") {
            let (referrer, user) = (probe.referrer.filter(|url| url.contains("://")), probe.user.map(|user| user.0));
            let [page, name] = [referrer, user].map(Option::unwrap_or_default);
            let input = input(&format!("product={}, address={}, referrer={page}, user_name={name}", probe.product, probe.address));
            let told = registry.read(|r| explain::explain(r, &Request { key: "", input: &input, now: probe.at.into() })).unwrap();
            let visit = Visit::new(probe.address, probe.at).with_referrer(page);
            let decision = whole.decide(probe.product, &user.map_or(visit, |name| visit.with_verified_user(name)));
            prop_assert_eq!(
                (told.reason, told.customer.as_deref(), told.agreement.as_deref()),
                (decision.reason().as_str(), decision.customer(), decision.agreement())
            );
            prop_assert!(decision.preferences().eq(told.preferences.iter().map(|(key, value)| (&**key, &**value))));
        }
    }
}
