//! Reports that wait for their turn, and the sites that they list.

use std::time::Duration;

use actix_web::dev::ServiceResponse;
use actix_web::test::{TestRequest, read_body, try_read_body};
use serde_json::{Value, json};
use sitepass_domain::{Customer, Recipient};
use sitepass_installation::UsageSettings;
use sitepass_portal::ReportTimeouts;
use sitepass_testing::{author, record};

use super::Site;

const MONTHS: &str = "begin_date=2026-08&end_date=2026-08";
/// With their long names, their report is too large to be sent at once.
const TITLES: usize = 800;

/// A portal that makes one report at a time, and the path of a long one for the state.
async fn with_long_report(timeouts: ReportTimeouts) -> (Site, String) {
    let site = Site::with(UsageSettings { reports_at_once: 1, ..Default::default() }, timeouts);
    site.count((0..TITLES).map(|number| {
        let title = json!({ "id": format!("t{number}"), "name": "Maps ".repeat(190), "data_type": "Journal" });
        json!({ "id": format!("e{number}"), "at": "2026-08-03T09:00:00Z", "action": "request", "customer": "high", "product": "atlas", "title": title })
    }));
    let key = site.key(&site.session("state").await).await;
    (site, format!("/r51/reports/tr?customer_id=state&api_key={key}&{MONTHS}"))
}

async fn ask(site: &Site, path: &str, cookie: &str) -> ServiceResponse {
    site.ask(TestRequest::get().uri(path), cookie).await
}

async fn json_of(response: ServiceResponse) -> Value {
    serde_json::from_slice(&read_body(response).await).unwrap()
}

#[actix_web::test]
async fn a_slow_download_keeps_only_its_own_customer_waiting_who_is_told_when_to_come_back() {
    let timeouts = ReportTimeouts { turn: Duration::from_millis(20), ..Default::default() };
    let (site, path) = with_long_report(timeouts).await;
    let (state, lake) = (site.session("state").await, site.session("lake").await);
    let slow = ask(&site, &path, "").await;

    let download = format!("/portal/report?report=TR&format=tsv&{MONTHS}");
    for (path, words) in [
        (path.as_str(), r#"{"Code":1010,"#),
        (&download, "Too many reports are being made"),
        ("/portal/usage.csv", "Too many reports are being made"),
    ] {
        let refusal = ask(&site, path, &state).await;
        assert_eq!(refusal.status(), 503);
        assert_eq!(refusal.headers().get("retry-after").unwrap(), "30");
        assert!(String::from_utf8_lossy(&read_body(refusal).await).contains(words), "{path}");
    }
    assert_eq!(ask(&site, &download, &lake).await.status(), 200);
    assert_eq!(site.get(&state, "").await.status, 200);
    assert_eq!(site.api(&format!("reports/tr?customer_id=state&api_key=a&{MONTHS}")).await.0, 401);
    assert_eq!(json_of(slow).await["Report_Items"].as_array().unwrap().len(), TITLES);
}

#[actix_web::test]
async fn a_client_that_leaves_or_stops_reading_gives_up_its_turn_and_gets_no_whole_file() {
    let (site, path) = with_long_report(ReportTimeouts::default()).await;
    drop(ask(&site, &path, "").await);
    assert_eq!(ask(&site, &path, "").await.status(), 200);

    let timeouts = ReportTimeouts { stall: Duration::from_millis(20), ..Default::default() };
    let (site, path) = with_long_report(timeouts).await;
    let stalled = ask(&site, &path, "").await;
    assert_eq!(ask(&site, &path, "").await.status(), 200);
    assert!(try_read_body(stalled).await.is_err());
}

#[actix_web::test]
async fn sites_with_no_use_are_listed_as_zero_but_not_in_counter_reports() {
    let site = Site::new();
    let idle =
        (10..24).map(|n| record::<Customer>(&format!("id=s{n}, name=Idle {n}, parent_id=lake")));
    site.registry.write(&author(), |writing| writing.put(idle.collect())).unwrap();
    let cookie = site.session("lake").await;

    let file = site.get(&cookie, "/usage.csv").await.body;
    let rows = Vec::from_iter(file.lines().filter(|row| row.starts_with("site,")));
    assert_eq!((rows.len(), rows[0]), (16, "site,high,High<zz,2,2,0,0,0,0"));
    assert!(rows.contains(&"site,s23,Idle 23,0,0,0,0,0,0"));
    for query in ["", "?measure=searches"] {
        let page = site.get(&cookie, query).await.body;
        assert_eq!(
            page.matches("</a></span><b>0</b>").count(),
            if query.is_empty() { 15 } else { 16 }
        );
        assert!(page.contains("<summary>4 more, with none</summary>"));
    }
    let report =
        format!("/report?report=PR&format=tsv&attributes_to_show=Institution_Name&{MONTHS}");
    let report = site.get(&cookie, &report).await.body;
    assert!(report.contains("High<zz") && !report.contains("Idle"));
}

#[actix_web::test]
async fn a_district_is_offered_as_a_sum_and_alone_and_each_says_which_it_is() {
    let site = Site::new();
    let district = record::<Recipient>("agreement_id=A, customer_id=lake");
    site.registry.write(&author(), |writing| writing.put(vec![district])).unwrap();
    let cookie = site.session("state").await;
    let page = site.get(&cookie, "?site=lake").await.body;
    let options = page.split("name=\"site\"").nth(1).unwrap().split("</select>").next().unwrap();
    let options = options.split("value=\"").skip(1).map(|it| it.split('"').next().unwrap());
    assert!(options.eq(["state", "lake", "high", "own.lake", "own.state"]));
    assert!(page.contains("High&lt;zz</a></span><b>1</b>"));

    let key = site.key(&cookie).await;
    for (id, expected) in [
        ("lake", &[("lake", "The sum "), ("high", "Only "), ("own.lake", "Its own site ")][..]),
        ("own.lake", &[("own.lake", "Its own site ")]),
    ] {
        let members = site.api(&format!("members?customer_id={id}&api_key={key}")).await.1;
        assert_eq!(members.as_array().unwrap().len(), expected.len());
        for (member, (id, note)) in members.as_array().unwrap().iter().zip(expected) {
            assert!(
                member["Customer_ID"] == *id && member["Notes"].as_str().unwrap().starts_with(note)
            );
        }
    }
}

#[actix_web::test]
async fn the_world_is_offered_once_a_stranger_has_used_something_open() {
    let site = Site::with(UsageSettings::default(), ReportTimeouts::default());
    let (cookie, world) = (site.session("state").await, "0000000000000000");
    let query = format!("customer_id={world}&api_key={}&{MONTHS}", site.key(&cookie).await);
    assert_eq!(site.api(&format!("reports/ir_m1?{query}")).await.0, 403);
    assert!(!site.get(&cookie, "/reports").await.body.contains("The World"));

    let item = json!({ "id": "mars", "data_type": "Image", "access_type": "Open" });
    site.count([json!({ "id": "open", "at": "2026-08-03T09:00:00Z", "action": "request", "stranger": true, "product": "atlas", "item": item })]);
    let (_, report) = site.api(&format!("reports/ir_m1?{query}")).await;
    assert_eq!(report["Report_Items"][0]["Items"][0]["Item"], "mars");
    assert_eq!(site.api(&format!("members?{query}")).await.1[0]["Institution_Name"], "The World");
    assert!(site.get(&cookie, "/reports").await.body.contains("The World"));
    let download = format!("/report?report=IR&format=tsv&site={world}&{MONTHS}");
    assert!(site.get(&cookie, &download).await.body.contains("Image\tTotal_Item_Requests\t1"));
}
