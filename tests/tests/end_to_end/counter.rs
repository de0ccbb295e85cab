//! Usage from its commands, and reports under other people's clients.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use sitepass_tests::{Server, Sitepass, browse, eventually, free_port, own_file, provided};

const BROWSER: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";

fn district() -> Sitepass {
    let sitepass = Sitepass::fresh();
    sitepass.copy_district();
    sitepass.write(
        "district/url_rules.csv",
        "product,pattern,counts_as\natlas,/atlas/maps/{item},request\n",
    );
    sitepass.run("sitepass-admin import district");
    sitepass
}

fn spooled(sitepass: &Sitepass) -> Vec<(String, String)> {
    let files = fs::read_dir(sitepass.path("gateway/spool")).unwrap().map(Result::unwrap);
    files
        .filter_map(|file| {
            Some((file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).ok()?))
        })
        .collect()
}

#[test]
fn events_reach_the_registry_exactly_once_through_an_outage_and_a_crash() {
    let (sitepass, port) = (district(), free_port());
    sitepass.write("gateway/sitepass.toml", sitepass.run("sitepass-admin gateway-settings"));
    let admin = || {
        Server::start(
            &mut sitepass.command(&format!("sitepass-admin serve --listen 127.0.0.1:{port}")),
        )
    };
    let gateway = || {
        sitepass.serve(&format!("sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot http://127.0.0.1:{port}"))
    };
    let first_admin = admin();
    eventually("the first export", || {
        sitepass.path("sitepass-data/export/manifest.json").exists().then_some(())
    });
    let first = gateway();
    let anonymous =
        Server::agent().post(format!("{}/export/usage", first_admin.url)).send("{}").unwrap();
    assert_eq!(anonymous.status(), 401);
    drop(first_admin);

    let visit = |address: &str, path: &str| {
        first
            .get(
                "/auth",
                &[("X-Forwarded-For", address), ("X-Forwarded-Uri", path), ("User-Agent", BROWSER)],
            )
            .status
    };
    let paths = ["/atlas/maps/1", "/atlas/style.css", "/atlas/maps/2", "/science/"];
    assert_eq!(
        (paths.map(|path| visit("192.0.2.205", path)), visit("203.0.113.1", paths[0])),
        ([204, 204, 204, 403], 401)
    );
    let post = |event: Value| {
        let request = Server::agent().post(format!("{}/v1/events", first.url));
        let mut response = request.send(event.to_string()).unwrap();
        (response.status().as_u16(), response.body_mut().read_to_string().unwrap())
    };
    let posted = |product: &str, action: &str| {
        post(json!({ "product": product, "action": action, "ip": "192.0.2.205", "url": "/posted" }))
    };
    assert_eq!(posted("atlas", "search"), (202, r#"{"accepted":1,"not_authorised":0}"#.into()));
    assert_eq!(posted("science", "request"), (202, r#"{"accepted":0,"not_authorised":1}"#.into()));
    assert_eq!(posted("atlas", "dance").0, 400);
    assert_eq!(post(json!({ "product": "atlas", "action": "search" })).0, 400);
    for customer in ["%30042", "nobody"] {
        assert_eq!(post(json!({ "product": "atlas", "action": "search", "customer": customer, "ip": "192.0.2.205", "url": "/named" })).0, 202);
    }
    let lines = eventually("all is on the disk", || {
        Some(spooled(&sitepass).into_iter().map(|it| it.1).collect::<String>())
            .filter(|it| it.lines().count() == 6)
    });
    drop(first);
    // As if the gateway had died before it heard that these were stored, and in the middle of a line.
    sitepass.write("gateway/spool/0-again.open", format!("{lines}{{\"id\": \"cut"));

    let (_gateway, admin) = (gateway(), admin());
    eventually("the spool is empty", || spooled(&sitepass).is_empty().then_some(()));
    let mut days: Vec<_> = lines.split("\"at\":\"").skip(1).map(|rest| &rest[..10]).collect();
    days.sort_unstable();
    days.dedup();
    let stored: String = days
        .iter()
        .map(|day| sitepass.run(&format!("sitepass-admin usage events --site 0042 --day {day}")))
        .collect();
    let stored = stored.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut stored: Vec<_> = stored
        .map(|it| ["metric", "url", "ip"].map(|name| it[name].as_str().unwrap()).join(" "))
        .collect();
    stored.sort();
    let expected = [
        "No_License /science/",
        "Searches_Regular /named",
        "Searches_Regular /posted",
        "Total_Item_Requests /atlas/maps/1",
        "Total_Item_Requests /atlas/maps/2",
    ];
    assert_eq!(stored, expected.map(|it| format!("{it} 192.0.2.205")));
    let refused = fs::read_dir(sitepass.path("sitepass-data/refused-usage")).unwrap();
    let refused: String =
        refused.map(|it| fs::read_to_string(it.unwrap().path()).unwrap()).collect();
    assert!(
        !refused.is_empty() && refused.lines().all(|it| it.contains("nobody")),
        "{}",
        admin.output()
    );
}

#[test]
fn a_log_becomes_a_report_and_a_wrong_line_is_named() {
    let sitepass = district();
    let line = format!(
        "192.0.2.20 - - [03/Feb/2026:10:00:00 +0000] \"GET /atlas/maps/1 HTTP/1.1\" 200 9 \"-\" \"{BROWSER}\"\n"
    );
    let outcome = sitepass.attempt("sitepass-admin usage ingest -", &format!("{line}nonsense\n"));
    assert_eq!((outcome.code, outcome.out.as_str()), (1, "-: 1 stored, 1 refused\n"));
    assert!(outcome.log.contains("error: -:2: it is neither"), "{}", outcome.log);
    let report = "sitepass-admin report counter pr_p1 --customer state --to 2026-02";
    assert!(sitepass.run(report).contains("Unspecified\tTotal_Item_Requests\t1\t1\n"));
    assert!(sitepass.attempt(&format!("{report} --site 0042"), "").log.contains("may not see"));
}

#[test]
fn what_a_gateway_decides_of_titles_is_counted_by_the_catalogue() {
    let sitepass = Sitepass::fresh();
    for (kind, rows) in [
        ("products", "code,name,url_prefixes,platform\npress,Press,/p/,\ncore,Core,,press"),
        (
            "titles",
            "product,title_id,publication_title,date_first_issue_online\ncore,j03,Pond Life,1950",
        ),
        (
            "items",
            "product,id,title_id,published,access_type\npress,new,j03,2019,\npress,old,j03,1960,\npress,open,j03,1970,Open",
        ),
        ("url_rules", "product,pattern,counts_as\npress,/p/{item}.pdf,request"),
        ("customers", "id,name\nuni,University"),
        ("methods", "customer_id,kind,value\nuni,ip,192.0.2.0/24"),
        ("agreements", "id,payer_id\nA,uni"),
        ("terms", "agreement_id,term,product,start,content_from\nA,1,core,2020-01-01,1997"),
        ("recipients", "agreement_id,customer_id\nA,uni"),
    ] {
        sitepass.write(&format!("press/{kind}.csv"), format!("{rows}\n"));
    }
    sitepass.run("sitepass-admin import press");
    sitepass.run("sitepass-exporter export --out export");
    let gateway = sitepass.serve(
        "sitepass-resolver serve --trusted-proxy 127.0.0.1 --data-dir gateway --snapshot export",
    );
    let visits = [("192.0.2.1", "new"), ("192.0.2.1", "old"), ("203.0.113.1", "open")];
    let statuses = visits.map(|(address, item)| {
        let path = format!("/p/{item}.pdf");
        gateway
            .get(
                "/auth",
                &[
                    ("X-Forwarded-For", address),
                    ("X-Forwarded-Uri", &path),
                    ("User-Agent", BROWSER),
                ],
            )
            .status
    });
    assert_eq!(statuses, [204, 403, 204]);
    let lines = eventually("all is on the disk", || {
        Some(spooled(&sitepass).into_iter().map(|it| it.1).collect::<String>())
            .filter(|it| it.matches('\n').count() == 3)
    });
    // Only a month that has ended can be reported.
    let moved = lines.lines().map(|line| {
        let mut event: Value = serde_json::from_str(line).unwrap();
        event["at"] = json!("2026-02-03T10:00:00Z");
        format!("{event}\n")
    });
    sitepass.write("events.jsonl", String::from_iter(moved));
    sitepass.run("sitepass-admin usage ingest events.jsonl");

    for (asked, row) in [
        ("counter TR_J4 --customer uni", "Pond Life\t"),
        ("counter TR_J4 --customer uni", "\t2019\tTotal_Item_Requests\t1"),
        ("counter DR_D1 --customer uni", "\nCore\t"),
        ("counter IR_A1 --customer 0000000000000000", "\tOpen\tTotal_Item_Requests\t1"),
        ("turnaways", "University,Pond Life,1,1960,more_years,core,"),
    ] {
        let report = sitepass.run(&format!("sitepass-admin report {asked} --to 2026-02"));
        assert!(report.contains(row), "{report}");
    }
}

#[test]
fn the_public_listener_has_the_portal_and_nothing_of_the_console() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    let public = sitepass.serve(&format!("sitepass-admin serve --public-listen 127.0.0.1:{port}"));
    assert_eq!(public.url, format!("http://127.0.0.1:{port}"));
    let paths = [
        "/",
        "/portal/sign-in",
        "/r51/status",
        "/sign-in",
        "/metrics",
        "/api/v1/openapi.json",
        "/export/manifest.json",
    ];
    assert_eq!(paths.map(|path| public.get(path, &[]).status), [307, 200, 200, 404, 404, 404, 404]);
    let taken = sitepass.attempt(
        &format!("sitepass-admin serve --listen 127.0.0.1:0 --public-listen 127.0.0.1:{port}"),
        "",
    );
    assert!(
        taken.code == 1 && taken.log.contains("give another with --public-listen"),
        "{}",
        taken.log
    );
}

#[test]
#[ignore = "run by `cargo xtask interop counter`"]
fn chromium_goes_through_the_portal_and_harvesters_read_its_reports() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    let status = browse("portal.js")
        .arg(&demo.url)
        .arg(sitepass.path(""))
        .env("SITEPASS_PASSWORD", demo.printed("password:"))
        .status();
    assert!(status.unwrap().success(), "{}", demo.output());
    // `cargo xtask interop` sets this, and then says that the schema was left out.
    let schema = std::env::var_os("SITEPASS_WITHOUT_REFERENCE_DATA")
        .is_none()
        .then(|| provided("SITEPASS_REFERENCE_DATA").join("counter/schema/COUNTER_API.json"));
    let status = Command::new(provided("SITEPASS_HARVESTERS"))
        .arg(own_file("python/harvest.py"))
        .arg(&demo.url)
        .arg(sitepass.path(""))
        .args(schema)
        .env("NO_PROXY", "127.0.0.1")
        .status();
    assert!(status.unwrap().success(), "{}", demo.output());
}
