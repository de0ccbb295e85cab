//! A system that follows the documented rules over the flat files decides as the resolver does.

use std::fs;
use std::net::IpAddr;

use chrono::{DateTime, Utc};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::Value;
use sitepass_domain::TimeZone;
use sitepass_export::{Extra, Options, SigningKey, export};
use sitepass_resolver::{Snapshot, Visit};
use sitepass_testing::{TestRegistry, any_estate, any_probe, estate, seeded};
use tempfile::TempDir;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn by_address(text in any_estate(), probes in vec(any_probe(), 60)) {
        let (mut estate, folder, now) = (estate(&text), TempDir::new().unwrap(), probes[0].at);
        let zone = estate.agreements.first().map_or(TimeZone::default(), |it| it.time_zone);
        estate.agreements.iter_mut().for_each(|agreement| agreement.time_zone = zone);
        let day = Some(zone.day_at(DateTime::<Utc>::from(now)));
        let options = Options { now, with: Extra::ALL.to_vec(), day, ..Options::new(now, None, crate::office::RETENTION) };
        export(&TestRegistry::holding(&estate), &SigningKey::from_seed(&[1; 32]), folder.path(), &options).unwrap();
        let read = |name: &str| fs::read_to_string(folder.path().join("current").join(name)).unwrap_or_default();
        let [addresses, entitlements] = ["addresses.jsonl", "entitlements.jsonl"].map(|name| {
            read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect::<Vec<Value>>()
        });
        let snapshot = Snapshot::open(folder.path()).unwrap();
        for probe in probes {
            let (address, end) = (probe.address.to_canonical(), |it: &Value| it.as_str().unwrap().parse::<IpAddr>().unwrap());
            let mut identities = addresses.iter().filter(|row| (end(&row["first"])..=end(&row["last"])).contains(&address));
            let credited = identities.find(|row| entitlements.iter().any(|held| {
                held["product"] == probe.product && held["customer_id"] == row["customer_id"]
                    && (row["agreement_id"].is_null() || held["agreement_id"] == row["agreement_id"])
            }));
            let decision = snapshot.decide(probe.product, &Visit::new(probe.address, now));
            let expected = decision.is_allowed().then(|| (decision.customer(), decision.location()));
            prop_assert_eq!(credited.map(|row| (row["customer_id"].as_str(), row["location"].as_str())), expected);

            let map = read(&format!("haproxy/{}.map", probe.product));
            let blocks = map.lines().map(|line| line.split_once(' ').unwrap());
            let found = blocks.filter(|(block, _)| block.parse::<ipnet::IpNet>().unwrap().contains(&address));
            let expected = decision.is_allowed().then(|| match decision.customer() {
                Some(id) => format!("customer:{id}"),
                None => format!("agreement:{}", decision.agreement().unwrap()),
            });
            prop_assert_eq!(found.map(|it| it.1.replace("%C3%A9", "é")).collect::<Vec<_>>(), Vec::from_iter(expected));
        }
    }
}
