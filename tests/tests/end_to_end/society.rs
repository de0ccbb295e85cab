//! Selling titles and years: the manual's own files and commands, and the demo's journals.

use sitepass_tests::{Server, Sitepass};

const MANUAL: &str = include_str!("../../../docs/content.md");

/// The status and the reason that the gateway gives for a URL.
fn ask(gateway: &Server, headers: &[(&str, &str)]) -> (u16, String) {
    let reply = gateway.get("/auth", headers);
    let reason = reply.headers.get("x-sitepass-reason").map(|it| it.to_str().unwrap());
    (reply.status, reason.unwrap_or("granted").into())
}

#[test]
fn the_manual_takes_a_society_from_its_kbart_file_to_a_protected_article() {
    let (sitepass, pieces) = (Sitepass::fresh(), Vec::from_iter(MANUAL.split("```")));
    let (mut gateway, mut printed, mut answer) = (None, String::new(), None);
    for pair in pieces.chunks_exact(2) {
        let (language, text) = pair[1].split_once('\n').unwrap();
        if language != "sh" {
            sitepass.write(pair[0].rsplit('`').nth(1).unwrap(), text);
            continue;
        }
        for line in text.lines() {
            if line.starts_with("sitepass-resolver serve") {
                gateway = Some(sitepass.serve(line));
            } else if line.starts_with("curl") {
                assert!(line.ends_with(" http://127.0.0.1:8090/auth"), "{line}");
                let headers = line.split('\'').filter_map(|it| it.split_once(": "));
                answer = Some(ask(gateway.as_ref().unwrap(), &Vec::from_iter(headers)));
            } else {
                printed = sitepass.run(line);
            }
        }
    }
    assert_eq!(answer.unwrap().0, 204);

    let cells = MANUAL.lines().map(|line| Vec::from_iter(line.split('`').skip(1).step_by(2)));
    let mut visits =
        Vec::from_iter(cells.filter(|it| it.len() == 3 && it[1].starts_with("/press/")));
    assert_eq!(visits.len(), 9);
    visits.push(vec!["192.0.2.1", "/press/journal/moss/9000/not-yet", "embargoed"]);
    for visit in visits {
        let url = format!("https://fernside.example{}", visit[1]);
        let headers = [("X-Forwarded-For", visit[0]), ("X-Original-URL", &url)];
        let (status, reason) = ask(gateway.as_ref().unwrap(), &headers);
        assert_eq!(status == 204, ["granted", "open_access"].contains(&visit[2]), "{visit:?}");
        assert!(status == 204 || reason == visit[2], "{visit:?}: {reason}");
    }

    let rows = printed.lines().skip(1).map(|line| Vec::from_iter(line.split('\t')));
    let rows = Vec::from_iter(rows.map(|it| format!("{} {:.4} {:.4}", it[0], it[3], it[6])));
    assert_eq!(rows, ["Fern Studies 2015 2019", "Society News 2010 "]);
}

#[test]
fn the_demo_s_articles_open_by_year_wall_title_and_what_is_kept() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    let articles =
        ["slack-water", "tide-tables", "mudflats", "first-gauge", "slow-growth", "summer-outing"];
    for (address, expected) in [
        ("198.18.128.9", "slack-water tide-tables mudflats first-gauge slow-growth summer-outing"),
        ("198.18.64.9", "tide-tables mudflats summer-outing"),
        ("198.18.65.9", "tide-tables mudflats first-gauge slow-growth summer-outing"),
        ("198.18.30.9", "slack-water tide-tables mudflats summer-outing"),
        ("203.0.113.200", "tide-tables summer-outing"),
    ] {
        let place = format!("demo_place={address}");
        let get = |path: &str| demo.get(path, &[("Cookie", &place)]);
        let open =
            articles.into_iter().filter(|id| get(&format!("/journals/article/{id}")).status == 200);
        assert_eq!(Vec::from_iter(open).join(" "), expected, "{address}");
        assert!(get("/demo/journals").body.contains("It is open to everyone."));
    }
}
