//! Relationships have days, so no ordinary change moves a finished month.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use sitepass_domain::{Customer, Kind, Month};
use sitepass_operations::{
    Consent, Failure, Receipt, Request, Result, agreement, commit, explain, record,
};
use sitepass_persistence::Author;
use sitepass_reporting::Rights;
use sitepass_reporting::breakdown::{Breakdown, Measure};
use sitepass_stats::{Event, Intake};
use sitepass_testing::{TestRegistry, author, estate, instant, rng};

use crate::{act, input, stored};

const TODAY: &str = "2026-09-15T15:00:00Z";

const ESTATE: &str = "
    products code=atlas, name=Atlas
    products code=zoo, name=Zoo
    customers id=state, name=State, type=consortium
    customers id=lake, name=Lake, type=district
    customers id=hill, name=Hill, type=district
    customers id=high, name=High, type=School, parent_id=lake, aggregation_codes=High|east
    customers id=low, name=Low, type=school, parent_id=lake, aggregation_codes=east
    customers id=solo, name=Solo, type=school
    group_members group_id=state, customer_id=lake
    agreements id=S, payer_id=state
    agreements id=H, payer_id=hill
    terms agreement_id=S, term=2026, product=atlas, start=2026-01-01, end=2026-12-31
    terms agreement_id=H, term=2026, product=zoo, start=2026-01-01, end=2026-12-31
    recipient_rules agreement_id=S, group_id=state
    recipient_rules agreement_id=H, group_id=hill, type=SCHOOL, aggregation_code=high
    recipients agreement_id=S, customer_id=solo
    methods customer_id=high, kind=ip, value=192.0.2.1
    methods customer_id=solo, kind=ip, value=192.0.2.3";

pub(crate) fn time(text: &str) -> DateTime<Utc> {
    instant(text).into()
}

/// Stores one request for each site, product and time.
pub(crate) fn use_at(
    registry: &TestRegistry,
    uses: impl Iterator<Item = (String, String, String)>,
) {
    let events = uses.enumerate().map(|(number, (customer, product, at))| {
        let (id, url) = (number.to_string(), format!("/{number}"));
        Ok(Event { id, at, product, customer, url, action: "request".into(), ..Event::default() })
    });
    Intake::new(registry, "UTC", time(TODAY)).unwrap().store(events.collect()).unwrap();
    sitepass_stats::count(registry, time(TODAY)).unwrap();
}

/// In August, High makes 100 requests for the atlas, Low 10 and Solo 1.
fn after_august() -> TestRegistry {
    let registry = TestRegistry::holding(&estate(ESTATE));
    let uses = [("high", 100), ("low", 10), ("solo", 1)].into_iter().flat_map(|(site, count)| {
        (0..count).map(move |_| (site.into(), "atlas".into(), "2026-08-20T12:00:00Z".into()))
    });
    use_at(&registry, uses);
    registry
}

/// The requests in a month that each party sees for each id that it may ask for: in all, by site and by code.
pub(crate) fn reports(registry: &TestRegistry, month: &str) -> BTreeMap<String, u64> {
    let (month, mut seen): (Month, _) = (month.parse().unwrap(), BTreeMap::new());
    let read = registry.read(|reading| {
        for party in reading.all::<Customer>()? {
            let rights = Rights::of(reading, party.clone())?;
            let usage = Breakdown::of(reading, &rights.sites, (month, month), None)?;
            let rows = usage.sites.iter().map(|row| (format!("{} site {}", party.id, row.id), row));
            let codes =
                usage.groups.iter().map(|row| (format!("{} code {}", party.id, row.id), row));
            let all = rows.chain(codes).chain([(party.id.to_string(), &usage.total)]);
            seen.extend(all.map(|(name, row)| (name, row.count(Measure::Requests))));
        }
        Ok::<_, sitepass_reporting::Error>(())
    });
    read.unwrap();
    seen.retain(|_, count| *count > 0);
    seen
}

/// Carries out `add KIND`, `edit KIND KEY` or `remove KIND KEY` as the API does.
pub(crate) fn change(
    registry: &TestRegistry,
    line: &str,
    fields: &str,
    at: &str,
    confirm: &str,
) -> Result<Receipt> {
    let mut words = line.split(' ');
    let (verb, kind) = (words.next().unwrap(), words.next().unwrap().parse().unwrap());
    let (key, mut input) = (words.next().unwrap_or_default(), input(fields));
    let author = Author { at: time(at), ..author() };
    if verb == "edit" {
        let request = Request { key, input: &input, now: author.at };
        let form = registry.read(|reading| record::prepare(reading, kind, &request))?;
        input.set("record_version", form.values.get("record_version"));
    }
    let request = Request { key, input: &input, now: author.at };
    commit(registry, &author, &input, Consent { confirm, ..Consent::default() }, |writing| {
        let run = match verb {
            "add" => record::create,
            "edit" => record::update,
            _ => record::remove,
        };
        run(writing, kind, &request, &mut rng())
    })
}

pub(crate) fn today(registry: &TestRegistry, line: &str, fields: &str) -> Result<Receipt> {
    change(registry, line, fields, TODAY, "all")
}

/// The keys of the stays that a list shows.
pub(crate) fn listed(registry: &TestRegistry, kind: Kind, fields: &str, at: &str) -> Vec<String> {
    let request = Request { key: "", input: &input(fields), now: time(at) };
    let page = registry.read(|reading| record::list(reading, kind, &request)).unwrap();
    page.items.iter().map(|it| it.values.path_key()).collect()
}

fn shifts(receipt: &Receipt) -> Vec<String> {
    let lost = receipt.losses.iter().map(|it| ('-', &it.who, &it.products, &it.from));
    let gained = receipt.gains.iter().map(|it| ('+', &it.who, &it.products, &it.from));
    let each = lost.chain(gained);
    each.map(|(sign, who, products, from)| {
        format!("{} {sign}{} {from}", who.text, products.join("+"))
    })
    .collect()
}

pub(crate) fn moved(receipt: &Receipt) -> Vec<String> {
    let each = receipt.moved_reports.iter();
    each.map(|it| format!("{} {} {}", it.who.text, it.period, it.requests)).collect()
}

fn explained(registry: &TestRegistry, fields: &str) -> explain::Explanation {
    let request = Request { key: "", input: &input(fields), now: time(TODAY) };
    registry.read(|reading| explain::explain(reading, &request)).unwrap()
}

#[test]
fn a_move_leaves_the_past_with_the_old_district_unless_it_is_backdated() {
    let registry = after_august();
    let august = reports(&registry, "2026-08");
    assert_eq!([august["lake"], august["state"], august["lake code High"]], [110, 111, 100]);
    let receipt =
        today(&registry, "edit customers high", "parent_id=hill, aggregation_codes=high").unwrap();
    assert_eq!(shifts(&receipt), ["High -Atlas 2026-09-15", "High +Zoo 2026-09-15"]);
    assert!(moved(&receipt).is_empty() && reports(&registry, "2026-08") == august);

    let fields = "parent_id=hill, effective_on=2026-08-01";
    let Err(Failure::Unconfirmed(preview)) =
        change(&registry, "edit customers high", fields, TODAY, "")
    else {
        panic!("backdating was not confirmed");
    };
    assert_eq!(moved(&preview), ["Hill Aug 2026 100", "Lake Aug 2026 -100", "State Aug 2026 -100"]);
    assert_eq!(reports(&registry, "2026-08"), august);
    change(&registry, "edit customers high", fields, TODAY, &preview.confirm).unwrap();
    let restated = reports(&registry, "2026-08");
    assert_eq!([restated["lake"], restated["hill"], restated["state"]], [10, 100, 11]);
}

#[test]
fn a_planned_move_waits_for_its_day_and_outlasts_other_edits() {
    let registry = after_august();
    let parent = || {
        stored(&registry)
            .customers
            .into_iter()
            .find(|it| it.id.as_str() == "high")
            .unwrap()
            .parent
            .unwrap()
    };
    let receipt =
        act(&registry, "customers high move", "parent_id=hill, effective_on=2026-11-01").unwrap();
    assert_eq!(shifts(&receipt), ["High -Atlas 2026-11-01", "High +Zoo 2026-11-01"]);
    today(&registry, "edit customers high", "name=High, parent_id=lake, region=North").unwrap();
    assert_eq!(parent().as_str(), "lake");
    let zoo = |day| explained(&registry, &format!("product=zoo, address=192.0.2.1, date={day}"));
    assert_eq!(
        zoo("2026-10-31").summary,
        "Agreement H gives Zoo, but High is not a recipient on that day."
    );
    assert_eq!(
        zoo("2026-11-01").summary,
        "High gets Zoo through agreement H, by its rule for every site of the type SCHOOL with the code high in Hill."
    );

    let cycle = act(&registry, "customers hill move", "parent_id=high").unwrap_err().to_string();
    assert!(cycle.contains("its own ancestor") && cycle.ends_with("from 2026-11-01"), "{cycle}");
    let due = |at| registry.read(|reading| reading.has_changes_due(time(at))).unwrap();
    assert_eq!(["2026-10-31T23:59:59Z", "2026-11-01T00:00:00Z"].map(due), [false, true]);
    let author = Author { at: time("2026-11-03T00:00:00Z"), ..author() };
    registry.write(&author, |writing| writing.apply_changes_due()).unwrap();
    assert!(parent().as_str() == "hill" && !due("2026-11-03T00:00:00Z"));
    assert_eq!(stored(&registry).relationships.parents.len(), 2);
}

#[test]
fn a_change_that_is_taken_back_the_same_day_leaves_no_trace() {
    let registry = after_august();
    let before = stored(&registry);
    for (line, fields) in [
        ("edit customers high", "parent_id=hill, type=library"),
        ("edit customers high", "parent_id=lake, type=School"),
        ("remove recipients S||solo", ""),
        ("add recipients", "agreement_id=S, customer_id=solo"),
        ("add group_members", "group_id=state, customer_id=hill"),
        ("remove group_members state|hill", ""),
    ] {
        today(&registry, line, fields).unwrap();
    }
    assert_eq!(stored(&registry), before);
}

#[test]
fn a_site_can_leave_and_join_again_under_the_key_that_it_always_had() {
    let registry = after_august();
    let august = reports(&registry, "2026-08");
    assert_eq!(
        shifts(&today(&registry, "remove recipients S||solo", "").unwrap()),
        ["Solo -Atlas 2026-09-15"]
    );
    assert!(matches!(today(&registry, "remove recipients S||solo", ""), Err(Failure::NotFound(_))));
    assert!(listed(&registry, Kind::Recipient, "", TODAY).is_empty());
    assert_eq!(listed(&registry, Kind::Recipient, "ended=true", TODAY), ["S||solo|"]);
    assert_eq!(explained(&registry, "product=atlas, address=192.0.2.3").reason, "terminated");

    let (later, fields) = ("2026-10-05T00:00:00Z", "agreement_id=S, customer_id=solo");
    change(&registry, "add recipients", fields, later, "").unwrap();
    assert!(
        change(&registry, "add recipients", fields, later, "")
            .unwrap_err()
            .to_string()
            .contains("already exists")
    );
    assert_eq!(listed(&registry, Kind::Recipient, "", later), ["S||solo|2026-10-05"]);
    change(&registry, "remove recipients S||solo", "effective_on=2026-12-01", later, "all")
        .unwrap();
    let days = Vec::from_iter(stored(&registry).recipients.iter().map(|it| it.days.to_string()));
    assert_eq!(days, ["until 2026-09-14", "from 2026-10-05 to 2026-11-30"]);
    assert_eq!(reports(&registry, "2026-08"), august);

    for key in ["S||solo", "S||solo|2026-10-05", "S||solo|2026-10-05|", "S||solo|"] {
        let again = change(
            &registry,
            &format!("remove recipients {key}"),
            "",
            "2026-12-01T00:00:00Z",
            "all",
        );
        assert!(matches!(again, Err(Failure::NotFound(_))), "{key}");
    }
    let Err(Failure::Unconfirmed(erasure)) =
        change(&registry, "remove recipients S||solo|", "erase=true", later, "")
    else {
        panic!("erasing a stay was not confirmed");
    };
    assert_eq!(moved(&erasure), ["State Aug 2026 -1"]);
}

#[test]
fn a_stay_is_over_by_its_agreements_clock() {
    let registry = TestRegistry::holding(&estate(&format!(
        "{ESTATE}
         agreements id=K, payer_id=hill, time_zone=Pacific/Kiritimati
         agreements id=P, payer_id=hill, time_zone=Pacific/Pago_Pago
         recipients agreement_id=K, customer_id=low, end=2026-09-15
         recipients agreement_id=P, customer_id=low, end=2026-09-14"
    )));
    let ended = |at| listed(&registry, Kind::Recipient, "ended=true", at);
    assert!(ended("2026-09-15T09:59:59Z").is_empty());
    assert_eq!(ended("2026-09-15T10:00:00Z"), ["K||low|"]);
    assert_eq!(ended("2026-09-15T11:00:00Z"), ["K||low|", "P||low|"]);
}

#[test]
fn a_rule_covers_a_school_that_is_added_later_until_it_closes() {
    let registry = after_august();
    let added = today(&registry, "add customers", "id=new, name=New, parent_id=lake").unwrap();
    assert_eq!(shifts(&added), ["New +Atlas 2026-09-15"]);
    assert_eq!(
        shifts(&act(&registry, "customers high close", "last_day=2026-10-31").unwrap()),
        ["High -Atlas 2026-11-01"]
    );
    let closed = explained(&registry, "product=atlas, address=192.0.2.1, date=2026-11-01");
    assert_eq!(closed.summary, "High has closed. Its last day was 2026-10-31.");

    let rule =
        today(&registry, "add recipient_rules", "agreement_id=H, group_id=state, type=school")
            .unwrap();
    assert_eq!(rule.notes, ["On 2026-09-15 it covers 2 sites: High, Low."]);
    let request = Request { key: "S||state||", input: &input(""), now: time(TODAY) };
    let profile = registry.read(|reading| agreement::rule::profile(reading, &request)).unwrap();
    let sites = profile.sites.items.iter().map(|it| format!("{} {:?}", it.site.text, it.end));
    assert_eq!(
        Vec::from_iter(sites).join(", "),
        r#"High Some("2026-10-31"), Lake None, Low None, New None, State None"#
    );
}

#[test]
fn explain_names_the_rule_that_leaves_a_site_out() {
    let registry = TestRegistry::holding(&estate(ESTATE));
    let misses = || explained(&registry, "product=zoo, address=192.0.2.3").misses;
    assert!(misses().is_empty());
    act(&registry, "customers hill members", "customers=solo").unwrap();
    let why = "Agreement H is for every site of the type SCHOOL with the code high in Hill, and Solo is not one.";
    assert_eq!(Vec::from_iter(misses().into_iter().map(|it| it.why)), [why]);
}

#[test]
fn a_consortium_that_picks_a_district_sees_its_schools_on_their_days_under_it() {
    let registry = after_august();
    act(&registry, "customers solo move", "parent_id=lake").unwrap();
    today(&registry, "edit recipient_rules S||state||", "type=school, start=2026-01-01").unwrap();
    let august: Month = "2026-08".parse().unwrap();
    let requests = |id| {
        let read = registry.read(|reading| {
            let state = reading.get_by_text("state")?.unwrap();
            let sites = Rights::of(reading, state)?.covered_by(id).unwrap();
            Breakdown::of(reading, &sites, (august, august), None)
        });
        read.unwrap().total.count(Measure::Requests)
    };
    assert_eq!(["state", "lake", "high"].map(requests), [111, 110, 100]);
}

#[test]
fn renewing_splitting_and_merging_carry_rules_and_days() {
    let registry = after_august();
    let august = reports(&registry, "2026-08");
    let rules = || listed(&registry, Kind::RecipientRule, "", TODAY);
    today(&registry, "edit recipient_rules H||hill|SCHOOL|high", "term=2026").unwrap();
    act(&registry, "agreements H renew", "").unwrap();
    assert_eq!(
        rules()[..2],
        ["H|2026|hill|SCHOOL|high|2026-09-15", "H|2027|hill|SCHOOL|high|2026-09-15"]
    );

    for (line, fields) in [
        ("agreements S renew", "drop_customers=low"),
        ("agreements S split", "id=X, customers=low"),
    ] {
        let refusal = act(&registry, line, fields).unwrap_err().to_string();
        assert!(refusal.contains("by the rule for every site in State"), "{refusal}");
    }
    act(&registry, "agreements S split", "id=R, customers=state").unwrap();
    assert_eq!(rules()[2..], ["R||state||"]);
    act(&registry, "agreements R merge", "into=S").unwrap();
    assert_eq!(rules()[2..], ["S|2026 (R)|state||"]);
    act(&registry, "agreements S split", "id=Own, customers=solo, payer_id=hill").unwrap();
    assert_eq!(reports(&registry, "2026-08"), august);
}

#[test]
fn a_member_gets_in_at_once_where_it_is_still_yesterday_but_not_in_a_finished_month() {
    let registry = TestRegistry::holding(&estate(&format!(
        "agreements id=H, payer_id=hill, time_zone=America/Los_Angeles\n{ESTATE}"
    )));
    for (line, fields, at, from) in [
        (
            "add group_members",
            "group_id=hill, customer_id=high",
            "2026-09-16T00:30:00Z",
            "High +Zoo 2026-09-15",
        ),
        ("remove group_members hill|high", "", "2026-09-20T00:30:00Z", "High -Zoo 2026-09-19"),
        (
            "edit customers solo",
            "parent_id=hill, aggregation_codes=high",
            "2026-09-22T00:30:00Z",
            "Solo +Zoo 2026-09-21",
        ),
        ("edit customers solo", "parent_id=", "2026-10-01T00:30:00Z", "Solo -Zoo 2026-10-01"),
    ] {
        assert_eq!(shifts(&change(&registry, line, fields, at, "all").unwrap()), [from]);
    }
}

#[test]
fn whatever_else_moves_a_finished_month_says_so() {
    let registry = after_august();
    today(&registry, "remove group_members state|lake", "").unwrap();
    for site in ["high", "low"] {
        act(&registry, &format!("customers {site} move"), "").unwrap();
    }
    let Err(Failure::Unconfirmed(removal)) =
        change(&registry, "remove customers lake", "", TODAY, "")
    else {
        panic!("erasing a district's past was not confirmed");
    };
    assert_eq!(moved(&removal), ["Lake Aug 2026 -110", "State Aug 2026 -110"]);
    let merged = act(&registry, "customers solo merge", "into=low").unwrap();
    let expected = ["Lake Aug 2026 1", "Low Aug 2026 1", "Solo Aug 2026 -1", "State Aug 2026 1"];
    assert_eq!(moved(&merged), expected);
    assert_eq!(merged.moved_reports[3].group.as_deref(), Some("east"), "the state's sum stays");
    assert_eq!(
        moved(&today(&registry, "edit customers high", "test_account=true").unwrap()).len(),
        3
    );
}

#[test]
fn splitting_and_merging_leave_cost_per_use_as_it_was() {
    let registry = after_august();
    today(&registry, "edit terms S|2026|atlas", "price=365, currency=USD").unwrap();
    today(&registry, "add agreements", "id=Kept, payer_id=state").unwrap();
    let at = "2026-08-20T12:00:00Z".into();
    let unresolved = Event {
        id: "u".into(),
        at,
        product: "atlas".into(),
        agreement: "S".into(),
        action: "request".into(),
        url: "/".into(),
        ..Event::default()
    };
    Intake::new(&registry, "UTC", time(TODAY)).unwrap().store(vec![Ok(unresolved)]).unwrap();
    sitepass_stats::count(&registry, time(TODAY)).unwrap();
    for (line, fields) in
        [("agreements S split", "id=Part, customers=state"), ("agreements S merge", "into=Kept")]
    {
        act(&registry, line, fields).unwrap();
        let august: Month = "2026-08".parse().unwrap();
        let costs = registry.read(|reading| {
            let state = reading.get_by_text("state")?.unwrap();
            let rights = Rights::of(reading, state)?;
            sitepass_reporting::cost::costs(reading, &rights, august, august.last_day())
        });
        assert_eq!(
            Vec::from_iter(costs.unwrap().iter().map(|it| (it.cost.minor(), it.requests))),
            [(3_100, 112)],
            "{line}"
        );
    }
}

#[test]
fn merged_customers_were_always_one() {
    let registry = after_august();
    act(&registry, "customers low move", "parent_id=hill").unwrap();
    today(&registry, "add customers", "id=twin, name=Lake District").unwrap();
    let receipt = act(&registry, "customers lake merge", "into=twin").unwrap();
    assert!(receipt.losses.is_empty(), "{:?}", shifts(&receipt));
    let august = reports(&registry, "2026-08");
    assert_eq!((august["twin"], august["state"], august.get("lake")), (110, 111, None));
}

#[test]
fn what_has_only_a_past_can_still_be_removed() {
    let registry = TestRegistry::holding(&estate(ESTATE));
    for (line, fields) in [
        ("edit customers high", "parent_id=hill"),
        ("edit customers low", "parent_id=, type=library"),
        ("remove group_members state|lake", ""),
        ("remove customers lake", ""),
        ("remove customers low", ""),
        ("remove recipient_rules H||hill|SCHOOL|high", ""),
        ("remove terms H|2026|zoo", ""),
        ("remove agreements H", ""),
    ] {
        today(&registry, line, fields).unwrap_or_else(|why| panic!("{line}: {why}"));
    }
    let refusal = today(&registry, "remove customers state", "").unwrap_err().to_string();
    assert!(refusal.contains("cannot be removed while"), "{refusal}");
}
