//! Which events a webhook is queued. Nothing here sends them.

use std::thread;

use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};
use sitepass_domain::{ChangeRequest, Customer, Territory};
use sitepass_operations::webhooks::{announce, changes, remind};
use sitepass_operations::{Done, Request, Result};
use sitepass_persistence::outbox::Entry;
use sitepass_persistence::publishing::Hold;
use sitepass_persistence::{Stored, Writing};
use sitepass_testing::{TestRegistry, author, estate, record};
use sitepass_webhooks::{DeliveryFilter, DeliveryState, Webhooks, log};

use crate::{act, input};

const ESTATE: &str = "
    products code=atlas, name=Atlas
    customers id=high, name=Lakeside High
    agreements id=A, payer_id=high
    agreements id=B, payer_id=high
    agreements id=C, payer_id=high
    terms agreement_id=A, term=2026, product=atlas, start=2026-01-01, end=2026-11-15
    terms agreement_id=B, term=2026, product=atlas, start=2026-01-01, end=2026-11-15
    terms agreement_id=C, term=2026, product=atlas, start=2026-01-01, end=2026-09-14
    recipients agreement_id=A, customer_id=high
    recipients agreement_id=B, customer_id=high
    recipients agreement_id=C, customer_id=high";

/// A registry with the webhook `crm`.
struct Rig {
    registry: TestRegistry,
    webhooks: Webhooks,
    now: DateTime<Utc>,
}

impl Rig {
    fn new(estate_text: &str, events: &str) -> Self {
        let registry = TestRegistry::holding(&estate(estate_text));
        let webhooks = Webhooks::new(&Default::default(), [7; 32]).unwrap();
        let rig = Self { registry, webhooks, now: author().at };
        rig.ask("past", "open");
        let fields = format!("name=crm, url=https://crm.example/, events={events}");
        rig.change(&fields, |w, request| changes::add(&rig.webhooks, w, request, &mut rand::rng()));
        rig
    }

    fn change(
        &self,
        fields: &str,
        run: impl FnOnce(&mut Writing<'_>, &Request<'_>) -> Result<Done>,
    ) {
        let request = Request { key: "crm", input: &input(fields), now: self.now };
        self.registry.write(&author(), |writing| run(writing, &request)).unwrap();
    }

    /// Stores records, and gives the revision.
    fn put<R: Stored>(&self, records: Vec<R>) -> i64 {
        self.registry.write(&author(), |w| w.put(records).and_then(|_| w.revision())).unwrap()
    }

    fn rename(&self, name: impl std::fmt::Display) -> i64 {
        self.put::<Customer>(vec![record(&format!("id=high, name={name}"))])
    }

    fn ask(&self, id: &str, state: &str) -> i64 {
        self.put(vec![request(id, state)])
    }

    fn queue(&self) {
        announce(&self.registry, self.now, &mut rand::rng()).unwrap();
        remind(&self.registry, self.now, &mut rand::rng()).unwrap();
    }

    /// Queues what is new, and takes all that waits, the oldest first.
    fn take(&self) -> Vec<Value> {
        self.queue();
        let taken = self.registry.write(&author(), |writing| {
            let waiting = DeliveryFilter::in_state("crm", DeliveryState::Waiting);
            let mut events = Vec::new();
            for (delivery, entry) in writing.deliveries(waiting, 0, u32::MAX)?.into_iter().rev() {
                writing.put_in_outbox(&Entry { due_at: None, sent_at: Some(0), ..entry })?;
                events.push(serde_json::from_str(&delivery.body).unwrap());
            }
            Ok::<_, sitepass_persistence::Error>(events)
        });
        taken.unwrap()
    }

    /// The same, as the type of each and some of its data.
    fn take_as(&self, members: &[&str]) -> Vec<String> {
        let brief = |event: Value| {
            let parts =
                members.iter().map(|member| &event["data"][member]).filter(|it| !it.is_null());
            let parts = [&event["type"]].into_iter().chain(parts).map(Value::to_string);
            Vec::from_iter(parts).join(" ").replace('"', "")
        };
        self.take().into_iter().map(brief).collect()
    }
}

fn request(id: &str, state: &str) -> ChangeRequest {
    record(&format!(
        "id={id}, customer_id=high, kind=add_ranges, value=192.0.2.0/24, asked_by=ann, asked_on=2026-09-15, state={state}"
    ))
}

#[test]
fn a_new_webhook_or_subject_is_told_nothing_of_the_past() {
    let rig = Rig::new(ESTATE, "changes|requests|terms|holds");
    assert!(rig.take().is_empty());
    let subscribe =
        |events| rig.change(events, |w, request| changes::edit(&rig.webhooks, w, request));
    subscribe("events=terms");
    rig.ask("unheard", "open");
    subscribe("events=changes|requests");
    assert!(rig.take().is_empty());
}

#[test]
fn one_event_tells_of_the_revisions_since_the_last_and_nothing_of_finance() {
    let rig = Rig::new(ESTATE, "changes");
    rig.put::<Territory>(vec![record("start=2026-01-01, territory=West, sales_rep=Pat")]);
    assert!(rig.take().is_empty());
    let after = rig.rename("One") - 1;
    let revision = rig.ask("r1", "open");
    let path = format!("/api/v1/changes?after={after}");
    let data = json!({ "after": after, "revision": revision, "kinds": ["customers", "change_requests"], "path": path });
    assert_eq!(
        rig.take(),
        [json!({ "type": "registry.changed", "timestamp": "2026-09-15T15:00:00Z", "data": data })]
    );
    assert!(rig.take().is_empty());
}

#[test]
fn changes_gather_while_a_receiver_is_down_and_leave_no_gap() {
    let mut rig = Rig::new(ESTATE, "changes");
    assert!(rig.take().is_empty());
    let mut revisions = Vec::new();
    for minute in 0..=20 {
        revisions.push(rig.rename(minute));
        rig.queue();
        rig.now += TimeDelta::minutes(1);
    }
    let ends = [revisions[0] - 1].into_iter().chain(revisions.into_iter().step_by(5));
    let expected = Vec::from_iter(ends);
    let expected = expected.windows(2).map(|it| format!("registry.changed {} {}", it[0], it[1]));
    assert_eq!(rig.take_as(&["after", "revision"]), Vec::from_iter(expected));
}

#[test]
fn a_request_is_told_when_it_is_made_and_answered_without_what_is_personal() {
    let rig = Rig::new(ESTATE, "requests");
    let revision = rig.ask("r1", "open");
    let data = json!({ "id": "r1", "customer_id": "high", "kind": "add_ranges", "state": "open", "revision": revision });
    assert_eq!(rig.take()[0]["data"], data);
    rig.ask("r2", "open");
    rig.ask("imported", "approved");
    act(&rig.registry, "change_requests r1 approve", "").unwrap();
    rig.ask("r2", "declined");
    assert_eq!(
        rig.take_as(&["id", "state"]),
        ["request.created r2 open", "request.answered r1 approved", "request.answered r2 declined"]
    );
}

#[test]
fn a_hold_is_told_once_and_so_is_its_end() {
    let rig = Rig::new(ESTATE, "holds");
    let after = |hold: Option<(&str, i64)>| {
        let hold = hold.map(|(id, losing)| Hold {
            id: id.into(),
            since: rig.now.naive_utc(),
            round: losing,
            cause: "sites would lose access".into(),
            losing,
            is_confirmed: false,
        });
        rig.registry.publish(|publishing| publishing.set_hold(hold.as_ref())).unwrap();
        rig.take_as(&["id", "losing"]).join(", ")
    };
    assert_eq!(
        [Some(("a", 11)), Some(("a", 12)), Some(("b", 40)), None, None].map(after),
        ["publishing.held a 11", "", "publishing.held b 40", "publishing.resumed b", ""]
    );
}

#[test]
fn a_paused_webhook_is_queued_nothing_and_catches_up() {
    let mut rig = Rig::new(ESTATE, "changes|requests");
    rig.change("", changes::pause);
    let revision = rig.ask("r1", "open");
    assert!(rig.take().is_empty());
    rig.now += TimeDelta::days(40);
    rig.change("", changes::resume);
    let resumed = revision + 1;
    assert_eq!(
        rig.take_as(&["id", "revision"]),
        [format!("registry.changed {resumed}"), format!("request.created r1 {revision}")]
    );
}

#[test]
fn what_has_no_room_in_the_queue_follows_later() {
    let rig = Rig::new(ESTATE, "requests");
    let ids = Vec::from_iter((0..log::MOST_WAITING + 5).map(|number| format!("r{number:04}")));
    rig.put(ids.iter().map(|id| request(id, "open")).collect());
    rig.queue();
    let rounds = [(); 3].map(|()| rig.take_as(&["id"]));
    assert_eq!(rounds.each_ref().map(Vec::len), [log::MOST_WAITING, 5, 0]);
    assert_eq!(
        rounds.concat(),
        Vec::from_iter(ids.iter().map(|id| format!("request.created {id}")))
    );
}

#[test]
fn a_term_has_a_reminder_at_60_30_and_7_days_unless_it_is_renewed() {
    let mut rig = Rig::new(ESTATE, "terms");
    let mut told = Vec::new();
    for day in 0..70 {
        if day == 20 {
            act(&rig.registry, "agreements B renew", "").unwrap();
        }
        told.extend(rig.take_as(&["agreement_id", "days_left", "end", "products"]));
        rig.now += TimeDelta::days(1);
    }
    let expected = ["A 60", "B 60", "A 30", "A 7"];
    assert_eq!(told, expected.map(|it| format!("term.ending {it} 2026-11-15 [atlas]")));
}

#[test]
fn a_years_end_of_terms_is_told_whole_and_leaves_room_for_other_events() {
    let many = String::from_iter((0..600).map(|number| {
        format!(
            "\nagreements id=M{number}, payer_id=high
             terms agreement_id=M{number}, term=1, product=atlas, start=2026-01-01, end=2026-09-30"
        )
    }));
    let rig = Rig::new(&format!("{ESTATE}{many}"), "terms");
    rig.queue();
    assert_eq!([(); 3].map(|()| rig.take().len()), [500, 100, 0]);
}

#[test]
fn servers_that_look_at_once_queue_each_event_once() {
    let mut rig = Rig::new(ESTATE, "changes|requests|terms");
    rig.ask("r1", "open");
    rig.now += TimeDelta::days(1);
    thread::scope(|scope| (0..6).for_each(|_| drop(scope.spawn(|| rig.queue()))));
    let mut told = rig.take_as(&["id", "agreement_id"]);
    told.sort();
    assert_eq!(told, ["registry.changed", "request.created r1", "term.ending A", "term.ending B"]);
}
