//! When a reminder starts the time to answer.

use sitepass_identity::Channel;
use sitepass_outbox::{Fault, Which};

use crate::carrier::Carrier;
use crate::rig::{DAY, Rig, refusal};

#[test]
fn a_reminder_that_the_outbox_delivers_starts_the_lapse() {
    let mut rig = Rig::with("");
    let id = rig.resident("one");
    rig.wait(365 * DAY);
    let sent = Carrier::deliver_all(&rig.identity, Channel::Mail, rig.now, Ok(()));
    assert_eq!(sent[0].subject, "Do you still use National Licences?");
    let entitled = [28 * DAY - 1, 1].map(|seconds| {
        rig.wait(seconds);
        rig.is_entitled(&id)
    });
    assert_eq!(entitled, [true, false]);
}

#[test]
fn a_reminder_that_is_refused_or_never_sent_starts_no_lapse() {
    let mut rig = Rig::with("");
    let id = rig.resident("one");
    rig.wait(365 * DAY);
    let unknown = Err(Fault::Permanent("no such recipient".into()));
    assert_eq!(Carrier::deliver_all(&rig.identity, Channel::Mail, rig.now, unknown).len(), 1);
    for (days, waiting) in [(27, 0), (1, 1), (28, 1), (28, 1)] {
        rig.wait(days * DAY);
        assert_eq!((rig.is_entitled(&id), rig.outbox(Which::Waiting(None)).len()), (true, waiting));
    }
}

#[test]
fn the_time_to_answer_runs_from_when_a_reminder_is_sent() {
    for (is_answered, expected) in [(true, ""), (false, "link_spent")] {
        let mut rig = Rig::with("");
        let id = rig.resident("one");
        rig.wait(365 * DAY);
        rig.wait(27 * DAY);
        let link = rig.receive(Channel::Mail).unwrap();
        rig.wait(28 * DAY - i64::from(is_answered));
        assert_eq!(refusal(rig.write(|step| step.keep(&link))), expected);
        rig.wait(DAY);
        assert_eq!(rig.is_entitled(&id), is_answered);
    }
}

#[test]
fn a_reminder_that_is_sent_after_a_sign_in_starts_no_lapse() {
    let mut rig = Rig::with("");
    let id = rig.resident("one");
    rig.wait(365 * DAY);
    rig.change(&id, |step, person| step.start_session(person)).unwrap();
    rig.receive(Channel::Mail).unwrap();
    rig.wait(29 * DAY);
    assert!(rig.is_entitled(&id));
}
