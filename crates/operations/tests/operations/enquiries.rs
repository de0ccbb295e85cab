//! Search, explanations, conflicts and the overview.

use sitepass_domain::{Acknowledgement, Record};
use sitepass_operations::{Request, conflict, explain, history, overview, search};
use sitepass_testing::{TestRegistry, author, estate, record};

use crate::{act, input, stored};

fn registry() -> TestRegistry {
    TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         customers id=D, name=Lake District
         customers id=Port-1, name=Bibliothèque du Port
         customers id=high, name=Lake High, parent_id=D
         customers id=lost, name=Lost School
         agreements id=A, payer_id=D, time_zone=Pacific/Auckland
         agreements id=B, payer_id=high
         terms agreement_id=A, term=t, product=atlas, start=2026-01-01, end=2026-09-30
         terms agreement_id=B, term=t, product=atlas, start=2026-09-01, end=2027-08-31
         recipients agreement_id=A, customer_id=high
         recipients agreement_id=A, customer_id=lost
         recipients agreement_id=A, customer_id=Port-1
         recipients agreement_id=B, customer_id=high
         proxies name=filter, range=203.0.113.0/25
         methods customer_id=D, kind=ip, value=127.255.255.200-128.0.0.9
         methods customer_id=high, kind=ip, value=128.0.0.0/30
         methods customer_id=Port-1, kind=ip, value=128.0.0.8/29
         methods customer_id=high, kind=ip, value=203.0.113.5
         methods customer_id=high, kind=ip, value=10.0.0.0/24
         methods customer_id=high, kind=ip, value=2001:db0::/28
         methods customer_id=high, kind=referrer, value=https://lake.example/
         methods customer_id=high, kind=referrer, value=https://portal.example/a/
         methods customer_id=Port-1, kind=referrer, value=http://portal.example/a
         methods customer_id=Port-1, kind=password, value=Lecteur, secret=x, proxy_network=filter
         customers id=mill1, name=Old Mill, listed=yes
         customers id=mill2, name=Old Mill, listed=yes
         federations id=old, name=Old, valid_until=2026-09-16T00:00:00Z
         oidc_providers id=any, name=Any, issuer=https://any.example, client_id=press
         oidc_providers id=clever, preset=clever, client_id=press
         methods customer_id=high, kind=oidc, value=any
         methods customer_id=high, kind=lti, value=https://lms.example moodle client=c deployment=1
         methods customer_id=D, kind=lti, value=https://lms.example moodle client=c deployment=*
         methods customer_id=high, kind=oidc, value=clever organisation=1
         methods customer_id=D, kind=oidc, value=clever organisation=1
         methods customer_id=high, kind=saml, value=https://nobody.example/idp",
    ))
}

#[test]
fn one_box_finds_names_ids_user_names_urls_and_every_range_that_holds_an_address() {
    let registry = registry();
    for (text, expected) in [
        ("BIBLIOTHEQUE po", "Port-1"),
        ("port-1", "Port-1"),
        ("lake", "D high"),
        ("ake", ""),
        ("%", ""),
        (" LECTEUR ", "Port-1|||password|lecteur"),
        ("www.lake.example/x", "high|||referrer|https://lake.example/"),
        ("/atlas/maps", "atlas"),
        ("128.0.0.1", "high|||ip|128.0.0.0/30 D|||ip|127.255.255.200-128.0.0.9"),
        ("::ffff:203.0.113.5", "high|||ip|203.0.113.5 filter|203.0.113.0/25"),
        ("2001:db8::1", "high|||ip|2001:db0::/28"),
        ("128.0.0.16", ""),
    ] {
        let found = registry.read(|reading| search::search(reading, text)).unwrap();
        let keys = (found.methods.iter().map(|view| view.record.key()))
            .chain(found.proxies.iter().map(|view| view.record.key()))
            .chain(found.customers.items.iter().map(|view| view.record.key()))
            .chain(found.products.items.iter().map(|view| view.record.key()));
        assert_eq!(
            keys.map(|key| key.to_string()).collect::<Vec<_>>().join(" "),
            expected,
            "{text}"
        );
    }
}

#[test]
fn an_explanation_offers_the_fix() {
    let registry = registry();
    for (visit, reason, fix) in [
        ("address=128.0.0.12, date=2026-09-30", "granted", ""),
        ("address=128.0.0.12, date=2026-10-01", "expired", "Renew agreement A"),
        ("address=128.0.0.12, date=2025-12-31", "not_started", "Start the term sooner"),
        (
            "address=128.0.0.5",
            "not_subscribed",
            "Make the site a recipient of an agreement that has it",
        ),
        ("address=198.18.0.1", "unidentified", "Add 198.18.0.1 to the customer that it belongs to"),
        ("user_name=lecteur", "outside_proxy_network", "Let the method count from anywhere"),
        ("user_name=lecteur, address=203.0.113.9", "granted", ""),
        (
            "referrer=portal.example",
            "referrer_truncated",
            "Register the whole site instead, if only members can open it",
        ),
    ] {
        let input = input(&format!("product=atlas, {visit}"));
        let told = registry
            .read(|r| explain::explain(r, &Request { key: "", input: &input, now: author().at }))
            .unwrap();
        assert_eq!(
            (told.reason, told.fixes.first().map_or("", |fix| &fix.text)),
            (reason, fix),
            "{visit}"
        );
        assert_eq!(
            told.advice.is_some_and(|advice| advice.contains("referrerpolicy")),
            reason == "referrer_truncated"
        );
    }
}

#[test]
fn each_kind_of_conflict_is_found_once_with_a_fix_and_can_be_acknowledged() {
    let registry = registry();
    let found =
        conflict::find(stored(&registry), &Default::default(), "2026-09-15".parse().unwrap())
            .unwrap();
    let kinds =
        conflict::KINDS.iter().copied().filter(|it| !crate::catalogue::CONFLICTS.contains(it));
    assert_eq!(Vec::from_iter(found.iter().map(|conflict| conflict.kind)), Vec::from_iter(kinds));
    assert!(found.iter().all(|conflict| !conflict.fixes.is_empty()));
    let shared = found.iter().find(|it| it.kind == "shared_range").unwrap();
    assert_eq!(shared.fixes[0].text, "Exclude 128.0.0.8/31 from Lake District");

    let accepted: Acknowledgement = record(&format!("conflict={}, note=Agreed", found[0].id));
    registry.write(&author(), |writing| writing.put(vec![accepted])).unwrap();
    let list = |filter| {
        registry.read(|reading| conflict::list(reading, &found, &input(filter))).unwrap().page.items
    };
    assert_eq!(
        (list("").len(), list("acknowledged=true")[0].note.as_deref()),
        (13, Some("Agreed"))
    );
}

#[test]
fn a_term_is_about_to_end_until_it_is_renewed_and_the_renewal_is_in_the_trail() {
    let registry = registry();
    let ending =
        || registry.read(|reading| overview::overview(reading, author().at)).unwrap().ending.items;
    assert_eq!(
        ending().iter().map(|term| (term.end.as_str(), term.days_left)).collect::<Vec<_>>(),
        [("2026-09-30", 15)]
    );
    act(&registry, "agreements A renew", "term=100%").unwrap();
    assert!(ending().is_empty());
    let count = |filter| {
        registry
            .read(|reading| history::search(reading, &input(filter), false))
            .unwrap()
            .items
            .len()
    };
    assert_eq!(
        [
            "q=0%",
            "q=BIBLIO",
            "agreement_id=A, kind=terms",
            "from=2026-09-16",
            "kind=proxies, to=2026-09-15"
        ]
        .map(count),
        [1, 1, 2, 0, 1]
    );
}

#[test]
fn a_short_paste_and_a_long_one_get_the_same_remarks() {
    for count in [0, 2_500] {
        let others: String =
            (0..count).map(|at| format!("11.0.{}.{};", at / 250, at % 250 + 1)).collect();
        let fields = format!("ranges={others}128.0.0.2;128.0.0.0/31;128.0.0.1");
        let ranges = act(&registry(), "customers lost ranges", &fields).unwrap().ranges;
        let overlap = "overlaps 128.0.0.0/30 of Lake High (high), \
            127.255.255.200-128.0.0.9 of Lake District (D)";
        assert_eq!(ranges[count].remarks, [overlap]);
        assert_eq!(
            ranges[count + 2].remarks,
            ["redundant, as it lies inside 128.0.0.0/31", overlap]
        );
    }
}
