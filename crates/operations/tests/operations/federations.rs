//! Keeping metadata, and explaining a sign-in.

use chrono::TimeDelta;
use sitepass_domain::{Federation, IdentityProvider};
use sitepass_operations::{Request, conflict, explain, federation, record};
use sitepass_testing::saml::{aggregate, keys};
use sitepass_testing::{TestRegistry, author, estate};

use crate::books::put;
use crate::input;

fn registry() -> TestRegistry {
    let registry = TestRegistry::holding(&estate(
        "products code=atlas, name=Atlas
         customers id=uni, name=University
         agreements id=A, payer_id=uni
         terms agreement_id=A, term=t, product=atlas, start=2026-01-01
         recipients agreement_id=A, customer_id=uni
         methods customer_id=uni, kind=saml, value=https://a.example/idp scope=a.example entitlement=common-lib-terms",
    ));
    let fields = format!("id=f, name=F, source=all.xml, certificate={}", keys(1).certificate);
    registry
        .write(&author(), |it| it.put(vec![sitepass_testing::record::<Federation>(&fields)]))
        .unwrap();
    registry
}

fn signed(domains: &[&str]) -> String {
    let entities = String::from_iter(domains.iter().map(|it| keys(0).entity(it)));
    keys(1).sign(&aggregate(&entities, author().at.timestamp() + 86_400))
}

fn refresh(registry: &TestRegistry, xml: Result<String, String>) -> Result<usize, String> {
    let own = registry.read(|reading| reading.get_by_text("f")).unwrap().unwrap();
    federation::refresh(registry, &author(), &own, |_| xml.map(String::into_bytes)).unwrap()
}

#[test]
fn the_last_good_metadata_stays_and_a_failure_is_tried_again_sooner() {
    let registry = registry();
    let names = || {
        Vec::from_iter(
            registry
                .read(|it| it.all::<IdentityProvider>())
                .unwrap()
                .iter()
                .map(|it| it.entity_id.to_string()),
        )
    };
    let is_due = |minutes| {
        !registry
            .read(|it| federation::due(it, author().at + TimeDelta::minutes(minutes)))
            .unwrap()
            .is_empty()
    };
    assert!(is_due(0));
    assert_eq!(refresh(&registry, Ok(signed(&["a.example", "b.example"]))), Ok(2));
    assert_eq!([is_due(239), is_due(240)], [false, true]);
    for bad in [
        Err("it is down".into()),
        Ok(signed(&["c.example"]).replace("c.example", "d.example")),
        Ok(signed(&[])),
    ] {
        assert!(refresh(&registry, bad).is_err());
        assert_eq!((names().len(), is_due(9), is_due(10)), (2, false, true));
    }
    assert_eq!(refresh(&registry, Ok(signed(&["a.example"]))), Ok(1));
    assert_eq!(names(), ["https://a.example/idp"]);

    let request = Request { key: "f", input: &input(""), now: author().at };
    let removed = registry.write(&author(), |it| {
        record::remove(
            it,
            sitepass_domain::Kind::Federation,
            &request,
            &mut sitepass_testing::rng(),
        )
    });
    assert!(removed.unwrap_err().to_string().contains("needs it"));
    put(&registry, "federations id=f, name=F, source=other.xml");
    assert!(is_due(0));
}

#[test]
fn explain_shows_what_was_received_dropped_and_missing() {
    let registry = registry();
    refresh(&registry, Ok(signed(&["a.example"]))).unwrap();
    let told = |more: &str| {
        let input = input(&format!(
            "product=atlas, sign_in=saml=https://a.example/idp\neduPersonScopedAffiliation=staff@a.example\n{more}"
        ));
        registry
            .read(|it| explain::explain(it, &Request { key: "", input: &input, now: author().at }))
            .unwrap()
    };
    assert_eq!(
        told("eduPersonEntitlement=urn:mace:dir:entitlement:common-lib-terms").reason,
        "granted"
    );
    let denied = told("eduPersonScopedAffiliation=staff@b.example");
    let sign_in = denied.sign_in.unwrap();
    let received =
        Vec::from_iter(sign_in.received.iter().map(|it| (&*it.value, it.dropped.is_some())));
    assert_eq!(received, [("staff@a.example", false), ("staff@b.example", true)]);
    assert_eq!(
        (denied.reason, sign_in.missing),
        ("unidentified", vec!["eduPersonEntitlement".into()])
    );
}

#[test]
fn a_realm_without_a_scope_and_a_scope_that_nobody_can_have_are_conflicts() {
    let summaries = |kind: &str, value: &str| {
        let estate = estate(&format!(
            r"customers id=uni, name=University
             federations id=f, name=F
             identity_providers federation_id=f, entity_id=listed, name=L, scopes=a.example.org, sign_in_url=https://a.example, certificates=a
             identity_providers federation_id=f, entity_id=open, name=O, scope_patterns=^.+\.example\.org$, sign_in_url=https://a.example, certificates=a
             oidc_providers id=keystone, name=K, issuer=https://k.example, client_id=c, organisation_claim=realmName, scope_claim=derivedEduPersonScope
             methods customer_id=uni, kind={kind}, value={value}"
        ));
        let all =
            conflict::find(estate, &Default::default(), "2026-06-01".parse().unwrap()).unwrap();
        String::from_iter(
            all.into_iter().map(|it| it.summary).filter(|it| it.contains("has the method")),
        )
    };
    assert!(
        summaries("oidc", "keystone organisation=https://idp.example")
            .contains("a whole consortium")
    );
    assert_eq!(summaries("oidc", "keystone scope=a.example organisation=https://idp.example"), "");
    for value in
        ["listed scope=*.example.org", "open scope=*.example.org", "open scope=b.example.org"]
    {
        assert_eq!(summaries("saml", value), "");
    }
    for value in ["listed scope=*.other.org", "open scope=evilexample.org"] {
        assert!(summaries("saml", value).contains("does not list the scope"), "{value}");
    }
}
