//! What a hub and a gateway keep beside the records, on either database.

use sitepass_persistence::Error;
use sitepass_persistence::network::{Profile, SignIn};
use sitepass_persistence::runtime::{Order, Orders, Store};
use sitepass_testing::{TestRegistry, author};

#[test]
fn an_order_changes_only_from_what_it_was_and_is_kept_while_it_is_due() {
    let registry = TestRegistry::empty();
    let store = Store::at(registry.url()).unwrap();
    let order = |contents: &str, due_at| Order {
        id: "a".into(),
        holder: "b".into(),
        contents: contents.into(),
        due_at,
        expires_at: 10,
    };
    assert!(store.put_order(&order("open", None), None).unwrap());
    assert_eq!(
        [(); 2].map(|()| store.put_order(&order("sent", Some(5)), Some("open")).unwrap()),
        [true, false]
    );
    store
        .put_reader("r", "old", 10)
        .and(store.put_reader("r", "new", 30))
        .and(store.erase_expired(20, 0))
        .unwrap();
    assert_eq!(
        [Orders::Due(4), Orders::Due(5), Orders::Of("b")].map(|it| store.orders(it).unwrap().len()),
        [0, 1, 1]
    );
    assert_eq!(store.reader("r").unwrap().as_deref(), Some("new"));
    store.put_order(&order("paid", None), Some("sent")).and(store.erase_expired(40, 0)).unwrap();
    assert_eq!(
        (store.orders(Orders::Id("a")).unwrap().len(), store.reader("r").unwrap()),
        (0, None)
    );
}

#[test]
fn a_hub_keeps_the_latest_profile_and_counts_sign_ins_and_a_sale_is_new_once() {
    let checks = TestRegistry::empty().write(&author(), |writing| {
        for (version, contents) in [(1, "first"), (3, "third"), (2, "second")] {
            let profile = Profile {
                home: "101".into(),
                reader: "r".into(),
                version,
                counted: contents.into(),
            };
            writing.put_network_profile(&profile, &[("u".into(), contents.into())])?;
        }
        assert_eq!(
            (writing.network_share("u")?.unwrap().1, writing.network_counted("101")?),
            ("third".into(), vec!["third".into()])
        );
        for (at, user) in [(1, "a"), (2, "b"), (3, "b"), (4, "c"), (9, "d")] {
            writing.add_network_sign_in(&SignIn {
                id: at.to_string(),
                at,
                home: "101".into(),
                site: "201".into(),
                user_id: Some(user.into()),
                groups: 2,
            })?;
        }
        writing.forget_network_users(2)?;
        let tally = writing.network_tallies((1, 4))?.remove(0);
        assert_eq!(
            [tally.sign_ins, tally.readers, writing.network_sign_ins((1, 4), 1, 1)?[0].at],
            [4, 2, 3]
        );
        assert_eq!([writing.add_sale("s", "")?, writing.add_sale("s", "")?], [true, false]);
        Ok::<_, Error>(())
    });
    checks.unwrap();
}
