//! Random lives of one person, against a model that knows only what they have proved.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sitepass_identity::{Channel, Error, Individual, Licence, Step};
use sitepass_testing::seeded;

use crate::rig::{DAY, HOUR, Rig, home};

#[derive(Debug, Clone, Copy)]
enum Deed {
    Terms,
    Address(&'static str),
    /// Enters the code that came so many before the last.
    LetterCode(usize),
    Mobile(&'static str),
    TextCode(usize),
    Temporary,
    Approve,
    Decline,
    Block(bool),
    Withdraw,
    EraseAndRegister,
    SignIn,
    Keep,
    /// Lets seconds pass, with or without the timed jobs after them.
    Wait(i64, bool),
}

fn any_deed() -> impl Strategy<Value = Deed> {
    use prop::sample::select;
    let waits = select(
        &[60, 15 * 60, 48 * HOUR - 1, 48 * HOUR, 28 * DAY, 61 * DAY, 366 * DAY, 366 * DAY][..],
    );
    prop_oneof![
        4 => Just(Deed::Terms),
        4 => select(&["Weg 1", "Weg 2", "Campus 3"][..]).prop_map(Deed::Address),
        3 => select(&[0, 0, 1][..]).prop_map(Deed::LetterCode),
        3 => select(&["0791111111", "0792222222"][..]).prop_map(Deed::Mobile),
        4 => select(&[0, 0, 1][..]).prop_map(Deed::TextCode),
        3 => Just(Deed::Temporary),
        2 => select(&[true, false, false][..]).prop_map(Deed::Block),
        4 => select(&[Deed::Approve, Deed::Decline, Deed::Withdraw, Deed::EraseAndRegister, Deed::SignIn, Deed::Keep][..]),
        5 => (waits, any::<bool>()).prop_map(|(seconds, jobs)| Deed::Wait(seconds, jobs)),
    ]
}

type Work<'a> = dyn Fn(&Licence, &mut Step<'_, '_>, &mut Individual) -> Result<(), Error> + 'a;

#[derive(Default)]
struct Model {
    has_accepted: bool,
    is_verified: bool,
    has_mobile: bool,
    is_blocked: bool,
    window_until: i64,
    lapses_at: Option<i64>,
}

impl Model {
    fn is_entitled(&self, now: i64) -> bool {
        self.has_accepted && !self.is_blocked && (self.is_verified || now < self.window_until)
    }

    fn start_over(&mut self) {
        *self =
            Self { has_mobile: self.has_mobile, is_blocked: self.is_blocked, ..Self::default() };
    }
}

/// Counts, in `seen`, the steps with a window, with a verified address, with that but blocked, and the lapses.
fn live(deeds: &[Deed], seen: &[Cell<u32>; 4]) {
    let (mut rig, mut model, mut windows) = (Rig::with(""), Model::default(), 0);
    let mut id = rig.register("one@home.example");
    // What has come, each with its time, the latest first.
    let [mut letters, mut texts, mut links] = [(); 3].map(|()| vec![(0, String::new()); 2]);
    for &deed in deeds {
        let now = rig.now;
        let mut does = |work: &Work<'_>| rig.apply(&id, work).is_ok();
        match deed {
            Deed::Terms => {
                model.has_accepted |= does(&|licence, step, it| licence.accept_terms(step, it, "1"))
            }
            Deed::Address(street) => {
                _ = does(&|licence, step, it| licence.give_address(step, it, &home("One", street)))
            }
            Deed::Mobile(number) => {
                _ = does(&|licence, step, it| licence.give_mobile(step, it, number))
            }
            Deed::Approve => _ = does(&|licence, step, it| licence.approve(step, it)),
            Deed::Decline => _ = does(&|_, step, it| Licence::decline(step, it, "no")),
            Deed::LetterCode(age) => {
                if let Ok(true) = rig.apply(&id, |licence, step, it| {
                    licence.enter_letter_code(step, it, &letters[age].1)
                }) {
                    assert!(
                        age == 0 && now < std::mem::take(&mut letters[0].0) + 60 * DAY,
                        "an old, used or expired letter"
                    );
                    (model.is_verified, model.window_until) = (true, 0);
                }
            }
            Deed::TextCode(age) => {
                if let Ok(true) = rig.apply(&id, |licence, step, it| {
                    licence.enter_text_code(step, it, &texts[age].1)
                }) {
                    assert!(
                        age == 0 && now < std::mem::take(&mut texts[0].0) + 15 * 60,
                        "an old, used or expired text"
                    );
                    model.has_mobile = true;
                }
            }
            Deed::Temporary if does(&|licence, step, it| licence.start_temporary(step, it)) => {
                windows += 1;
                assert!(windows == 1 && model.has_mobile && model.has_accepted);
                model.window_until = now + 48 * HOUR;
            }
            Deed::Block(is_blocked) => {
                assert_eq!(
                    does(&|_, step, it| step.set_blocked(it, is_blocked, "why")),
                    model.is_blocked != is_blocked
                );
                model.is_blocked = is_blocked;
            }
            Deed::Withdraw if does(&|licence, step, it| licence.withdraw(step, it)) => {
                model.start_over()
            }
            Deed::EraseAndRegister => {
                assert!(does(&|_, step, it| step.erase(it)));
                rig.now += HOUR;
                (id, model) = (rig.register("one@home.example"), Model::default());
                letters.iter_mut().chain(&mut texts).for_each(|it| it.0 = 0);
            }
            Deed::SignIn if does(&|_, step, it| step.start_session(it).map(drop)) => {
                model.lapses_at = None
            }
            Deed::Keep if rig.write(|step| step.keep(&links[0].1)).is_ok() => {
                model.lapses_at = None
            }
            Deed::Wait(seconds, true) => rig.wait(seconds),
            Deed::Wait(seconds, false) => rig.now += seconds,
            Deed::Temporary | Deed::Withdraw | Deed::SignIn | Deed::Keep => {}
        }
        let has_lapsed = model.lapses_at.is_some_and(|at| at <= rig.now);
        if has_lapsed {
            model.start_over();
        }
        for (channel, all) in [
            (Channel::Letter, &mut letters),
            (Channel::Text, &mut texts),
            (Channel::Mail, &mut links),
        ] {
            if let Some(secret) = rig.receive(channel).filter(|it| !it.is_empty()) {
                all.insert(0, (rig.now, secret));
                if channel == Channel::Mail {
                    model.lapses_at = Some(rig.now + 28 * DAY);
                }
            }
        }
        let is_entitled = model.is_entitled(rig.now);
        assert_eq!(rig.is_entitled(&id), is_entitled, "after {deed:?}");
        let kinds = [
            is_entitled && !model.is_verified,
            is_entitled && model.is_verified,
            model.is_verified && model.is_blocked,
            has_lapsed,
        ];
        seen.iter().zip(kinds).for_each(|(count, holds)| count.set(count.get() + u32::from(holds)));
    }
}

#[test]
fn no_order_of_events_gives_the_entitlement_unearned_or_withholds_it() {
    let seen = Default::default();
    let outcome =
        TestRunner::new(seeded(40)).run(&prop::collection::vec(any_deed(), 60..120), |deeds| {
            live(&deeds, &seen);
            Ok(())
        });
    outcome.unwrap();
    assert!(
        seen.iter().all(|count| count.get() >= 3),
        "the lives are too dull to show anything: {seen:?}"
    );
}
