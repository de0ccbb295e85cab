//! The limit on memory, which takes too many requests to reach from outside.

use super::*;

#[test]
fn a_flood_of_cookies_fills_no_more_than_the_limit_and_frees_nobody() {
    let limit = DownloadLimit { per_browser: 2, per_address: 80, minutes: 60, lifted: Vec::new() };
    let (downloads, url) = (Downloads::new(), "x".repeat(5_000));
    let is_admitted = |browser: u64, item| {
        let download = Download {
            product: "j",
            customer: "high",
            agreement: "A",
            address: None,
            clients: &[Client::Browser(browser.to_be_bytes())],
            item,
            url: &url,
            now: 0,
        };
        downloads.admit(&download, &limit, String::new).is_ok()
    };
    assert_eq!([1, 2, 3].map(|item| is_admitted(0, item)), [true, true, false]);
    assert_eq!([1, 2].map(|item| is_admitted(1, item)), [true, true]);
    for browser in 2..150_000 {
        assert!(is_admitted(browser, 1) && downloads.bytes() <= MEMORY_LIMIT);
    }
    assert!(downloads.lock().all.len() < 140_000);
    assert_eq!([is_admitted(0, 1), is_admitted(1, 3)], [false, false]);
    downloads.forget_idle(3_600);
    assert_eq!(downloads.bytes(), 0);
}
