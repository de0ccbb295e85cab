//! Learning platforms: Explain, conflicts, and librarians' requests.

use sitepass_operations::{Request, conflict, explain};
use sitepass_testing::{TestRegistry, author, estate};

use crate::books::put;
use crate::{act, input, stored};

const CANVAS: &str = "https://canvas.instructure.com";

fn registry(more: &str) -> TestRegistry {
    TestRegistry::holding(&estate(&format!(
        "products code=atlas, name=Atlas, url_prefixes=/atlas/
         customers id=high, name=Lake High
         customers id=port, name=Port School
         agreements id=A, payer_id=high
         terms agreement_id=A, term=t, product=atlas, start=2026-01-01
         recipients agreement_id=A, customer_id=high
         methods customer_id=high, kind=lti, value={CANVAS} client=10 deployment=1:a
         methods customer_id=port, kind=lti, value={CANVAS} client=20 deployment=*
         {more}"
    )))
}

/// The reason for a launch with these ids, and why anything else missed.
fn explained(registry: &TestRegistry, ids: &str) -> String {
    let input =
        input(&format!("product=atlas, sign_in=Details\nlti={CANVAS} {ids}\nNo method names it."));
    let request = Request { key: "", input: &input, now: author().at };
    let found = registry.read(|reading| explain::explain(reading, &request)).unwrap();
    let misses = String::from_iter(found.misses.iter().map(|it| format!(" {}", it.why)));
    format!("{}{misses}", found.reason)
}

#[test]
fn explain_takes_the_line_that_a_refused_launch_shows() {
    let registry = registry("");
    for (ids, expected) in [
        ("client=10 deployment=1:a", "granted"),
        ("client=20 deployment=9:z", "not_subscribed"),
        ("client=10 deployment=2:b", "unidentified It is for another deployment."),
        ("client=30 deployment=1:a", "unidentified It is for another client id."),
        ("client=30 deployment=9:z", "unidentified No method has this issuer and client id."),
    ] {
        let found = explained(&registry, ids);
        assert!(found.starts_with(expected), "{ids}: {found}");
    }
}

#[test]
fn methods_that_disagree_on_a_platform_are_a_conflict_that_explain_names() {
    let own = "login=https://own.example/auth keys=https://own.example/keys";
    let registry = registry(&format!(
        "methods customer_id=port, kind=lti, value={CANVAS} client=10 deployment=1:a {own}"
    ));
    assert!(
        explained(&registry, "client=10 deployment=1:a")
            .starts_with("unidentified Its methods give it different URLs")
    );
    let found =
        conflict::find(stored(&registry), &Default::default(), "2026-09-15".parse().unwrap())
            .unwrap();
    assert_eq!(found.len(), 1);
    assert!(found[0].summary.ends_with("so nobody can launch from it."), "{found:?}");
}

#[test]
fn approving_a_platform_adds_its_method_and_warns_if_another_customer_has_it() {
    let (registry, value) = (registry(""), format!("{CANVAS} client=10 deployment=*"));
    let ask = |id: &str, kind: &str, value: &str| {
        put(
            &registry,
            &format!(
                "change_requests id={id}, customer_id=port, kind={kind}, value={value}, asked_by=port, asked_on=2026-09-01"
            ),
        );
        act(&registry, &format!("change_requests {id} approve"), "").unwrap()
    };
    let notes = ask("R1", "add_platform", &value).notes.join("\n");
    assert!(notes.contains("It takes every deployment"), "{notes}");
    assert!(
        notes.contains("New conflict: Port School and Lake High both have the deployment 1:a"),
        "{notes}"
    );
    assert_eq!(explained(&registry, "client=10 deployment=2:b"), "not_subscribed");
    ask("R2", "remove_platform", &value.parse::<sitepass_domain::LtiRule>().unwrap().to_string());
    assert!(explained(&registry, "client=10 deployment=2:b").starts_with("unidentified"));
}
