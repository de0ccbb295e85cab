//! Accounts and applications, case by case.

use sitepass_identity::{Address, Channel, Doubt, Licence, Residence};
use sitepass_persistence::individuals::Which;
use sitepass_persistence::outbox;

use crate::rig::{DAY, HOUR, Rig, home, refusal};

fn doubt(rig: &Rig, id: &str) -> Option<Doubt> {
    match rig.person(id)?.residence()? {
        Residence::InReview { doubt } => Some(*doubt),
        _ => None,
    }
}

#[test]
fn a_link_works_once_and_a_new_password_ends_other_sessions() {
    let mut rig = Rig::with("");
    let link = |rig: &mut Rig, email| {
        rig.write(|step| step.invite(email, "")).unwrap();
        rig.receive(Channel::Mail).unwrap()
    };
    let first = link(&mut rig, " One@Home.example ");
    let old = rig.follow(&first, "first").unwrap();
    assert_eq!(refusal(rig.follow(&first, "again")), "link_spent");
    let (id, second) = (rig.session(&old).unwrap().person.id, link(&mut rig, "one@home.example"));
    let new = rig.follow(&second, "second").unwrap();
    assert!(rig.session(&old).is_none());
    assert_eq!(rig.session(&new).unwrap().person.id, id);

    let late = link(&mut rig, "two@home.example");
    rig.now += 2 * HOUR;
    assert_eq!(refusal(rig.follow(&late, "late")), "link_spent");
    for wrong in
        ["", "one", "one@home", "one@home.example\r\nBcc: two@home.example", "a@[127.0.0.1]"]
    {
        assert_eq!(refusal(rig.write(|step| step.invite(wrong, ""))), "bad_email", "{wrong}");
    }
}

#[test]
fn a_code_expires_and_allows_five_tries() {
    for (wrong_tries, days, expected) in [(4, 59, ""), (5, 0, "code_spent"), (0, 60, "code_spent")]
    {
        let mut rig = Rig::with("");
        let id = rig.applicant("one@home.example", &home("One", "Weg 1"));
        let code = format!(" {} ", rig.receive(Channel::Letter).unwrap().to_lowercase());
        for _ in 0..wrong_tries {
            assert!(
                !rig.apply(&id, |licence, step, person| licence.enter_letter_code(
                    step,
                    person,
                    "AAAA-AAAA"
                ))
                .unwrap()
            );
        }
        rig.now += days * DAY;
        assert_eq!(
            refusal(rig.apply(&id, |licence, step, person| {
                licence.enter_letter_code(step, person, &code)
            })),
            expected
        );
        assert_eq!(rig.is_entitled(&id), expected.is_empty());
    }
}

#[test]
fn only_the_countrys_addresses_and_mobile_numbers_are_taken() {
    let mut rig = Rig::with("");
    let id = rig.applicant("one@home.example", &home("One", "Weg 1"));
    for (postcode, expected) in [
        ("CH-8001", ""),
        ("9490", "foreign_postcode"),
        ("A-6900", "foreign_postcode"),
        ("79539", "foreign_postcode"),
        (" ", "blank_line"),
    ] {
        let address = Address { postcode: postcode.into(), ..home("One", "Weg 1") };
        assert_eq!(
            refusal(
                rig.apply(&id, |licence, step, person| licence
                    .give_address(step, person, &address))
            ),
            expected,
            "{postcode}"
        );
    }
    for number in ["079 123 45 67", "+41 (0)79 123 45 67", "0041791234567", "079/123.45.67"] {
        rig.apply(&id, |licence, step, person| licence.give_mobile(step, person, number)).unwrap();
        assert_eq!(rig.person(&id).unwrap().pending_mobile(rig.now), Some("+41791234567"));
    }
    for number in ["031 123 45 67", "+49 171 1234567", "079 123 45 6", ""] {
        assert_eq!(
            refusal(
                rig.apply(&id, |licence, step, person| licence.give_mobile(step, person, number))
            ),
            "foreign_mobile"
        );
    }

    let mut dutch = Rig::with(
        "[licence]\npostcodes = '[0-9]{4} ?[A-Z]{2}'\ncalling_code = 31\nmobile_numbers = '6[0-9]{8}'\ntemporary_hours = 1",
    );
    let id = dutch.applicant(
        "een@thuis.example",
        &Address { postcode: "1012 ab".into(), ..home("Een", "Dam 1") },
    );
    assert_eq!((dutch.by_mobile(&id, "06-12345678"), dutch.is_entitled(&id)), ("", true));
    dutch.now += HOUR;
    assert!(!dutch.is_entitled(&id));
}

#[test]
fn temporary_access_is_had_once_for_each_person_and_number_even_after_erasure() {
    let mut rig = Rig::with("");
    let id = rig.applicant("one@home.example", &home("Sample Kühn", "Bahnhofstrasse 1"));
    assert_eq!(rig.by_mobile(&id, "0791111111"), "");
    rig.now += 48 * HOUR - 1;
    assert!(rig.is_entitled(&id));
    rig.now += 1;
    assert!(!rig.is_entitled(&id));
    assert_eq!(rig.by_mobile(&id, "0792222222"), "not_now");
    rig.change(&id, |step, person| step.erase(person)).unwrap();

    for (email, address, number, expected) in [
        ("one+again@home.example", home("Two", "Weg 2"), "0793333333", "had_temporary"),
        (
            "three@home.example",
            home("KUEHN, sample", "1, Bahnhof-Str."),
            "0794444444",
            "had_temporary",
        ),
        ("four@home.example", home("Four", "Weg 4"), "+41 79 111 11 11", "had_temporary"),
        ("five@home.example", home("Sample Five", "Bahnhofstrasse 1"), "0795555555", ""),
    ] {
        let id = rig.applicant(email, &address);
        assert_eq!(
            (rig.by_mobile(&id, number), rig.is_entitled(&id)),
            (expected, expected.is_empty()),
            "{email}"
        );
    }
}

#[test]
fn a_number_verified_earlier_needs_no_second_text() {
    let mut rig = Rig::with("");
    let id = rig.register("one@home.example");
    rig.apply(&id, |licence, step, person| licence.accept_terms(step, person, "1")).unwrap();
    assert_eq!(rig.by_mobile(&id, "0791111111"), "not_now");
    rig.apply(&id, |licence, step, person| {
        licence.give_address(step, person, &home("One", "Weg 1"))?;
        licence.give_mobile(step, person, "079 111 11 11")?;
        licence.start_temporary(step, person)
    })
    .unwrap();
    assert!(rig.is_entitled(&id) && rig.receive(Channel::Text).is_none());
}

#[test]
fn workplaces_crowded_addresses_and_those_blocked_before_wait_for_staff() {
    let mut rig = Rig::with("[licence]\naccounts_per_address = 2");
    let id = rig.applicant(
        "one@home.example",
        &Address { addition: "Muster S.A.".into(), ..home("One", "Werkhof 1") },
    );
    assert_eq!((doubt(&rig, &id), rig.receive(Channel::Letter)), (Some(Doubt::Workplace), None));
    rig.change(&id, |step, person| Licence::decline(step, person, "That is a firm.")).unwrap();
    rig.apply(&id, |licence, step, person| {
        licence.give_address(step, person, &home("One", "Werkhof 3"))
    })
    .unwrap();
    assert_eq!(doubt(&rig, &id), Some(Doubt::DeclinedBefore));
    rig.by_mobile(&id, "0799999999");
    rig.apply(&id, |licence, step, person| licence.approve(step, person)).unwrap();
    assert!(rig.receive(Channel::Letter).is_some());
    while rig.receive(Channel::Mail).is_some() {}

    let doubts =
        [("a", "Mühleweg 2"), ("b", "Muehleweg 2"), ("c", "muhle weg 2")].map(|(name, street)| {
            let id = rig.applicant(&format!("{name}@home.example"), &home(name, street));
            doubt(&rig, &id)
        });
    assert_eq!(doubts, [None, None, Some(Doubt::SharedAddress)]);

    rig.change(&id, |step, person| {
        step.set_blocked(person, true, "misuse").and_then(|()| step.erase(person))
    })
    .unwrap();
    let again = rig.applicant("one@home.example", &home("One", "Weg 9"));
    assert_eq!(
        (doubt(&rig, &again), rig.by_mobile(&again, "0791111111")),
        (Some(Doubt::BlockedBefore), "not_now")
    );
    let other = rig.applicant("other@home.example", &home("Other", "Weg 8"));
    assert_eq!(
        (rig.by_mobile(&other, "0799999999"), doubt(&rig, &other)),
        ("not_now", Some(Doubt::BlockedBefore))
    );
}

#[test]
fn sending_is_capped_for_each_account_each_recipient_and_each_day() {
    let mut rig = Rig::with("[delivery]\ntexts_a_day = 5");
    let [one, two] =
        ["one@home.example", "two@home.example"].map(|it| rig.applicant(it, &home(it, "Weg 1")));
    let text = |rig: &mut Rig, id: &str, number| {
        let why = refusal(
            rig.apply(id, |licence, step, person| licence.give_mobile(step, person, number)),
        );
        assert_eq!(rig.receive(Channel::Text).is_some(), why.is_empty());
        why
    };
    assert_eq!([(); 4].map(|()| text(&mut rig, &one, "0791111111")), [""; 4]);
    assert_eq!(
        [text(&mut rig, &one, "0792222222"), text(&mut rig, &two, "0791111111")],
        ["too_many_sent"; 2]
    );
    assert_eq!([(); 2].map(|()| text(&mut rig, &two, "0792222222")), ["", "sending_paused"]);
    rig.now += DAY;
    assert_eq!(text(&mut rig, &two, "0792222222"), "");
}

#[test]
fn an_idle_account_is_asked_once_and_lapses_without_an_answer() {
    let mut rig = Rig::with("");
    let id = rig.resident("one");
    rig.wait(365 * DAY - 1);
    assert!(rig.receive(Channel::Mail).is_none());
    rig.now += 1;
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| rig.identity.accounts().maintain(rig.now, &mut rand::rng()).unwrap());
        }
    });
    let (link, second) = (rig.receive(Channel::Mail).unwrap(), rig.receive(Channel::Mail));
    rig.wait(28 * DAY - 1);
    assert_eq!(
        (second, [(); 2].map(|()| refusal(rig.write(|step| step.keep(&link))))),
        (None, ["", "link_spent"])
    );

    rig.wait(365 * DAY);
    let link = rig.receive(Channel::Mail).unwrap();
    assert!(rig.is_entitled(&id));
    // No timed job has run since.
    rig.now += 28 * DAY;
    assert_eq!(
        (rig.is_entitled(&id), refusal(rig.write(|step| step.keep(&link)))),
        (false, "link_spent")
    );
    rig.apply(&id, |licence, step, person| licence.accept_terms(step, person, "1")).unwrap();
    assert!(!rig.is_entitled(&id) && rig.person(&id).unwrap().address().is_none());
}

#[test]
fn erasure_leaves_nothing_personal() {
    let mut rig = Rig::with("");
    let id = rig.applicant("zebedee@home.example", &home("Zebedee", "Zebedeeweg 1"));
    rig.by_mobile(&id, "0791111111");
    let own =
        rig.identity.realm().read(|reading| rig.person(&id).unwrap().own_data(reading)).unwrap();
    assert_eq!(
        [
            &own["mobile"],
            &own["application"]["address"]["street"],
            &own["application"]["terms_version"]
        ],
        ["+41791111111", "Zebedeeweg 1", "1"]
    );
    rig.change(&id, |step, person| step.erase(person)).unwrap();
    let mut stored =
        rig.registry.read(|reading| reading.individuals(Which::After(""), 0, 9)).unwrap();
    for channel in Channel::ALL {
        stored.extend(
            rig.outbox(outbox::Which::Since(channel.as_str(), 0)).into_iter().map(|it| it.contents),
        );
    }
    assert_eq!(stored.len(), 4);
    assert!(
        ["ebedee", "Sample", "791111111", "argon2"].iter().all(|it| !stored.concat().contains(it)),
        "{stored:?}"
    );
}

#[test]
fn the_report_gives_any_day_as_it_was() {
    let mut rig = Rig::with("");
    let [_, blocked, erased] = ["idle", "blocked", "erased"].map(|name| rig.resident(name));
    let unfinished = rig.applicant("unfinished@home.example", &home("Four", "Weg 4"));
    rig.by_mobile(&unfinished, "0791111111");
    rig.register("curious@home.example");
    rig.wait(30 * DAY);
    rig.change(&blocked, |step, person| step.set_blocked(person, true, "misuse")).unwrap();
    rig.change(&erased, |step, person| step.erase(person)).unwrap();
    rig.wait(340 * DAY);
    rig.receive(Channel::Mail).unwrap();
    rig.wait(60 * DAY);
    for (day, expected, costs) in [
        ("2026-01-09", [0, 0, 0, 0, 0, 0], ["0.00"; 2]),
        ("2026-01-10", [4, 1, 5, 1, 3, 0], ["4.80", "0.10"]),
        ("2027-01-09", [1, 0, 4, 1, 3, 1], ["4.80", "0.10"]),
        ("2027-03-01", [0, 0, 4, 0, 0, 1], ["0.00"; 2]),
    ] {
        let it = rig
            .identity
            .realm()
            .read(|reading| rig.identity.report(reading, day.parse().ok(), rig.now))
            .unwrap();
        assert_eq!(
            [
                it.active_users,
                it.temporary_users,
                it.accounts,
                it.unfinished,
                it.completed,
                it.disabled
            ],
            expected,
            "{day}"
        );
        assert_eq!([&it.sent[1].cost, &it.sent[2].cost], costs, "{day}");
    }
}
