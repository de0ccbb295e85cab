//! A web server's log of the gateway's events, each with the product's status.

use serde_json::json;
use sitepass_stats::{Event, LogOptions};

use crate::platform::{ESTATE, Platform, event};

#[test]
fn only_a_whole_event_with_a_status_of_success_is_stored_and_only_once() {
    let logged = |seconds| {
        Event::parse(event(seconds, json!({})).to_string().as_bytes()).unwrap().to_logged()
    };
    let caddy = |status: u16, logged: &str| {
        // Alone, this request would be a turnaway.
        let request = json!({ "remote_ip": "192.0.2.1", "method": "GET", "uri": "/b/1" });
        let user = format!("sitepass {logged}");
        json!({ "logger": "http.log.access.log0", "ts": 1_780_272_000, "request": request, "status": status, "user_id": user })
            .to_string()
    };
    let platform = Platform::with(ESTATE);
    for (line, expected) in [
        (format!("sitepass 404 {}", logged(0)), "0 stored, 1 without success"),
        (format!("sitepass 200 {}\r\n", logged(0)), "1 stored"),
        (caddy(200, &logged(0)), "0 stored, 1 stored before"),
        (caddy(304, &logged(1)), "1 stored"),
        (caddy(502, &logged(2)), "0 stored, 1 without success"),
        (caddy(403, ""), "0 stored, 1 that no URL rule counts"),
        ("sitepass 200 -".into(), "0 stored, 1 that no URL rule counts"),
        (format!("sitepass 200 {}", &logged(3)[..40]), "0 stored, 1 refused"),
        // An ordinary log, whose first field is a forwarded address that the visitor chose.
        (
            format!(
                r#"sitepass 200 {} - - [01/Jun/2026:00:00:00 +0000] "GET / HTTP/1.1" 200 9"#,
                logged(4)
            ),
            "0 stored, 1 refused",
        ),
    ] {
        let summary = platform.intake().ingest(line.as_bytes(), &LogOptions::default()).unwrap();
        assert_eq!(summary.to_string(), expected, "{line}");
    }
}
