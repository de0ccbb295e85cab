//! The network's groups, and the counts that a hub gives.

use proptest::prelude::*;
use serde_json::json;
use sitepass_domain::{Groups, NetworkMember};
use sitepass_persistence::network::Profile;
use sitepass_testing::{author, record, seeded};

use crate::rig::{Rig, refusal};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_bits_survive_being_written(bits: u32, shift in 0..32) {
        let groups = Groups(bits >> shift);
        prop_assert_eq!(groups.to_string().parse::<Groups>().unwrap(), groups);
    }
}

#[test]
fn groups_have_their_published_bits() {
    let names = "anonymous group_account registered print digital web data complimentary controlled paid trial site";
    let bits = Vec::from_iter(names.split(' ').map(|it| it.parse::<Groups>().unwrap().0));
    assert_eq!(bits, [0, 1, 2, 4, 8, 8, 16, 1_024, 2_048, 4_096, 8_192, 16_384]);
    assert_eq!(format!("{},others", names.replace(' ', ",")).parse(), Ok(Groups(u32::MAX)));
    assert!(["", "paid,", "gold", "-1"].iter().all(|it| it.parse::<Groups>().is_err()));
}

#[test]
fn counts_are_rounded_down_and_leave_out_small_groups_and_suspended_homes() {
    let rig = Rig::with("[network]\nis_hub = true\nsmallest_count = 5");
    let homes = ["id=101", "id=102, suspended=true"].map(|it| {
        record::<NetworkMember>(&format!(
            "{it}, name=Home, issuer=https://a.example, allowed_groups=all"
        ))
    });
    let stored = rig.registry.write(&author(), |writing| {
        writing.put(homes.into())?;
        let readers =
            [("101", 7, "f", "Maps, maps,birds"), ("101", 4, "m", "maps"), ("102", 9, "m", "maps")];
        readers.into_iter().try_for_each(|(home, count, gender, interests)| {
            let counted = json!({ "gender": gender, "interests": interests }).to_string();
            (0..count).try_for_each(|at| {
                writing.put_network_profile(
                    &Profile {
                        home: home.into(),
                        reader: format!("{gender}{at}"),
                        version: 1,
                        counted: counted.clone(),
                    },
                    &[],
                )
            })
        })
    });
    stored.unwrap();
    let counts = |by| rig.identity.hub().unwrap().counts(by).unwrap()["counts"].clone();
    assert_eq!(
        counts("interests"),
        json!([{ "values": ["birds"], "at_least": 5 }, { "values": ["maps"], "at_least": 10 }])
    );
    assert_eq!(
        counts("gender,interests"),
        json!([{ "values": ["f", "birds"], "at_least": 5 }, { "values": ["f", "maps"], "at_least": 5 }])
    );
    assert_eq!(
        ["", "name", "gender,language,interests"]
            .map(|by| refusal(rig.identity.hub().unwrap().counts(by))),
        ["invalid"; 3]
    );
}
