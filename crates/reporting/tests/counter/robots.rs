//! Keeping COUNTER's list of robots fresh.

use chrono::TimeDelta;
use serde_json::json;
use sitepass_stats::{Error, Outcome, load_robots, refresh_robots, robots_problem};
use sitepass_testing::author;

use crate::platform::{BROWSER, ESTATE, Platform, event};

const URL: &str = "http://127.0.0.1/robots";
const LIST: &str = r#"[{"pattern": "LibraryProbe"}, {"pattern": "ShelfCheck"}]"#;

fn refresh(platform: &Platform, url: &str, answer: Result<&str, &str>) -> Result<(), Error> {
    let fetch = || answer.map(str::to_owned).map_err(str::to_owned);
    refresh_robots(&platform.registry, url, platform.now, fetch)
}

fn problem(platform: &Platform) -> String {
    let found = platform.registry.read(|reading| robots_problem(reading, platform.now)).unwrap();
    found.map(|it| it.to_string()).unwrap_or_default()
}

fn is_robot(platform: &Platform, name: &str) -> bool {
    platform.take([event(0, json!({ "user_agent": format!("{BROWSER} {name}") }))])
        == [Outcome::Robot]
}

#[test]
fn the_last_good_list_outlives_any_bad_answer() {
    let mut platform = Platform::with(ESTATE);
    refresh(&platform, URL, Ok(LIST)).unwrap();
    platform.now += TimeDelta::days(1);
    for (answer, cause) in [
        (Err("timed out"), "timed out"),
        (Ok(""), "from 1 to 10,000"),
        (Ok("[]"), "from 1 to 10,000"),
        (Ok("<html>Sign in to the network</html>"), "from 1 to 10,000"),
        (Ok(&LIST[..30]), "EOF"),
        (Ok(r#"{"message": "Not Found"}"#), "expected a sequence"),
        (Ok(r#"[{"pattern": ""}]"#), "pattern 1 is not one line"),
        (Ok(r#"[{"pattern": "("}]"#), "unclosed group"),
        (Ok(r#"[{"pattern": "."}]"#), "ordinary browsers"),
        (Ok("LibraryProbe\rShelfCheck"), "pattern 1 is not one line"),
        (Ok("Service unavailable"), "lacks most of the patterns"),
    ] {
        refresh(&platform, URL, answer).unwrap_err();
        let problem = problem(&platform);
        assert!(problem.contains("last good one stays") && problem.contains(cause), "{problem}");
        assert!(is_robot(&platform, "ShelfCheck"), "{answer:?}");
    }
    refresh(&platform, URL, Ok("LibraryProbe\nStackWalker\n")).unwrap();
    assert_eq!(["ShelfCheck", "StackWalker"].map(|it| is_robot(&platform, it)), [false, true]);
    assert_eq!(problem(&platform), "");
}

#[test]
fn an_apology_is_not_taken_for_the_first_list() {
    let platform = Platform::with(ESTATE);
    refresh(&platform, &format!("{URL}.json?a=b"), Ok("Service unavailable")).unwrap_err();
    let problem = problem(&platform);
    assert!(problem.contains("is missing") && problem.contains("not JSON"), "{problem}");
}

#[test]
fn a_list_is_fetched_once_a_day_or_from_a_new_url() {
    let mut platform = Platform::with(ESTATE);
    refresh(&platform, URL, Ok(LIST)).unwrap();
    platform.now += TimeDelta::hours(23);
    refresh(&platform, URL, Err("it was asked")).unwrap();
    refresh(&platform, &format!("{URL}?2"), Err("it was asked")).unwrap_err();
}

#[test]
fn a_server_that_is_cut_off_does_not_hide_anothers_success() {
    let platform = Platform::with(ESTATE);
    let slow = || refresh(&platform, URL, Ok(LIST)).map(|()| Err("timed out".into())).unwrap();
    refresh_robots(&platform.registry, URL, platform.now, slow).unwrap_err();
    assert_eq!(problem(&platform), "");
}

#[test]
fn a_list_that_is_missing_or_old_is_told_with_the_way_out() {
    let mut platform = Platform::with(ESTATE);
    let assert_told = |platform: &Platform, state| {
        let problem = problem(platform);
        assert!(problem.contains(state) && problem.contains("set robots_url"), "{problem}");
    };
    assert_told(&platform, "is missing");
    // As 0.1.0 stored it.
    let note = [("robots".into(), "LibraryProbe".into())];
    platform.registry.write(&author(), |writing| writing.put_usage_notes(&note)).unwrap();
    assert!(is_robot(&platform, "LibraryProbe"));
    assert_told(&platform, "age is not known");
    load_robots(&platform.registry, LIST, platform.now).unwrap();
    platform.now += TimeDelta::days(29);
    assert_eq!(problem(&platform), "");
    platform.now += TimeDelta::days(1);
    assert_told(&platform, "30 days old");
}
