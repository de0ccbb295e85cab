//! Whatever field of whatever kind is changed, the gains and losses shown are those of the naive reference.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use sitepass_domain::{BearsOn, Day, Estate, Field, FieldType, Kind, Method, MethodKind, Values};
use sitepass_export::{Diff, When, compile};
use sitepass_operations::{Consent, Done, Failure, Input, Link, Receipt, commit};
use sitepass_persistence::{Author, Error, Outcome, Writing};
use sitepass_testing::{TestRegistry, any_estate, author, estate, instant, rng, seeded};

use crate::books::put;
use crate::effect_reference::{Gaps, World};
use crate::stored;

const NOW: &str = "2026-03-08T00:00:00Z";

/// What random estates lack. It comes first, so that it counts.
const START: &str = "
    products code=atlas, name=atlas, url_prefixes=/atlas/
    products code=science, name=science, url_prefixes=/science/|/atlas/kids/
    products code=zoo, name=zoo, url_prefixes=https://h.example/, list_price=5, currency=EUR, download_limit=50
    products code=other, name=Unserved
    customers id=new, name=New
    agreements id=open, payer_id=a
    terms agreement_id=A2, term=t1, product=zoo, start=2026-03-02, end=2026-03-11, price=9, currency=EUR
    terms agreement_id=open, term=t1, product=zoo, start=2026-03-01, remote=true
    terms agreement_id=open, term=t1, product=atlas, start=2026-03-10, end=2026-03-14, remote=true
    recipients agreement_id=open, customer_id=new
    recipients agreement_id=open, customer_id=9
    recipient_rules agreement_id=open, group_id=B, type=school, aggregation_code=high
    customers id=hub, name=Hub
    customers id=mid, name=Mid
    customers id=low, name=Low
    recipient_rules agreement_id=open, group_id=hub, type=school
    group_members group_id=hub, customer_id=mid
    parent_history customer_id=low, start=2026-03-03, parent_id=mid
    type_history customer_id=low, start=2026-03-03, type=school
    type_history customer_id=mid, start=2026-03-03, type=school
    customers id=top, name=Top
    recipient_rules agreement_id=open, group_id=top, aggregation_code=high
    code_history customer_id=top, start=2026-03-03, aggregation_codes=high
    federations id=f, name=F, source=f.xml
    federations id=g, name=G, organisation_attribute=org
    identity_providers federation_id=f, entity_id=https://i.example, name=I, scopes=s1.example|s2.example|a.s1.example, sign_in_url=https://i.example, certificates=a
    oidc_providers id=o, name=O, issuer=https://o.example, client_id=c, scope_claim=hd, affiliation_claim=role, organisation_claim=tid, entitlement_claim=may
    oidc_providers id=p, preset=clever, issuer=https://o.example, client_id=c
    partners id=club, name=Club, role=organisation, issuer=https://club.example, return_url=https://club.example, keys=k, known_as=https://us.example, agreed_rules=product=zoo discount=100%
    methods agreement_id=open, kind=membership, value=club product=zoo
    methods customer_id=new, kind=saml, value=https://i.example scope=*.s1.example
    methods customer_id=new, kind=saml, value=https://i.example organisation=x
    methods customer_id=9, kind=saml, value=https://i.example affiliation=student,staff
    methods customer_id=new, kind=oidc, value=o scope=s1.example affiliation=student
    methods customer_id=9, kind=oidc, value=o organisation=x
    methods customer_id=9, kind=oidc, value=o entitlement=x, proxy_network=n1
    methods customer_id=new, kind=lti, value=https://m.example moodle client=c deployment=1
    methods customer_id=9, kind=lti, value=https://m.example moodle client=d deployment=*
    methods customer_id=new, kind=oidc, value=p organisation=x school=y
    methods customer_id=new, kind=signed_link, value=ann, secret=MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEaxfR8uEsQkf4vOblY6RA8ncDfYEt6zOg9KE5RdiYwpZP40Li/hp/m47n60p8D54WK84zV2sxXs7LtkBoN79R9Q==
    methods customer_id=new, kind=card, value=prefix=1 length=4
    methods customer_id=9, kind=card, value=list, secret=5555;6666
    library_systems id=l, name=L, server=l.example:1, software=koha, admits_expired=true, admits_blocked=true, without_pins=true
    methods customer_id=new, kind=sip2, value=l prefix=1 branch=east,main
    methods customer_id=9, kind=sip2, value=l class=adult
    methods customer_id=new, kind=region, value=US-WI
    methods customer_id=9, kind=region, value=US
    methods customer_id=new, kind=remote_setup, value=p.example/a
    methods customer_id=new, kind=referrer, value=p.example/a/b, proxy_network=n2
    methods customer_id=new, kind=ip, value=192.0.2.4-192.0.2.20
    methods customer_id=new, kind=ip_exclude, value=192.0.2.8-192.0.2.9";

/// A record of each kind that is no part of an estate.
const OTHERS: &str = "
    business_agreements id=other, name=Other
    bundles agreement_id=A2, bundle=other, price=10.50, currency=EUR
    terms agreement_id=A2, term=t3, product=zoo, start=2026-03-05, price=10.50, currency=EUR, bundle=other
    allotments agreement_id=A2, term=t1, product=zoo, number=1, share=100, sales_rep=Ann, note=Agreed
    contacts id=a, name=Ann, email=ann@example.org
    contacts id=B, name=Bo, phone=1
    contact_roles customer_id=9, contact_id=a, role=Technical
    contact_roles agreement_id=A2, contact_id=a, role=Billing
    lineage agreement_id=a, source_id=A2, kind=split, date=2026-01-01
    acknowledgements conflict=c, note=Known
    url_rules product=atlas, pattern=/atlas/a, counts_as=request
    portal_users user_name=library, customer_id=9, secret=one
    change_requests id=r, customer_id=9, kind=add_ranges, value=198.18.0.0/24, asked_by=library, asked_on=2026-03-01
    services id=s, name=S, protocol=oidc, return_urls=https://s.example, secret=two
    services id=t, name=T, protocol=saml, return_urls=https://t.example, signing_certificates=a
    network_members id=101, name=N, return_urls=https://n.example, secret=three, issuer=https://n.example, allowed_groups=1
    home_groups id=g, groups=1, product=zoo
    partners id=a, name=Shop, role=merchant, issuer=https://shop.example, return_url=https://shop.example
    partners id=B, name=Stall, role=merchant, issuer=https://stall.example, return_url=https://stall.example
    benefits id=b, name=B, partner_id=a, product=zoo, discount=5%
    territories start=2026-01-01, territory=North, sales_rep=Ann
    commission_rates start=2026-01-01, new_rate=10, renewal_rate=5
    closed_lines agreement_id=A2, term=t1, product=zoo, month=2025-06, payer_id=a, start=2025-01-01, price=5, currency=EUR, terminated_on=2025-03-01
    closed_commissions agreement_id=A2, term=t1, product=zoo, month=2025-06, number=1, payer_id=a, basis=new, currency=EUR, amount_minor=1, commission_minor=1
    closings month=2025-01, closed_on=2025-02-01, kept=0";

/// Texts to try in the fields of these names, besides a blank and what other records have there. The
/// reference has a visitor for each.
const TEXTS: &str = "
    url_prefixes: /atlas/ ; /zoo/ ; /atlas/kids/ ; https://h.example/atlas/ ; /science/|/zoo/ ; https://h.example/
    time_zone: UTC ; America/Chicago ; Pacific/Kiritimati
    remote_revoked_at valid_until starts_at ends_at: 2026-02-01T00:00:00Z ; 2026-03-01T00:00:00Z ; 2027-01-01T00:00:00Z
    type: school ; école
    aggregation_code aggregation_codes: high ; east
    term: t1 ; t2
    location: Annex ; Library
    name proxy_network: n1 ; n2
    range ip.value ip_exclude.value: 192.0.2.0-192.0.2.11 ; 192.0.2.6-192.0.2.23 ; 2001:db8::3-2001:db8::f
    password.value cookie_password.value signed_link.value: di
    referrer.value remote_setup.value: p.example ; p.example/a ; p.example/a/b ; *.p.example/a
    card.value: prefix=12 length=4 ; prefix=1 length=4-5
    saml.value: https://i.example ; https://i.example scope=s2.example ; https://i.example affiliation=student ; https://i.example federation=g
    oidc.value: o scope=s1.example ; o scope=*.s1.example ; o affiliation=staff ; p organisation=x
    membership.value: club product=zoo price=5 currency=EUR ; club product=atlas
    sip2.value: l ; l prefix=12 branch=main ; l prefix=1 branch=east,main class=adult ; m
    region.value: US ; US-MN ; CH
    sip2.kind region.kind: sip2 ; region
    certificate: -----BEGIN CERTIFICATE-----
    server: m.example:1
    institution_code: other
    lti.value: https://m.example moodle client=c deployment=* ; https://m.example moodle client=d deployment=2 ; https://m.example moodle client=c deployment=1 keys=https://m.example/k
    lti.kind: password
    ip.kind ip_exclude.kind: ip ; ip_exclude
    password.kind cookie_password.kind card.kind: cookie_password ; password
    referrer.kind remote_setup.kind: referrer ; remote_setup
    saml.kind oidc.kind membership.kind: saml ; oidc
    secret: 5555 ; 5555;6666;7777
    entity_id: https://j.example
    scopes: s1.example ; s2.example|b.s1.example
    scope_patterns: ^.*\\.s1\\.example$
    organisation_attribute organisation_claim entitlement_claim: org
    scope_claim: domain
    affiliation_claim: job
    client_id: d
    issuer: https://q.example
    known_as: https://we.example
    agreed_rules our_rules their_rules: product=zoo tier=gold discount=100% ; product=zoo discount=50% ; product=atlas discount=100%
    sign_in_url sign_out_url sign_out_response_url return_url return_urls link api_url start_page: https://z.example
    pattern: /atlas/b
    institution_ids: OCLC:1
    origin: A1|t1
    code: maps
    wanted_fields: email
    month: 2025-02 ; 2025-07
    currency: USD
    email: z@z.example";

/// Those of `effect_content`, whose reference knows titles, are left out.
fn kinds() -> impl Iterator<Item = Kind> {
    Kind::ALL
        .iter()
        .copied()
        .filter(|kind| ![Kind::Title, Kind::Item, Kind::UrlRule].contains(kind))
}

fn fields(kind: Kind) -> impl Iterator<Item = &'static Field> {
    let of_content = ["platform", "titles", "content_from", "content_to", "perpetual"];
    kind.fields().iter().filter(move |field| !of_content.contains(&field.name))
}

fn texts_for(field: &'static Field, records: &[Values]) -> Vec<String> {
    let lines = TEXTS.trim().lines().map(|line| line.trim().split_once(": ").unwrap());
    let method = records.first().filter(|it| it.kind() == Kind::Method);
    let full = format!("{}.{}", method.map_or("", |it| it.get(Method::FIELD.kind)), field.name);
    let listed =
        lines.filter(|(names, _)| names.split(' ').any(|it| it == field.name || it == full));
    let listed = Vec::from_iter(listed.flat_map(|(_, texts)| texts.split(" ; ")));
    let usual: &[&str] = match field.holds {
        _ if !listed.is_empty() => &listed,
        FieldType::Flag => &["true"],
        FieldType::Date => &["2026-03-02", "2026-03-09", "2026-03-12", "2026-03-16"],
        FieldType::Choice(words) => words,
        FieldType::Reference(_) => {
            &["9", "B", "a", "new", "A1", "open", "zoo", "atlas", "f", "g", "other"]
        }
        _ => &["2", "3", "102", "other"],
    };
    let others =
        records.iter().map(|it| it.get(field)).filter(|_| field.holds != FieldType::Secret);
    Vec::from_iter(BTreeSet::from_iter(
        others.chain(usual.iter().copied()).chain([""]).map(String::from),
    ))
}

/// Stores `record` with `text` in `field`, or without a field removes it. Fails if that changes nothing.
fn change(
    writing: &mut Writing<'_>,
    record: &Values,
    wanted: Option<(&'static Field, &str)>,
) -> Result<(), Failure> {
    let (kind, refused) = (record.kind(), || Failure::Refused(String::new()));
    let Some((field, text)) = wanted else {
        return Ok(writing.remove_keys(kind, vec![record.key()])?);
    };
    let mut new = record.clone();
    new.set(field, text);
    if field.holds == FieldType::Secret {
        new = new.revise(Some(record), &mut rng()).map_err(Failure::Invalid)?;
    }
    let new = new.checked().map_err(Failure::Invalid)?;
    if new.key() != record.key() {
        // One that others need stays, beside its copy.
        match writing.remove_keys(kind, vec![record.key()]) {
            Ok(()) | Err(Error::InUse(_)) => {}
            Err(Error::Refused(_)) => return Err(refused()),
            Err(other) => panic!("{other}"),
        }
    }
    let outcome = writing.put_values(kind, vec![new])?.remove(0);
    [Outcome::Created, Outcome::Updated].contains(&outcome).then_some(()).ok_or_else(refused)
}

/// Previews the first change to `field` of any of `records` that is accepted, and gives the estate after it.
fn preview(
    registry: &TestRegistry,
    records: &[Values],
    field: Option<&'static Field>,
    rng: &mut StdRng,
) -> Option<(String, Receipt, Estate)> {
    let mut texts = field.map_or(vec![String::new()], |field| texts_for(field, records));
    texts.shuffle(rng);
    let author = Author { at: instant(NOW).into(), ..author() };
    texts.iter().cycle().take(texts.len() * 3).find_map(|text| {
        let (record, mut after) = (records.choose(rng)?, None);
        let consent = Consent { preview: true, ..Consent::default() };
        let receipt = commit(registry, &author, &Input::default(), consent, |writing| {
            change(writing, record, field.map(|field| (field, text.as_str())))?;
            after = Some(writing.estate()?);
            Ok(Done::default())
        });
        let what =
            format!("{} {}: {:?} = {text}", record.kind(), record.key(), field.map(|it| it.name));
        match receipt {
            Ok(receipt) => Some((what, receipt, after?)),
            Err(Failure::Invalid(_) | Failure::Refused(_)) => None,
            Err(other) => panic!("{what}: {other}"),
        }
    })
}

fn shown<'a>(
    lines: impl Iterator<Item = (&'a Link, &'a Vec<String>, &'a String)>,
    estate: &Estate,
) -> Gaps {
    let mut gaps = Gaps::new();
    for (who, names, from) in lines {
        for product in estate.products.iter().filter(|it| names.contains(&it.name.to_string())) {
            let key = ((who.kind, who.key.clone().unwrap()), product.code.to_string());
            let day: Day = from.parse().unwrap();
            gaps.entry(key).and_modify(|first| *first = day.min(*first)).or_insert(day);
        }
    }
    gaps
}

fn bears_on_access(kind: &Kind) -> bool {
    !matches!(kind.rules().bears_on, BearsOn::Nobody)
}

/// The records of a kind, with each kind of method apart.
fn groups(registry: &TestRegistry, kind: Kind) -> Vec<Vec<Values>> {
    let mut all = Vec::new();
    let add = |record| {
        all.push(record);
        Ok::<_, Error>(())
    };
    registry.read(|reading| reading.each_of(kind, add)).unwrap();
    if kind != Kind::Method {
        return vec![all];
    }
    let of_kind = |kind: &MethodKind| {
        all.iter().filter(|it| it.get(Method::FIELD.kind) == kind.as_str()).cloned().collect()
    };
    MethodKind::ALL.iter().map(of_kind).collect()
}

#[test]
fn any_change_to_any_field_shows_the_gains_and_losses_of_the_naive_reference() {
    let world = World::at(instant(NOW).into());
    let (changed, felt) = (RefCell::new(BTreeSet::new()), RefCell::new(BTreeSet::new()));
    let cases = (any_estate().no_shrink(), any::<u64>().no_shrink());
    let outcome = TestRunner::new(seeded(4)).run(&cases, |(text, seed)| {
        let registry = TestRegistry::holding(&estate(&format!("{START}\n{text}")));
        put(&registry, OTHERS);
        let (before, rng) = (stored(&registry), &mut StdRng::seed_from_u64(seed));
        let (had, old) = (world.answers(&before), compile(&before.clone().in_service()).unwrap());
        for (kind, records) in
            kinds().flat_map(|kind| groups(&registry, kind).into_iter().map(move |it| (kind, it)))
        {
            // Its fields are changed again until one is felt, so that this does not depend on luck.
            let is_unfelt = |_: &_| bears_on_access(&kind) && !felt.borrow().contains(&kind);
            let again = (0..10).flat_map(|_| fields(kind)).map(Some).take_while(is_unfelt);
            for field in fields(kind).map(Some).chain([None]).chain(again) {
                let Some((what, receipt, after)) = preview(&registry, &records, field, rng) else {
                    continue;
                };
                changed.borrow_mut().extend(field.map(|field| (kind.as_str(), field.name)));
                let has = (after != before).then(|| world.answers(&after));
                let has = has.as_ref().unwrap_or(&had);
                let (lost, gained) = (world.gaps(&had, has), world.gaps(has, &had));
                let losses = receipt.losses.iter().map(|it| (&it.who, &it.products, &it.from));
                let gains = receipt.gains.iter().map(|it| (&it.who, &it.products, &it.from));
                prop_assert_eq!(&shown(losses, &before), &lost, "losses of {}", what);
                prop_assert_eq!(&shown(gains, &after), &gained, "gains of {}", what);
                felt.borrow_mut().extend((lost.len() + gained.len() > 0).then_some(kind));

                // In an export, only those with a way in hold anything.
                let new = compile(&after.in_service()).unwrap();
                let diff = Diff::between(&old, &new, When::From(world.now.timestamp()));
                let losers = diff.changes.iter().take(diff.losing).map(|it| (it.kind, &it.id));
                let losers = BTreeSet::from_iter(losers.map(|(kind, id)| (format!("{kind}s"), id)));
                let expected = lost.keys().map(|it| &it.0).filter(|holder| had.recognises(holder));
                let expected = expected.chain(had.cut_off_in(has));
                let expected =
                    BTreeSet::from_iter(expected.map(|(kind, id)| (kind.to_string(), id)));
                prop_assert_eq!(losers, expected, "diff of {}", what);
            }
        }
        Ok(())
    });
    outcome.unwrap();
    let all = kinds().flat_map(fields).map(|field| (field.kind.as_str(), field.name));
    let unchanged = Vec::from_iter(all.filter(|field| !changed.borrow().contains(field)));
    // A closing is final, and a bundle must add up, so no change to one of these alone is accepted.
    let is_fixed =
        |it: &(&str, &str)| ["bundles", "closings"].contains(&it.0) || *it == ("terms", "bundle");
    assert!(unchanged.iter().all(is_fixed), "these fields were never changed: {unchanged:?}");
    let bearing = kinds().filter(bears_on_access);
    assert_eq!(BTreeSet::from_iter(bearing), felt.into_inner());
}
