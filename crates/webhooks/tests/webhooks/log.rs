//! What a log keeps, and sending from it again.

use sitepass_outbox::{Entry, Which};
use sitepass_webhooks::{DeliveryFilter, DeliveryState, EventType, log};

use crate::rig::{DAY, Receiver, Rig, local};

fn states(rig: &Rig) -> Vec<DeliveryState> {
    rig.log("crm").iter().map(DeliveryState::of).collect()
}

#[test]
fn an_event_is_given_up_after_three_days_and_can_be_sent_again() {
    let (rig, receiver) = (Rig::with(&local()), Receiver::answering(&["500 No", "200 OK"]));
    rig.add("crm", &receiver.url);
    rig.queue("crm", EventType::Test, 1);
    assert!(rig.deliver(0));
    for (after, state) in [(3 * DAY - 1, DeliveryState::Waiting), (1, DeliveryState::GivenUp)] {
        rig.wait(after);
        rig.sender.prune().unwrap();
        assert_eq!(states(&rig), [state]);
    }
    assert_eq!(rig.write(|w| log::send_again(w, DeliveryFilter::all("crm"), rig.now())), 1);
    assert!(rig.deliver(0));
    let [first, second] = [(); 2].map(|()| receiver.next());
    assert_eq!(
        (&first.headers["webhook-id"], &first.body),
        (&second.headers["webhook-id"], &second.body)
    );
    assert_eq!(states(&rig), [DeliveryState::Delivered]);
}

#[test]
fn a_log_keeps_a_thousand_of_each_type_for_thirty_days_and_all_that_waits() {
    let (rig, receiver) = (Rig::with(&local()), Receiver::answering(&[]));
    rig.add("crm", &receiver.url);
    let hold = rig.queue("crm", EventType::PublishingHeld, 1);
    let changes = rig.queue("crm", EventType::RegistryChanged, 1_010);
    rig.write(|writing| {
        let sent = |it: &Entry| Entry { due_at: None, sent_at: Some(rig.now()), ..it.clone() };
        hold.iter().chain(&changes[1..]).try_for_each(|it| writing.put_in_outbox(&sent(it)))
    });
    rig.sender.prune().unwrap();
    let ids = |entries: &[Entry]| Vec::from_iter(entries.iter().map(|it| it.id.clone()));
    assert_eq!(ids(&rig.log("crm")), ids(&[&hold, &changes[..1], &changes[10..]].concat()));

    rig.wait(30 * DAY + 1);
    let fresh = rig.queue("crm", EventType::Test, 1);
    rig.sender.prune().unwrap();
    assert_eq!(ids(&rig.log("crm")), ids(&fresh));
    let in_outbox =
        || rig.registry.read(|r| r.outbox(Which::Since("webhook_crm", 0), 0, 9)).unwrap();
    assert_eq!(ids(&in_outbox()), ids(&fresh));

    let webhook = rig.webhook("crm");
    rig.write(|writing| writing.add_webhook_reminder("crm", "a term", i64::MAX));
    rig.write(|writing| writing.remove_webhook(&webhook));
    assert!(in_outbox().is_empty());
    assert!(rig.registry.read(|reading| reading.webhook_reminders("crm")).unwrap().is_empty());
}
